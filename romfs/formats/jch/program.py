"""Holds a song as it lies in the C64's memory, and reads its tables."""

from typing import NamedTuple

from romfs.errors import SourceError
from romfs.formats.jch.memory_map import (
    JUMP,
    MEMORY_BYTES,
    VOICE_SWITCHES_OFFSET,
    Table,
    editor_map,
    read_memory,
)
from romfs.formats.jch.psid import DEFAULT_CHIP, unwrap
from romfs.formats.jch.signature import Signature
from romfs.problems import Problem, damage, remark


class Clock(NamedTuple):
    """A video standard, which sets the processor's speed and how often the player runs."""

    name: str
    cycles_per_frame: int
    cycles_per_second: int

    @property
    def frame_seconds(self) -> float:
        return self.cycles_per_frame / self.cycles_per_second

    def seconds(self, frames: int) -> float:
        """Return how long some video frames last, to the millisecond."""
        return round(frames * self.frame_seconds, 3)


_PAL = Clock("PAL", 19656, 985248)
_NTSC = Clock("NTSC", 17095, 1022727)


class Program:
    """A song's player and data. Making one raises SourceError if the file holds no table."""

    def __init__(self, data: bytes, signature: Signature, source_name: str) -> None:
        self.signature = signature
        self.version = signature.version
        self.header, whole = unwrap(data)
        self.load_address = int.from_bytes(whole[:2], "little")
        self.prg = whole[: 2 + MEMORY_BYTES - self.load_address]
        self.sid_file = data[: len(data) - len(whole) + len(self.prg)] if self.header else None
        self.clock = _NTSC if self.header and self.header.ntsc else _PAL
        self.chip = self.header.chip if self.header else DEFAULT_CHIP
        self.map = signature.packed_map or editor_map(self.prg, self.version)
        if not any(map(self.table, self.map.tables)):
            pointers = "player" if signature.is_packed else "pointer block"
            raise SourceError(
                f"{source_name}: this JCH song ends before its tables begin: "
                f"it is cut short, or its {pointers} is damaged"
            )
        self.warnings = self._check(overruns_memory=len(whole) > len(self.prg))

    def read(self, address: int, length: int) -> bytes:
        """Return bytes of memory. They are fewer, or none, where the file does not cover them."""
        return read_memory(self.prg, address, length)

    def address(self, table: Table) -> int:
        return self.map.tables[table].start

    def table(self, table: Table) -> bytes:
        return self.read(self.address(table), len(self.map.tables[table]))

    def rows(self, table: Table, row_bytes: int) -> list[bytes]:
        """Return the whole rows of a table that the file holds."""
        return _split(self.table(table), row_bytes)

    def reachable_rows(self, table: Table, row_bytes: int) -> list[bytes]:
        """Return every row that a song can name. In a packed tune they run past the table's end."""
        return _split(self.read(self.address(table), table.size), row_bytes)

    def first_instrument(self, voice: int) -> int:
        """Return the instrument that a voice has until a row chooses: the one the editor left."""
        return self._variable(self.map.saved_instruments, voice) // 8

    def first_transpose(self, voice: int) -> int:
        """Return the transpose that a voice has until its order list sets one, from 0 to 127."""
        return self._variable(self.map.saved_transposes, voice) // 2

    @property
    def obeys_voice_mask(self) -> bool:
        """Return whether the player heeds the mask in a subtune's record."""
        return bool(self._variable(self.map.mask_flag))

    def is_muted(self, voice: int, voice_mask: int) -> bool:
        """Return whether the player leaves a voice out."""
        if self.obeys_voice_mask:
            return not voice_mask >> voice & 1
        return not self._variable(self.map.player + VOICE_SWITCHES_OFFSET, voice)

    def _variable(self, address: int | None, voice: int = 0) -> int:
        return 0 if address is None else int.from_bytes(self.read(address + voice, 1))

    def _check(self, overruns_memory: bool) -> list[Problem]:
        warnings: list[Problem] = []
        extents, entries = self.map.tables.items(), (self.map.init, self.map.play)
        if lost := [
            table.name for table, extent in extents if len(self.table(table)) < len(extent)
        ]:
            warnings.append(damage(f"the file does not hold all of the {', '.join(lost)}"))
        if not self.signature.is_packed and any(self.read(entry, 1) != JUMP for entry in entries):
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


def _split(data: bytes, row_bytes: int) -> list[bytes]:
    return [data[end - row_bytes : end] for end in range(row_bytes, len(data) + 1, row_bytes)]
