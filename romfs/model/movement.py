"""What changes while a note sounds: envelopes and LFOs, in physical units."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

CENTER_KEY = 60  # which key follows leave alone, unless they name another
CENTER_VELOCITY = 64  # at which a stage lasts its stated time
PLAIN_FALL_DB = 78  # a plain stage down to zero: e to the -9, as in sfizz
_DECIBEL_FLOOR = 0.001
_HALVINGS = 10

# How a stage gets to its level.
#   plain        not known: the player's own curve, which rises straight and falls exponentially
#   linear       straight in the envelope's own unit: amplitude, or cents
#   decibels     straight in dB, with level 0 counting as -60 dB
#   quadratic    fast at first: the distance left is the square of the time left
#   exponential  the distance left halves ten times in the stage's time
Shape: TypeAlias = Literal["plain", "linear", "decibels", "quadratic", "exponential"]
Wave: TypeAlias = Literal["triangle", "sine", "square", "saw_up", "saw_down", "random"]


class Stage(NamedTuple):
    """One segment of an envelope."""

    seconds: float
    level: float  # reached at the end of the stage: 0..1, and for pitch and cutoff -1..1
    shape: Shape = "plain"
    key_follow: float = 0  # 1 halves the time with each octave above CENTER_KEY
    velocity_seconds: float = 0  # added for each step of velocity above CENTER_VELOCITY

    def seconds_at(self, key: float, velocity: float = CENTER_VELOCITY) -> float:
        """Return the stage's length for one note."""
        seconds = self.seconds * 2 ** (self.key_follow * (CENTER_KEY - key) / 12)
        return max(0, seconds + self.velocity_seconds * (velocity - CENTER_VELOCITY))


class Adsr(NamedTuple):
    """An attack, hold, decay, sustain and release, which is the envelope that most players have."""

    attack_seconds: float
    hold_seconds: float
    decay_seconds: float
    sustain: float  # 0..1 of the peak
    release_seconds: float
    peak: float


class Envelope(NamedTuple):
    """A level that runs from zero through the stages, and holds the last until note-off.

    One that starts elsewhere begins with a stage of no time. Note-off starts `release_stages`,
    whose last level stays. Without them, one plain stage of `release_seconds` falls to zero.
    """

    stages: tuple[Stage, ...]
    release_seconds: float = 0
    release_stages: tuple[Stage, ...] = ()
    # Of a pitch or filter envelope: the share of its depth that is lost at velocity 0, straight
    # from none at 127. If negative, the share lost at 127, from none at 0.
    velocity_tracking: float = 0

    @property
    def release(self) -> tuple[Stage, ...]:
        """Return the stages that follow note-off."""
        return self.release_stages or (Stage(self.release_seconds, 0),)

    def depth_at(self, velocity: float) -> float:
        """Return the share of a pitch or filter envelope's depth that a velocity leaves."""
        tracking = self.velocity_tracking
        return 1 - (tracking * (127 - velocity) if tracking > 0 else -tracking * velocity) / 127

    def adsr(self) -> Adsr:
        """Return the nearest ADSR, for players that have no other envelope."""
        times = [stage.seconds for stage in self.stages]
        levels = [stage.level for stage in self.stages]
        peak = max(levels)
        rise = hold = levels.index(peak) + 1
        while hold < len(levels) and levels[hold] == peak:
            hold += 1
        settled = len(levels)
        while settled > hold and levels[settled - 2] == levels[-1]:
            settled -= 1
        return Adsr(
            attack_seconds=sum(times[:rise]),
            hold_seconds=sum(times[rise:hold]) if hold < len(levels) else 0,
            decay_seconds=sum(times[hold:settled]),
            sustain=levels[-1] / peak if peak else 0,
            release_seconds=sum(stage.seconds for stage in self.release),
            peak=peak,
        )


class Lfo(NamedTuple):
    """An oscillator that starts with the note and swings from -1 to 1.

    Its depths are peaks, of either sign.
    """

    rate_hz: float
    wave: Wave = "triangle"  # "random" holds one value for each cycle
    delay_seconds: float = 0
    fade_seconds: float = 0  # after the delay, straight up to full depth
    offset: float = 0  # added to the swing: at 1 it runs from 0 to 2
    pitch_cents: float = 0
    cutoff_cents: float = 0
    level_db: float = 0
    # Tremolo that only lowers: by this much at the trough, or if negative at the crest.
    dip_db: float = 0
    pan: float = 0
    # Added to the depths and the rate above with the mod wheel fully up.
    wheel_pitch_cents: float = 0
    wheel_cutoff_cents: float = 0
    wheel_level_db: float = 0
    wheel_rate_hz: float = 0


def level_at(stages: Sequence[Stage], seconds: float, start: float = 0) -> float:
    """Return the level that the stages have reached after some time."""
    for stage in stages:
        if seconds < stage.seconds:
            return level_within(stage, start, seconds / stage.seconds)
        seconds, start = seconds - stage.seconds, stage.level
    return start


def level_within(stage: Stage, start: float, share: float) -> float:
    """Return the level after a share of the stage's time."""
    if ends := _decibel_ends(stage, start):
        return ends[0] * math.pow(ends[1] / ends[0], share)
    if stage.shape == "quadratic":
        share = 1 - (1 - share) ** 2
    elif stage.shape == "exponential":
        share = (1 - 2 ** (-_HALVINGS * share)) / (1 - 2**-_HALVINGS)
    return start + share * (stage.level - start)


def share_until(stage: Stage, start: float, level: float) -> float:
    """Return the share of a stage's time after which it passes a level."""
    ends = _decibel_ends(stage, start)
    if ends and ends[0] != ends[1]:
        return min(1, max(0, math.log(level / ends[0]) / math.log(ends[1] / ends[0])))
    share = (level - start) / (stage.level - start)
    if stage.shape == "quadratic":
        return 1 - math.sqrt(1 - share)
    if stage.shape == "exponential":
        return -math.log2(1 - share * (1 - 2**-_HALVINGS)) / _HALVINGS
    return share


def _decibel_ends(stage: Stage, start: float) -> tuple[float, float] | None:
    """Return the first and last level of a stage if it is straight in dB."""
    if min(start, stage.level) < 0:
        return None
    if stage.shape == "decibels":
        return max(start, _DECIBEL_FLOOR), max(stage.level, _DECIBEL_FLOOR)
    if stage.shape == "plain" and stage.level < start:
        return start, max(stage.level, start * 10 ** (-PLAIN_FALL_DB / 20))
    return None
