"""A SoundFont's parameters, called generators, and the modulators that add to them."""

import math
from collections import defaultdict
from enum import IntEnum
from typing import NamedTuple, TypeAlias

from romfs.outputs.zones import rounded


class Generator(IntEnum):
    """The parameters that romfs writes, numbered as in the specification."""

    START_OFFSET = 0
    START_OFFSET_32768S = 4
    LFO_TO_PITCH = 5
    VIBRATO_TO_PITCH = 6
    SWEEP_TO_PITCH = 7
    CUTOFF = 8
    RESONANCE = 9
    LFO_TO_CUTOFF = 10
    SWEEP_TO_CUTOFF = 11
    LFO_TO_LEVEL = 13
    PAN = 17
    LFO_DELAY = 21
    LFO_RATE = 22
    VIBRATO_DELAY = 23
    VIBRATO_RATE = 24
    SWEEP_DELAY = 25
    SWEEP_ATTACK = 26
    SWEEP_HOLD = 27
    SWEEP_DECAY = 28
    SWEEP_SUSTAIN = 29
    SWEEP_RELEASE = 30
    KEY_TO_SWEEP_HOLD = 31
    KEY_TO_SWEEP_DECAY = 32
    DELAY = 33
    ATTACK = 34
    HOLD = 35
    DECAY = 36
    SUSTAIN = 37
    RELEASE = 38
    KEY_TO_HOLD = 39
    KEY_TO_DECAY = 40
    INSTRUMENT = 41
    KEY_RANGE = 43
    VELOCITY_RANGE = 44
    ATTENUATION = 48
    SEMITONES = 51
    CENTS = 52
    SAMPLE = 53
    LOOP_MODE = 54
    CENTS_PER_KEY = 56
    CHOKE_GROUP = 57
    ROOT_KEY = 58


# Sources of modulators, and the flags that shape them.
VELOCITY, KEY, WHEEL = 2, 3, 0x81
FALLING, CONCAVE, SWITCH = 0x100, 0x400, 0xC00
SOURCE_STEPS = 128

INSTANT, LONGEST_TIME = -12000, 8000
LOWEST_CUTOFF, OPEN_CUTOFF = 1500, 13500
SILENT = 1440

G = Generator
# The lowest value, the highest and the default.
_RANGES = {
    **dict.fromkeys(
        (G.LFO_TO_PITCH, G.VIBRATO_TO_PITCH, G.SWEEP_TO_PITCH, G.LFO_TO_CUTOFF, G.SWEEP_TO_CUTOFF),
        (-12000, 12000, 0),
    ),
    **dict.fromkeys(
        (G.LFO_DELAY, G.VIBRATO_DELAY, G.SWEEP_DELAY, G.SWEEP_HOLD, G.DELAY, G.HOLD),
        (INSTANT, 5000, INSTANT),
    ),
    **dict.fromkeys(
        (G.SWEEP_ATTACK, G.SWEEP_DECAY, G.SWEEP_RELEASE, G.ATTACK, G.DECAY, G.RELEASE),
        (INSTANT, LONGEST_TIME, INSTANT),
    ),
    **dict.fromkeys(
        (G.KEY_TO_SWEEP_HOLD, G.KEY_TO_SWEEP_DECAY, G.KEY_TO_HOLD, G.KEY_TO_DECAY), (-1200, 1200, 0)
    ),
    **dict.fromkeys((G.LFO_RATE, G.VIBRATO_RATE), (-16000, 4500, 0)),
    **dict.fromkeys((G.SUSTAIN, G.ATTENUATION), (0, SILENT, 0)),
    G.CUTOFF: (LOWEST_CUTOFF, OPEN_CUTOFF, OPEN_CUTOFF),
    G.RESONANCE: (0, 960, 0),
    G.LFO_TO_LEVEL: (-960, 960, 0),
    G.PAN: (-500, 500, 0),
    G.SWEEP_SUSTAIN: (0, 1000, 0),
}

Route: TypeAlias = tuple[int, int, int]  # source, generator, second source

VELOCITY_TO_LEVEL: Route = (VELOCITY | FALLING | CONCAVE, G.ATTENUATION, 0)
WHEEL_TO_VIBRATO: Route = (WHEEL, G.VIBRATO_TO_PITCH, 0)
# Versions of the specification differ in this one's second source, and players in whether it acts.
VELOCITY_TO_CUTOFF: tuple[Route, ...] = (
    (VELOCITY | FALLING, G.CUTOFF, 0),
    (VELOCITY | FALLING, G.CUTOFF, VELOCITY | FALLING | SWITCH),
)
SQUARE_LAW = 960
_DEFAULT_AMOUNTS = {
    VELOCITY_TO_LEVEL: SQUARE_LAW,
    WHEEL_TO_VIBRATO: 50,
    **dict.fromkeys(VELOCITY_TO_CUTOFF, -2400),
}


class Settings(NamedTuple):
    """The generators and modulators of a zone that differ from the defaults."""

    generators: dict[int, int]
    modulators: dict[Route, int]


class Draft:
    """Settings being worked out. A modulator that is named replaces the default of its route."""

    def __init__(self) -> None:
        self.values: dict[Generator, float] = defaultdict(float)
        self.amounts: dict[Route, float] = defaultdict(float)

    def follow(self, source: int, generator: Generator, per_step: float, center: float) -> None:
        """Make a generator follow the key or the velocity.

        Nothing is added at `center`, so a player that ignores modulators is right there.
        """
        if per_step:
            self.amounts[source, generator, 0] += per_step * (SOURCE_STEPS - center)
            self.amounts[source | FALLING, generator, 0] -= per_step * center

    def finished(self) -> Settings:
        """Return the settings rounded and within range, without those that equal the default."""
        settings = Settings({}, {})
        for generator, value in self.values.items():
            low, high, default = _RANGES[generator]
            if (value := rounded(value, low, high)) != default:
                settings.generators[generator] = value
        for route, amount in self.amounts.items():
            if (amount := rounded(amount, -32768, 32767)) != _DEFAULT_AMOUNTS.get(route, 0):
                settings.modulators[route] = amount
        return settings


def time_cents(seconds: float) -> float:
    """Return a time in the format's unit, in which 0 is one second and 1200 doubles it."""
    return max(INSTANT, 1200 * math.log2(seconds)) if seconds > 0 else INSTANT


def frequency_cents(hertz: float) -> float:
    """Return a frequency in cents above MIDI key 0."""
    return 1200 * math.log2(max(hertz, 1e-4) / 8.176)
