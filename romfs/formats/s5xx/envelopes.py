"""The eight-point envelopes and the filter, in physical units.

The laws are those of the S-550's system program. Nobody has timed the hardware, so the seconds
that scale them, and the filter's hertz, are estimates.
"""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

from romfs.formats.s5xx.parameters import ENVELOPE_POINTS, TVA_ENVELOPE_AT, TVF_ENVELOPE_AT
from romfs.model.instrument import Envelope, Filter, Stage
from romfs.model.state_variable import StateVariableFilter

FULL = 127
_HALVINGS = 10  # in one of the model's exponential stages

# What the filter's envelope moves by in one tick, of 65,536, at rates 0, 8, ... 112 and 127.
_TVF_STEPS = (14, 24, 40, 83, 152, 296, 585, 1213, 2227, 3955, 7351, 12378, 21100, 35966, 51000)
_TVF_FASTEST_STEP = 65535
_TICK_SECONDS = 0.01
_FILTER_RATE_HZ, _TOP_CUTOFF = 30000, 128


class _Law(NamedTuple):
    """How an envelope's rates become seconds."""

    sweep_seconds: Callable[[int], float]  # of a straight stage over the whole range, by rate
    halving: float  # the share of that in which an exponential stage halves its distance


def _tva_sweep_seconds(rate: int) -> float:
    return 1.1 * 2 ** ((48 - rate) / 8)


def _tvf_sweep_seconds(rate: int) -> float:
    index = min(rate // 8, len(_TVF_STEPS) - 1)
    if index + 1 < len(_TVF_STEPS):
        above, span = _TVF_STEPS[index + 1], 8
    else:
        above, span = _TVF_FASTEST_STEP, FULL - 8 * index
    step = _TVF_STEPS[index] * math.pow(above / _TVF_STEPS[index], (rate - 8 * index) / span)
    return 65536 / step * _TICK_SECONDS


_TVA, _TVF = _Law(_tva_sweep_seconds, 1 / 2), _Law(_tvf_sweep_seconds, math.log(2))


def amplitude(level: int) -> float:
    return min(FULL, level) / FULL


def amplitude_envelope(record: bytes) -> Envelope:
    held, (*release, last) = _stages(record[TVA_ENVELOPE_AT:], _TVA)
    # The voice is over at the end point, whatever its level.
    return Envelope(tuple(held), release_stages=(*release, last._replace(level=0)))


def filter_of(record: bytes, values: Mapping[str, int], root_key: int) -> Filter | None:
    """Return a tone's filter, or None if it is off or leaves the sound as it is."""
    if values.get("tvf_switch") != 1:
        return None
    cutoff, resonance = min(FULL, values["tvf_cutoff"]), min(FULL, values["tvf_resonance"])
    depth = min(FULL, values["tvf_envelope_depth"]) * (-1 if values["tvf_envelope_polarity"] else 1)
    # From here on, a stage's level is the cutoff that it aims for.
    held, release = (
        [stage._replace(level=cutoff + depth * stage.level) for stage in stages]
        for stages in _stages(record[TVF_ENVELOPE_AT:], _TVF)
    )
    resonance_db = 20 * math.log10(2) * resonance / 24
    machine = StateVariableFilter(_FILTER_RATE_HZ, _TOP_CUTOFF, "lowpass", resonance_db)
    filter = machine.as_played(cutoff, held, release, 100 * values["tvf_key_follow"] / 64)
    return filter and filter._replace(center_key=root_key)


def _stages(stored: bytes, law: _Law) -> tuple[list[Stage], list[Stage]]:
    """Return the stages of a held key, and those after its release.

    A rate is a slope, not a time.
    """
    sustain, end = (min(point, ENVELOPE_POINTS - 1) for point in stored[:2])

    def stage(point: int, start: float, is_exponential: bool) -> Stage:
        level, rate = stored[2 + 2 * point : 4 + 2 * point]
        sweep_seconds = law.sweep_seconds(min(FULL, max(1, rate)))
        if is_exponential:
            return Stage(_HALVINGS * law.halving * sweep_seconds, amplitude(level), "exponential")
        return Stage(sweep_seconds * abs(amplitude(level) - start), amplitude(level), "linear")

    held: list[Stage] = []
    level = 0.0
    for point in range(sustain + 1):
        held.append(stage(point, level, 0 < point == sustain))
        level = held[-1].level
    # Note-off starts from wherever the envelope is. One that dies away is mostly still sounding.
    level = level or max(stage.level for stage in held)
    release = []
    for point in range(min(sustain + 1, end), end + 1):
        release.append(stage(point, level, point == end))
        level = release[-1].level
    while len(held) > 1 and held[-1].level == held[-2].level:
        held.pop()
    return held, release
