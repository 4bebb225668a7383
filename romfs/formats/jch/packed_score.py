"""Reads the subtunes and sequences of a packed tune, where an event can last many rows."""

from collections.abc import Iterator
from functools import partial

from romfs.formats.jch.memory_map import SUBTUNES, VOICES, read_word
from romfs.formats.jch.program import Program
from romfs.formats.jch.score import (
    FIRST_INSTRUMENT,
    FIRST_SUPER,
    HOLD,
    ORDER_LOOP,
    ORDER_STOP,
    REST,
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

_HAS_LOOP_POINTS = 0x80  # in a subtune's voice mask
_AFTER_LOOP_POINTS = b"\xff\xff"
_TRANSPOSE = 0x80
_FIRST_LENGTH, _TIED = 0x80, 0x10
_SEQUENCE_BYTES = 256  # as far as the player's index reaches
_ORDER_BYTES = 0x400  # the editor has no room for more


def read_packed_score(program: Program) -> Score:
    """Return the score of a packed tune."""
    return assemble_score(program, list(_subtunes(program)), partial(_sequence, program))


def _subtunes(program: Program) -> Iterator[Subtune]:
    rows = program.reachable_rows(SUBTUNES, SUBTUNE_RECORD.size)[: _subtune_count(program)]
    for index, row in enumerate(rows):
        *starts, speed, voice_mask = SUBTUNE_RECORD.unpack(row)
        loops = starts
        if program.obeys_voice_mask and voice_mask & _HAS_LOOP_POINTS:
            after = program.address(SUBTUNES) + SUBTUNE_RECORD.size * (index + 1)
            loops = [read_word(program.prg, after + 2 * voice) for voice in VOICES]
        orders = [_order_list(program, voice, starts[voice], loops[voice]) for voice in VOICES]
        yield Subtune(index + 1, speed, voice_mask, orders)


def _subtune_count(program: Program) -> int:
    """Return the header's count, or else the number of records before the row of loop points."""
    if program.header:
        return max(1, program.header.subtunes)
    count = 1
    for row in program.rows(SUBTUNES, SUBTUNE_RECORD.size)[1:]:
        starts = SUBTUNE_RECORD.unpack(row)[: len(VOICES)]
        if row.endswith(_AFTER_LOOP_POINTS) or not all(program.read(at, 1) for at in starts):
            break
        count += 1
    return count


def _order_list(program: Program, voice: int, start: int, loop: int) -> OrderList:
    order, addresses = _entries(program, start, signed_semitones(program.first_transpose(voice)))
    if order.end != "loop":
        return order
    if loop not in addresses:
        return OrderList(order.entries, "damaged", f"loops to ${loop:04X}, outside itself")
    repeated = _entries(program, loop, order.entries[-1].transpose_semitones)[0]
    return order._replace(repeated=repeated.entries)


def _entries(program: Program, start: int, transpose: int) -> tuple[OrderList, range]:
    """Return an order list from an address on, and the addresses of its entries."""
    data = program.read(start, _ORDER_BYTES)
    entries: list[OrderEntry] = []
    follows_transpose = False
    fault = "has no end mark" if data else f"starts at ${start:04X}, outside the file"
    for offset, byte in enumerate(data):
        if byte < _TRANSPOSE:
            entries.append(OrderEntry(transpose, byte))
        elif follows_transpose:
            pair = data[offset - 1 : offset + 1].hex(" ").upper()
            fault = f"has {pair} at entry {len(entries)}, not a transpose and a sequence"
            break
        # The player looks for an end mark only after a sequence.
        elif entries and byte in (ORDER_LOOP, ORDER_STOP):
            order = OrderList(entries, "loop" if byte == ORDER_LOOP else "stop")
            return order, range(start, start + offset)
        else:
            transpose = signed_semitones(byte - _TRANSPOSE)
        follows_transpose = byte >= _TRANSPOSE
    return OrderList(entries, "damaged", fault), range(0)


def _sequence(program: Program, number: int) -> NoteSequence:
    if (address := sequence_address(program, number)) is None:
        return NoteSequence((), damage("its address is not in the file"))
    data = program.read(address, _SEQUENCE_BYTES)
    if not data:
        return NoteSequence((), damage(f"its address, ${address:04X}, is outside the file"))
    rows: list[Row] = []
    commands = bytearray()
    length_rows = 0
    for byte in data:
        if byte == SEQUENCE_END:
            if commands:
                return NoteSequence(rows, damage(f"row {len(rows)} has a command and no note"))
            return NoteSequence(rows, None if rows else damage("it has no rows"))
        if byte >= _FIRST_LENGTH:
            commands.append(byte)
            length_rows = (byte & 15) + 1 if byte < FIRST_INSTRUMENT else length_rows
        elif not length_rows:
            return NoteSequence(rows, damage("its first note has no length"))
        else:
            held = Row(REST if byte == REST else HOLD, continues_event=True)
            rows += [_first_row(commands, byte), *[held] * (length_rows - 1)]
            commands.clear()
    return NoteSequence(rows, damage(f"it has no end mark, and is cut at row {len(rows)}"))


def _first_row(commands: bytearray, note: int) -> Row:
    """Return the row that opens an event. Its commands come in any order and number."""
    row, supers = Row(note), []
    for command in commands:
        if command >= FIRST_SUPER:
            supers.append(command - FIRST_SUPER)
        elif command >= FIRST_INSTRUMENT:
            row = row._replace(instrument=command - FIRST_INSTRUMENT)
        else:
            row = row._replace(tie=bool(command & _TIED))
    if supers:
        row = row._replace(super_entry=supers[-1], earlier_super_entries=tuple(supers[:-1]))
    return row
