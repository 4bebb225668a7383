"""Reads images of Commodore 1541 disks: the directory, and files as chains of sectors."""

from __future__ import annotations

from itertools import accumulate
from typing import NamedTuple

from romfs.media.filled import UNREAD, is_filler
from romfs.media.source import Source
from romfs.problems import Problem, damage

_SECTOR_BYTES = 256
_LINK_BYTES = 2
_SECTORS_ON_TRACK = (21,) * 17 + (19,) * 7 + (18,) * 6 + (17,) * 10
_TRACK_STARTS = (0, *accumulate(_SECTORS_ON_TRACK))
# Tracks by image size. The larger of each pair ends in one error code for each sector.
_TRACKS = {174848: 35, 175531: 35, 196608: 40, 197376: 40}
LARGEST_BYTES = max(_TRACKS)
_GOOD_SECTOR_CODES = (0, 1)

_HEADER_OFFSET = 0x16500
_DIRECTORY_START = (18, 1)
# A drive makes 18 at most; tools go on to other tracks.
_MAX_DIRECTORY_SECTORS = 64
_ENTRY_BYTES = 32
_FILE_TYPES = ("DEL", "SEQ", "PRG", "USR", "REL")
_CLOSED = 0x80
_PADDING = b"\xa0"

# PETSCII as a C64 shows it when switched on, with the shifted letters as letters too.
_CHARACTERS = (
    {code: chr(code) for code in range(0x20, 0x5E)}
    | {0x5C: "£", 0x5E: "↑", 0x5F: "←", 0xA0: " "}
    | {shifted + n: chr(ord("A") + n) for shifted in (0x61, 0xC1) for n in range(26)}
)


class Entry(NamedTuple):
    """One line of a disk's directory."""

    number: int  # its slot in the directory, from 1
    name: str
    type: str
    closed: bool
    start: tuple[int, int]  # track, sector
    blocks: int

    @property
    def has_contents(self) -> bool:
        """Return whether the entry is a file, and not a line that only decorates the directory."""
        is_blank = self.blocks == 0 and self.start[0] in (0, _DIRECTORY_START[0])
        return self.type != "DEL" and not is_blank


class _Chain(NamedTuple):
    sectors: list[bytes]
    faults: list[str]
    complete: bool


def has_disk_size(source: Source) -> bool:
    """Return whether the source is exactly as long as a D64.

    It does not ask for the size, which would unpack the whole of a compressed source.
    """
    for size in _TRACKS:
        if (found := len(source.read(size - 1, 2))) < 2:
            return found == 1
    return False


def has_disk_header(source: Source) -> bool:
    """Return whether track 18 begins as a drive formats it. A D64 has no magic number."""
    header = source.read(_HEADER_OFFSET, _SECTOR_BYTES)
    return header.startswith(b"\x12\x01A") and b"\xa0\xa0" in (header[0xA0:0xA2], header[0xA7:0xA9])


class Disk:
    """A D64 in memory, with its name, its directory and the faults found in those."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self.warnings: list[Problem] = []
        self.tracks = _TRACKS.get(len(data), 35 if len(data) < 176000 else 40)
        if len(data) in _TRACKS:
            self._error_codes = data[_TRACK_STARTS[self.tracks] * _SECTOR_BYTES :]
        else:
            self._error_codes = b""
            self.warnings.append(
                damage(f"{len(data)} bytes is not the size of a D64: it is cut short or padded")
            )
        header = data[_HEADER_OFFSET : _HEADER_OFFSET + _SECTOR_BYTES]
        if is_filler(header):
            self.warnings.append(damage(f"the sector with the disk's name {UNREAD}"))
            header = b""
        self.name = _text(header[0x90:0xA0])
        self.id = _text(header[0xA2:0xA4])
        self.entries = self._read_directory()

    def head(self, entry: Entry, length: int) -> bytes:
        """Return the first bytes of a file, without following the rest of its chain."""
        sectors = -(-length // (_SECTOR_BYTES - _LINK_BYTES))
        return _contents(self._follow(entry.start, sectors))[:length]

    def read(self, entry: Entry) -> tuple[bytes, list[str]]:
        """Return what survives of a file, and what is wrong with it."""
        chain = self._follow(entry.start, _TRACK_STARTS[-1])
        faults = chain.faults
        if not entry.closed:
            faults.append("the drive never finished writing the file")
        elif chain.complete and entry.type != "REL" and entry.blocks not in (0, len(chain.sectors)):
            faults.append(
                f"the chain has {len(chain.sectors)} blocks and the directory says {entry.blocks}"
            )
        return _contents(chain), faults

    def _read_directory(self) -> list[Entry]:
        chain = self._follow(_DIRECTORY_START, _MAX_DIRECTORY_SECTORS)
        if len(chain.sectors) == _MAX_DIRECTORY_SECTORS and not chain.complete:
            chain.faults.append(f"only the first {_MAX_DIRECTORY_SECTORS} sectors are read")
        self.warnings += [damage(f"directory: {fault}") for fault in chain.faults]
        table = b"".join(chain.sectors)
        entries = []
        for slot, offset in enumerate(range(0, len(table), _ENTRY_BYTES)):
            record = table[offset : offset + _ENTRY_BYTES]
            if record[2]:
                kind = record[2] & 7
                entries.append(
                    Entry(
                        number=slot + 1,
                        name=_text(record[5:21]),
                        type=_FILE_TYPES[kind] if kind < len(_FILE_TYPES) else "???",
                        closed=bool(record[2] & _CLOSED),
                        start=(record[3], record[4]),
                        blocks=int.from_bytes(record[30:32], "little"),
                    )
                )
        return entries

    def _follow(self, start: tuple[int, int], most_sectors: int) -> _Chain:
        """Collect a chain's sectors until it ends, breaks or reaches `most_sectors`."""
        track, sector = start
        sectors: dict[int, bytes] = {}
        bad: list[str] = []
        broken, complete = "", False
        while not (broken or complete) and len(sectors) < most_sectors:
            place = f"track {track} sector {sector}"
            if not (1 <= track <= self.tracks and sector < _SECTORS_ON_TRACK[track - 1]):
                broken = f"the chain leads to {place}, which is not on the disk"
            elif (index := _TRACK_STARTS[track - 1] + sector) in sectors:
                broken = f"the chain loops back to {place}"
            elif (index + 1) * _SECTOR_BYTES > len(self._data):
                broken = f"the image ends before {place}"
            elif is_filler(data := self._data[index * _SECTOR_BYTES : (index + 1) * _SECTOR_BYTES]):
                broken = f"{place} {UNREAD}"
            else:
                if self._error_codes and self._error_codes[index] not in _GOOD_SECTOR_CODES:
                    bad.append(place)
                sectors[index] = data
                track, sector = sectors[index][:_LINK_BYTES]
                complete = track == 0
        faults = [broken] if broken else []
        if bad:
            others = f" and {len(bad) - 1} more" if bad[1:] else ""
            faults.append(f"the image records a read error on {bad[0]}{others}")
        return _Chain(list(sectors.values()), faults, complete)


def _contents(chain: _Chain) -> bytes:
    # In the last sector, the link's second byte is the index of the last byte in use.
    return b"".join(
        sector[_LINK_BYTES : _SECTOR_BYTES if sector[0] else sector[1] + 1]
        for sector in chain.sectors
    )


def _text(petscii: bytes) -> str:
    return "".join(_CHARACTERS.get(code, "_") for code in petscii.rstrip(_PADDING + b" \0"))
