"""Holds a song as it lies in the C64's memory, and finds its tables."""

from typing import NamedTuple

from romfs.errors import SourceError
from romfs.formats.jch.psid import unwrap
from romfs.formats.jch.signature import INIT_ADDRESS, JUMP, LOAD_ADDRESS, PLAY_ADDRESS
from romfs.problems import Problem, damage, remark

VOICES = range(3)
MEMORY_BYTES = 0x10000

_VOICE_SWITCHES = 0x1006
_OBEYS_VOICE_MASK = 0x1020
# Where the player keeps each voice's instrument (times 8). 20.G0 clears its own when it starts.
_SAVED_INSTRUMENTS = {"20.G1": 0x17A2, "20.G2": 0x17A2, "20.G3": 0x17A0, "20.G4": 0x17B0}


class Table(NamedTuple):
    name: str
    pointer: int  # the address of the word that holds its address
    size: int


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

_TABLES = (
    *(SUBTUNES, FINE_TUNE, ARPEGGIO_NOTES, ARPEGGIO_WAVEFORMS, FILTER, PULSE, INSTRUMENTS),
    *(*ORDER_AREAS, SEQUENCES_LOW, SEQUENCES_HIGH, SUPER),
)


class Clock(NamedTuple):
    """A video standard, which sets how often the player runs."""

    name: str
    frame_seconds: float

    def seconds(self, frames: int) -> float:
        return round(frames * self.frame_seconds, 3)


# Processor cycles in a video frame, over cycles in a second.
_PAL = Clock("PAL", 19656 / 985248)
_NTSC = Clock("NTSC", 17095 / 1022727)


class Program:
    """A song's player and data. Making one raises SourceError if the file holds no table."""

    def __init__(self, data: bytes, version: str, source_name: str) -> None:
        self.version = version
        self.header, whole = unwrap(data)
        self.prg = whole[: 2 + MEMORY_BYTES - LOAD_ADDRESS]
        self.sid_file = data[: len(data) - len(whole) + len(self.prg)] if self.header else None
        self.clock = _NTSC if self.header and self.header.ntsc else _PAL
        if not any(map(self.table, _TABLES)):
            raise SourceError(
                f"{source_name}: this JCH song ends before its tables begin: "
                "it is cut short, or its pointer block is damaged"
            )
        self.warnings = self._check(overruns_memory=len(whole) > len(self.prg))

    def read(self, address: int, length: int) -> bytes:
        """Return bytes of memory. They are fewer, or none, where the file does not cover them."""
        offset = address - LOAD_ADDRESS + 2
        return self.prg[offset : offset + length] if address >= LOAD_ADDRESS else b""

    def address(self, table: Table) -> int:
        return int.from_bytes(self.read(table.pointer, 2), "little")

    def table(self, table: Table) -> bytes:
        return self.read(self.address(table), table.size)

    def rows(self, table: Table, row_bytes: int) -> list[bytes]:
        """Return the whole rows of a table that the file holds."""
        data = self.table(table)
        return [data[end - row_bytes : end] for end in range(row_bytes, len(data) + 1, row_bytes)]

    def first_instrument(self, voice: int) -> int:
        """Return the instrument that a voice has until a row chooses: the one the editor left."""
        address = _SAVED_INSTRUMENTS.get(self.version)
        return int.from_bytes(self.read(address + voice, 1)) // 8 if address else 0

    def is_muted(self, voice: int, voice_mask: int) -> bool:
        """Return whether the player leaves a voice out."""
        if any(self.read(_OBEYS_VOICE_MASK, 1)):
            return not voice_mask >> voice & 1
        return not any(self.read(_VOICE_SWITCHES + voice, 1))

    def _check(self, overruns_memory: bool) -> list[Problem]:
        warnings: list[Problem] = []
        if lost := [table.name for table in _TABLES if len(self.table(table)) < table.size]:
            warnings.append(damage(f"the file does not hold all of the {', '.join(lost)}"))
        if any(self.read(entry, 1) != JUMP for entry in (INIT_ADDRESS, PLAY_ADDRESS)):
            warnings.append(damage("the player's entry points are damaged: song.sid may not play"))
        if overruns_memory:
            warnings.append(
                remark("the file runs past the end of a C64's memory; the rest is left out")
            )
        if self.version == "20.G0":
            warnings.append(
                remark(
                    "player 20.G0 does not reset its row timer, so song.sid may start a few frames "
                    "away from the MIDI files, or with a stray note"
                )
            )
        if self.header and self.header.uses_timer:
            warnings.append(
                remark(
                    "the PSID header asks for a timer; lengths and MIDI files assume one step "
                    "for each video frame"
                )
            )
        return warnings
