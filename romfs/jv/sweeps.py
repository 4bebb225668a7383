"""Pitch and filter envelopes, whose depth follows velocity along a curve.

A player scales a depth along a straight line at best, so a tone is cut into bands of velocity
until a line is close enough in each.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from romfs.jv import curves
from romfs.jv.envelopes import part_of, stages_of, unsustained
from romfs.jv.tones import Tone, Velocities
from romfs.model.movement import Envelope, Stage

DEEPEST_CENTS = 12000  # in SFZ and SoundFont
_STILL_CENTS = 0.5
_NARROWEST_BAND = 16
_TOLERATED_SHARE = 0.05  # of the whole depth


class Fit(NamedTuple):
    """An envelope and its depth, which stand for a sweep over one band of velocities."""

    envelope: Envelope | None = None
    cents: float = 0  # at level 1


class Sweep:
    """A pitch or filter envelope whose depth follows velocity.

    `to_cents` is given a level of the envelope, times velocity's share of it.
    """

    def __init__(
        self,
        tone: Tone,
        envelope: str,
        to_cents: Callable[[float], float],
        tolerated_cents: float,
        limits: tuple[float, float] = (-DEEPEST_CENTS, DEEPEST_CENTS),
        highest_heard: float = DEEPEST_CENTS,
    ) -> None:
        self._laws, self._sustains = tone.laws, tone.sustains
        self._stages = stages_of(tone, envelope)
        self._levels = {stage.level for stage in self._stages}
        curve, self._sensitivity = tone.velocity_response(envelope)
        self._curve = curves.VELOCITY_CURVES[curve]
        self._to_cents = to_cents
        self._limits = limits
        self._highest_heard = highest_heard
        deepest = max(abs(min(highest_heard, self._cents(level))) for level in self._levels)
        self._tolerated_cents = max(tolerated_cents, _TOLERATED_SHARE * deepest)

    def fit(self, low: int, high: int) -> tuple[Fit, bool]:
        """Return the nearest envelope for these velocities, and whether it is near enough."""
        if not self._sensitivity:
            return self._fit_at(high, 0), True
        strong, weak = (high, low) if self._sensitivity > 0 else (low, high)
        lost = max(0, self._peak_cents(strong) - self._peak_cents(weak))
        loss = lost * 127 / max(1, high - low)
        middle = (low + high) / 2
        # Through the middle of a curve, a line this steep could pass zero at the weak end.
        gentler = min(loss, self._peak_cents(middle) * 254 / max(1, high - low))
        candidates = [
            (middle, 0.0),
            (middle, self._tracking(middle, gentler)),
            (strong, self._tracking(strong, loss)),
        ]
        # Errors are often equal but for their last digits, which differ between systems.
        error, velocity, tracking = min(
            (round(self._error_cents(low, high, *candidate), 3), *candidate)
            for candidate in candidates
        )
        return self._fit_at(velocity, tracking), error <= self._tolerated_cents

    def _tracking(self, velocity: float, loss_cents: float) -> float:
        """Return the velocity tracking of a line that is exact at this velocity.

        Its slope is as near to `loss_cents` as a player's limits allow.
        """
        peak = self._peak_cents(velocity)
        if peak < _STILL_CENTS:
            return 0
        way_left = (127 - velocity if self._sensitivity > 0 else velocity) / 127
        loss_cents = min(loss_cents, DEEPEST_CENTS, (DEEPEST_CENTS - peak) / max(way_left, 1e-9))
        return math.copysign(loss_cents / (peak + loss_cents * way_left), self._sensitivity)

    def _share(self, velocity: float) -> float:
        return self._laws.velocity_share(self._curve, self._sensitivity, velocity)

    def _cents(self, level: float) -> float:
        return self._clamp(self._to_cents(level))

    def _peak_cents(self, velocity: float) -> float:
        share = self._share(velocity)
        return max(abs(self._cents(level * share)) for level in self._levels)

    def _error_cents(self, low: int, high: int, exact_velocity: float, tracking: float) -> float:
        depth_at, exact_share = Envelope((), 0, (), tracking).depth_at, self._share(exact_velocity)
        depths = {level: self._cents(level * exact_share) for level in self._levels}
        error = 0.0
        for step in range(7):
            velocity = low + (high - low) * step / 6
            share, scale = self._share(velocity), depth_at(velocity) / depth_at(exact_velocity)
            for level, cents in depths.items():
                wanted = min(self._highest_heard, self._cents(level * share))
                error = max(error, abs(min(self._highest_heard, cents * scale) - wanted))
        return error

    def _fit_at(self, velocity: float, tracking: float) -> Fit:
        peak, share = self._peak_cents(velocity), self._share(velocity)
        if peak < _STILL_CENTS:
            return Fit()
        *held, last = [s._replace(level=self._to_cents(s.level * share)) for s in self._stages]
        if self._sustains:
            stages = [*self._limited(held), last._replace(level=self._clamp(last.level))]
        else:
            stages = [*self._limited([*held, last])]
        # The farthest level becomes +1, since a plain ADSR can only rise.
        cents = max((stage.level for stage in stages), key=abs)
        stages = [stage._replace(level=stage.level / cents + 0) for stage in stages]
        if self._sustains:
            envelope = Envelope(tuple(stages[:-1]), release_stages=(stages[-1],))
        else:
            envelope = unsustained(stages)
        envelope = envelope._replace(velocity_tracking=tracking)
        return Fit(envelope, cents / envelope.depth_at(velocity))

    def _clamp(self, cents: float) -> float:
        return curves.clamp(cents, *self._limits)

    def _limited(self, stages: Sequence[Stage]) -> Iterator[Stage]:
        """Yield the stages held within the limits.

        A stage that passes a limit waits there, so that the rest of it keeps its speed.
        """
        start = self._to_cents(0)
        for stage in stages:
            end, done = stage.level, 0.0
            for limit in sorted(self._limits, reverse=end < start):
                if stage.seconds and min(start, end) + 1 < limit < max(start, end) - 1:
                    share = (limit - start) / (end - start)
                    yield part_of(stage, share - done, limit)
                    done = share
            yield part_of(stage, 1 - done, self._clamp(end))
            start = end


def pitch_sweep(tone: Tone) -> Sweep | None:
    """Return the sweep of a tone's pitch envelope, or None if it has no depth."""
    cents = 100 * tone.movement("penv_depth")
    return Sweep(tone, "penv", lambda level: cents * level, tolerated_cents=2) if cents else None


def velocity_bands(
    velocities: Velocities, sweeps: Sequence[Sweep | None]
) -> list[tuple[Velocities, list[Fit]]]:
    """Cut a range of velocities into bands, and return each with a fit for every sweep."""
    bands = []
    for fits, run in groupby(_halved(velocities, sweeps), key=itemgetter(1)):
        parts = [band for band, _ in run]
        bands.append((parts[0]._replace(high=parts[-1].high, high_fade=parts[-1].high_fade), fits))
    return bands


def _halved(
    velocities: Velocities, sweeps: Sequence[Sweep | None]
) -> Iterator[tuple[Velocities, list[Fit]]]:
    low, high, low_fade, high_fade = velocities
    fits = [sweep.fit(low, high) if sweep else (Fit(), True) for sweep in sweeps]
    first, last = low + low_fade, high - high_fade - 1  # a fade cannot be cut in two
    if all(is_near for _, is_near in fits) or high - low < _NARROWEST_BAND or first > last:
        yield velocities, [fit for fit, _ in fits]
        return
    middle = min(last, max(first, (low + high) // 2))
    yield from _halved(Velocities(low, middle, low_fade, 0), sweeps)
    yield from _halved(Velocities(middle + 1, high, 0, high_fade), sweeps)
