"""An instrument's zones as a SoundFont's. One becomes several where a value must change in it."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from romfs.model.instrument import Instrument, Zone
from romfs.model.movement import CENTER_KEY
from romfs.outputs import zones as zoning
from romfs.outputs.soundfont.audio import Track
from romfs.outputs.soundfont.generators import (
    FALLING,
    SILENT,
    SOURCE_STEPS,
    SQUARE_LAW,
    VELOCITY,
    VELOCITY_TO_LEVEL,
    Draft,
    G,
    Settings,
)
from romfs.outputs.soundfont.movement import movement, retuned
from romfs.outputs.soundfont.velocity import Run, velocity_runs
from romfs.outputs.zones import clamp, decibels, fade_gain, rounded

# The specification says 10, but the sound cards took 25, and so do FluidSynth and most others.
_ATTENUATION_PER_DB = 25
_MOST_CHOKE_GROUPS = 127
_KEYS_PER_FADE_STEP = 2
_PIANO_KEYS = (21, 108)


class Region(NamedTuple):
    """A zone of a SoundFont's instrument."""

    low_key: int
    high_key: int
    low_velocity: int
    high_velocity: int
    track: Track
    settings: Settings


def regions(instrument: Instrument, *, is_coarse: bool = False) -> list[Region]:
    """Return the instrument's regions. If `is_coarse`, zones are split only for their tuning."""
    sounding = [zone for zone in instrument.zones if zone.can_sound]
    sounding = zoning.without_release_triggers(sounding)
    zones = zoning.with_layers_apart(sounding)
    if len(_choke_groups(zones)) > _MOST_CHOKE_GROUPS:
        zones = sounding  # players that follow the specification spare a note's layers anyway
    groups = _choke_groups(zones)
    # Nothing can be boosted, so the loudest zone sets the level of all.
    headroom_db = max([0, *map(_loudest_db, zones)])
    return [
        region
        for zone in zones
        for region in _split(zone, headroom_db, groups.get(zone.choke_group, 0), is_coarse)
    ]


def _choke_groups(zones: Sequence[Zone]) -> dict[int, int]:
    """Number the choke groups from 1, starting with those that span the most zones."""
    counts = Counter(zone.choke_group for zone in zones if zone.choke_group)
    return {group: number for number, (group, _) in enumerate(counts.most_common(), 1)}


def _level_db(zone: Zone, key: float) -> float:
    return decibels(zone.peak_gain) + zone.gain_db_per_key * (key - CENTER_KEY)


def _loudest_db(zone: Zone) -> float:
    key = clamp(zone.high_key if zone.gain_db_per_key > 0 else zone.low_key, *_PIANO_KEYS)
    return _level_db(zone, key) + movement(zone, CENTER_KEY).lift_db + max(0, zone.wheel_gain_db)


def _split(zone: Zone, headroom_db: float, choke_group: int, is_coarse: bool) -> Iterator[Region]:
    velocities = velocity_runs(zone.velocity_response, zoning.velocity_range(zone), is_coarse)
    moving = movement(zone, CENTER_KEY)
    follows_keys = moving.follows_keys
    for low_key, high_key in _key_runs(zone, is_coarse):
        key = (low_key + high_key) / 2
        if follows_keys:
            moving = movement(zone, key)
        common = moving.settings
        generators = common.generators | _playback(zone, key, moving.cents)
        if not moving.is_swept:
            generators |= retuned(zone)
        if 0 < choke_group <= _MOST_CHOKE_GROUPS:
            generators[G.CHOKE_GROUP] = choke_group
        if not zone.gain:
            generators[G.SUSTAIN] = SILENT
        loss_db = headroom_db - _level_db(zone, key) - moving.lift_db
        if zone.key_fades and not is_coarse:
            loss_db -= decibels(fade_gain(key, *zone.key_fades))
        for channel, pan in _sides(zone, key):
            track = Track.of(zone.sample, channel)
            for run in velocities:
                own = _level(loss_db, pan, run)
                settings = Settings(generators | own.generators, common.modulators | own.modulators)
                yield Region(low_key, high_key, run.low, run.high, track, settings)


def _key_runs(zone: Zone, is_coarse: bool) -> list[tuple[int, int]]:
    longest = zoning.ALL_KEYS
    if zone.key_follow_cents < 0:
        longest = 1
    elif zone.key_follow_cents % 1:
        longest = zoning.KEYS_PER_ROUNDED_FOLLOW
    if is_coarse or not zone.key_fades:
        return zoning.runs(zone.low_key, zone.high_key, longest)
    low, high, low_width, high_width = zone.key_fades
    steps = (
        *range(low + low_width, low, -_KEYS_PER_FADE_STEP),
        *range(high + 1 - high_width, high + 1, _KEYS_PER_FADE_STEP),
    )
    cuts = {zone.low_key, zone.high_key + 1}
    cuts |= {key for key in steps if zone.low_key < key <= zone.high_key}
    return [run for a, b in pairwise(sorted(cuts)) for run in zoning.runs(a, b - 1, longest)]


def _sides(zone: Zone, key: float) -> list[tuple[int, float]]:
    """Return each channel of the sample, and its pan."""
    pan = zoning.pan_at(zone, key)
    return [(0, pan)] if zone.sample.channels == 1 else [(0, 2 * pan - 1), (1, 2 * pan + 1)]


def _playback(zone: Zone, key: float, added_cents: float) -> dict[int, int]:
    sample, loop = zone.sample, zone.sample.loop
    root_key, follow = rounded(sample.root_key, 0, 127), rounded(zone.key_follow_cents, 0, 1200)
    cents = rounded(added_cents + zone.cents_at(key) - (key - root_key) * follow, -12099, 12099)
    values: dict[int, int] = {G.ROOT_KEY: root_key}
    if follow != 100:
        values[G.CENTS_PER_KEY] = follow
    if semitones := math.trunc(cents / 100):
        values[G.SEMITONES] = semitones
    if cents != 100 * semitones:
        values[G.CENTS] = cents - 100 * semitones
    if loop:
        values[G.LOOP_MODE] = 3 if loop.until_release else 1
        if (offset := sample.start_frame - loop.start_frame) > 0:
            values[G.START_OFFSET_32768S], values[G.START_OFFSET] = divmod(offset, 32768)
    return values


@lru_cache(maxsize=256)
def _level(loss_db: float, pan: float, run: Run) -> Settings:
    draft = Draft()
    draft.values[G.PAN] = 500 * pan
    fade_db = clamp(SILENT / _ATTENUATION_PER_DB - loss_db, 0, run.fade_db)
    draft.values[G.ATTENUATION] = _ATTENUATION_PER_DB * (loss_db + fade_db)
    # Modulators count in tenths of a dB. A falling and a rising one together make any line.
    at_zero_db = run.offset_db - fade_db
    at_top_db = at_zero_db + run.per_step_db * SOURCE_STEPS
    draft.amounts[VELOCITY | FALLING, G.ATTENUATION, 0] = 10 * at_zero_db
    draft.amounts[VELOCITY, G.ATTENUATION, 0] = 10 * at_top_db
    draft.amounts[VELOCITY_TO_LEVEL] = SQUARE_LAW * run.law
    return draft.finished()
