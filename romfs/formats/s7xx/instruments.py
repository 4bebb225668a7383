"""Patches and performances as playable instruments."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Literal

from romfs.formats.s7xx import parameters, structure, units
from romfs.formats.s7xx.medium import LOWEST_KEY, Kind, Medium, Record
from romfs.formats.s7xx.structure import Part
from romfs.model import Item, SampleItem
from romfs.model.instrument import Envelope, Filter, Instrument, KeyFades, Stage, Zone

_FILTER_TYPES: dict[int, Literal["lowpass", "bandpass", "highpass"]] = {
    0: "lowpass",
    1: "bandpass",
    2: "highpass",
}
_MONO, _FIRST_EXCLUSIVE, _EXCLUSIVE_GROUPS = 1, 2, 16
_CHOKE_GROUPS_PER_PART = 200
_HIGHEST_KEY = 108

# What one layer of a partial plays, or None if its sample does not exist.
LayerSample = Callable[[Record, int], SampleItem | None]


class Instruments:
    def __init__(
        self, medium: Medium, layer_sample: LayerSample, item_of: Callable[[Record], Item]
    ) -> None:
        self._medium = medium
        self._layer_sample = layer_sample
        self._item_of = item_of

    def patch(self, patch: Record) -> Instrument:
        return Instrument(patch.name, list(self._zones(patch)))

    def can_sound(self, patch: Record) -> bool:
        return any(zone.can_sound for zone in self._zones(patch))

    def performance(self, performance: Record, channel: int | None) -> Instrument:
        parts = [p for p in self.sounding_parts(performance) if channel in (None, p.channel + 1)]
        channels = sorted({part.channel + 1 for part in parts})
        remarks = [f"Responds on MIDI channel {', '.join(map(str, channels))}"]
        zones = [zone for part in parts for zone in self._part_zones(performance, part)]
        return Instrument(performance.name, zones, remarks)

    def sounding_parts(self, performance: Record) -> list[Part]:
        return [
            part
            for part in structure.parts(self._medium, performance)
            if part.receives_midi and next(self._part_zones(performance, part), None)
        ]

    def _part_zones(self, performance: Record, part: Part) -> Iterator[Zone]:
        patch = self._medium.items[Kind.PATCH].get(part.patch_slot)
        if patch is None:
            return
        values, child = part.values, self._item_of(patch)
        fades = KeyFades(
            *(units.setting(values[key]) for key in ("low_key", "high_key")),
            *(units.setting(values[key]) for key in ("low_key_fade", "high_key_fade")),
        )
        # A range that reaches the keyboard's end takes in what an octave shift moves past it.
        low_key = 0 if fades.low_key == LOWEST_KEY else fades.low_key
        high_key = 127 if fades.high_key == _HIGHEST_KEY else fades.high_key
        pan_switch = parameters.S760_CHANNEL_SWITCHES["pan_switch"]
        pans = "pan" in values and parameters.switch(performance.record, pan_switch, part.channel)
        for zone in self._zones(patch, values["pan"] if pans else 0):
            zone = zone._replace(
                child=child,
                low_key=max(zone.low_key, low_key),
                high_key=min(zone.high_key, high_key),
                key_fades=fades,
                gain=zone.gain * units.amplitude(part.level),
                choke_group=zone.choke_group
                and zone.choke_group + _CHOKE_GROUPS_PER_PART * part.place,
                midi_channel=part.channel + 1,
            )
            if zone.can_sound:
                yield zone

    def _zones(self, patch: Record, part_pan: int = 0) -> Iterator[Zone]:
        is_s760 = self._medium.is_s760
        common = parameters.PATCH.values(patch.record, is_s760)
        by_key = list(zip(patch.links, structure.key_assigns(patch), strict=True))
        mono_groups: dict[int, int] = {}
        for low_key, high_key, (slot, assign) in structure.key_runs(by_key):
            partial = self._medium.items[Kind.PARTIAL].get(slot)
            if partial is None or not partial.record:
                continue
            choke_group = 0
            if assign == _MONO:
                choke_group = mono_groups.setdefault(slot, _EXCLUSIVE_GROUPS + 1 + len(mono_groups))
            elif _FIRST_EXCLUSIVE <= assign < _FIRST_EXCLUSIVE + _EXCLUSIVE_GROUPS:
                choke_group = assign - _FIRST_EXCLUSIVE + 1
            values = parameters.PARTIAL.values(partial.record, is_s760)
            envelope, filter = _amplitude_envelope(common, values), _filter(common, values)
            shift_keys = 12 * common["octave_shift"]
            for layer in structure.layers(partial):
                item = self._layer_sample(partial, layer.place)
                if item is None:
                    continue
                stages = (common, values, layer.values)
                key_follow_cents = 12.5 * layer.values["key_follow_eighths"]
                yield Zone(
                    item=item,
                    sample=item.sample(),
                    low_key=max(0, low_key - shift_keys),
                    high_key=min(127, high_key - shift_keys),
                    low_velocity=max(1, layer.values["low_velocity"]),
                    high_velocity=min(127, layer.values["high_velocity"]),
                    low_velocity_fade=layer.values["low_velocity_fade"],
                    high_velocity_fade=layer.values["high_velocity_fade"],
                    # The shift changes which key the partial hears, so a fixed pitch stays fixed.
                    tune_cents=sum(map(_tune_cents, stages)) + shift_keys * key_follow_cents,
                    key_follow_cents=key_follow_cents,
                    gain=math.prod(units.amplitude(stage["level"]) for stage in stages),
                    pan=units.pan(part_pan, *(stage["pan"] for stage in stages)),
                    envelope=envelope,
                    filter=filter,
                    choke_group=choke_group,
                    ignores_note_off=common.get("one_shot") == 1,
                    bend_up_cents=100 * min(48, common["bend_up_semitones"]),
                    bend_down_cents=100 * min(48, common["bend_down_semitones"]),
                )


def _tune_cents(stage: dict[str, int]) -> int:
    return 100 * stage["coarse_tune_semitones"] + stage["fine_tune_cents"]


def _amplitude_envelope(patch: dict[str, int], partial: dict[str, int]) -> Envelope:
    times = [partial[f"tva_time_{n}"] for n in (1, 2, 3, 4)]
    times[0] += patch.get("attack_offset", 0)
    times[3] += patch.get("release_offset", 0)
    return _envelope(times, [partial[f"tva_level_{n}"] for n in (1, 2, 3)])


def _envelope(times: Sequence[int], levels: Sequence[int]) -> Envelope:
    stages = tuple(
        Stage(units.seconds(time), units.amplitude(level))
        for time, level in zip(times, levels, strict=False)
    )
    return Envelope(stages, units.seconds(times[3]))


def _filter(patch: dict[str, int], partial: dict[str, int]) -> Filter | None:
    filter_type = _FILTER_TYPES.get(partial["tvf_mode"])
    if filter_type is None:
        return None
    levels = [units.setting(partial[f"tvf_level_{n}"]) for n in range(4)]
    depth_cents = units.FILTER_CENTS_PER_DEPTH * partial["tvf_envelope_to_cutoff"]
    # The neutral envelope starts from nothing, so its lowest level goes into the cutoff.
    floor = min(levels)
    lift = round(depth_cents / 100 * units.amplitude(floor))
    cutoff = partial["tvf_cutoff"] + patch["cutoff_offset"] + lift
    resonance = units.setting(partial["tvf_resonance"] + patch.get("resonance_offset", 0))
    if filter_type == "lowpass" and cutoff >= units.FULL and not resonance and depth_cents >= 0:
        return None  # wide open, the sampler's low-pass is flat
    envelope = None
    if depth_cents and max(levels) > floor:
        times = [partial[f"tvf_time_{n}"] for n in (1, 2, 3, 4)]
        envelope = _envelope(times, [level - floor for level in levels[1:]])
        start = Stage(0, units.amplitude(levels[0] - floor))
        envelope = envelope._replace(stages=(start, *envelope.stages))
    return Filter(
        filter_type,
        units.cutoff_hz(cutoff),
        units.resonance_db(resonance),
        envelope=envelope,
        envelope_cents=depth_cents,
    )
