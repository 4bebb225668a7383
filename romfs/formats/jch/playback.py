"""Follows one pass of a subtune as the player would, giving its rows in time and its notes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import cycle, islice
from typing import Literal, NamedTuple

from romfs.formats.jch.memory_map import FILTER, VOICES
from romfs.formats.jch.score import (
    HOLD,
    KEY_OF_NOTE_0,
    REST,
    OrderEntry,
    Row,
    Score,
    Subtune,
)
from romfs.formats.jch.tables import is_swing, speed_commands, swing_frames
from romfs.media.waiting import before_slow_work
from romfs.problems import Problem, damage

# The player reads a row two frames ahead, and counts frames down in a signed byte.
_SHORTEST_ROW_FRAMES, _LONGEST_ROW_FRAMES = 3, 129


class Cell(NamedTuple):
    """One voice's row at one place in its order list."""

    row: Row
    entry: OrderEntry
    opens_sequence: bool
    stops: bool = False  # the voice is cut as this row is read: its command runs, its note does not

    def transposed(self, note: int) -> int:
        """Return a note with this entry's transpose added. The sum wraps, as in the player."""
        return (note + self.entry.transpose_semitones) % 128


class Step(NamedTuple):
    """A row's place in time."""

    row_number: int
    start_frame: int
    frames: int


class Note(NamedTuple):
    """A note as it is heard, in video frames from the start of the pass."""

    start_frame: int
    end_frame: int
    key: int
    instrument: int
    onset: Literal["struck", "tied", "held"]


class Voice(NamedTuple):
    """The rows that one voice plays."""

    rows: int  # in one turn through its order list
    cells: Sequence[Cell]  # through the pass; fewer if it stops or is damaged
    loop_row: int | None  # where it goes on after its last row, unless it stops or is damaged


class Pass(NamedTuple):
    """One play through a subtune. It is as long as the longest voice; shorter ones loop."""

    voices: Sequence[Voice]
    steps: Sequence[Step]
    damage: Sequence[Problem]

    @property
    def rows(self) -> int:
        return self.steps[-1].row_number + 1 if self.steps else 0

    @property
    def frames(self) -> int:
        return self.steps[-1].start_frame + self.steps[-1].frames if self.steps else 0

    @property
    def loop_frame(self) -> int | None:
        """Return the video frame to which the pass leads back, if all voices repeat in step."""
        if self.damage or all(voice.loop_row is None for voice in self.voices):
            return None
        start = max(v.rows if v.loop_row is None else v.loop_row for v in self.voices)
        periods = [v.rows - v.loop_row for v in self.voices if v.loop_row is not None]
        if any((self.rows - start) % period for period in periods):
            return None
        return next((step.start_frame for step in self.steps if step.row_number == start), None)


def play(score: Score, subtune: Subtune) -> Pass:
    """Return one pass of a subtune, cut short where it is damaged."""
    before_slow_work()
    problems: list[Problem] = []
    turns = []
    for voice, order in enumerate(subtune.orders):
        cells, fault = _cells(score, order.played, score.row_limits[subtune.number])
        if not fault and order.end == "stop":
            _cut_last_event(cells)
        fault = fault or order.fault
        if fault:
            problems.append(damage(f"voice {voice}: the order list {fault}"))
        loop = cells if order.end == "loop" and not fault else []
        if loop and order.repeated:
            loop = _cells(score, order.repeated, len(cells))[0]
        turns.append((cells, loop))
    rows = max(len(cells) for cells, _ in turns)
    voices = [
        Voice(
            len(cells),
            [*cells, *islice(cycle(loop), rows - len(cells))],
            len(cells) - len(loop) if loop else None,
        )
        for cells, loop in turns
    ]
    return Pass(voices, list(_steps(score, subtune, voices, problems)), problems)


def notes(score: Score, one_pass: Pass, voice: int) -> list[Note]:
    """Return the notes that one voice plays in a pass."""
    cells = one_pass.voices[voice].cells
    chosen = score.program.first_instrument(voice)
    found: list[Note] = []
    written = None  # the last note, before transposing
    sounding = False
    for row_number, start_frame, frames in one_pass.steps:
        if row_number >= len(cells) or cells[row_number].stops:
            break
        cell = cells[row_number]
        row, end_frame = cell.row, start_frame + frames
        if row.instrument is not None:
            chosen = row.instrument
        if row.note not in (REST, HOLD):
            written = row.note
        if row.note == REST or written is None:
            sounding = False
            continue
        # The player transposes on every row, so a note held into another sequence can move.
        key = KEY_OF_NOTE_0 + cell.transposed(written)
        if row.note == HOLD and sounding and key == found[-1].key:
            last = found[-1]
            found[-1] = Note(last.start_frame, end_frame, key, last.instrument, last.onset)
        elif row.note == HOLD or row.tie:
            # Only a strike loads the chosen instrument.
            instrument = found[-1].instrument if found else chosen
            onset: Literal["tied", "held"] = "held" if row.note == HOLD else "tied"
            found.append(Note(start_frame, end_frame, key, instrument, onset))
        else:
            found.append(Note(start_frame, end_frame, key, chosen, "struck"))
        sounding = True
    return found


def _cells(score: Score, entries: Sequence[OrderEntry], row_limit: int) -> tuple[list[Cell], str]:
    """Return the rows of some order list entries up to the first fault, and that fault."""
    cells: list[Cell] = []
    for position, entry in enumerate(entries):
        rows, damage = score.sequences[entry.sequence]
        cells += [Cell(row, entry, index == 0) for index, row in enumerate(rows)]
        if len(cells) > row_limit:
            return cells[:row_limit], f"is cut at the limit of {row_limit} rows"
        if damage:
            return cells, f"is cut at entry {position}, as sequence {entry.sequence} is damaged"
    return cells, ""


def _cut_last_event(cells: list[Cell]) -> None:
    """Mark the rows that a stopping voice loses: it is cut as soon as its last event is read."""
    for index in reversed(range(len(cells))):
        cells[index] = cells[index]._replace(stops=True)
        if not cells[index].row.continues_event:
            break


def _steps(
    score: Score, subtune: Subtune, voices: Sequence[Voice], problems: list[Problem]
) -> Iterator[Step]:
    """Yield the time of each row, following swing and speed commands."""
    speeds = speed_commands(score.program)
    # The player reads voice 0 last, so its command wins.
    changes = {
        row_number: speeds[entry]
        for voice in reversed(VOICES)
        if not score.program.is_muted(voice, subtune.voice_mask)
        for row_number, cell in enumerate(voices[voice].cells)
        for entry in (*cell.row.earlier_super_entries, cell.row.super_entry)
        if entry in speeds
    }
    swing = swing_frames(score.program)
    can_swing = bool(swing) and _SHORTEST_ROW_FRAMES <= max(swing) <= _LONGEST_ROW_FRAMES
    swing_turns = cycle(swing)
    speed, frame = subtune.speed, 0
    for row_number in range(max(voice.rows for voice in voices)):
        speed = changes.get(row_number, speed)
        if is_swing(speed) and not can_swing:
            problems.append(
                damage(f"cut at row {row_number}: the {FILTER.name} has no usable swing")
            )
            return
        if speed + 1 > _LONGEST_ROW_FRAMES:
            problems.append(damage(f"cut at row {row_number}: speed {speed} halts the player"))
            return
        # After too short a turn the player has not read the next row, and plays this one again.
        frames = 0
        while frames < _SHORTEST_ROW_FRAMES:
            frames = next(swing_turns) if is_swing(speed) else speed + 1
            yield Step(row_number, frame, frames)
            frame += frames
