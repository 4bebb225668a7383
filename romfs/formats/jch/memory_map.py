"""Says where a song's player and tables lie in the C64's memory."""

from collections.abc import Mapping
from typing import NamedTuple

VOICES = range(3)
MEMORY_BYTES = 0x10000
JUMP = b"\x4c"

EDITOR_LOAD_ADDRESS, EDITOR_PLAYER_ADDRESS = 0x0F00, 0x1000
# From the start of a player: its jump to the play routine, and a switch for each voice.
PLAY_OFFSET, VOICE_SWITCHES_OFFSET = 3, 6

_EDITOR_MASK_FLAG = 0x1020
_EDITOR_FREQUENCIES_POINTER = 0x0FB8
# Where the player keeps each voice's instrument (times 8). 20.G0 clears its own when it starts.
_EDITOR_SAVED_INSTRUMENTS = {"20.G1": 0x17A2, "20.G2": 0x17A2, "20.G3": 0x17A0, "20.G4": 0x17B0}


class Table(NamedTuple):
    """One of a song's tables."""

    name: str
    pointer: int  # the word that holds its address in an editor file
    size: int  # in an editor file, and the most that a player can reach


SUBTUNES = Table("subtune table", 0x0FA6, 31 * 8)
FINE_TUNE = Table("fine tune table", 0x0FBA, 3)
ARPEGGIO_NOTES = Table("arpeggio note column", 0x0FBC, 256)
ARPEGGIO_WAVEFORMS = Table("arpeggio waveform column", 0x0FBE, 256)
FILTER = Table("filter table", 0x0FC0, 64 * 4)
PULSE = Table("pulse table", 0x0FC2, 64 * 4)
INSTRUMENTS = Table("instrument table", 0x0FC4, 32 * 8)
ORDER_AREAS = [Table(f"order area of voice {v}", 0x0FC6 + 2 * v, 0x400) for v in VOICES]
SEQUENCES_LOW = Table("low sequence address table", 0x0FCC, 128)
SEQUENCES_HIGH = Table("high sequence address table", 0x0FCE, 128)
SUPER = Table("super table", 0x0FD0, 64 * 2)

_EDITOR_TABLES = (
    *(SUBTUNES, FINE_TUNE, ARPEGGIO_NOTES, ARPEGGIO_WAVEFORMS, FILTER, PULSE, INSTRUMENTS),
    *(*ORDER_AREAS, SEQUENCES_LOW, SEQUENCES_HIGH, SUPER),
)


class MemoryMap(NamedTuple):
    """The addresses of a player's routines, tables and variables. None marks one that it lacks."""

    player: int
    init: int
    play: int
    tables: Mapping[Table, range]
    frequencies: int
    swing: int  # the two speeds that swung rows take in turn
    mask_flag: int | None  # while this byte is not 0, each subtune's voice mask counts
    hard_restart: int | None  # the envelope that a hard restart sets, if a table holds it
    saved_instruments: int | None
    saved_transposes: int | None = None


def read_memory(prg: bytes, address: int, length: int) -> bytes:
    """Return what a PRG file loads at an address: fewer bytes, or none, outside the file."""
    offset = address - int.from_bytes(prg[:2], "little")
    return prg[2 + offset : 2 + offset + length] if offset >= 0 else b""


def read_word(prg: bytes, address: int) -> int:
    """Return the 16-bit word that a PRG file loads at an address, or 0 outside the file."""
    return int.from_bytes(read_memory(prg, address, 2), "little")


def editor_map(prg: bytes, version: str) -> MemoryMap:
    """Return the map of an editor file, which lists its tables in a block of pointers."""
    starts = {table: read_word(prg, table.pointer) for table in _EDITOR_TABLES}
    return MemoryMap(
        player=EDITOR_PLAYER_ADDRESS,
        init=EDITOR_PLAYER_ADDRESS,
        play=EDITOR_PLAYER_ADDRESS + PLAY_OFFSET,
        tables={table: range(start, start + table.size) for table, start in starts.items()},
        frequencies=read_word(prg, _EDITOR_FREQUENCIES_POINTER),
        swing=starts[FILTER],
        mask_flag=_EDITOR_MASK_FLAG,
        hard_restart=starts[SUPER] if version == "20.G4" else None,
        saved_instruments=_EDITOR_SAVED_INSTRUMENTS.get(version),
    )
