"""The sampler's 0..127 settings in physical units. docs/formats/s7xx.md says how sure each is."""

import math
from bisect import bisect_right
from functools import lru_cache

# Times measured on an S-760's filter envelope, or read from its firmware.
_TIME_SETTINGS = (0, 4, 8, 16, 24, 32, 40, 48, 56, 72, 80)
_TIME_SECONDS = (0, 0.015, 0.08, 0.24, 0.40, 0.56, 0.72, 0.98, 1.30, 2.78, 4.38)
_TIME_GROWTH_PER_STEP = 1.058
FULL = 127
HARD_PAN = 32
FILTER_RATE_HZ = 44100
# At level 127, by the firmware at depth 63. Other depths are taken to be in proportion.
CUTOFF_STEPS_PER_DEPTH = 2


def setting(value: int) -> int:
    """Return the value held to 0..127."""
    return min(FULL, max(0, value))


def amplitude(level: int) -> float:
    return setting(level) / FULL


def seconds(time: int) -> float:
    """Return the length of an envelope stage."""
    time = setting(time)
    above = bisect_right(_TIME_SETTINGS, time)
    if above == len(_TIME_SETTINGS):
        return _TIME_SECONDS[-1] * _TIME_GROWTH_PER_STEP ** (time - _TIME_SETTINGS[-1])
    low, high = _TIME_SETTINGS[above - 1 : above + 1]
    shorter, longer = _TIME_SECONDS[above - 1 : above + 1]
    return shorter + (longer - shorter) * (time - low) / (high - low)


def resonance_db(resonance: int) -> float:
    return 20 * math.log10(2) * setting(resonance) / 11.45


@lru_cache(maxsize=256)
def pan(*stages: int) -> float:
    """Return the sum of several pan settings, from -1 to 1.

    Settings above 32 move the sound from note to note, and count as the centre.
    """
    total = sum(stage for stage in stages if stage <= HARD_PAN)
    return min(HARD_PAN, max(-HARD_PAN, total)) / HARD_PAN
