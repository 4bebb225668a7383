"""Reads what the composer wrote: subtunes, their order lists, and the sequences they name."""

from __future__ import annotations

import struct
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

from romfs.formats.jch.program import (
    ORDER_AREAS,
    SEQUENCES_HIGH,
    SEQUENCES_LOW,
    SUBTUNES,
    VOICES,
    Program,
)
from romfs.problems import Problem, damage

REST, HOLD = 0x00, 0x7E
NOTES = 96  # in the player's frequency table
KEY_OF_NOTE_0 = 12

# Over 16 minutes at the highest speed, and over an hour for all subtunes together.
_MAX_PASS_ROWS, _MAX_SONG_ROWS = 16384, 65536
_NOTHING, _TIE, _FIRST_INSTRUMENT, _FIRST_SUPER = 0x80, 0x90, 0xA0, 0xC0
_SEQUENCE_LEAD = b"\x80\x80"
_SEQUENCE_END = 0x7F
_SEQUENCE_BYTES = 254  # from its address to the end of its slot
_ORDER_STOP, _ORDER_LOOP = 0xFE, 0xFF
_SUBTUNE_RECORD = struct.Struct("<3HBB")


class Row(NamedTuple):
    """One row of a sequence: a note, rest or hold, and its command."""

    note: int  # or REST or HOLD
    tie: bool = False
    instrument: int | None = None
    super_entry: int | None = None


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


def signed_semitones(value: int) -> int:
    """Return a step in semitones. Sums wrap at 128, so one past the table is a step down."""
    return value - 128 if value >= NOTES else value


def read_score(program: Program) -> Score:
    """Read every subtune and its sequences, and share the limit on rows among the subtunes."""
    subtunes = list(_subtunes(program))
    in_use = {
        entry.sequence for subtune in subtunes for order in subtune.orders for entry in order.played
    }
    sequences = {number: _sequence(program, number) for number in sorted(in_use)}
    row_limits, rows_left = {}, _MAX_SONG_ROWS
    for subtune in subtunes:
        row_limits[subtune.number] = limit = min(_MAX_PASS_ROWS, rows_left)
        turns = [sum(len(sequences[n].rows) for _, n in order.played) for order in subtune.orders]
        rows_left -= min(limit, max(turns))
    return Score(program, subtunes, sequences, row_limits)


def _subtunes(program: Program) -> Iterator[Subtune]:
    records = [_SUBTUNE_RECORD.unpack(row) for row in program.rows(SUBTUNES, _SUBTUNE_RECORD.size)]
    areas = [range(start := program.address(area), start + area.size) for area in ORDER_AREAS]
    # No count is stored. Going by the last likely record keeps those that follow a damaged one.
    while records[1:] and not any(records[-1][voice] in areas[voice] for voice in VOICES):
        records.pop()
    for index, (*starts, speed, voice_mask) in enumerate(records):
        orders = [_order_list(program, starts[voice], areas[voice]) for voice in VOICES]
        yield Subtune(index + 1, speed, voice_mask, orders)


def _order_list(program: Program, start: int, area: range) -> OrderList:
    if start not in area:
        return OrderList((), "damaged", f"starts at ${start:04X}, outside its area")
    if (start - area.start) % 2:
        return OrderList((), "damaged", f"starts at ${start:04X}, in the middle of an entry")
    data = program.read(start, area.stop - start)
    entries: list[OrderEntry] = []
    for offset in range(0, len(data), 2):
        first, pair = data[offset], data[offset : offset + 2]
        if first in (_ORDER_LOOP, _ORDER_STOP):
            return OrderList(entries, "loop" if first == _ORDER_LOOP else "stop")
        if len(pair) < 2:
            break
        if first < 0x80 or pair[1] >= SEQUENCES_LOW.size:
            fault = f"has {pair.hex(' ').upper()} at entry {len(entries)}"
            return OrderList(entries, "damaged", f"{fault}, not a transpose and a sequence")
        entries.append(OrderEntry(signed_semitones(first & 0x7F), pair[1]))
    return OrderList(entries, "damaged", "has no end mark")


def _sequence(program: Program, number: int) -> NoteSequence:
    word = b"".join(program.table(t)[number : number + 1] for t in (SEQUENCES_LOW, SEQUENCES_HIGH))
    if len(word) < 2:
        return NoteSequence((), damage("its address is not in the file"))
    address = int.from_bytes(word, "little")
    data = program.read(address, _SEQUENCE_BYTES)
    if not data.startswith(_SEQUENCE_LEAD):
        why = "holds no sequence" if data[1:] else "is outside the file"
        return NoteSequence((), damage(f"its address, ${address:04X}, {why}"))
    rows: list[Row] = []
    for offset in range(len(_SEQUENCE_LEAD), len(data), 2):
        pair = data[offset : offset + 2]
        if pair[0] == _SEQUENCE_END:
            return NoteSequence(rows, None if rows else damage("it has no rows"))
        if len(pair) < 2:
            break
        if (row := _row(*pair)) is None:
            fault = f"row {len(rows)} is {pair.hex(' ').upper()}, which the editor cannot write"
            return NoteSequence(rows, damage(fault))
        rows.append(row)
    what = "slot" if len(data) == _SEQUENCE_BYTES else "file"
    return NoteSequence(rows, damage(f"the {what} ends at row {len(rows)}, before the end mark"))


def _row(command: int, note: int) -> Row | None:
    if note >= NOTES and note != HOLD:
        return None
    if command >= _FIRST_SUPER:
        return Row(note, super_entry=command - _FIRST_SUPER)
    if command >= _FIRST_INSTRUMENT:
        return Row(note, instrument=command - _FIRST_INSTRUMENT)
    return Row(note, tie=command == _TIE) if command in (_NOTHING, _TIE) else None
