"""How the panel's values become seconds, hertz and gains.

These are other people's published measurements, which docs/formats/jp8080.md credits. A `value`
runs from 0 to 127, and a `depth` from -64 to 63.
"""

import math
from bisect import bisect_right
from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

_TIME_CONSTANT_SECONDS = {
    0: 0.001, 9: 0.003, 10: 0.0125, 16: 0.0196, 24: 0.0337, 32: 0.0578, 40: 0.0915, 56: 0.233,
    72: 0.424, 88: 0.791, 100: 1.48, 108: 2.08, 116: 2.98, 117: 7.85, 124: 11, 127: 15.1,
}  # fmt: skip
_LFO_HZ = {0: 0.049, 64: 3.2, 120: 20, 124: 22.7, 127: 50}
_DAMPING = {0: 0.993, 32: 0.639, 64: 0.287, 96: 0.0748, 112: 0.0209, 127: 0.004}
_PORTAMENTO_SECONDS = {0: 0.01, 64: 0.316, 127: 9}  # the first is extrapolated
_LONG_DELAY_SECONDS = {0: 0.009, 16: 0.025, 32: 0.071, 64: 0.2, 112: 0.6, 127: 1.25}  # likewise
_DELAY_SHARES = {"MONO LONG": 1, "PANNING L->R": 1 / 2, "PANNING R->L": 1 / 2}
_SHORT_DELAY_SHARE = 1 / 8

SUPER_SAW_OFFSETS = (-0.11002, -0.06288, -0.01952, 0, 0.01991, 0.06217, 0.10745)
_SUPER_SAW_AMOUNT = {
    0: 0.0027, 7: 0.0097, 15: 0.022, 31: 0.0468, 47: 0.0715, 63: 0.0967, 71: 0.1215, 79: 0.1471,
    87: 0.1935, 95: 0.2434, 103: 0.2934, 111: 0.3433, 119: 0.3928, 121: 0.424, 124: 0.524,
    126: 0.699, 127: 1,
}  # fmt: skip
_SUPER_SAW_CENTRE = {
    0: 1, 7: 0.965, 15: 0.93, 31: 0.86, 47: 0.795, 63: 0.72, 71: 0.69, 79: 0.65, 87: 0.62,
    95: 0.585, 103: 0.55, 111: 0.51, 119: 0.48, 127: 0.445,
}  # fmt: skip
_SUPER_SAW_SIDE = {
    0: 0.038, 7: 0.12, 15: 0.19, 31: 0.31, 47: 0.42, 63: 0.5, 71: 0.53, 79: 0.56, 87: 0.58,
    95: 0.59, 103: 0.6, 111: 0.605, 119: 0.6, 127: 0.59,
}  # fmt: skip
# A saw's harmonic n is (1 + K / n^2) / n. This is K by control 1, so the plain saw is at 32.
SAW_SHAPE = {0: 1.267, 32: 0, 64: -1.21, 96: -2.42, 127: -3.52}
# The harmonic at which the feedback oscillator howls, by control 1. It is erratic in between.
FEEDBACK_HARMONICS = {0: 2, 16: 16, 32: 8, 64: 4, 96: 8}
# How far each step of cross modulation depth moves OSC1, by OSC2's waveform. Noise's is a guess.
CROSS_MODULATION_HZ = {"TRI": 69, "SAW": 34.5, "SQR (PWM)": 20, "NOISE": 34.5}
LOWEST_NOISE_CUTOFF = 32  # below this, noise is silent

ATTACK_TARGET = 1.25  # an attack heads for this level, and stops at 1
ATTACK_TIME_CONSTANTS = math.log(ATTACK_TARGET / (ATTACK_TARGET - 1))
FULL_DEPTH_CENTS = 2380
FILTER_ENVELOPE_STEPS = 120  # at full depth; LFO 1 reaches half as far


class Chorus(NamedTuple):
    """A multi-effect: the difference of two taps that swing about a centre, and a fixed tap."""

    centre_ms: float
    swing_ms: float
    lfo: str  # "triangle", "sine", "rising triangle" (from 0 to 1) or "held" (at 1)
    lfo_hz: float
    gain: float
    fixed_tap_gain: float  # that tap is at twice the centre
    high_passes_hz: tuple[float, ...]
    feedback: float = 0
    is_estimated: bool = False


CHORUSES = {
    "SUPER CHORUS SLW": Chorus(21.8, 7.9, "triangle", 0.07, 0.79, 0, (70, 70), is_estimated=True),
    "SUPER CHORUS MID": Chorus(7.15, 1.31, "triangle", 0.42, 0.79, 0, (70, 70)),
    "SUPER CHORUS FST": Chorus(14.79, 0.2, "sine", 4.04, 0.75, 0, (400,)),
    "SUPER CHORUS CLR": Chorus(21.9, 4.4, "triangle", 0.14, 0.87, 0, (1100,), is_estimated=True),
    "FLANGER SLOW": Chorus(2.03, 0.58, "triangle", 0.315, 1.16, 0.82, (1100,)),
    "FLANGER DEEP": Chorus(2.01, 1.28, "triangle", 0.357, 1.04, 0.92, (100,)),
    "FLANGER FAST": Chorus(1.8, 0.25, "sine", 1.68, 0.92, 0.81, (560, 560)),
    "DEEP PHASING SLW": Chorus(
        0.3, 0.105, "rising triangle", 0.18, 1.14, 0, (1000,), feedback=0.35, is_estimated=True
    ),
    "JET PHASING": Chorus(9.81, 8.1, "triangle", 0.08, 0.9, -0.8, (400,), is_estimated=True),
    "TWISTING": Chorus(17.66, 0.24, "triangle", 0.167, 0.83, -0.83, (560,)),
    "FREEZE PHASE 1": Chorus(12.135, 0.49, "held", 0, 0.76, 0, (1500,)),
    "FREEZE PHASE 2": Chorus(35.34, 0.49, "held", 0, 0.72, 0, (1500,)),
}


@cache
def time_constant_seconds(value: int) -> float:
    """Return the time constant of any stage of any envelope."""
    return _geometric(_TIME_CONSTANT_SECONDS, value)


def stage_delay_seconds(value: int, *, is_attack: bool = False) -> float:
    """Return how late a stage of an envelope starts. Only the slower ones are late."""
    if value < 30:
        return 0
    return 0.014 if is_attack else 0.025


def attack_seconds(value: int) -> float:
    """Return how long an envelope takes to reach its peak."""
    rise = ATTACK_TIME_CONSTANTS * time_constant_seconds(value)
    return stage_delay_seconds(value, is_attack=True) + rise


def lfo_hz(value: int) -> float:
    return _geometric(_LFO_HZ, value)


def damping(resonance: int) -> float:
    """Return the filter's 1 / Q."""
    return _geometric(_DAMPING, resonance)


def portamento_seconds(value: int) -> float:
    return _geometric(_PORTAMENTO_SECONDS, value)


def delay_seconds(delay_type: str, value: int) -> float:
    return _geometric(_LONG_DELAY_SECONDS, value) * _DELAY_SHARES.get(
        delay_type, _SHORT_DELAY_SHARE
    )


def delay_gains(level: int, feedback: int) -> tuple[float, float]:
    """Return the gain of the first repeat, and of each later repeat against the one before."""
    return 0.66 * level_gain(level), 0.78 * level_gain(feedback)  # measured: 0.56 and 0.77


def level_gain(value: int) -> float:
    """Return the gain of a level, or of the amplifier's sustain."""
    return (value / 127) ** 2


def depth_cents(depth: int) -> float:
    """Return how far LFO 1 moves the pitch. Every other depth follows the same curve."""
    return math.copysign(0.8035 * depth**2 - 0.003236 * abs(depth) ** 3, depth)


def depth_share(depth: int) -> float:
    """Return a depth as a share of the full depth, from -1 to 1."""
    return depth_cents(depth) / FULL_DEPTH_CENTS


def super_saw_amount(detune: int) -> float:
    """Return what the seven saws' offsets are multiplied by."""
    return _linear(_SUPER_SAW_AMOUNT, detune)


def super_saw_levels(mix: int) -> tuple[float, float]:
    """Return the level of the centre saw, and of each of the other six."""
    return _linear(_SUPER_SAW_CENTRE, mix), _linear(_SUPER_SAW_SIDE, mix)


def _linear(points: Mapping[int, float], value: int) -> float:
    values = list(points)
    above = min(bisect_right(values, value), len(values) - 1)
    low, high = values[above - 1], values[above]
    return points[low] + (points[high] - points[low]) * (value - low) / (high - low)


def _geometric(points: Mapping[int, float], value: int) -> float:
    return math.exp(_linear({at: math.log(result) for at, result in points.items()}, value))
