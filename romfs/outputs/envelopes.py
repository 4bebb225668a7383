"""Envelopes of any form, reduced to the attack, hold, decay and release that most players have.

Players disagree on what a decay time means, so a fall is measured at points on its way, and each
output draws its player's curve through them.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from romfs.model.movement import CENTER_KEY, CENTER_VELOCITY, Envelope, Stage, level_at, share_until

USUAL_VELOCITY = 100  # where a value is right if it cannot follow velocity
_MATCHED_FALL_DB = 20.0  # of a longer fall, the part that is heard most
_EARLY_SHARE = 0.2  # of that part
_INSTANT_SECONDS = 0.004
_CLEAR_OVERSHOOT = 0.15
_HEARD_SECONDS = (0.03, 0.1, 0.2, 0.4, 0.8)  # the moments that give a note its colour


class Loudness(NamedTuple):
    """An amplitude envelope whose falls are straight in dB."""

    attack_seconds: float
    hold_seconds: float
    decay_seconds_per_db: float
    sustain: float  # 0..1 of the peak
    release_seconds_per_db: float
    peak: float

    @property
    def unheld_seconds_per_db(self) -> float:
        """Return the decay for a player that has no hold, which spreads the hold over the fall."""
        if self.sustain >= 1:
            return 0
        fall_db = -20 * math.log10(max(self.sustain, 10 ** (-_MATCHED_FALL_DB / 20)))
        return self.decay_seconds_per_db + self.hold_seconds / fall_db


class Sweep(NamedTuple):
    """A pitch or filter envelope, as `base` plus `depth` times a plain one that peaks at 1."""

    base: float
    depth: float
    attack_seconds: float
    hold_seconds: float
    half_decay_seconds: float  # until it is halfway to `sustain`
    sustain: float
    half_release_seconds: float  # infinite if note-off does not bring it back to `base`


def timed(envelope: Envelope, key: float, velocity: float = CENTER_VELOCITY) -> Envelope:
    """Return the envelope with the times that it has for one note."""

    def fixed(stages: Sequence[Stage]) -> tuple[Stage, ...]:
        return tuple(Stage(s.seconds_at(key, velocity), s.level, s.shape) for s in stages)

    return envelope._replace(stages=fixed(envelope.stages), release_stages=fixed(envelope.release))


@lru_cache(maxsize=256)
def time_key_follow(envelope: Envelope | None) -> float:
    """Return the strongest key follow among the stages that take time."""
    stages = (*envelope.stages, *envelope.release) if envelope else ()
    return max((stage.key_follow for stage in stages if stage.seconds), key=abs, default=0)


@lru_cache(maxsize=1024)
def loudness(
    envelope: Envelope, key: float = CENTER_KEY, velocity: float = CENTER_VELOCITY
) -> Loudness:
    """Return the simple envelope that is nearest to an amplifier envelope, for one note."""
    envelope = timed(envelope, key, velocity)
    adsr = envelope.adsr()
    peak, held = adsr.peak, envelope.stages[-1].level
    if peak <= 0:
        return Loudness(0, 0, 0, 0, 0, 0)
    hold, decay = adsr.hold_seconds, 0.0
    if held < peak:
        fall_db = _MATCHED_FALL_DB
        if held > 0:
            fall_db = min(fall_db, 10 * math.log10(peak / held))
        falling = _after_peak(envelope.stages, peak)
        early, late = (
            _seconds_until(falling, peak, peak * 10 ** (-share * fall_db / 20))
            for share in (_EARLY_SHARE, 1)
        )
        # A fall that starts slowly becomes a hold, and then a line through both points.
        waits = max(0, round((early - _EARLY_SHARE * late) / (1 - _EARLY_SHARE), 3))
        hold, decay = hold + waits, (late - waits) / fall_db
    # A note that dies away by itself is mostly let go before it has.
    top = held if held >= peak / 10 else peak
    release = _seconds_until(envelope.release, top, top * 10 ** (-_MATCHED_FALL_DB / 20))
    return Loudness(adsr.attack_seconds, hold, decay, held / peak, release / _MATCHED_FALL_DB, peak)


@lru_cache(maxsize=1024)
def sweep(envelope: Envelope, key: float = CENTER_KEY, velocity: float = CENTER_VELOCITY) -> Sweep:
    """Return the simple envelope that is nearest to a pitch or filter envelope, for one note.

    The held level is always right, and so is the level furthest from it.
    """
    envelope = timed(envelope, key, velocity)
    stages, start = list(envelope.stages), 0.0
    while stages and stages[0].seconds < _INSTANT_SECONDS:
        start = stages.pop(0).level
    held, last = envelope.stages[-1].level, envelope.release[-1].level
    levels = [start, *(stage.level for stage in stages)]
    peak = max(levels, key=lambda level: abs(level - held))
    # With a clear overshoot, the start can be the base, and then all three levels are right.
    beyond = max(levels, key=lambda level: (level - held) * (held - start))
    if peak == start and abs(beyond - held) > _CLEAR_OVERSHOOT * abs(held - start):
        peak = beyond
    rise = levels.index(peak)
    bases = (start, last) if rise else (last,)
    base = next((level for level in bases if (level - held) * (peak - held) <= 0), held)
    if base == peak:
        return Sweep(held, 0, 0, 0, 0, 0, math.inf)
    falling = _after_peak([Stage(0, start), *stages], peak)
    hold = stages[rise : len(stages) - len(falling)] if falling else []
    is_released = (last - held) * (base - held) > 0
    return Sweep(
        base,
        peak - base,
        sum(stage.seconds for stage in stages[:rise]),
        sum(stage.seconds for stage in hold),
        _seconds_until(falling, peak, (peak + held) / 2),
        (held - base) / (peak - base),
        _seconds_until(envelope.release, held, (held + last) / 2) if is_released else math.inf,
    )


@lru_cache(maxsize=256)
def typical_level(envelope: Envelope) -> float:
    """Return the level at which to leave a filter that cannot move.

    It lies between the envelope's top and where the envelope is early in a note.
    """
    early = sum(level_at(envelope.stages, seconds) for seconds in _HEARD_SECONDS)
    furthest = max((stage.level for stage in envelope.stages), key=abs)
    return (early / len(_HEARD_SECONDS) + furthest) / 2


def _after_peak(stages: Sequence[Stage], peak: float) -> Sequence[Stage]:
    """Return the stages that follow the peak and any hold at it."""
    place = [stage.level for stage in stages].index(peak)
    while place < len(stages) and stages[place].level == peak:
        place += 1
    return stages[place:]


def _seconds_until(stages: Sequence[Stage], start: float, level: float) -> float:
    """Return when the stages first reach a level, or their length if they never do."""
    seconds = 0.0
    for stage in stages:
        if stage.level != start and (start - level) * (stage.level - level) <= 0:
            return seconds + stage.seconds * share_until(stage, start, level)
        seconds, start = seconds + stage.seconds, stage.level
    return seconds
