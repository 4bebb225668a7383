"""Patches and performances as playable instruments."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from romfs.formats.s7xx import movement, parameters, structure, units
from romfs.formats.s7xx.medium import KEYS, LAYER_OFFSETS, LOWEST_KEY, Medium
from romfs.formats.s7xx.structure import Part
from romfs.model import Item, SampleItem
from romfs.model.instrument import Instrument, KeyFades, Zone

_MONO, _FIRST_EXCLUSIVE, _EXCLUSIVE_GROUPS = 1, 2, 16
_CHOKE_GROUPS_PER_PART = 200
_HIGHEST_KEY = LOWEST_KEY + KEYS - 1
_MAX_BEND_SEMITONES = 48
_LINK_BYTES, _LAYER_BYTES = 2, 11
_RECENT_PATCHES = 8

# From a partial's slot to the place of each layer whose sample exists, and what it plays.
LayerSamples = Callable[[int], Sequence[tuple[int, SampleItem]]]


class Instruments:
    """Builds the instruments of one disk's patches and performances."""

    def __init__(
        self, medium: Medium, layer_samples: LayerSamples, patch_item: Callable[[int], Item]
    ) -> None:
        self._medium = medium
        self._layer_samples = layer_samples
        self._patch_item = patch_item
        # A patch's zones are wanted for each of its files, and its performances', in a row.
        self._zones = lru_cache(_RECENT_PATCHES)(lambda *key: tuple(self._make_zones(*key)))

    def patch(self, slot: int) -> Instrument:
        return Instrument(
            self._medium.patches.names[slot], self._zones(slot, 0), self.remarks(slot)
        )

    def remarks(self, patch_slot: int) -> list[str]:
        """Return what a user should know about the patch's instrument: which filters it lacks."""
        medium, patch = self._medium, self._medium.patches.record(patch_slot)
        filtered = [
            (slot, partial)
            for slot in medium.partials.among(medium.patches.links(patch_slot))
            if movement.has_filter(partial := medium.partials.record(slot))
        ]
        if not filtered:
            return []
        offsets = movement.Offsets.of(parameters.PATCH.of(medium.is_s760).values(patch))
        numbers = [
            str(slot + 1)
            for slot, partial in filtered
            if movement.is_filter_left_out(partial, offsets)
        ]
        if not numbers:
            return []
        return [
            f"the instruments leave out the filter of partial {', '.join(numbers)}: only velocity, "
            "the key or a controller opens it, and nobody has measured by how much"
        ]

    def can_sound(self, patch_slot: int, low_key: int = 0, high_key: int = 127) -> bool:
        """Return whether the patch plays anything within these keys.

        Every listing asks, so no zone is built.
        """
        patch = self._medium.patches.record(patch_slot)
        for low, high, slot in structure.key_runs(structure.key_partials(patch)):
            shift_keys = _shift_keys(patch)
            if max(low - shift_keys, low_key) > min(high - shift_keys, high_key):
                continue
            for place, item in self._layer_samples(slot):
                softest, hardest = _velocities(self._medium.partials.record(slot), place)
                if softest <= hardest and item.sample().frames:
                    return True
        return False

    def performance(self, slot: int, channel: int | None) -> Instrument:
        """Return the parts on one MIDI channel, or on all of them, as an instrument."""
        performances = self._medium.performances
        parts = [part for part in self.sounding_parts(slot) if channel in (None, part.channel + 1)]
        channels = sorted({part.channel + 1 for part in parts})
        remarks = [f"The parts on MIDI channel {', '.join(map(str, channels))}"]
        for patch_slot in dict.fromkeys(part.patch_slot for part in parts):
            remarks += self.remarks(patch_slot)
        zones = [zone for part in parts for zone in self._part_zones(part)]
        return Instrument(performances.names[slot], zones, remarks)

    def sounding_parts(self, slot: int) -> list[Part]:
        """Return the parts of a performance that receive MIDI and can sound."""
        return [
            part
            for part in structure.parts(self._medium.performances.record(slot))
            if part.receives_midi and self.can_sound(part.patch_slot, *_key_range(_fades(part)))
        ]

    def _part_zones(self, part: Part) -> Iterator[Zone]:
        fades, child = _fades(part), self._patch_item(part.patch_slot)
        low_key, high_key = _key_range(fades)
        pan = parameters.PART.of(part.is_s760).values(part.column).get("pan", 0)
        gain = units.amplitude(part.level)
        for zone in self._zones(part.patch_slot, pan):
            zone = zone._replace(
                child=child,
                low_key=max(zone.low_key, low_key),
                high_key=min(zone.high_key, high_key),
                key_fades=fades,
                gain=zone.gain * gain,
                choke_group=zone.choke_group
                and zone.choke_group + _CHOKE_GROUPS_PER_PART * part.place,
                midi_channel=part.channel + 1,
            )
            if zone.can_sound:
                yield zone

    def _make_zones(self, patch_slot: int, part_pan: int) -> Iterator[Zone]:
        medium = self._medium
        patch = medium.patches.record(patch_slot)
        if not patch:
            return
        common = parameters.PATCH.of(medium.is_s760).values(patch)
        offsets, shift_keys = movement.Offsets.of(common), _shift_keys(patch)
        ignores_note_off = common.get("one_shot") == 1
        bend_up_cents = 100 * min(_MAX_BEND_SEMITONES, common["bend_up_semitones"])
        bend_down_cents = 100 * min(_MAX_BEND_SEMITONES, common["bend_down_semitones"])
        by_key = zip(structure.key_partials(patch), structure.key_assigns(patch), strict=True)
        mono_groups: dict[int, int] = {}
        for low_key, high_key, (slot, assign) in structure.key_runs(by_key):
            partial = medium.partials.record(slot)
            if not partial:
                continue
            choke_group = 0
            if assign == _MONO:
                choke_group = mono_groups.setdefault(slot, _EXCLUSIVE_GROUPS + 1 + len(mono_groups))
            elif _FIRST_EXCLUSIVE <= assign < _FIRST_EXCLUSIVE + _EXCLUSIVE_GROUPS:
                choke_group = assign - _FIRST_EXCLUSIVE + 1
            mix = parameters.PARTIAL_MIX.values(partial)
            tune_cents = _tune_cents(common) + _tune_cents(mix)
            gain = units.amplitude(common["level"]) * units.amplitude(mix["level"])
            moving = movement.of_partial(partial, offsets)
            for place, item in self._layer_samples(slot):
                offset = LAYER_OFFSETS[place]
                layer = _layer(partial[offset + _LINK_BYTES : offset + _LAYER_BYTES])
                yield Zone(
                    item=item,
                    sample=item.sample(),
                    low_key=max(0, low_key - shift_keys),
                    high_key=min(127, high_key - shift_keys),
                    low_velocity=layer.low_velocity,
                    high_velocity=layer.high_velocity,
                    low_velocity_fade=layer.low_velocity_fade,
                    high_velocity_fade=layer.high_velocity_fade,
                    # The shift changes which key the partial hears, so a fixed pitch stays fixed.
                    tune_cents=tune_cents + layer.tune_cents + shift_keys * layer.key_follow_cents,
                    key_follow_cents=layer.key_follow_cents,
                    gain=gain * layer.gain,
                    pan=units.pan(part_pan, common["pan"], mix["pan"], layer.pan),
                    velocity_tracking=moving.velocity_tracking,
                    envelope=moving.envelope,
                    filter=moving.filter,
                    choke_group=choke_group,
                    ignores_note_off=ignores_note_off,
                    bend_up_cents=bend_up_cents,
                    bend_down_cents=bend_down_cents,
                )


class _Layer(NamedTuple):
    low_velocity: int
    high_velocity: int
    low_velocity_fade: int
    high_velocity_fade: int
    tune_cents: int
    key_follow_cents: float
    gain: float
    pan: int


@lru_cache(maxsize=256)
def _layer(settings: bytes) -> _Layer:
    """Read a layer from the bytes after its sample link, which most layers of a disk share."""
    values = parameters.LAYER.values(bytes(_LINK_BYTES) + settings)
    return _Layer(
        max(1, values["low_velocity"]),
        min(127, values["high_velocity"]),
        values["low_velocity_fade"],
        values["high_velocity_fade"],
        _tune_cents(values),
        12.5 * values["key_follow_eighths"],
        units.amplitude(values["level"]),
        values["pan"],
    )


def _tune_cents(stage: dict[str, int]) -> int:
    return 100 * stage["coarse_tune_semitones"] + stage["fine_tune_cents"]


def _shift_keys(patch: bytes) -> int:
    address = parameters.OCTAVE_SHIFT.address
    return 12 * int.from_bytes(patch[address : address + 1], signed=True)


def _velocities(partial: bytes, place: int) -> tuple[int, int]:
    low, high = structure.velocity_range(partial, place)
    return max(1, low), min(127, high)


def _fades(part: Part) -> KeyFades:
    values = parameters.PART.of(is_s760=False).values(part.column)
    keys = ("low_key", "high_key", "low_key_fade", "high_key_fade")
    return KeyFades(*(units.setting(values[key]) for key in keys))


def _key_range(fades: KeyFades) -> tuple[int, int]:
    """Return a part's keys. A range that reaches the keyboard's end takes in the keys beyond it.

    An octave shift can move a zone there.
    """
    low_key = 0 if fades.low_key == LOWEST_KEY else fades.low_key
    return low_key, 127 if fades.high_key == _HIGHEST_KEY else fades.high_key
