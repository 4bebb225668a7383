"""Hides a RAR's comments from rarfile, which has no option to leave them unread.

It would run a program to unpack a comment, and refuse the whole archive if that failed.
"""

from __future__ import annotations

import struct
import zlib
from bisect import bisect_left, bisect_right
from collections.abc import Iterator

import rarfile  # type: ignore[import-untyped,unused-ignore]

from romfs.media import limits
from romfs.media.archives import varints
from romfs.media.source import Source

# A block of RAR 1.5 to 4 begins with a CRC, and its type, flags and header length. The length of
# its data follows, if it has any.
_BLOCK = struct.Struct("<2xBHHI")
# In the header of a file: the length of its name, and the upper half of the length of its data.
_FILE = struct.Struct("<26xH4xI")
_MAIN_BYTES, _FILE_BYTES, _LARGE_FILE_BYTES = 13, 32, 40
_CRC_BYTES, _RAR5_CRC_BYTES = 2, 4
_UNKNOWN_TYPE = b"\x7f"  # rarfile passes over a block whose type it does not know
_RAR5_SERVICE = 3
_MAX_BLOCKS = 4 * limits.MAX_ARCHIVE_FILES  # a file may have an owner, rights and a comment


class WithoutComments(Source):
    """A RAR in which every comment has become a block of no known kind. Offsets are unchanged."""

    def __init__(self, archive: Source) -> None:
        self.name = archive.name
        self._archive = archive
        is_rar5 = archive.read(0, len(rarfile.RAR5_ID)) == rarfile.RAR5_ID
        patches = _rar5_patches(archive) if is_rar5 else _rar3_patches(archive)
        self._changed = {at + n: byte for at, data in patches for n, byte in enumerate(data)}
        self._offsets = sorted(self._changed)

    @property
    def size(self) -> int:
        return self._archive.size

    def read(self, offset: int, length: int) -> bytes:
        data = bytearray(self._archive.read(offset, length))
        first = bisect_left(self._offsets, offset)
        for at in self._offsets[first : bisect_right(self._offsets, offset + len(data) - 1)]:
            data[at - offset] = self._changed[at]
        return bytes(data)


def _rar3_patches(archive: Source) -> Iterator[tuple[int, bytes]]:
    """Yield the offset and new bytes that hide each comment of a RAR 1.5 to 4."""
    offset = len(rarfile.RAR_ID)
    for _ in range(_MAX_BLOCKS):
        head = archive.read(offset, _FILE.size).ljust(_FILE.size, b"\0")
        kind, flags, header_bytes, data_bytes = _BLOCK.unpack_from(head)
        name_bytes, upper_half = _FILE.unpack(head)
        if not header_bytes or kind == rarfile.RAR_BLOCK_ENDARC:
            return
        is_file = kind == rarfile.RAR_BLOCK_FILE
        is_large = (is_file or kind == rarfile.RAR_BLOCK_SUB) and flags & rarfile.RAR_FILE_LARGE
        # Before RAR 3 a comment is a block inside a header, behind the part that has a CRC.
        inner_at = header_bytes
        if kind == rarfile.RAR_BLOCK_MAIN and flags & rarfile.RAR_MAIN_COMMENT:
            inner_at = _MAIN_BYTES
        elif is_file and flags & rarfile.RAR_FILE_COMMENT:
            inner_at = (_LARGE_FILE_BYTES if is_large else _FILE_BYTES) + name_bytes
        elif kind == rarfile.RAR_BLOCK_SUB:
            rest = _UNKNOWN_TYPE + archive.read(offset, header_bytes)[_CRC_BYTES + 1 :]
            yield offset, struct.pack("<H", zlib.crc32(rest) & 0xFFFF) + _UNKNOWN_TYPE
        if inner_at + _CRC_BYTES < header_bytes:
            yield offset + inner_at + _CRC_BYTES, _UNKNOWN_TYPE
        offset += header_bytes
        if flags & rarfile.RAR_LONG_BLOCK:
            offset += data_bytes + (upper_half << 32 if is_large else 0)
    raise limits.too_many_files(archive.name)


def _rar5_patches(archive: Source) -> Iterator[tuple[int, bytes]]:
    """Yield the offset and new bytes that rename the comment of a RAR 5, its second block."""
    offset = len(rarfile.RAR5_ID)
    offset += _RAR5_CRC_BYTES + len(_rar5_header(archive, offset)[0])
    header, type_at = _rar5_header(archive, offset)
    if header[type_at : type_at + 1] == bytes([_RAR5_SERVICE]):
        renamed = header.replace(b"\x03CMT", b"\x03---")
        yield offset, struct.pack("<I", zlib.crc32(renamed)) + renamed


def _rar5_header(archive: Source, offset: int) -> tuple[bytes, int]:
    """Return the header at `offset`, less its CRC, and the place of the block's type in it."""
    length, type_at = next(varints.decode(archive.read(offset + _RAR5_CRC_BYTES, 3)), (0, 0))
    return archive.read(offset + _RAR5_CRC_BYTES, type_at + length), type_at
