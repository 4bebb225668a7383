"""A patch or rhythm set joined to the card's waves: its JSON, its SysEx and its instrument."""

from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

from romfs.errors import Damage
from romfs.formats.srjv80.tones import CENTER_KEY, Tone, sounding_tones
from romfs.formats.srjv80.waves import Waves
from romfs.parameters.jv import Sound, jv1080
from romfs.render.instrument import Instrument, Zone
from romfs.render.json import Document, item

_LOUDEST_GAIN = 2  # SFZ allows no more


class Layer(NamedTuple):
    """The keys on which a tone plays one sample."""

    tone: Tone
    sample: int
    low_key: int
    high_key: int


class Patch:
    """Also a rhythm set, whose keys are its tones. Made anew for each use, to hold no memory."""

    def __init__(self, sound: Sound, number: int, waves: Waves) -> None:
        self._sound = sound
        self._number = number
        self._waves = waves
        self.layers: list[Layer] = []
        self._missing: list[tuple[int, Document]] = []
        for tone in sounding_tones(sound):
            wave = tone.wave
            if self._wave_name(wave) is None:
                self._missing.append((tone.number, wave))
            elif tone.velocities.low <= tone.velocities.high:
                self.layers += self._split(tone, wave["number"] - 1)

    def describe(self) -> Document:
        warnings: list[str] = [
            Damage(self._say_missing(number, wave))
            for number, wave in self._missing
            if self._is_this_cards(wave)
        ]
        fields = self._sound.fields(warnings, self._wave_name)
        owner = "tone" if self._sound.layout.kind == "patch" else "key"
        fields["missing_waves"] = [{owner: number, "wave": wave} for number, wave in self._missing]
        fields["zones"] = list(self._key_map())
        return item(self._sound.layout.kind, self._number, self._sound.name, fields, warnings)

    def instrument(self) -> Instrument:
        zones = [self._zone(layer) for layer in self.layers]
        loudest = max(zone.peak_gain for zone in zones)
        if loudest > _LOUDEST_GAIN:  # all come down together, to keep their balance
            zones = [zone._replace(gain=zone.gain * _LOUDEST_GAIN / loudest) for zone in zones]
        remarks = [f"Missing: {self._say_missing(*missing)}" for missing in self._missing]
        return Instrument(self._sound.name, zones, remarks)

    def _is_this_cards(self, wave: Document) -> bool:
        return wave["group"] in (("EXP", "PCM") if self._waves.card.is_pcm_card else ("EXP",))

    def _wave_name(self, wave: Document) -> str | None:
        if self._is_this_cards(wave) and wave["number"] <= len(self._waves.multisamples):
            return self._waves.multisamples[int(wave["number"]) - 1].name
        return None

    def _say_missing(self, number: int, wave: Document) -> str:
        if self._is_this_cards(wave):
            reason = f"but the card has {len(self._waves.multisamples)}"
        elif str(wave["group"]).startswith("INT"):
            reason = "which is internal to the synthesizer"
        else:
            reason = "which is on another card"
        return f"{self._sound.place(number)} plays {wave['group']} wave {wave['number']}, {reason}"

    def _split(self, tone: Tone, multisample: int) -> Iterator[Layer]:
        sample_at = self._waves.multisamples[multisample].sample_at
        keys = range(tone.low_key, tone.high_key + 1)
        for sample, run in groupby(keys, lambda key: sample_at(tone.note_at(key))):
            if sample is not None:
                run_keys = list(run)
                yield Layer(tone, sample, run_keys[0], run_keys[-1])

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


def to_syx(sound: Sound) -> bytes:
    """For the edit buffer, since a card holds more sounds than a user bank.

    A JV-1080 patch keeps its category, as a JV-2080 sends it.
    """
    return (sound if sound.layout is jv1080.PATCH else sound.oldest()).syx()
