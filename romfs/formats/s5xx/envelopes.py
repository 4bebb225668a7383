"""The eight-point envelopes and the filter, in physical units.

The laws are those of the S-550's system program. Nobody has timed the hardware, so the seconds
that scale them, and the filter's hertz, are estimates.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from romfs.formats.s5xx.parameters import ENVELOPE_POINTS, TVA_ENVELOPE_AT, TVF_ENVELOPE_AT
from romfs.model.instrument import Envelope, Filter, Stage

FULL = 127
_HALVINGS = 10  # in one of the model's exponential stages

# What the filter's envelope moves by in one tick, of 65,536, at rates 0, 8, ... 112 and 127.
_TVF_STEPS = (14, 24, 40, 83, 152, 296, 585, 1213, 2227, 3955, 7351, 12378, 21100, 35966, 51000)
_TVF_FASTEST_STEP = 65535
_TICK_SECONDS = 0.01
_TOP_CUTOFF = 128
# The cutoffs, one semitone a step, of 20 Hz and 20 kHz. Players go no further.
_LOWEST_HEARD, _HIGHEST_HEARD = 34, 152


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
    follow = values["tvf_key_follow"]
    if cutoff == FULL and depth >= 0 and not resonance and not follow:
        return None  # wide open, the sampler's low-pass is flat
    # From here on, a stage's level is the cutoff that it reaches.
    held, release = (
        [stage._replace(level=cutoff + depth * stage.level) for stage in stages]
        for stages in _stages(record[TVF_ENVELOPE_AT:], _TVF)
    )
    held = list(_within_hearing(cutoff, held))
    release = [stage._replace(level=_heard(stage.level)) for stage in release]
    base = _heard(cutoff)
    reach = max((stage.level - base for stage in (*held, *release)), key=abs)
    filter = Filter(
        "lowpass",
        30000 / math.pi * math.asin(2 ** ((base - _TOP_CUTOFF) / 12) / 2),
        resonance_db=20 * math.log10(2) * resonance / 24,
        key_follow_cents=100 * follow / 64,
        center_key=root_key,
    )
    if not reach:
        return filter
    up, down = (
        tuple(stage._replace(level=(stage.level - base) / reach) for stage in stages)
        for stages in (held, release)
    )
    return filter._replace(envelope=Envelope(up, release_stages=down), envelope_cents=100 * reach)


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


def _heard(cutoff: float) -> float:
    return min(_HIGHEST_HEARD, max(_LOWEST_HEARD, cutoff))


def _within_hearing(start: float, stages: Sequence[Stage]) -> Iterator[Stage]:
    """Yield the same sweeps of the cutoff, resting for as long as they are out of hearing."""
    for stage in stages:
        enters, leaves = _heard(start), _heard(stage.level)
        if enters == leaves:
            yield Stage(stage.seconds, leaves, "linear")
        else:
            entered, left = (_seconds_to(cutoff, start, stage) for cutoff in (enters, leaves))
            if entered:
                yield Stage(entered, enters, "linear")
            if stage.shape == "linear":
                yield Stage(left - entered, leaves, "linear")
            elif leaves == stage.level:
                yield stage  # what is left of an exponential curve is as slow as the whole
            else:
                yield Stage(left - entered, leaves, "quadratic")
            if left < stage.seconds and stage is not stages[-1]:
                yield Stage(stage.seconds - left, leaves, "linear")
        start = stage.level


def _seconds_to(cutoff: float, start: float, stage: Stage) -> float:
    """Return when a stage passes a cutoff."""
    share_left = (stage.level - cutoff) / (stage.level - start)
    if stage.shape == "linear":
        return stage.seconds * (1 - share_left)
    return stage.seconds * min(1, -math.log2(share_left) / _HALVINGS if share_left else 1)
