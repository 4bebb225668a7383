"""Decodes the instruments and the four tables into what they do."""

from collections.abc import Container, Sequence

from romfs.formats.jch.memory_map import (
    ARPEGGIO_NOTES,
    ARPEGGIO_WAVEFORMS,
    FILTER,
    FINE_TUNE,
    INSTRUMENTS,
    PULSE,
    SUPER,
    Table,
)
from romfs.formats.jch.program import Program
from romfs.formats.jch.score import KEY_OF_NOTE_0, Score, signed_semitones
from romfs.model.document import Document, item_document
from romfs.model.sample import note_name

_CONTROL_BITS = ("gate", "sync", "ring_modulation", "test")
_WAVEFORMS = ("triangle", "sawtooth", "pulse", "noise")
_FILTER_MODES = ("low_pass", "band_pass", "high_pass", "mute_voice_2")
ARPEGGIO_STAY, ARPEGGIO_JUMP = 0x7E, 0x7F
FIXED_NOTE = 0x80  # in an arpeggio row's note
HIFREQ = 0x40  # in an instrument's flags
_KEEP = 0xFF
_SWEEP_ROW_BYTES = 4
_SLIDE_DOWN, _VIBRATO, _SUSTAIN_RELEASE, _SPEED, _VOLUME = 0x2, 0x6, 0x9, 0xE, 0xF
# These keep a pulse row's direction in its step byte, and have a hard restart that is fixed.
_EARLY_VERSIONS = ("20.G0", "20.G1", "20.G2", "20.G1/G2")
_EARLY_HARD_RESTART = b"\x0f\x00"


def is_swing(speed: int) -> bool:
    """Return whether a speed means swing. At any other, a row lasts speed + 1 frames."""
    return speed < 2


def swing_frames(program: Program) -> list[int]:
    """Return the two lengths that swung rows take in turn, or none if the file lacks them."""
    row = program.read(program.map.swing, 2)
    return [row[1] + 1, row[0] + 1] if len(row) == 2 else []


def speed_commands(program: Program) -> dict[int, int]:
    """Return the speed that each speed command sets, by its row in the super table."""
    entries = enumerate(program.reachable_rows(SUPER, 2))
    return {number: value for number, (first, value) in entries if first >> 4 == _SPEED}


def describe_instruments(score: Score) -> Document:
    """Return the contents of instruments.json."""
    records = _rows_in_use(score.program, INSTRUMENTS, 8, {row.instrument for row in score.rows()})
    return {
        "instruments": [
            item_document("instrument", n, "", _instrument(row), ()) for n, row in records
        ]
    }


def describe_instrument(program: Program, number: int) -> Document:
    """Return one instrument's parameters."""
    return _instrument(program.reachable_rows(INSTRUMENTS, 8)[number])


def describe_tables(score: Score) -> Document:
    """Return the contents of tables.json."""
    program = score.program
    supers = _rows_in_use(program, SUPER, 2, {row.super_entry for row in score.rows()})
    columns = (program.table(ARPEGGIO_NOTES), program.table(ARPEGGIO_WAVEFORMS))
    arpeggio = [bytes(pair) for pair in zip(*columns, strict=False)]
    is_early = program.version in _EARLY_VERSIONS
    return {
        "fine_tune": list(program.table(FINE_TUNE)),  # added to each voice's frequency register
        "hard_restart": _hard_restart(program),
        "arpeggio": [_row(n, row, _arpeggio(*row)) for n, row in enumerate(arpeggio)],
        "pulse": [
            _row(n, row, _pulse(row, is_early))
            for n, row in enumerate(program.rows(PULSE, _SWEEP_ROW_BYTES))
        ],
        "filter": [
            _row(n, row, _filter(row) if n else _filter_settings(program, row))
            for n, row in enumerate(program.rows(FILTER, _SWEEP_ROW_BYTES))
        ],
        "super": [_row(n, row, super_command(row)) for n, row in supers],
    }


def super_command(entry: bytes) -> Document:
    """Return what one row of the super table does."""
    first, value = entry
    kind, low = divmod(first, 16)
    if kind <= _SLIDE_DOWN:
        command = "slide_down" if kind == _SLIDE_DOWN else "slide_up"
        return {"command": command, "step_per_frame": low << 8 | value}
    if kind == _VIBRATO:
        return {
            "command": "vibrato",
            "half_period_frames": (value >> 4) + 1,
            "depth_shift": value & 15,  # each step halves the depth
            "growth_per_frame": low,
        }
    if kind == _SUSTAIN_RELEASE:
        return {"command": "sustain_release", "sustain": value >> 4, "release": value & 15}
    if kind == _SPEED:
        return {"command": "speed", "speed": value, "swing": is_swing(value)}
    if kind == _VOLUME:
        return {"command": "volume", "volume": value}
    return {"command": "set_arpeggio", "instrument": first & 0x1F, "arpeggio_row": value}


def _rows_in_use(
    program: Program, table: Table, row_bytes: int, named: Container[int | None]
) -> list[tuple[int, bytes]]:
    """Return a table's numbered rows, and any beyond its end that a packed tune names."""
    count = len(program.rows(table, row_bytes))
    reachable = enumerate(program.reachable_rows(table, row_bytes))
    return [(number, row) for number, row in reachable if number < count or number in named]


def _instrument(record: bytes) -> Document:
    flags, filter_setup, filter_offset, pulse_offset, arpeggio_row, release_row = record[2:]
    mode = filter_setup & 15
    return {
        "bytes": _hex(record),
        **_envelope(record),
        "hard_restart": bool(flags & 0x80),  # the envelope resets two frames before the next note
        "hifreq": bool(flags & HIFREQ),  # drum mode: arpeggio rows give frequencies, not notes
        "arpeggio_row": arpeggio_row,
        # Where the arpeggio jumps at a rest.
        "arpeggio_release_row": None if release_row == arpeggio_row else release_row,
        "arpeggio_frames_per_row": (flags & 15) + 1,
        "pulse_row": _row_at(pulse_offset),
        # Mode 8 alone starts the filter's program and leaves this voice out of the filter.
        "filtered": mode not in (0, 8),
        "filter_modes": [] if mode == 8 else _flags(mode, _FILTER_MODES),
        "filter_resonance": filter_setup >> 4,
        "filter_row": _row_at(filter_offset) if mode else None,
    }


def _hard_restart(program: Program) -> Document | None:
    if program.version in _EARLY_VERSIONS:
        return _envelope(_EARLY_HARD_RESTART)
    address = program.map.hard_restart
    envelope = b"" if address is None else program.read(address, 2)
    return _envelope(envelope) if len(envelope) == 2 else None


def _arpeggio(note: int, control: int) -> Document:
    if note == ARPEGGIO_STAY:
        return {"action": "stay"}
    if note == ARPEGGIO_JUMP:
        return {"action": "jump", "next_row": control}
    pitch: Document
    if note & FIXED_NOTE:
        key = KEY_OF_NOTE_0 + (note & 0x7F)
        pitch = {"action": "fixed", "key": key, "note": note_name(key)}
    else:
        pitch = {"action": "relative", "semitones": signed_semitones(note)}
    return {
        **pitch,
        "hifreq_frequency": note << 8,
        "waveforms": _flags(control >> 4, _WAVEFORMS),
        "control": _flags(control, _CONTROL_BITS),
    }


def _pulse(row: bytes, is_early: bool) -> Document:
    start, step, count, next_offset = row
    if is_early:
        down, step = step & 0x80, step & 0x7F
    else:
        down, count = count & 0x80, count & 0x7F
    return {
        "width": None if start == _KEEP else (start & 15) << 8 | start & 0xF0,
        "step_per_frame": -step if down else step,
        "frames": _frames(count),
        "next_row": _row_at(next_offset),
    }


def _filter(row: bytes) -> Document:
    cutoff, step, count, next_offset = row
    return {
        "cutoff": None if cutoff == _KEEP else cutoff,
        "step_per_frame": step - 256 if step & 0x80 else step,
        "frames": _frames(count),
        "next_row": _row_at(next_offset),
    }


def _filter_settings(program: Program, row: bytes) -> Document:
    return {"swing_frames": swing_frames(program), "sweep_voice": row[3]}


def _frames(count: int) -> int:
    # The player counts down until the byte is negative.
    return count + 1 if count <= 0x80 else 1


def _row_at(offset: int) -> int | float:
    """Return the row at a byte offset. An offset between two rows gives a fraction."""
    return offset / _SWEEP_ROW_BYTES if offset % _SWEEP_ROW_BYTES else offset // _SWEEP_ROW_BYTES


def _envelope(data: bytes) -> Document:
    attack, decay = divmod(data[0], 16)
    sustain, release = divmod(data[1], 16)
    return {"attack": attack, "decay": decay, "sustain": sustain, "release": release}


def _flags(bits: int, names: Sequence[str]) -> list[str]:
    return [name for bit, name in enumerate(names) if bits >> bit & 1]


def _row(number: int, data: bytes, meaning: Document) -> Document:
    return {"row": number, "bytes": _hex(data), **meaning}


def _hex(data: bytes) -> str:
    return data.hex(" ").upper()
