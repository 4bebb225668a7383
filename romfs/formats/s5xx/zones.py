"""How a patch's two key maps and its key mode divide up the playing."""

import re
from typing import NamedTuple

from romfs.formats.s5xx import parameters
from romfs.formats.s5xx.area import LOWEST_KEY, Patch

_RUN = re.compile(rb"([\0-\x7f])\1*")  # a key with its top bit set is off


class Run(NamedTuple):
    """Neighbouring keys that play one tone, in the first or the second layer."""

    layer: int
    low_key: int
    high_key: int
    tone_slot: int
    low_velocity: int = 1
    high_velocity: int = 127


def runs_in(key_map: bytes, layer: int, *velocities: int) -> list[Run]:
    """Return the runs of keys in one key map."""
    spans = (match.span() for match in _RUN.finditer(key_map))
    return [
        Run(layer, LOWEST_KEY + first, LOWEST_KEY + stop - 1, key_map[first], *velocities)
        for first, stop in spans
    ]


def highest_key(root_key: int, follows_keys: bool) -> int:
    """Return the highest key that sounds. The sampler plays at most two octaves up."""
    return root_key + 24 if follows_keys else 127


def uses_second_map(values: dict[str, int]) -> bool:
    """Return whether the patch's key mode plays the second map, which else holds left-overs."""
    return parameters.VELOCITY_SWITCH <= values["key_mode"] <= parameters.VELOCITY_MIX


def played_runs(patch: Patch, values: dict[str, int]) -> list[Run]:
    """Return the runs of keys that a patch plays in its key mode."""
    first, second = patch.maps
    if values["key_mode"] == parameters.VELOCITY_SWITCH:
        threshold = min(128, values["velocity_switch_threshold"])
        return [*runs_in(first, 1, 1, threshold - 1), *runs_in(second, 2, max(1, threshold), 127)]
    if values["key_mode"] == parameters.UNISON:
        return [*runs_in(first, 1), *runs_in(first, 2)]
    return [*runs_in(first, 1), *(runs_in(second, 2) if uses_second_map(values) else ())]
