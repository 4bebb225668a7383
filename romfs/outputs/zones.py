"""What several instrument formats must do to zones: cut them up, and keep layers from choking."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from itertools import groupby
from operator import itemgetter
from typing import TypeAlias, TypeVar

from romfs.model.instrument import Zone
from romfs.model.movement import CENTER_KEY
from romfs.outputs.envelopes import USUAL_VELOCITY

ALL_KEYS = 128
KEYBOARD = (36, 96)  # the keys that are played most
# Over this many keys, a key follow rounded to whole cents stays within one cent.
KEYS_PER_ROUNDED_FOLLOW = 4
_FAINTEST_GAIN = 1e-8

_OWN_FIELDS = ("item", "sample", "low_key", "high_key", "tune_cents", "child")
_MOST_CACHED = 256

T = TypeVar("T")
_ZoneFunction: TypeAlias = Callable[[Zone, float], T]


def cached_by_settings(*unused: str) -> Callable[[_ZoneFunction[T]], _ZoneFunction[T]]:
    """Cache a function of a zone and a key, for zones that differ only in sample, keys and tuning.

    The zones of a multisample mostly differ in nothing else. The function may ask whether there is
    a loop and whether note-off leaves it. It must not read the fields named as unused.
    """
    skipped = (*_OWN_FIELDS, *unused)
    fields = itemgetter(*(n for n, field in enumerate(Zone._fields) if field not in skipped))

    def decorate(make: _ZoneFunction[T]) -> _ZoneFunction[T]:
        known: dict[Hashable, T] = {}

        def cached(zone: Zone, key: float) -> T:
            loop = zone.sample.loop
            settings = (fields(zone), key, loop and loop.until_release)
            if (made := known.get(settings)) is None:
                if len(known) >= _MOST_CACHED:
                    known.clear()
                made = known[settings] = make(zone, key)
            return made

        return cached

    return decorate


def clamp(value: float, low: float, high: float) -> float:
    return high if value > high else low if value < low else value


def rounded(value: float, low: int, high: int) -> int:
    """Return the nearest integer within the limits."""
    return high if value > high else low if value < low else round(value)


def decibels(gain: float) -> float:
    return 20 * math.log10(max(gain, _FAINTEST_GAIN))


def keys_within(tolerance: float, change_per_key: float) -> int:
    """Return how many keys can share the value of their middle one."""
    return 1 + int(2 * tolerance / abs(change_per_key)) if change_per_key else ALL_KEYS


def runs(low: int, high: int, longest: int) -> list[tuple[int, int]]:
    """Cut an inclusive range into ranges of at most `longest` values."""
    if 0 <= high - low < longest:
        return [(low, high)]
    return [(first, min(first + longest - 1, high)) for first in range(low, high + 1, longest)]


def middle_key(low: int, high: int) -> float:
    """Return the middle of a run of keys, leaving out those that few keyboards have."""
    return clamp((clamp(low, *KEYBOARD) + clamp(high, *KEYBOARD)) / 2, low, high)


def pan_at(zone: Zone, key: float) -> float:
    return zone.pan + zone.pan_per_key * (key - CENTER_KEY)


def usual_velocity(zone: Zone) -> float:
    """Return the velocity at which to fix a value that the player cannot make follow velocity."""
    return clamp(USUAL_VELOCITY, zone.low_velocity, zone.high_velocity)


def held_sweep_cents(zone: Zone, velocity: float | None = None) -> float:
    """Return what the pitch envelope adds to a held note, by default at the usual velocity."""
    envelope = zone.pitch_envelope
    if envelope is None:
        return 0
    cents = zone.pitch_envelope_cents * envelope.stages[-1].level
    return cents * envelope.depth_at(usual_velocity(zone) if velocity is None else velocity)


def fade_gain(value: float, low: int, high: int, low_width: int, high_width: int) -> float:
    """Return the gain of a key or a velocity in a faded range. Fades keep the power constant."""
    rising = (value - low) / min(low_width, high - low) if low_width and high > low else 1
    falling = (high - value) / min(high_width, high - low) if high_width and high > low else 1
    return math.sqrt(clamp(rising, 0, 1) * clamp(falling, 0, 1))


def velocity_range(zone: Zone) -> tuple[int, int, int, int]:
    """Return the lowest and highest velocity, and the widths of their two fades."""
    low, high = rounded(zone.low_velocity, 1, 127), rounded(zone.high_velocity, 1, 127)
    return low, high, zone.low_velocity_fade, zone.high_velocity_fade


def without_release_triggers(zones: Sequence[Zone]) -> list[Zone]:
    """Drop the key-off zones, for players that have none.

    One is kept if its keys have no other zone. It then sounds at note-on.
    """
    held = [zone for zone in zones if not zone.plays_on_release]
    return [
        zone
        for zone in zones
        if not zone.plays_on_release
        or not any(o.low_key <= zone.high_key and zone.low_key <= o.high_key for o in held)
    ]


def with_layers_apart(zones: Sequence[Zone]) -> Sequence[Zone]:
    """Renumber choke groups so that no two zones of one note share one.

    Many players let a zone cut off its whole group, its own note's other layers included. So each
    layer gets a group to itself. Where a note has fewer layers than another that it must cut off,
    zones with no gain are added at the end to do that.
    """
    groups: dict[int, list[_Layer]] = defaultdict(list)
    stride = max([zone.choke_group for zone in zones], default=0)
    if not stride:
        return zones
    result = []
    for zone in zones:
        if zone.choke_group:
            layers = groups[zone.choke_group]
            layer = next((layer for layer in layers if layer.has_room_for(zone)), None)
            if layer is None:
                layers.append(layer := _Layer(zone.choke_group + stride * len(layers), zone))
            layer.add(zone)
            if layer.group != zone.choke_group:
                zone = zone._replace(choke_group=layer.group)
        result.append(zone)
    for layers in groups.values():
        if len(layers) > 1:
            result += _silent_zones(layers)
    return result


class _Layer:
    """A set of zones of which no note plays two."""

    def __init__(self, group: int, example: Zone) -> None:
        self.group = group
        self.example = example
        self.velocities: dict[int, int] = {}  # by key, one bit each

    def has_room_for(self, zone: Zone) -> bool:
        bits, taken = _velocity_bits(zone), self.velocities
        return not any(taken.get(key, 0) & bits for key in range(zone.low_key, zone.high_key + 1))

    def add(self, zone: Zone) -> None:
        bits = _velocity_bits(zone)
        for key in range(zone.low_key, zone.high_key + 1):
            self.velocities[key] = self.velocities.get(key, 0) | bits


def _velocity_bits(zone: Zone) -> int:
    low, high, *_ = velocity_range(zone)
    return (2 << high) - (1 << low)


def _silent_zones(layers: Sequence[_Layer]) -> Iterator[Zone]:
    """Yield zones with no gain for the notes that a layer lacks and another layer has."""
    played: dict[int, int] = defaultdict(int)
    for layer in layers:
        for key, bits in layer.velocities.items():
            played[key] |= bits
    keys = range(min(played), max(played) + 1)
    for layer in layers:
        example, low_key = layer.example, keys.start
        for bits, run in groupby(played[key] & ~layer.velocities.get(key, 0) for key in keys):
            count = len(list(run))
            for low, high in _bit_runs(bits):
                yield Zone(
                    *(example.item, example.sample, low_key, low_key + count - 1, low, high),
                    gain=0,
                    choke_group=layer.group,
                    midi_channel=example.midi_channel,
                    child=example.child,
                )
            low_key += count


def _bit_runs(bits: int) -> Iterator[tuple[int, int]]:
    """Yield the first and last place of each run of set bits."""
    while bits:
        lowest = bits & -bits
        above = (bits + lowest) & ~bits
        yield lowest.bit_length() - 1, above.bit_length() - 2
        bits &= -above
