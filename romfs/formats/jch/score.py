"""Describes what the composer wrote: subtunes, their order lists, and the sequences they name."""

from __future__ import annotations

import struct
from collections.abc import Callable, Mapping, Sequence
from typing import Literal, NamedTuple

from romfs.formats.jch.memory_map import SEQUENCES_HIGH, SEQUENCES_LOW
from romfs.formats.jch.program import Program
from romfs.problems import Problem

REST, HOLD = 0x00, 0x7E
NOTES = 96  # in the player's frequency table
KEY_OF_NOTE_0 = 12

FIRST_INSTRUMENT, FIRST_SUPER = 0xA0, 0xC0
SEQUENCE_END = 0x7F
ORDER_STOP, ORDER_LOOP = 0xFE, 0xFF
# Where the order lists of the three voices start, the speed, and the voice mask.
SUBTUNE_RECORD = struct.Struct("<3HBB")

# Over 16 minutes at the highest speed, and over an hour for all subtunes together.
_MAX_PASS_ROWS, _MAX_SONG_ROWS = 16384, 65536


class Row(NamedTuple):
    """One row of a sequence: a note, rest or hold, and its command."""

    note: int  # or REST or HOLD
    tie: bool = False
    instrument: int | None = None
    super_entry: int | None = None
    # Only in a packed tune can an event last several rows, or run several super table entries.
    continues_event: bool = False
    earlier_super_entries: tuple[int, ...] = ()


class NoteSequence(NamedTuple):
    rows: Sequence[Row]  # those before the damage, if there is any
    damage: Problem | None


class OrderEntry(NamedTuple):
    transpose_semitones: int
    sequence: int


# A list that is only its loop mark: the player takes the mark and the zero after it for an entry.
_UNWRITTEN_ENTRY = OrderEntry(-1, 0)


class OrderList(NamedTuple):
    """The sequences that one voice plays, in order, and what it does after the last."""

    entries: Sequence[OrderEntry]
    end: Literal["loop", "stop", "damaged"]
    fault: str = ""
    # What it plays on every later turn, if it has a loop point. These are its last entries, but a
    # transpose carries over the loop, so they can be at another pitch.
    repeated: Sequence[OrderEntry] = ()

    @property
    def loop_entry(self) -> int:
        """Return the position in `entries` at which the list goes on after its loop mark."""
        return len(self.entries) - len(self.repeated) if self.repeated else 0

    @property
    def played(self) -> Sequence[OrderEntry]:
        """Return the entries that the player goes through, which an empty list has too."""
        return [_UNWRITTEN_ENTRY] if self.end == "loop" and not self.entries else self.entries


class Subtune(NamedTuple):
    number: int  # from 1
    speed: int
    voice_mask: int
    orders: Sequence[OrderList]


class Score(NamedTuple):
    """A song's subtunes, and the sequences that they use."""

    program: Program
    subtunes: Sequence[Subtune]
    sequences: Mapping[int, NoteSequence]
    row_limits: Mapping[int, int]  # by subtune number

    def rows(self) -> list[Row]:
        """Return the rows of all its sequences."""
        return [row for sequence in self.sequences.values() for row in sequence.rows]


def signed_semitones(value: int) -> int:
    """Return a step in semitones. Sums wrap at 128, so one past the table is a step down."""
    return value - 128 if value >= NOTES else value


def assemble_score(
    program: Program, subtunes: Sequence[Subtune], read_sequence: Callable[[int], NoteSequence]
) -> Score:
    """Read the sequences that subtunes name, and share the limit on rows among the subtunes."""
    in_use = {
        entry.sequence for subtune in subtunes for order in subtune.orders for entry in order.played
    }
    sequences = {number: read_sequence(number) for number in sorted(in_use)}
    row_limits, rows_left = {}, _MAX_SONG_ROWS
    for subtune in subtunes:
        row_limits[subtune.number] = limit = min(_MAX_PASS_ROWS, rows_left)
        turns = [sum(len(sequences[n].rows) for _, n in order.played) for order in subtune.orders]
        rows_left -= min(limit, max(turns))
    return Score(program, subtunes, sequences, row_limits)


def sequence_address(program: Program, number: int) -> int | None:
    """Return where a sequence begins, or None if the address tables do not reach its number."""
    word = b"".join(program.table(t)[number : number + 1] for t in (SEQUENCES_LOW, SEQUENCES_HIGH))
    return int.from_bytes(word, "little") if len(word) == 2 else None
