"""Measured curves that the JV-880 and the JV-1080 share. Their own are in `laws`."""

import math
from bisect import bisect_left


class Curve:
    """A function that is straight between measured points, and level beyond both ends."""

    def __init__(self, points: dict[int, float]) -> None:
        self._xs, self._ys = tuple(points), tuple(points.values())

    def __call__(self, x: float) -> float:
        xs, ys = self._xs, self._ys
        if not xs[0] < x < xs[-1]:
            return ys[0] if x <= xs[0] else ys[-1]
        above = bisect_left(xs, x)
        share = (x - xs[above - 1]) / (xs[above] - xs[above - 1])
        return ys[above - 1] + share * (ys[above] - ys[above - 1])


class LevelCurve(Curve):
    """A curve whose points are in dB and whose results are amplitudes.

    Below the first point it runs straight down to silence.
    """

    def __call__(self, x: float) -> float:
        return gain_of(super().__call__(x)) * clamp(x / self._xs[0], 0, 1)


class CutoffCurve(Curve):
    """A curve whose points and results are in Hz, and which is straight in cents.

    It goes on past both ends, where an envelope can take the cutoff.
    """

    def __init__(self, points: dict[int, float], *, cents_per_step_beyond: float) -> None:
        super().__init__({x: cents_of(hz) for x, hz in points.items()})
        self._slope = cents_per_step_beyond

    def __call__(self, x: float) -> float:
        beyond = x - clamp(x, self._xs[0], self._xs[-1])
        return math.exp2((super().__call__(x) + self._slope * beyond) / 1200)


def clamp(value: float, low: float, high: float) -> float:
    return min(high, max(low, value))


def gain_of(decibels: float) -> float:
    return math.pow(10, decibels / 20)


def decibels_of(gain: float, floor_db: float = -60) -> float:
    return max(floor_db, 20 * math.log10(gain)) if gain > 0 else floor_db


def cents_of(ratio: float) -> float:
    return 1200 * math.log2(ratio)


def stage_seconds(time: float) -> float:
    """Return how long an envelope stage lasts. That does not depend on how far it goes."""
    return 0.1 * (math.exp2(time / 15.42) - 1)


_VELOCITIES = (0, 1, 8, 16, 32, 48, 64, 80, 96, 112, 127)
VELOCITY_CURVES = [  # the panel's 1 to 7
    Curve(dict(zip(_VELOCITIES, shares, strict=True)))
    for shares in (
        [velocity / 127 for velocity in _VELOCITIES],
        (0, 0, 0.02, 0.04, 0.09, 0.15, 0.24, 0.36, 0.52, 0.73, 1),
        (0, 0, 0, 0, 0.01, 0.03, 0.06, 0.12, 0.25, 0.51, 1),
        (0, 0.03, 0.21, 0.33, 0.52, 0.65, 0.75, 0.83, 0.89, 0.95, 1),
        (0, 0.21, 0.52, 0.64, 0.76, 0.83, 0.88, 0.92, 0.95, 0.98, 1),
        (0, 0, 0, 0.02, 0.05, 0.15, 0.52, 0.86, 0.95, 0.98, 1),
        (0, 0.06, 0.27, 0.36, 0.44, 0.47, 0.50, 0.53, 0.57, 0.65, 1),
    )
]

_FIRST_STAGE_MS_PER_256_VELOCITIES = Curve(
    {0: 0, 10: 200, 20: 400, 30: 1000, 40: 1600, 50: 2000, 70: 2800, 100: 4000}
)


def first_stage_seconds_per_velocity(percent: float) -> float:
    """Return how much each step of velocity changes the time of an envelope's first stage."""
    return math.copysign(_FIRST_STAGE_MS_PER_256_VELOCITIES(abs(percent)), percent) / 256 / 1000


# The far channel's amplitude over the near one's, by steps from the centre.
_FAR_CHANNEL = Curve({0: 1, 16: 67 / 112, 32: 45 / 127, 48: 22 / 127, 56: 11 / 127, 63: 0})


def pan(steps: float) -> float:
    """Return the position, -1 to 1, at which a constant-power player has the same balance."""
    return math.copysign(1 - math.atan(_FAR_CHANNEL(abs(steps))) * 4 / math.pi, steps)
