"""Parts, zones and layers: how performances, patches and partials divide up the playing."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import NamedTuple, TypeVar

from romfs.formats.s7xx import parameters
from romfs.formats.s7xx.medium import KEYS, LAYER_OFFSETS, LOWEST_KEY, NO_LINK, Kind, has_s760_parts
from romfs.formats.s7xx.parameters import HIGH_VELOCITY, LOW_VELOCITY

T = TypeVar("T")


class Part(NamedTuple):
    """One part of a performance: a patch on a MIDI channel."""

    place: int  # from 0
    patch_slot: int
    channel: int  # from 0
    level: int
    receives_midi: bool
    is_s760: bool
    column: bytes  # what parameters.PART reads


def parts(performance: bytes) -> Iterator[Part]:
    """Yield the parts of a performance that have a patch."""
    for place, slot in enumerate(Kind.PERFORMANCE.links(performance)):
        if slot != NO_LINK:
            channels = performance[parameters.PART_CHANNELS_OFFSET + place // 2]
            channel = channels >> 4 * (place % 2) & 15
            receives_midi, level = divmod(performance[parameters.PART_LEVELS_OFFSET + place], 128)
            is_s760, column = has_s760_parts(performance), performance[place:]
            yield Part(place, slot, channel, level, bool(receives_midi), is_s760, column)


def key_runs(by_key: Iterable[T]) -> Iterator[tuple[int, int, T]]:
    """Yield the lowest key, highest key and value of each run of keys with the same value."""
    low_key = LOWEST_KEY
    for value, keys in groupby(by_key):
        count = len(list(keys))
        yield low_key, low_key + count - 1, value
        low_key += count


def key_partials(patch: bytes) -> tuple[int, ...]:
    """Return the slot of the partial on each key of a patch."""
    return Kind.PATCH.links(patch)


def key_assigns(patch: bytes) -> bytes:
    """Return whether each key of a patch is poly, mono or in an exclusive group."""
    return patch[parameters.KEY_ASSIGN_OFFSET : parameters.KEY_ASSIGN_OFFSET + KEYS]


def layers(partial: bytes) -> list[tuple[int, int]]:
    """Return the index, from 0, and the sample slot of each layer that is in use."""
    return [layer for layer in enumerate(Kind.PARTIAL.links(partial)) if layer[1] != NO_LINK]


def velocity_range(partial: bytes, layer_index: int) -> tuple[int, int]:
    """Return the lowest and the highest velocity of a layer."""
    offset = LAYER_OFFSETS[layer_index]
    return partial[offset + LOW_VELOCITY.address], partial[offset + HIGH_VELOCITY.address]
