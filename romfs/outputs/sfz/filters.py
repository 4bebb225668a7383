"""A zone's filter, in three steps of detail. A player that knows more of them only comes closer.

1. `cutoff` is a frequency that sounds good if nothing moves it.
2. The SFZ 1 envelope moves it along the part of the sweep that is heard.
3. Two numbered envelopes of SFZ 2 add the rest: one is the true sweep, and the other is the SFZ 1
   envelope upside down. One envelope for the difference would be wrong after an early note-off.
"""

import math
from functools import lru_cache
from typing import NamedTuple

from romfs.model.instrument import Envelope, Filter, Stage
from romfs.outputs.envelopes import USUAL_VELOCITY, Sweep
from romfs.outputs.sfz import envelopes
from romfs.outputs.sfz.values import MOST_SECONDS, number, seconds
from romfs.outputs.sweeps import QUICK_SECONDS, filter_sweep
from romfs.outputs.zones import clamp, rounded

_TYPES = {"lowpass": "lpf_2p", "bandpass": "bpf_2p", "highpass": "hpf_2p"}
_MOST_VELOCITY_CENTS, _MOST_DEPTH_CENTS = 9600, 12000
_HIGHEST_HZ = 22000
# Standing still, a filter that is open this far leaves most notes their level.
_STILL_HZ, _STILL_HIGHPASS_HZ = 1000, 200
_TIME_CONSTANTS = 9  # in a decay or release of sfizz
_EXPONENTIAL_SHAPE = -10.36  # the same curve in ARIA, whose own is straight
_LOWEST_SUSTAIN = 0.05  # an exponential decay never reaches zero


class _Simple(NamedTuple):
    """An SFZ 1 envelope. `rest` and `depth` are in the levels of the true one."""

    rest: float
    depth: float
    delay_seconds: float = 0
    attack_seconds: float = 0
    hold_seconds: float = 0
    fall_seconds: float = 0  # until it reaches `sustain`
    sustain: float = 1


@lru_cache(maxsize=1024)
def opcodes(
    filter: Filter, amplifier: Envelope | None, key: float, velocities: tuple[int, int], index: int
) -> tuple[float, str]:
    """Return the cutoff in hertz at `key`, and the other opcodes for the notes around it.

    Its numbered envelopes start at `index`.
    """
    velocity = clamp(USUAL_VELOCITY, *velocities)
    cents = filter.key_follow_cents * (key - filter.center_key)
    cents -= filter.velocity_cents * (127 - velocity) / 127
    velocity_cents, moving = filter.velocity_cents, []
    if (envelope := filter.envelope) and (depth_cents := filter.envelope_cents):
        scale = depth_cents * envelope.depth_at(velocity)
        fit = filter_sweep(filter, amplifier, key)
        simple = _simplified(fit, filter, filter.cutoff_hz * 2 ** (cents / 1200), scale)
        simple = _within_limits(simple, depth_cents)
        cents += simple.rest * scale
        velocity_cents += (
            simple.rest * depth_cents * (envelope.depth_at(127) - envelope.depth_at(0))
        )
        moving.append(envelopes.swept(index, "cutoff", envelope, depth_cents, key, simple.rest))
        if round(simple_cents := simple.depth * depth_cents):
            mirror = _as_envelope(simple)._replace(velocity_tracking=envelope.velocity_tracking)
            moving.insert(0, _simple_opcodes(simple, mirror, simple_cents))
            # Both get the same depth, as sfizz keeps only one velocity term for the two.
            reach = envelopes.reach_of(envelope, simple.rest) / -simple.depth
            moving.append(
                envelopes.swept(index + 1, "cutoff", mirror, -simple_cents, key, 0, reach)
            )
    tracked_cents = rounded(velocity_cents, -_MOST_VELOCITY_CENTS, _MOST_VELOCITY_CENTS)
    cents -= tracked_cents * velocity / 127
    still = [f"fil_type={_TYPES[filter.type]}"]
    if filter.resonance_db:
        still.append(f"resonance={number(filter.resonance_db, 0, 40)}")
    if tracked_cents:
        still.append(f"fil_veltrack={tracked_cents}")
    if filter.wheel_cents:
        still.append(f"cutoff_oncc1={rounded(filter.wheel_cents, -9600, 9600)}")
    return filter.cutoff_hz * 2 ** (cents / 1200), "\n".join([" ".join(still), *moving])


def cutoff(filter: Filter, hertz: float, key: float, middle_key: int) -> str:
    """Return the opcodes of a cutoff that is `hertz` at `key`, as it is at a region's middle key.

    So it is right for the region in a player that has no key follow.
    """
    # Only a velocity that closes the filter can bring a higher cutoff into hearing.
    text, highest_hz = "", 999_999 if _closes_with_velocity(filter) else _HIGHEST_HZ
    if filter.key_follow_cents > 0:  # for a negative one, the zone was cut into runs of keys
        hertz *= 2 ** (filter.key_follow_cents * (middle_key - key) / 1200)
        follow = rounded(filter.key_follow_cents, 0, 1200)
        text = f" fil_keytrack={follow} fil_keycenter={middle_key}"
    return f"cutoff={number(hertz, 0.01, highest_hz)}{text}"


def _closes_with_velocity(filter: Filter) -> bool:
    tracking = filter.envelope.velocity_tracking if filter.envelope else 0
    return filter.velocity_cents < 0 or tracking * filter.envelope_cents < 0


def _simplified(fit: Sweep, filter: Filter, cutoff_hz: float, cents: float) -> _Simple:
    """Return the SFZ 1 envelope for a sweep, which starts where the filter can stand still.

    Players agree only that an attack is straight, so a fall is an attack with a negative depth.
    """
    peak, held = fit.base + fit.depth, fit.base + fit.sustain * fit.depth
    falls_at, fall_seconds = fit.attack_seconds + fit.hold_seconds, 2 * fit.half_decay_seconds
    fall = _Simple(peak, held - peak, falls_at, fall_seconds)
    simple = fall
    if fit.attack_seconds >= QUICK_SECONDS:
        times = (fit.attack_seconds, fit.hold_seconds, fall_seconds)
        simple = _Simple(fit.base, fit.depth, 0, *times, fit.sustain)
    moved_cents = simple.depth * cents
    if not moved_cents or (moved_cents > 0) == (filter.type == "highpass"):
        return simple
    # It opens the filter, so it leaves out the part where the filter is too closed to stand still.
    start_hz = cutoff_hz * 2 ** (simple.rest * cents / 1200)
    still_hz = _STILL_HIGHPASS_HZ if filter.type == "highpass" else _STILL_HZ
    skipped = clamp(1200 * math.log2(still_hz / start_hz) / moved_cents, 0, 1)
    if skipped < simple.sustain:
        return simple._replace(
            rest=simple.rest + skipped * simple.depth,
            depth=(1 - skipped) * simple.depth,
            delay_seconds=simple.delay_seconds + skipped * simple.attack_seconds,
            attack_seconds=(1 - skipped) * simple.attack_seconds,
            sustain=(simple.sustain - skipped) / (1 - skipped),
        )
    # The held level lies in that part too, and matters more than the rise.
    return _Simple(held, 0) if simple is fall else fall


def _within_limits(simple: _Simple, cents: float) -> _Simple:
    share = min(1, _MOST_DEPTH_CENTS / (abs(simple.depth * cents) or 1))
    return simple._replace(
        depth=share * simple.depth,
        attack_seconds=share * simple.attack_seconds,
        sustain=max(_LOWEST_SUSTAIN, simple.sustain),
    )


def _as_envelope(simple: _Simple) -> Envelope:
    """Return the course of an SFZ 1 envelope in sfizz."""
    stages = [Stage(simple.delay_seconds, 0, "linear"), Stage(simple.attack_seconds, 1, "linear")]
    if simple.sustain < 1:
        stages.append(Stage(simple.hold_seconds, 1, "linear"))
        stages.append(Stage(simple.fall_seconds, simple.sustain, "decibels"))
    return Envelope(tuple(stages), release_seconds=MOST_SECONDS)


def _simple_opcodes(simple: _Simple, course: Envelope, cents: float) -> str:
    """Return the `fileg` opcodes. The release is as slow as can be, as it leads to `cutoff`."""
    soft, loud = (round(cents * course.depth_at(velocity)) for velocity in (0, 127))
    words = [f"fileg_depth={soft}"]
    if soft != loud:
        words.append(f"fileg_vel2depth={loud - soft}")
    if simple.delay_seconds:
        words.append(f"fileg_delay={seconds(simple.delay_seconds)}")
    hold = decay = 0.0
    if simple.sustain < 1:
        hold = simple.hold_seconds
        decay = simple.fall_seconds * _TIME_CONSTANTS / -math.log(simple.sustain)
        words.append(f"fileg_decay_shape={_EXPONENTIAL_SHAPE}")
    times = envelopes.plain(
        "fileg", simple.attack_seconds, hold, decay, simple.sustain, MOST_SECONDS
    )
    return " ".join([*words, times])
