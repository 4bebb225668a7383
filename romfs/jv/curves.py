"""From the 0..127 of a JV's panel to physical units.

Roland publishes none of these. They are smooth fits to measurements of an emulated JV-880 (see
docs/instruments.md), and stand in for the other models too.
"""

import math

OPEN_CUTOFF_HZ = 20000
DELAY_SECONDS_PER_STEP = 0.016
CUTOFF_STEPS_PER_ENVELOPE_DEPTH = 2.4
SOFT_RESONANCE_DB, HARD_RESONANCE_DB = 11.5, 23.5  # at 127
# The JV falls 40 dB in 0.86 of a stage's time, and sfizz in half of the time that it is given.
_FALL_STRETCH = 1.7
_LOSS_DB_PER_SENSITIVITY = 0.47  # at velocity 64
_SQUARE_LAW_GAIN = (64 / 127) ** 2


def _taper(value: float, doublings: float) -> float:
    return (math.exp2(doublings * value / 127) - 1) / (math.exp2(doublings) - 1)


def tone_gain(level: float) -> float:
    return _taper(level, 3.15)


def patch_gain(level: float) -> float:
    return _taper(level, 4.4)


def envelope_gain(level: float) -> float:
    return _taper(level, 5.9)


def stage_seconds(time: float) -> float:
    return 0.1 * (math.exp2(time / 15.4) - 1)


def fall_seconds(time: float) -> float:
    return _FALL_STRETCH * stage_seconds(time)


def cutoff_hz(cutoff: float) -> float:
    return min(OPEN_CUTOFF_HZ, 900 * math.exp2(min(127, max(0, cutoff)) / 24) - 730)


def velocity_tracking(sensitivity: float) -> float:
    """The share of SFZ's square law that loses as much at velocity 64 as the JV (-63..63) does."""
    gain = math.pow(10, -_LOSS_DB_PER_SENSITIVITY * abs(sensitivity) / 20)
    return math.copysign(min(1, (1 - gain) / (1 - _SQUARE_LAW_GAIN)), sensitivity)
