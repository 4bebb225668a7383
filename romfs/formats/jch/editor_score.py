"""Reads the subtunes and sequences of a song as the editor saves it: two bytes to each row."""

from collections.abc import Iterator
from functools import partial

from romfs.formats.jch.memory_map import ORDER_AREAS, SEQUENCES_LOW, SUBTUNES, VOICES
from romfs.formats.jch.program import Program
from romfs.formats.jch.score import (
    FIRST_INSTRUMENT,
    FIRST_SUPER,
    HOLD,
    NOTES,
    ORDER_LOOP,
    ORDER_STOP,
    SEQUENCE_END,
    SUBTUNE_RECORD,
    NoteSequence,
    OrderEntry,
    OrderList,
    Row,
    Score,
    Subtune,
    assemble_score,
    sequence_address,
    signed_semitones,
)
from romfs.problems import damage

_NOTHING, _TIE = 0x80, 0x90
_SEQUENCE_LEAD = b"\x80\x80"
_SEQUENCE_BYTES = 254  # from its address to the end of its slot


def read_editor_score(program: Program) -> Score:
    """Return the score of an editor file."""
    return assemble_score(program, list(_subtunes(program)), partial(_sequence, program))


def _subtunes(program: Program) -> Iterator[Subtune]:
    records = [SUBTUNE_RECORD.unpack(row) for row in program.rows(SUBTUNES, SUBTUNE_RECORD.size)]
    areas = [program.map.tables[area] for area in ORDER_AREAS]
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
        if first in (ORDER_LOOP, ORDER_STOP):
            return OrderList(entries, "loop" if first == ORDER_LOOP else "stop")
        if len(pair) < 2:
            break
        if first < 0x80 or pair[1] >= SEQUENCES_LOW.size:
            fault = f"has {pair.hex(' ').upper()} at entry {len(entries)}"
            return OrderList(entries, "damaged", f"{fault}, not a transpose and a sequence")
        entries.append(OrderEntry(signed_semitones(first & 0x7F), pair[1]))
    return OrderList(entries, "damaged", "has no end mark")


def _sequence(program: Program, number: int) -> NoteSequence:
    if (address := sequence_address(program, number)) is None:
        return NoteSequence((), damage("its address is not in the file"))
    data = program.read(address, _SEQUENCE_BYTES)
    if not data.startswith(_SEQUENCE_LEAD):
        why = "holds no sequence" if data[1:] else "is outside the file"
        return NoteSequence((), damage(f"its address, ${address:04X}, {why}"))
    rows: list[Row] = []
    for offset in range(len(_SEQUENCE_LEAD), len(data), 2):
        pair = data[offset : offset + 2]
        if pair[0] == SEQUENCE_END:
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
    if command >= FIRST_SUPER:
        return Row(note, super_entry=command - FIRST_SUPER)
    if command >= FIRST_INSTRUMENT:
        return Row(note, instrument=command - FIRST_INSTRUMENT)
    return Row(note, tie=command == _TIE) if command in (_NOTHING, _TIE) else None
