"""A sampler's digital state variable filter, as the nearest filter that a player has.

The filter's coefficient doubles every twelve steps of cutoff, up to a top step where it is 1.
There, with no resonance, its low-pass is flat. A player's low-pass falls to nothing at half the
sample rate, so in the top octaves it needs a higher frequency to pass as much treble.
"""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from romfs.model.instrument import Filter, FilterType
from romfs.model.movement import Envelope, Stage, share_until

_OPEN_HZ = 20000
_LOWEST_HZ = 20  # players go no lower
# Steps from the top, and how many times the pole frequency a player's low-pass needs there.
# These are least-squares fits of the two responses. One step from the top, it is left open.
_RAISED_STEPS = (-55, -31, -23, -15, -11, -7, -3)
_RAISED_BY = (1, 1.058, 1.127, 1.423, 1.539, 1.706, 1.937)
_OPEN_STEP = -1
# The law bends at these steps, so a sweep takes a new stage at each.
_BENDS = (-31, -23, _OPEN_STEP)
# From this much resonance on, the place of the peak matters more than the treble above it.
_PEAKED_DB = 8
_FLAT_DB = 1


class StateVariableFilter(NamedTuple):
    """A machine's filter with its type and resonance set. Cutoffs are in the machine's steps."""

    rate_hz: float
    top_step: int
    type: FilterType
    resonance_db: float

    def as_played(
        self,
        start_step: float,
        held: Sequence[Stage],
        release: Sequence[Stage],
        key_follow_cents: float = 0,
    ) -> Filter | None:
        """Return the filter for a player, or None if it leaves the sound as it is.

        The level of each stage is the cutoff that it aims for, which may lie beyond the top.
        """
        stages = [Stage(0, start_step, "linear"), *self._cut_at_bends(start_step, held)]
        hertz = [self.player_hz(stage.level) for stage in (*stages, *release)]
        is_flat = self.type == "lowpass" and self.resonance_db < _FLAT_DB and not key_follow_cents
        if is_flat and min(s.level for s in (*stages, *release)) >= self.top_step + _OPEN_STEP:
            return None
        # The envelope opens the filter from its most closed point.
        closed_hz = max(hertz) if self.type == "highpass" else min(hertz)
        filter = Filter(self.type, closed_hz, self.resonance_db, key_follow_cents)
        cents = [1200 * math.log2(hz / closed_hz) for hz in hertz]
        if not (reach := max(cents, key=abs)):
            return filter
        scaled = [
            stage._replace(level=level / reach + 0)
            for stage, level in zip((*stages, *release), cents, strict=True)
        ]
        first = 0 if scaled[0].level else 1  # an envelope starts from zero by itself
        envelope = Envelope(
            _with_holds_joined(scaled[first : len(stages)]), 0, tuple(scaled[len(stages) :])
        )
        return filter._replace(envelope=envelope, envelope_cents=reach)

    def pole_hz(self, step: float) -> float:
        """Return the frequency of the machine's own filter."""
        coefficient = 2 ** (min(0, step - self.top_step) / 12)
        return self.rate_hz / math.pi * math.asin(coefficient / 2)

    def player_hz(self, step: float) -> float:
        """Return the frequency at which a player's filter sounds most like the machine's."""
        pole_hz = self.pole_hz(max(step, self._lowest_step))
        weight = max(0, 1 - self.resonance_db / _PEAKED_DB) if self.type == "lowpass" else 0
        from_top = step - self.top_step
        if from_top <= _RAISED_STEPS[0] or not weight:
            return pole_hz
        if from_top >= _OPEN_STEP:
            return pole_hz * math.pow(_OPEN_HZ / pole_hz, weight)
        steps = (*_RAISED_STEPS, _OPEN_STEP)
        ratios = (*_RAISED_BY, _OPEN_HZ / self.pole_hz(self.top_step + _OPEN_STEP))
        above = bisect_right(steps, from_top)
        share = (from_top - steps[above - 1]) / (steps[above] - steps[above - 1])
        ratio = ratios[above - 1] * math.pow(ratios[above] / ratios[above - 1], share)
        return pole_hz * math.pow(ratio, weight)

    @property
    def _lowest_step(self) -> float:
        return self.top_step + 12 * math.log2(2 * math.pi * _LOWEST_HZ / self.rate_hz)

    def _cut_at_bends(self, start: float, stages: Sequence[Stage]) -> Iterator[Stage]:
        """Yield the same sweep in stages that are each about straight in a player's cents.

        Beyond either end of its range the cutoff rests, so those parts become holds.
        """
        is_raised = self.type == "lowpass" and self.resonance_db < _PEAKED_DB
        bends = [self._lowest_step, *(self.top_step + s for s in (_BENDS if is_raised else (0,)))]
        for stage in stages:
            low, high = sorted((start, stage.level))
            passed = [bend for bend in bends if low < bend < high and stage.seconds]
            passed.sort(reverse=stage.level < start)
            times = [0, *(stage.seconds * share_until(stage, start, bend) for bend in passed)]
            for bend, (before, after) in zip(passed, pairwise(times), strict=True):
                # Most of a curve that runs out of hearing is still a curve.
                is_curved = stage.shape != "linear" and bend == bends[0] > stage.level
                yield Stage(after - before, bend, "quadratic" if is_curved else "linear")
            # What is left of an exponential curve is as slow as the whole.
            left = stage.seconds - (0 if stage.shape == "exponential" else times[-1])
            yield stage._replace(seconds=left)
            start = stage.level


def _with_holds_joined(stages: Sequence[Stage]) -> tuple[Stage, ...]:
    """Return the stages with each run of holds as one, and none at the end."""
    joined: list[Stage] = []
    for level, run in groupby(stages, key=lambda stage: stage.level):
        arrival, *holds = run
        joined += [arrival, Stage(sum(hold.seconds for hold in holds), level, "linear")]
    return tuple(stage for place, stage in enumerate(joined[:-1]) if stage.seconds or not place % 2)
