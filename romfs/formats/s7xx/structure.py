"""Parts, zones and layers: how performances, patches and partials divide up the playing."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple, TypeVar

from romfs.formats.s7xx import parameters
from romfs.formats.s7xx.medium import KEYS, LAYER_OFFSETS, LOWEST_KEY, NO_LINK, Kind, Medium, Record
from romfs.parameters.table import read_values

T = TypeVar("T")


class Part(NamedTuple):
    place: int  # from 0
    patch_slot: int
    channel: int  # from 0
    level: int
    receives_midi: bool
    values: dict[str, int]


class Layer(NamedTuple):
    place: int  # from 0
    sample_slot: int
    values: dict[str, int]


def has_s760_parts(medium: Medium, performance: Record) -> bool:
    """A floppy holds only the first half of a performance."""
    return medium.is_s760 and len(performance.record) == Kind.PERFORMANCE.record_bytes


def parts(medium: Medium, performance: Record) -> Iterator[Part]:
    record = performance.record
    for place, slot in enumerate(performance.links):
        if slot != NO_LINK:
            channel = record[parameters.PART_CHANNELS_OFFSET + place // 2] >> 4 * (place % 2) & 15
            receives_midi, level = divmod(record[parameters.PART_LEVELS_OFFSET + place], 128)
            values = parameters.PART.values(record[place:], has_s760_parts(medium, performance))
            yield Part(place, slot, channel, level, bool(receives_midi), values)


def key_runs(by_key: Sequence[T]) -> Iterator[tuple[int, int, T]]:
    """Lowest key, highest key and value, for each run of keys with the same value."""
    low_key = LOWEST_KEY
    for value, keys in groupby(by_key):
        count = len(list(keys))
        yield low_key, low_key + count - 1, value
        low_key += count


def key_assigns(patch: Record) -> bytes:
    return patch.record[parameters.KEY_ASSIGN_OFFSET : parameters.KEY_ASSIGN_OFFSET + KEYS]


def layers(partial: Record) -> Iterator[Layer]:
    for place, slot in enumerate(partial.links):
        if slot != NO_LINK:
            values = read_values(parameters.LAYER, partial.record[LAYER_OFFSETS[place] :])
            yield Layer(place, slot, values)
