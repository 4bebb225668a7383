"""How a patch's two key maps and its key mode divide up the playing."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from romfs.formats.s5xx import parameters
from romfs.formats.s5xx.area import LOWEST_KEY, Patch

_OFF = 0x80


class Run(NamedTuple):
    """Neighbouring keys that play one tone, in the first or the second layer."""

    layer: int
    low_key: int
    high_key: int
    tone_slot: int
    low_velocity: int = 1
    high_velocity: int = 127


def runs_in(key_map: bytes, layer: int, *velocities: int) -> Iterator[Run]:
    low_key = LOWEST_KEY
    for slot, keys in groupby(key_map):
        count = len(bytes(keys))
        if not slot & _OFF:
            yield Run(layer, low_key, low_key + count - 1, slot, *velocities)
        low_key += count


def uses_second_map(values: dict[str, int]) -> bool:
    """In the other modes it holds left-overs."""
    return parameters.VELOCITY_SWITCH <= values["key_mode"] <= parameters.VELOCITY_MIX


def played_runs(patch: Patch, values: dict[str, int]) -> list[Run]:
    first, second = patch.maps
    if values["key_mode"] == parameters.VELOCITY_SWITCH:
        threshold = min(128, values["velocity_switch_threshold"])
        return [*runs_in(first, 1, 1, threshold - 1), *runs_in(second, 2, max(1, threshold), 127)]
    if values["key_mode"] == parameters.UNISON:
        return [*runs_in(first, 1), *runs_in(first, 2)]
    return [*runs_in(first, 1), *(runs_in(second, 2) if uses_second_map(values) else ())]
