"""How loud a tone plays a sample, at each key and velocity."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple

from romfs.jv import curves
from romfs.jv.laws import Laws
from romfs.jv.tones import Tone
from romfs.model.movement import CENTER_KEY

_KEYS_TO_DOUBLE_THE_LEVEL = 36  # at a key follow of 100%
_TOLERATED_DB = 0.5  # across the keys
_TOLERATED_SHARE, _INAUDIBLE_GAIN = 0.04, 0.0005  # between the points of a velocity curve
_WIDEST_WHEEL_DB = 48


class Loudness(NamedTuple):
    """The level of a run of keys, over which it is straight in dB."""

    low_key: int
    high_key: int
    gain: float
    db_per_key: float
    velocity_curve: tuple[tuple[int, float], ...]
    wheel_db: float


def fixed_gain(tone: Tone) -> float:
    """Return the part of a tone's gain that is the same for every sample and key."""
    panel, laws = tone.panel, tone.laws
    # Effects are left out, so a tone that is heard through them alone plays at half its send.
    sent = max(panel.number("reverb_send"), panel.number("chorus_send")) / 2
    outputs = [panel.number(key) for key in ("dry_level", "output_level") if key in panel]
    gain = laws.output_gain(max(sent, *outputs)) if outputs else 1
    if tone.common:
        gain *= laws.level_gain(tone.common.scaled("level"))
    return tone.gain * gain * curves.gain_of(panel.number("wave_gain"))


def loudness(
    tone: Tone, sample_level: int, low_key: int, high_key: int, wheel_depth: int
) -> Iterator[Loudness]:
    """Yield how loud a tone plays one sample, for each run of keys in a range."""
    laws, level = tone.laws, tone.panel.scaled("level")
    follow = tone.movement("level_keyfollow") / 100 / _KEYS_TO_DOUBLE_THE_LEVEL

    def level_at(key: float) -> float:
        return max(0, level * (1 + follow * (key - CENTER_KEY)))

    def decibels_at(key: int) -> float:
        return curves.decibels_of(laws.tone_gain(level_at(key), sample_level))

    runs = [(low_key, high_key, laws.tone_gain(level, sample_level), 0.0)]
    if follow and level:
        runs = list(_straight_runs(decibels_at, low_key, high_key))
    for low, high, gain, db_per_key in runs:
        middle = level_at((low + high) / 2)
        curve = _velocity_curve(laws, round(middle), sample_level, *tone.velocity_response("aenv"))
        plain, wheel_db = laws.tone_gain(middle, sample_level), 0.0
        if wheel_depth and plain:
            raised = laws.tone_gain(middle, sample_level, wheel=wheel_depth) / plain
            wheel_db = min(_WIDEST_WHEEL_DB, curves.decibels_of(raised, -_WIDEST_WHEEL_DB))
        yield Loudness(low, high, gain, db_per_key, curve, wheel_db)


def _straight_runs(
    decibels_at: Callable[[int], float], low: int, high: int
) -> Iterator[tuple[int, int, float, float]]:
    """Cut a range of keys into runs whose level is straight in dB.

    Yields each run's lowest and highest key, the gain of its line at CENTER_KEY, and its slope.
    """
    levels = {key: decibels_at(key) for key in range(low, high + 1)}
    for slope in (0, (levels[high] - levels[low]) / max(1, high - low)):
        at_center = [db - slope * (key - CENTER_KEY) for key, db in levels.items()]
        middle = (min(at_center) + max(at_center)) / 2
        # A steep line far from the centre would pass full level there, and be clipped by a player.
        if max(at_center) - middle <= _TOLERATED_DB and -60 <= middle <= _TOLERATED_DB:
            yield low, high, curves.gain_of(middle), slope
            return
    yield from _straight_runs(decibels_at, low, (low + high) // 2)
    yield from _straight_runs(decibels_at, (low + high) // 2 + 1, high)


@lru_cache(maxsize=256)
def _velocity_curve(
    laws: Laws, level: int, sample_level: int, curve_index: int, sensitivity: float
) -> tuple[tuple[int, float], ...]:
    """Return the gain by velocity as a few points, with straight lines between them.

    There are none if velocity changes nothing.
    """
    curve, full = curves.VELOCITY_CURVES[curve_index], laws.tone_gain(level, sample_level)
    if not (sensitivity and full):
        return ()
    shares = (laws.velocity_share(curve, sensitivity, velocity) for velocity in range(128))
    gains = [laws.tone_gain(level, sample_level, share) / full for share in shares]

    def points_after(low: int, high: int) -> Iterator[int]:
        slope = (gains[high] - gains[low]) / (high - low)
        if all(
            abs(gains[low] + slope * (velocity - low) - gains[velocity])
            <= _TOLERATED_SHARE * max(gains[velocity], _INAUDIBLE_GAIN)
            for velocity in range(low + 1, high)
        ):
            yield high
        else:
            yield from points_after(low, (low + high + 1) // 2)
            yield from points_after((low + high + 1) // 2, high)

    return tuple((velocity, gains[velocity]) for velocity in (1, *points_after(1, 127)))
