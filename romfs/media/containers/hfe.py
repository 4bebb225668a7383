"""Decodes HFE, the floppy emulators' image of the flux on each track, as IBM MFM."""

from __future__ import annotations

import struct
from binascii import crc_hqx
from math import prod
from typing import NamedTuple

import numpy as np

from romfs.errors import SourceError, UnsupportedError
from romfs.media.filled import MISSING_SECTOR
from romfs.media.source import Source
from romfs.media.spool import Stream

# Cylinders, sides, and the block of the track table.
_HEADER = struct.Struct("<9xBB7xH")
# A cylinder's first block, and its length for both sides together.
_TABLE_ENTRY = struct.Struct("<HH")
_BLOCK_BYTES = 512
_SIDE_BYTES = 256
# Drives can step a little further, and images often hold those tracks; they carry no data.
_CYLINDERS = 80

_CELLS_PER_BYTE = 16
_SYNC = b"\xa1" * 3
# With a clock bit left out, so that no data can look like it. One byte here is one cell.
_SYNC_CELLS = bytes(map(int, f"{0x4489:016b}" * len(_SYNC)))
_ID_MARK = b"\xfe"
_DATA_MARKS = (b"\xfb", b"\xf8")
_ID_BYTES = 4
_MAX_SIZE_CODE = 3
_MAX_GAP_CELLS = 64 * _CELLS_PER_BYTE
_WRAP_CELLS = 1100 * _CELLS_PER_BYTE
_MAX_MARKS = 256
_NAMED_SECTORS = 8


class _Sector(NamedTuple):
    data: bytes
    is_good: bool


def stated_size(source: Source) -> int | None:
    """Return the disk's size by its first cylinder, or None if the file is cut short."""
    cylinders, sides, table_at = _header(source)
    table = source.read(table_at, cylinders * _TABLE_ENTRY.size)
    tracks = _read_cylinder(source, table[: _TABLE_ENTRY.size], sides)
    if tracks is None or len(table) < cylinders * _TABLE_ENTRY.size:
        return None
    size = cylinders * sides * prod(_geometry(source, tracks))
    end = max(block * _BLOCK_BYTES + length for block, length in _TABLE_ENTRY.iter_unpack(table))
    return size if end <= (source.stated_size or 0) else None


def decode(source: Source) -> Stream:
    """Yield the sectors in order. A missing one is given as filler, and reported at the end."""
    cylinders, sides, table_at = _header(source)
    count = sector_bytes = given = 0
    faults: list[str] = []
    for cylinder in range(cylinders):
        entry_at = table_at + cylinder * _TABLE_ENTRY.size
        tracks = _read_cylinder(source, source.read(entry_at, _TABLE_ENTRY.size), sides)
        if tracks is None:
            yield f"the HFE image is cut short: {given:,} bytes could be decoded"
            break
        if cylinder == 0:
            count, sector_bytes = _geometry(source, tracks)
        for side, track in enumerate(tracks):
            for number in range(1, count + 1):
                sector = track.get(number)
                if sector is None or len(sector.data) != sector_bytes:
                    sector = _Sector((MISSING_SECTOR * 2)[:sector_bytes], False)
                if not sector.is_good:
                    faults.append(f"track {cylinder} side {side} sector {number}")
                given += sector_bytes
                yield sector.data
    if faults:
        more = len(faults) - _NAMED_SECTORS
        yield (
            "HFE sectors are missing or fail their checksum, so what they held is wrong: "
            + ", ".join(faults[:_NAMED_SECTORS])
            + (f" and {more} more" if more > 0 else "")
        )


def _header(source: Source) -> tuple[int, int, int]:
    """Return the numbers of cylinders and sides, and the offset of the track table."""
    header = source.read(0, _HEADER.size)
    cylinders, sides, table_block = _HEADER.unpack(header.ljust(_HEADER.size, b"\0"))
    if not cylinders or sides not in (1, 2):
        raise SourceError(f"{source.name}: the HFE header is damaged")
    return min(cylinders, _CYLINDERS), sides, table_block * _BLOCK_BYTES


def _geometry(source: Source, tracks: list[dict[int, _Sector]]) -> tuple[int, int]:
    """Return the number of sectors in a track, and the size of a sector."""
    sizes = sorted(len(sector.data) for track in tracks for sector in track.values())
    if not sizes:
        raise UnsupportedError(
            f"{source.name}: an HFE image of a floppy that is unformatted, or not in the MFM"
            " format that Roland samplers write"
        )
    return max(number for track in tracks for number in track), sizes[len(sizes) // 2]


def _read_cylinder(source: Source, entry: bytes, sides: int) -> list[dict[int, _Sector]] | None:
    """Return each side's sectors by number, or None if the file ends too early."""
    if len(entry) < _TABLE_ENTRY.size:
        return None
    block, length = _TABLE_ENTRY.unpack(entry)
    padded = -(-length // _BLOCK_BYTES) * _BLOCK_BYTES
    data = source.read(block * _BLOCK_BYTES, padded)
    if len(data) < length:
        return None
    blocks = np.frombuffer(data.ljust(padded, b"\0"), np.uint8).reshape(-1, 2, _SIDE_BYTES)
    return [
        _read_track(
            np.unpackbits(blocks[:, side].ravel()[: length // 2], bitorder="little").tobytes()
        )
        for side in range(sides)
    ]


def _read_track(cells: bytes) -> dict[int, _Sector]:
    """Return the sectors in one track's MFM cells, by number."""
    cells += cells[:_WRAP_CELLS]  # a sector may lie across the index
    sectors: dict[int, _Sector] = {}
    number = size = end = 0
    id_end = None
    for _ in range(_MAX_MARKS):
        if (start := cells.find(_SYNC_CELLS, end)) < 0:
            break
        end = start + len(_SYNC_CELLS)
        mark = _bytes_at(cells, end, 1)
        if mark == _ID_MARK:
            address, is_good = _field(cells, end, _ID_BYTES)
            id_end = None
            if is_good and address[3] <= _MAX_SIZE_CODE:
                number, size, id_end = address[2], 128 << address[3], end
        elif mark in _DATA_MARKS and id_end is not None and start - id_end < _MAX_GAP_CELLS:
            sector, id_end = _field(cells, end, size), None
            if sector.is_good:
                end += size * _CELLS_PER_BYTE
            if len(sector.data) == size and (sector.is_good or number not in sectors):
                sectors[number] = sector
    return sectors


def _field(cells: bytes, start: int, size: int) -> _Sector:
    """Return the bytes between a mark and its CRC, and whether they pass it."""
    field = _bytes_at(cells, start, 1 + size + 2)
    is_good = len(field) == 1 + size + 2 and crc_hqx(_SYNC + field, 0xFFFF) == 0
    return _Sector(field[1 : 1 + size], is_good)


def _bytes_at(cells: bytes, start: int, count: int) -> bytes:
    """Return the bytes that MFM cells encode. Every other cell is a clock bit."""
    bits = np.frombuffer(cells, np.uint8)[start + 1 : start + count * _CELLS_PER_BYTE : 2]
    return np.packbits(bits).tobytes()
