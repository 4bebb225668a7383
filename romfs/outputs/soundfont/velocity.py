"""Any response to velocity, from the few curves that modulators have.

A square law of some strength and a straight line in dB pass through any three points. Where that
is not close enough, the velocities are split into runs, each of which becomes a zone.
"""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from romfs.model.instrument import VelocityResponse
from romfs.outputs.envelopes import USUAL_VELOCITY
from romfs.outputs.zones import decibels, fade_gain, runs

_TOLERANCE_DB = 0.4
_FAINT_DB = 30  # further down, the tolerance grows
_SILENT_DB = 60
_STEPS_PER_FADE = 3
_WIDE_RUN = 48  # wider than any step of a fade
_STRONGEST_LAW = 30  # what a modulator's amount can hold


class Run(NamedTuple):
    """A range of velocities that one set of modulators serves.

    The loss in dB at velocity v is `law * 40 log10(127 / v) + per_step_db * v + offset_db`.
    """

    low: int
    high: int
    law: float
    per_step_db: float
    offset_db: float
    fixed_db: float = 0  # the loss beyond the square law, for players that ignore modulators

    def loss_db(self, velocity: int) -> float:
        return self.law * _square_law_db(velocity) + self.per_step_db * velocity + self.offset_db


@lru_cache(maxsize=256)
def velocity_runs(
    response: VelocityResponse, faded: tuple[int, int, int, int], is_coarse: bool
) -> Sequence[Run]:
    """Return the runs that follow a response over a range of velocities with its two fades."""
    low, high, low_fade, high_fade = faded
    if not (response.curve or low_fade or high_fade) and response.tracking in (0, 1):
        return [Run(low, high, response.tracking, 0, 0)]
    losses = {
        velocity: min(_SILENT_DB, -decibels(response.gain(velocity) * fade_gain(velocity, *faded)))
        for velocity in range(low, high + 1)
    }
    if is_coarse:
        return [
            _through(
                losses, (3 * low + high) // 4, high - min(high_fade, high - low) // 2
            )._replace(low=low, high=high)
        ]
    return [
        run._replace(fixed_db=_beyond_square_law_db(run, losses))
        for first, last in _fade_steps(*faded)
        for run in _fitted(losses, first, last)
    ]


def _beyond_square_law_db(run: Run, losses: dict[int, float]) -> float:
    """Return how much more a run loses than the default response, where it is mostly played."""
    is_wide = run.high - run.low > _WIDE_RUN and run.low <= USUAL_VELOCITY <= run.high
    velocity = USUAL_VELOCITY if is_wide else (run.low + run.high) // 2
    return max(0, losses[velocity] - _square_law_db(velocity))


def _fade_steps(low: int, high: int, low_fade: int, high_fade: int) -> list[tuple[int, int]]:
    """Cut the fades into steps, so that they are heard in players that ignore modulators."""
    full, fading = min(high + 1, low + low_fade), high + 1 - high_fade
    fading = max(full, fading)
    return [
        *runs(low, full - 1, low_fade // _STEPS_PER_FADE + 1),
        *runs(full, fading - 1, 127),
        *runs(fading, high, high_fade // _STEPS_PER_FADE + 1),
    ]


def _fitted(losses: dict[int, float], low: int, high: int) -> Iterator[Run]:
    """Yield as few runs as follow the losses closely."""
    middle = (low + high) // 2
    law = losses[middle] / _square_law_db(middle) if middle < 127 else 1
    if law < _STRONGEST_LAW and _is_close(run := Run(low, high, law, 0, 0), losses):
        yield run
        return
    while low <= high:
        first = low
        while not _is_close(run := _through(losses, first, high), losses):
            first += 1 + (high - first) // 8
        yield run
        high = first - 1


def _through(losses: dict[int, float], low: int, high: int) -> Run:
    """Return the curve through the ends and the middle of a run."""
    middle, law = (low + high) // 2, 0.0
    if low == high:
        return Run(low, high, 0, 0, losses[low])
    if middle > low:
        share = (middle - low) / (high - low)

        def bend(first: float, second: float, third: float) -> float:
            return second - first - share * (third - first)

        points = (low, middle, high)
        law = bend(*map(losses.__getitem__, points)) / bend(*map(_square_law_db, points))
        # Players' tables differ a little, and large terms that cancel would show it.
        law = min(4, max(-4, law))
    first, last = (losses[velocity] - law * _square_law_db(velocity) for velocity in (low, high))
    per_step_db = (last - first) / (high - low)
    return Run(low, high, law, per_step_db, first - per_step_db * low)


def _is_close(run: Run, losses: dict[int, float]) -> bool:
    return all(
        abs(min(_SILENT_DB, run.loss_db(velocity)) - losses[velocity])
        <= _TOLERANCE_DB * max(1, 10 ** ((losses[velocity] - _FAINT_DB) / 20))
        for velocity in range(run.low, run.high + 1)
    )


def _square_law_db(velocity: int) -> float:
    return 40 * math.log10(127 / velocity)
