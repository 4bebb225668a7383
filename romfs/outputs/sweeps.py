"""Filter envelopes reduced to straight lines, fitted to the part of the sweep that is heard.

A straight line cannot follow an exponential fall all the way. Where it reaches the bottom too
soon, the filter mutes a note that should still ring. So the line is fitted to the moments when the
note sounds and the cutoff is low enough to change its level, and it stops at a floor.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from romfs.model.instrument import Filter
from romfs.model.movement import CENTER_KEY, CENTER_VELOCITY, Envelope, level_at
from romfs.outputs.envelopes import USUAL_VELOCITY, Sweep, sweep

QUICK_SECONDS = 0.05  # a rise that is over this soon is not heard as a sweep

_MOMENTS = 16
_FAINT_GAIN = 0.1  # a note whose amplifier falls below this dies away by itself
_DYING_NOTE_SECONDS = 2.2  # how much of such a note is compared
_HALF_TIMES = 8  # after which even an exponential fall is over
# Further above the note's pitch, a low-pass changes the colour and hardly the level.
_BRIGHT_RATIO = 1.4
_LOWEST_PEAK_HZ = 4000


class _Attempt(NamedTuple):
    """What a line may give up for a gentler slope. Below a note's pitch, 100 cents is 1 dB."""

    error_cents: float
    hold_share: float = 0
    peak_cents: float = 0  # of a low-pass, which stays above _LOWEST_PEAK_HZ


_ATTEMPTS = (
    *(_Attempt(cents) for cents in (5, 50, 125, 250)),
    *(_Attempt(250, share) for share in (0.25, 0.5, 0.75, 1)),
    *(_Attempt(cents, 1) for cents in (300, 350, 400)),
    *(_Attempt(400, 1, peak_cents) for peak_cents in (700, 1400, 2100, 2800)),
    *(_Attempt(cents, 1, 2800) for cents in (450, 500, 600, 700, 850, 1000, 1400, 2400)),
)


class _Moment(NamedTuple):
    seconds: float  # since the fall began
    fallen: float  # from the peak, as a share of the sweep's depth
    leeway: float  # the share of the depth that counts as an error of one cent


def filter_sweep(
    filter: Filter,
    amplifier: Envelope | None,
    key: float = CENTER_KEY,
    velocity: float = CENTER_VELOCITY,
    *,
    keeps_peak: bool = False,
) -> Sweep:
    """Return the simple envelope that sounds most like a filter's, under an amplifier envelope."""
    assert filter.envelope
    note, usual = sweep(filter.envelope, key, velocity), sweep(filter.envelope)
    if not (usual.half_decay_seconds and filter.envelope_cents):
        return note
    gains = [stage.level for stage in amplifier.stages] if amplifier else [1]
    heard = _heard_sweep(
        filter, dies_away=gains[-1] < _FAINT_GAIN * max(gains), keeps_peak=keeps_peak
    )
    # The fit is made once, and stretched to this note's times.
    stretch = note.half_decay_seconds / usual.half_decay_seconds
    return note._replace(
        base=heard.base,
        depth=heard.depth,
        hold_seconds=note.hold_seconds * heard.hold_seconds / (usual.hold_seconds or 1),
        half_decay_seconds=stretch * heard.half_decay_seconds,
        sustain=heard.sustain,
    )


def narrowed(fit: Sweep, share: float) -> Sweep:
    """Return a sweep with only a share of its depth, which keeps its peak and its speed.

    Its base moves towards the peak, and takes the sustain along if that lies in the way.
    """
    fall = min(share, 1 - fit.sustain)
    return fit._replace(
        base=fit.base + (1 - share) * fit.depth,
        depth=share * fit.depth,
        half_decay_seconds=fit.half_decay_seconds * (fall / (1 - fit.sustain) if fall else 1),
        sustain=1 - fall / share,
    )


@lru_cache(maxsize=1024)
def _heard_sweep(filter: Filter, *, dies_away: bool, keeps_peak: bool) -> Sweep:
    """Return the first of the attempts that succeeds. A note that lasts keeps its held level."""
    assert filter.envelope
    fit = sweep(filter.envelope)
    moments = _moments(filter, fit, dies_away)
    cents = filter.envelope_cents * filter.envelope.depth_at(USUAL_VELOCITY)
    spare_cents = 0.0
    if not keeps_peak and filter.type == "lowpass" and fit.depth * cents > 0:
        peak_hz = filter.cutoff_hz * 2 ** ((fit.base + fit.depth) * cents / 1200)
        spare_cents = max(0, 1200 * math.log2(peak_hz / _LOWEST_PEAK_HZ))
    for error_cents, hold_share, peak_cents in _ATTEMPTS:
        early_seconds = hold_share * fit.hold_seconds
        dulled = min(peak_cents, spare_cents) / (fit.depth * cents or 1)
        fall = 1 - fit.sustain
        if dies_away and error_cents > _ATTEMPTS[0].error_cents:
            fall = min(fall, max(m.fallen - error_cents * m.leeway for m in moments))
        if fall > dulled and (speed := _speed(moments, error_cents, early_seconds, dulled, fall)):
            break
    else:
        return fit
    heard = fit._replace(
        depth=(1 - dulled) * fit.depth,
        hold_seconds=fit.hold_seconds - early_seconds,
        half_decay_seconds=(fall - dulled) / speed / 2,
        sustain=(1 - fall) / (1 - dulled),
    )
    if fit.sustain or fit.attack_seconds > QUICK_SECONDS:
        return heard
    # Nothing is heard below the floor, so that is the better place for the filter to rest.
    return narrowed(heard, 1 - heard.sustain)


def _moments(filter: Filter, fit: Sweep, dies_away: bool) -> list[_Moment]:
    """Return points along the heard part of the fall, closer together at its start."""
    assert filter.envelope
    stages, begins = filter.envelope.stages, fit.attack_seconds + fit.hold_seconds
    length = min(sum(s.seconds for s in stages) - begins, _HALF_TIMES * fit.half_decay_seconds)
    if dies_away:
        length = min(length, max(_DYING_NOTE_SECONDS - begins, begins))
    cents = filter.envelope_cents * filter.envelope.depth_at(USUAL_VELOCITY)
    bright_hz = _BRIGHT_RATIO * 440 * 2 ** ((filter.center_key - 69) / 12)
    moments = []
    for step in range(1, _MOMENTS + 1):
        seconds = length * (step / _MOMENTS) ** 1.5
        level = level_at(stages, begins + seconds)
        hertz = filter.cutoff_hz * 2 ** (level * cents / 1200)
        leeway = max(1, hertz / bright_hz) if filter.type == "lowpass" else 1
        fallen = 1 - (level - fit.base) / fit.depth
        moments.append(_Moment(seconds, fallen, leeway / max(1, abs(cents * fit.depth))))
    return moments


def _speed(
    moments: Sequence[_Moment], cents: float, early_seconds: float, start: float, end: float
) -> float:
    """Return the slope of a line that is within `cents` of every moment, or 0 if there is none.

    It sets out `early_seconds` before the true fall. Its ends are measured as `fallen` is.
    """
    slowest, fastest = 0.0, math.inf
    for seconds, fallen, leeway in moments:
        slowest = max(slowest, (fallen - cents * leeway - start) / (seconds + early_seconds))
        if (most := fallen + cents * leeway) < end:
            fastest = min(fastest, (most - start) / (seconds + early_seconds))
    if slowest > fastest:
        return 0
    return slowest if fastest == math.inf else (slowest + fastest) / 2
