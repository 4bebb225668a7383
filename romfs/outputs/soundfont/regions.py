"""An instrument's zones as a SoundFont's. One becomes several where a value must change in it."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from enum import Enum, auto
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from romfs.model.instrument import Instrument, Zone
from romfs.model.movement import CENTER_KEY
from romfs.outputs import zones as zoning
from romfs.outputs.soundfont.audio import Track
from romfs.outputs.soundfont.generators import (
    FALLING,
    KEY,
    SILENT,
    SOURCE_STEPS,
    SQUARE_LAW,
    VELOCITY,
    VELOCITY_TO_LEVEL,
    Draft,
    G,
    Settings,
)
from romfs.outputs.soundfont.movement import low_pass, movement, retuned
from romfs.outputs.soundfont.velocity import Run, velocity_runs
from romfs.outputs.zones import clamp, decibels, fade_gain, rounded

# The specification reads attenuation at 10 units a dB. The sound cards took 25, and so do
# FluidSynth and others that follow them. Modulators count 10 in every player that has them.
_CARD_UNITS_PER_DB = 25
# Midway between, a player with no modulators is out by 3/7 of the loss under either reading.
_WRITTEN_UNITS_PER_DB = 100 / 7
_CUTOFF_ERROR_CENTS = 100  # at the edge of a zone, in a player that ignores modulators
_MOST_CHOKE_GROUPS = 127
_KEYS_PER_FADE_STEP = 2
_PIANO_KEYS = (21, 108)


class Detail(Enum):
    """How many of a file's 65,535 generators and modulators an instrument may spend."""

    FULL = auto()  # also right in players that ignore modulators
    SPARING = auto()  # right in players that have them
    COARSE = auto()  # zones are split only to keep them in tune


class Region(NamedTuple):
    """A zone of a SoundFont's instrument."""

    low_key: int
    high_key: int
    low_velocity: int
    high_velocity: int
    track: Track
    settings: Settings


def regions(instrument: Instrument, detail: Detail) -> list[Region]:
    """Return the instrument's zones as a SoundFont's."""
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
        for region in _split(zone, headroom_db, groups.get(zone.choke_group, 0), detail)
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


def _split(zone: Zone, headroom_db: float, choke_group: int, detail: Detail) -> Iterator[Region]:
    is_coarse = detail is Detail.COARSE
    velocities = velocity_runs(zone.velocity_response, zoning.velocity_range(zone), is_coarse)
    moving = movement(zone, CENTER_KEY)
    follows_keys = moving.follows_keys
    for low_key, high_key in _key_runs(zone, detail):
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
        key_slope = (zone.gain_db_per_key, key) if zone.gain_db_per_key else (0, 0)
        for channel, pan in _sides(zone, key):
            track = Track.of(zone.sample, channel)
            for run in velocities:
                own = _level(loss_db, key_slope, pan, run, detail)
                settings = Settings(generators | own.generators, common.modulators | own.modulators)
                yield Region(low_key, high_key, run.low, run.high, track, settings)


def _key_runs(zone: Zone, detail: Detail) -> list[tuple[int, int]]:
    """Cut a zone's keys wherever a value must change that generators cannot make follow them."""
    longest = zoning.ALL_KEYS
    if zone.key_follow_cents < 0:
        longest = 1
    elif zone.key_follow_cents % 1:
        longest = zoning.KEYS_PER_ROUNDED_FOLLOW
    steps: list[int] = []
    if zone.key_fades and detail is not Detail.COARSE:
        low, high, low_width, high_width = zone.key_fades
        steps += range(low + low_width, low, -_KEYS_PER_FADE_STEP)
        steps += range(high + 1 - high_width, high + 1, _KEYS_PER_FADE_STEP)
    if (filter := low_pass(zone)) and filter.key_follow_cents and detail is Detail.FULL:
        keys = zoning.keys_within(_CUTOFF_ERROR_CENTS, filter.key_follow_cents)
        steps += range(max(zone.low_key, _PIANO_KEYS[0]), _PIANO_KEYS[1], keys)
    if not steps:
        return zoning.runs(zone.low_key, zone.high_key, longest)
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
        if offset := Track.of(sample, 0).start_offset:
            values[G.START_OFFSET_32768S], values[G.START_OFFSET] = divmod(offset, 32768)
    return values


@lru_cache(maxsize=256)
def _level(
    loss_db: float, key_slope: tuple[float, float], pan: float, run: Run, detail: Detail
) -> Settings:
    """Return the settings of level and pan. `key_slope` is a gain per key, and its center."""
    draft = Draft()
    draft.values[G.PAN] = 500 * pan
    fixed_db = clamp(SILENT / _CARD_UNITS_PER_DB - loss_db, 0, run.fixed_db)
    if detail is Detail.FULL:
        units = rounded(_WRITTEN_UNITS_PER_DB * (loss_db + fixed_db), 0, SILENT)
        # The rest is a constant, made of two modulators that add up to the same on every key.
        # Importers would take a pair from velocity for the response to velocity.
        rest_db = clamp(loss_db + fixed_db - units / _CARD_UNITS_PER_DB, 0, SILENT / 10)
        for source in (KEY, KEY | FALLING):
            draft.amounts[source, G.ATTENUATION, 0] = 10 * rest_db
        draft.values[G.ATTENUATION] = units
    else:
        draft.values[G.ATTENUATION] = _CARD_UNITS_PER_DB * (loss_db + fixed_db)
    draft.follow(KEY, G.ATTENUATION, -10 * key_slope[0], key_slope[1])
    # A falling and a rising modulator together make any line.
    at_zero_db = run.offset_db - fixed_db
    at_top_db = at_zero_db + run.per_step_db * SOURCE_STEPS
    draft.amounts[VELOCITY | FALLING, G.ATTENUATION, 0] = 10 * at_zero_db
    draft.amounts[VELOCITY, G.ATTENUATION, 0] = 10 * at_top_db
    draft.amounts[VELOCITY_TO_LEVEL] = SQUARE_LAW * run.law
    return draft.finished()
