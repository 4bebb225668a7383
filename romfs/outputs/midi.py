"""Standard MIDI files, format 1: a conductor track, then a track for each part."""

import struct
from collections.abc import Iterable, Iterator

from romfs.model.piece import HIGHEST_KEY, Piece, Track

_NOTE_OFF, _NOTE_ON, _PROGRAM_CHANGE, _META = 0x80, 0x90, 0xC0, 0xFF
_TRACK_NAME, _END_OF_TRACK, _TEMPO, _TIME_SIGNATURE = 0x03, 0x2F, 0x51, 0x58
_FOUR_FOUR = bytes((4, 2, 24, 8))
_RELEASE_VELOCITY = 64


def to_midi(piece: Piece) -> bytes:
    """Return the piece as a MIDI file, or raise ValueError for a value that MIDI cannot hold."""
    _check("ticks_per_quarter", piece.ticks_per_quarter, 1, 0x7FFF)
    _check("quarter_microseconds", piece.quarter_microseconds, 1, 0xFFFFFF)
    conductor = [
        (0, _meta(_TIME_SIGNATURE, _FOUR_FOUR)),
        (0, _meta(_TEMPO, piece.quarter_microseconds.to_bytes(3))),
    ]
    chunks = [_chunk(piece.name, conductor, piece.end_tick)]
    for track in piece.tracks:
        # The sort is stable, so at one tick a note ends before the next one's program and start.
        events = sorted(_events(track), key=lambda event: event[0])
        chunks.append(_chunk(track.name, events, piece.end_tick))
    header = struct.pack(">4sIHHH", b"MThd", 6, 1, len(chunks), piece.ticks_per_quarter)
    return header + b"".join(chunks)


def _events(track: Track) -> Iterator[tuple[int, bytes]]:
    channel = track.channel
    _check("channel", channel, 0, 15)
    program = None
    for note in sorted(track.notes):
        _check("key", note.key, 0, HIGHEST_KEY)
        _check("velocity", note.velocity, 1, 127)
        if note.program != program:
            program = note.program
            _check("program", program, 0, 127)
            yield note.start_tick, bytes((_PROGRAM_CHANGE | channel, program))
        if note.end_tick < note.start_tick:
            raise ValueError(f"the note at tick {note.start_tick} ends before it starts")
        yield note.start_tick, bytes((_NOTE_ON | channel, note.key, note.velocity))
        yield note.end_tick, bytes((_NOTE_OFF | channel, note.key, _RELEASE_VELOCITY))


def _chunk(name: str, events: Iterable[tuple[int, bytes]], end_tick: int) -> bytes:
    # MIDI names no encoding; Latin-1 is what most readers assume.
    body = bytearray(b"\0" + _meta(_TRACK_NAME, name.encode("latin-1", "replace")))
    now = 0
    for tick, message in events:
        body += _variable_length(tick - now) + message
        now = tick
    body += _variable_length(max(0, end_tick - now)) + _meta(_END_OF_TRACK, b"")
    return struct.pack(">4sI", b"MTrk", len(body)) + body


def _meta(kind: int, data: bytes) -> bytes:
    return bytes((_META, kind)) + _variable_length(len(data)) + data


def _variable_length(value: int) -> bytes:
    _check("a time step", value, 0, 0x0FFFFFFF)
    digits = [value & 0x7F]
    while value := value >> 7:
        digits.append(0x80 | value & 0x7F)
    return bytes(reversed(digits))


def _check(what: str, value: int, low: int, high: int) -> None:
    if not low <= value <= high:
        raise ValueError(f"{what} is {value}, outside {low}..{high}")
