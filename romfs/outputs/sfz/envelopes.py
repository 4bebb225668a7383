"""Envelopes as SFZ 1's plain ones, and as SFZ 2's of any number of points."""

import math
import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise

from romfs.model.instrument import Envelope, Retuning, Stage
from romfs.model.movement import CENTER_VELOCITY, PLAIN_FALL_DB, level_within
from romfs.outputs.envelopes import loudness
from romfs.outputs.sfz.values import MOST_SECONDS, VELOCITY_CC, number, seconds
from romfs.outputs.zones import decibels

_DB_PER_POINT = 15  # a power curve follows this much of an exponential to within 1 dB
_SWEEP_PIECES = 4
_SHORTEST_RELEASE_SECONDS = 0.003  # keeps note-off from clicking


@lru_cache(maxsize=1024)
def amplifier(envelope: Envelope, key: float, *, may_be_full: bool) -> tuple[str, int]:
    """Return the amplifier envelope's opcodes, and how many numbered envelopes they take.

    A player that knows the full envelope uses it instead of the plain one.
    """
    fit = loudness(envelope, key)
    soft, loud = (loudness(envelope, key, velocity).attack_seconds for velocity in (0, 127))
    decay, release = (
        PLAIN_FALL_DB * rate for rate in (fit.decay_seconds_per_db, fit.release_seconds_per_db)
    )
    text = plain("ampeg", soft, fit.hold_seconds, decay, fit.sustain, release)
    if soft != loud:
        text += f" ampeg_vel2attack={number(loud - soft, -MOST_SECONDS, MOST_SECONDS)}"
    if not (may_be_full and fit.peak) or _is_plain(envelope):
        return text, 0
    return f"{text}\neg1_ampeg=100 {_points(1, envelope, key, 0, fit.peak, is_level=True)}", 1


def plain(
    prefix: str, attack: float, hold: float, decay: float, sustain: float, release: float
) -> str:
    """Return the opcodes of an SFZ 1 envelope."""
    times = {"attack": attack, "hold": hold, "decay": decay, "release": release}
    opcodes = [f"{prefix}_{stage}={seconds(time)}" for stage, time in times.items() if time]
    return " ".join([*opcodes, f"{prefix}_sustain={number(100 * sustain, 0, 100)}"])


@lru_cache(maxsize=256)
def _is_plain(envelope: Envelope) -> bool:
    """Return whether an attack, hold, decay and release in the player's own curves say it all."""
    stages = (*envelope.stages, *envelope.release)
    if len(envelope.release) > 1 or stages[-1].level or any(s.velocity_seconds for s in stages):
        return False
    moves = ""
    for before, stage in pairwise((Stage(0, 0), *envelope.stages)):
        rises = stage.level > before.level
        if stage.level == before.level:
            moves += "=" * bool(stage.seconds)
        elif stage.seconds and stage.shape not in ("plain", "linear" if rises else "plain"):
            return False
        else:
            moves += "+" if rises else "-"
    return (
        re.fullmatch(r"\+=*(-=*)?", moves) is not None
        and envelope.stages[-1].level >= 0
        and (stages[-1].shape == "plain" or not stages[-1].seconds)
    )


def reach_of(envelope: Envelope, rest: float) -> float:
    """Return how far an envelope gets from level `rest`."""
    levels = [0, *(stage.level for stage in (*envelope.stages, *envelope.release))]
    return max(abs(level - rest) for level in levels) or 1


def swept(
    index: int,
    target: str,
    envelope: Envelope,
    cents: float,
    key: float,
    rest: float,
    reach: float | None = None,
) -> str:
    """Return a numbered envelope to `pitch` or `cutoff`, which already stands at level `rest`.

    A distance of `reach` from there is written as level 1.
    """
    reach = reach or reach_of(envelope, rest)
    soft, loud = (cents * reach * envelope.depth_at(velocity) for velocity in (0, 127))
    text = f"eg{index}_{target}={round(soft)}"
    if soft != loud:
        text += f" eg{index}_{target}_oncc{VELOCITY_CC}={round(loud - soft)}"
    return f"{text} {_points(index, envelope, key, rest, reach, is_level=False)}"


def retuned(retuning: Retuning) -> str:
    """Return a pitch envelope that steps to the loop's tuning."""
    release = 10 * retuning.seconds  # so that an early note-off brings no jump
    times = plain("pitcheg", 0, retuning.seconds, 0, 0, release)
    return f"pitcheg_depth={round(retuning.cents)} {times}"


@lru_cache(maxsize=1024)
def _points(
    index: int, envelope: Envelope, key: float, rest: float, reach: float, *, is_level: bool
) -> str:
    """Return the points of a numbered envelope, with `rest` as level 0 and `reach` as its unit."""

    def point(time: float, level: float, shape: float = 0, velocity_seconds: float = 0) -> None:
        name = f"eg{index}_%s{len(points)}"
        text = f"{name % 'level'}={round((level - rest) / reach, 5) + 0:g}"
        if time:
            text = f"{name % 'time'}={number(time, -MOST_SECONDS, MOST_SECONDS)} {text}"
        if velocity_seconds:
            text += f" {name % 'time'}_oncc{VELOCITY_CC}={number(velocity_seconds, -100, 100)}"
        points.append(f"{text} {name % 'shape'}={number(shape)}" if round(shape, 3) else text)

    def add(stage: Stage, start: float, pieces: int) -> None:
        # Times are those at velocity 0, and may be negative there.
        added = stage.velocity_seconds / pieces
        time = stage.seconds_at(key) / pieces - added * CENTER_VELOCITY
        for level, shape in _curves(stage, start, pieces) if time or added else [(stage.level, 0)]:
            point(time, level, shape, 127 * added)
        if min(time, time + 127 * added) < 0:
            point(0, stage.level)  # sfizz skips a stage whose time is negative

    points: list[str] = []
    point(0, 0)
    start = 0.0
    for stage in _moving(envelope.stages):
        add(stage, start, _pieces(stage, start, is_level=is_level))
        start = stage.level
    points[-1] += f" eg{index}_sustain={len(points) - 1}"
    if is_level and start < reach / 10:
        start = reach  # a note that dies away by itself is mostly let go before it has
    for stage in envelope.release:
        # One point each: note-off may come at any level.
        add(stage._replace(seconds=max(stage.seconds, _SHORTEST_RELEASE_SECONDS)), start, 1)
        start = stage.level
    if abs(start - rest) > 1e-9:  # rounding differs between systems, and must not add a point
        point(MOST_SECONDS, start)  # after its last point an envelope drops to zero
    return " ".join(points)


def _moving(stages: Sequence[Stage]) -> Sequence[Stage]:
    """Return the stages without those at the end that change nothing."""
    while len(stages) > 1 and stages[-1].level == stages[-2].level:
        stages = stages[:-1]
    return stages


def _pieces(stage: Stage, start: float, *, is_level: bool) -> int:
    """Return how many power curves it takes to follow a stage."""
    is_curved = stage.shape in ("decibels", "exponential") or (
        stage.shape == "plain" and stage.level < start
    )
    if not (is_curved and stage.seconds):
        return 1
    if not is_level:
        return _SWEEP_PIECES if stage.level != start else 1
    first, middle = level_within(stage, start, 0), level_within(stage, start, 0.5)
    return min(4, 1 + int(2 * abs(decibels(first) - decibels(middle)) / _DB_PER_POINT))


def _curves(stage: Stage, start: float, pieces: int) -> Iterator[tuple[float, float]]:
    """Yield the last level of each piece, and the power curve that is right at one point of it."""
    for piece in range(pieces):
        first = level_within(stage, start, piece / pieces) if piece else start
        last = stage.level
        if piece + 1 < pieces:
            last = level_within(stage, start, (piece + 1) / pieces)
        shape = 0.0
        for time in (1 / 2, 1 / 3) if first != last else ():
            way = (level_within(stage, start, (piece + time) / pieces) - first) / (last - first)
            if not 0 < way < 1:
                break
            if way < time:
                shape = math.log(way) / math.log(time) - 1
            else:
                shape = 1 - math.log(1 - way) / math.log(1 - time)
            if way < 0.9:
                break
        yield last, shape
