"""Finds the archive behind the program of a self-extractor. The program is never run."""

from __future__ import annotations

import struct
import zlib
from collections.abc import Iterator

from romfs.media.archives import varints
from romfs.media.source import Source

# The usual programs are of a few hundred kilobytes.
MAX_PROGRAM_BYTES = 4 << 20
_STEP_BYTES = 256 << 10
_HEADER_BYTES = 256
# The version needed, the flags, the method, and the length of the name that follows.
_ZIP_HEADER = struct.Struct("<4xBxHH16xH2x")
_ZIP_UNUSED_FLAGS = 0xD780
_ZIP_METHODS = (*range(10), 12, 14, 93, 95, 98, 99)
_LHA_LEVEL_AT = 18  # from the name of the method


def find_archive(source: Source) -> tuple[str, int] | None:
    """Return the kind and offset of the first archive inside a program, or None.

    A program holds the marks that it searches for itself, so a mark counts only if a valid header
    follows it.
    """
    for offset in range(0, MAX_PROGRAM_BYTES, _STEP_BYTES):
        data = source.read(offset, _STEP_BYTES + _HEADER_BYTES)
        if found := min(_archives_in(data), default=None):
            return found[1], offset + found[0]
        if len(data) <= _STEP_BYTES:
            break
    return None


def _archives_in(data: bytes) -> Iterator[tuple[int, str]]:
    """Yield the offset and kind of each valid header that begins in one step's bytes."""
    for mark, kind, is_valid in _MARKS:
        at = -1
        while 0 <= (at := data.find(mark, at + 1)) < _STEP_BYTES:
            if is_valid(data[at : at + _HEADER_BYTES].ljust(_HEADER_BYTES, b"\0")):
                yield at, kind


def _has_crc(crc: bytes, data: bytes) -> bool:
    return zlib.crc32(data).to_bytes(4, "little").startswith(crc)


def _is_7z(header: bytes) -> bool:
    return _has_crc(header[8:12], header[12:32])


def _is_rar3(header: bytes) -> bool:
    return header[9] == 0x73 and _has_crc(header[7:9], header[9:20])


def _is_rar5(header: bytes) -> bool:
    length, length_bytes = next(varints.decode(header[12:15]), (0, 0))
    return length > 0 and _has_crc(header[8:12], header[12 : 12 + length_bytes + length])


def _is_zip(header: bytes) -> bool:
    version, flags, method, name_bytes = _ZIP_HEADER.unpack_from(header)
    name = header[_ZIP_HEADER.size :][:name_bytes]
    is_known = 10 <= version <= 63 and method in _ZIP_METHODS and not flags & _ZIP_UNUSED_FLAGS
    return is_known and name_bytes < 1024 and min(name, default=0) >= ord(" ")


def _is_lha(header: bytes) -> bool:
    packed_size, size = struct.unpack_from("<II", header, 5)
    is_known = header[4:5] == b"-" and header[3:4].isdigit() and header[_LHA_LEVEL_AT] <= 2
    return is_known and 0 < packed_size <= size < 1 << 30


_MARKS = (
    (b"7z\xbc\xaf\x27\x1c", "7z", _is_7z),
    (b"Rar!\x1a\x07\0", "RAR", _is_rar3),
    (b"Rar!\x1a\x07\x01\0", "RAR", _is_rar5),
    (b"PK\x03\x04", "zip", _is_zip),
    (b"-lh", "LHA", _is_lha),
)
