"""A patch or rhythm set joined to the card's waves: its JSON, its SysEx and its instrument."""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

from romfs.errors import Damage
from romfs.formats.srjv80.card import Card, Kind
from romfs.formats.srjv80.multisamples import Split
from romfs.formats.srjv80.tones import CENTER_KEY, Tone, sounding_tones
from romfs.formats.srjv80.waves import Waves
from romfs.parameters.jv import Layout, Sound, jd990, jv80, jv1080
from romfs.render.instrument import Instrument, Zone
from romfs.render.json import Document, item

_LAYOUTS: dict[tuple[str, str], Layout] = {
    (layout.model.name, layout.kind): layout
    for layout in (jv80.PATCH, jv80.RHYTHM_SET, jd990.PATCH, jv1080.PATCH, jv1080.RHYTHM_SET)
}
_LOUDEST_GAIN = 2  # SFZ allows no more


class Layer(NamedTuple):
    """The keys on which a tone plays one sample."""

    tone: Tone
    sample: int
    low_key: int
    high_key: int


class Patch:
    """Also a rhythm set, whose keys are its tones."""

    def __init__(self, sound: Sound, number: int, waves: Waves) -> None:
        self._sound = sound
        self._number = number
        self._waves = waves
        self.layers: list[Layer] = []
        self._missing: list[Tone] = []
        for tone in sounding_tones(sound):
            if self._wave_name(tone.wave) is None:
                self._missing.append(tone)
            elif tone.velocities.low <= tone.velocities.high:
                self.layers += _lay_out(tone, waves.multisamples[tone.wave["number"] - 1].splits)

    def describe(self) -> Document:
        warnings: list[str] = [
            Damage(self._say_missing(tone))
            for tone in self._missing
            if self._is_this_cards(tone.wave)
        ]
        fields = self._sound.fields(warnings, self._wave_name)
        owner = "tone" if self._sound.layout.kind == "patch" else "key"
        fields["missing_waves"] = [
            {owner: tone.number, "wave": tone.wave} for tone in self._missing
        ]
        fields["zones"] = list(self._key_map())
        return item(self._sound.layout.kind, self._number, self._sound.name, fields, warnings)

    def syx(self) -> bytes:
        """For the edit buffer, since a card holds more sounds than a user bank.

        A JV-1080 patch keeps its category, as a JV-2080 sends it.
        """
        return (self._sound if self._sound.layout is jv1080.PATCH else self._sound.oldest()).syx()

    def instrument(self) -> Instrument:
        zones = [self._zone(layer) for layer in self.layers]
        loudest = max(zone.peak_gain for zone in zones)
        if loudest > _LOUDEST_GAIN:  # all come down together, to keep their balance
            zones = [zone._replace(gain=zone.gain * _LOUDEST_GAIN / loudest) for zone in zones]
        remarks = [f"Missing: {self._say_missing(tone)}" for tone in self._missing]
        return Instrument(self._sound.name, zones, remarks)

    def _is_this_cards(self, wave: Document) -> bool:
        return wave["group"] in (("EXP", "PCM") if self._waves.card.is_pcm_card else ("EXP",))

    def _wave_name(self, wave: Document) -> str | None:
        if self._is_this_cards(wave) and wave["number"] <= len(self._waves.multisamples):
            return self._waves.multisamples[int(wave["number"]) - 1].name
        return None

    def _say_missing(self, tone: Tone) -> str:
        wave, place = tone.wave, self._sound.place(tone.number)
        if self._is_this_cards(wave):
            reason = f"but the card has {len(self._waves.multisamples)}"
        elif str(wave["group"]).startswith("INT"):
            reason = "which is internal to the synthesizer"
        else:
            reason = "which is on another card"
        return f"{place} plays {wave['group']} wave {wave['number']}, {reason}"

    def _key_map(self) -> Iterator[Document]:
        edges = {edge for layer in self.layers for edge in (layer.low_key, layer.high_key + 1)}
        for low_key, next_key in pairwise(sorted(edges)):
            layers = [
                {
                    "tone": tone.number,
                    "low_velocity": tone.velocities.low,
                    "high_velocity": tone.velocities.high,
                    "sample": self._waves.link(sample),
                }
                for tone, sample, low, high in self.layers
                if low <= low_key <= high
            ]
            if not layers:
                continue
            zone: Document = {"low_key": low_key, "high_key": next_key - 1}
            if self._sound.layout.kind == "patch":
                yield zone | {"layers": layers}
            else:
                yield zone | {"sample": layers[0]["sample"]}

    def _zone(self, layer: Layer) -> Zone:
        tone = layer.tone
        zone = self._waves.zone(layer.sample, layer.low_key, layer.high_key)
        root_key = zone.sample.root_key
        # A zone's key follow turns about the sample's root, and a tone's about CENTER_KEY.
        at_center = 100 * (tone.center_note - root_key) + tone.fine_cents
        at_root = at_center + (root_key - CENTER_KEY) * tone.key_follow_cents
        return zone._replace(
            low_velocity=tone.velocities.low,
            high_velocity=tone.velocities.high,
            low_velocity_fade=tone.velocities.low_fade,
            high_velocity_fade=tone.velocities.high_fade,
            tune_cents=zone.tune_cents + at_root,
            key_follow_cents=tone.key_follow_cents,
            gain=zone.gain * tone.gain,
            pan=tone.pan,
            velocity_tracking=tone.velocity_tracking,
            delay_seconds=tone.delay_seconds,
            envelope=tone.envelope,
            filter=tone.filter,
            choke_group=tone.choke_group,
            ignores_note_off=tone.ignores_note_off,
            plays_on_release=tone.plays_on_release,
            bend_up_cents=tone.bend_up_cents,
            bend_down_cents=tone.bend_down_cents,
        )


def _lay_out(tone: Tone, splits: list[Split]) -> Iterator[Layer]:
    """Each key plays the split of the note that it sounds, or the nearest to it."""
    tops = [split.high_key for split in splits[:-1]]
    keys = range(tone.low_key, tone.high_key + 1) if splits else ()
    for index, run in groupby(keys, lambda key: bisect_left(tops, tone.note_at(key))):
        if (sample := splits[index].sample) is not None:
            run_keys = list(run)
            yield Layer(tone, sample, run_keys[0], run_keys[-1])


def read_bank(card: Card, bank: Kind) -> list[Sound]:
    layout, data, size = _LAYOUTS[bank.model, bank.item], card.read(bank), bank.record_bytes
    return [Sound.from_record(layout, data[at : at + size]) for at in range(0, len(data), size)]
