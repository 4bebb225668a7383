"""zip: zipfile reads the directory, and the members are read here, in place where they can be."""

from __future__ import annotations

import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from romfs.errors import LimitError, SourceError
from romfs.media import limits
from romfs.media.archives import streams
from romfs.media.archives.members import (
    Content,
    Member,
    SourceIO,
    encrypted,
    reading,
    unknown_method,
)
from romfs.media.source import Source
from romfs.media.spool import Spool, Stream, Unpacked
from romfs.media.window import Window

# Signature, flags, method, CRC, packed size, size, lengths of the name and of the extra field.
_LOCAL_HEADER = struct.Struct("<4s2xHH4xIIIHH")
_LOCAL_SIGNATURE = b"PK\x03\x04"
_TRAILER = struct.Struct("<4xIII")
_TRAILER_SIGNATURE = b"PK\x07\x08"
_ENCRYPTED, _SIZES_FOLLOW, _UTF8 = 0x1, 0x8, 0x800
_SIZE_IN_EXTRA_FIELD = 0xFFFFFFFF
_LZMA_HEADER_BYTES = 9
_READ = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)
_NOT_READ = {1: "Shrink", 6: "Implode", 9: "Deflate64", 93: "Zstandard", 95: "xz", 98: "PPMd"}


class _Entry(NamedTuple):
    path: str
    offset: int
    flags: int
    method: int
    crc: int | None  # None: this and the sizes were lost with the directory
    packed_size: int
    size: int


def members(source: Source, spool: Spool) -> Iterator[Member | str]:
    """The files, and a string for damage to the archive as a whole."""
    try:
        entries = _from_directory(source)
    except LimitError:
        raise
    except SourceError:
        entries = list(_from_local_headers(source))
        if not entries:
            raise
        yield "the zip archive is damaged or cut short: files may be missing from it"
    if sum(entry.packed_size for entry in entries[:-1]) > source.size:
        raise LimitError(f"{source.name}: its files overlap, as those of a decompression bomb do")
    for entry in entries:
        if not entry.path.endswith(("/", "\\")):
            yield Member(entry.path, entry.size, partial(_open, source, spool, entry))


def _from_directory(source: Source) -> list[_Entry]:
    with reading(source, "zip"), zipfile.ZipFile(SourceIO(source)) as archive:
        return [
            _Entry(
                info.filename if info.flag_bits & _UTF8 else _unmarked(info.filename),
                info.header_offset,
                info.flag_bits,
                info.compress_type,
                info.CRC,
                info.compress_size,
                info.file_size,
            )
            for info in archive.infolist()
        ]


def _from_local_headers(source: Source) -> Iterator[_Entry]:
    """The directory is at the end, so it is the first thing that a broken download loses."""
    offset = 0
    for _ in range(limits.MAX_ARCHIVE_FILES + 1):
        header = source.read(offset, _LOCAL_HEADER.size)
        if len(header) < _LOCAL_HEADER.size or not header.startswith(_LOCAL_SIGNATURE):
            return
        _, flags, method, crc, packed, size, name_bytes, extra_bytes = _LOCAL_HEADER.unpack(header)
        path = _unmarked(source.read(offset + len(header), name_bytes).decode("cp437"))
        start = offset + len(header) + name_bytes + extra_bytes
        trailer_bytes = 0
        if flags & _SIZES_FOLLOW or _SIZE_IN_EXTRA_FIELD in (packed, size):
            to_the_end = (None, max(0, source.size - start), 0)
            crc, packed, size = _find_trailer(source, start) or to_the_end
            trailer_bytes = _TRAILER.size
        yield _Entry(path, offset, flags, method, crc, packed, size)
        offset = start + packed + trailer_bytes


def _find_trailer(source: Source, start: int) -> tuple[int, int, int] | None:
    """The CRC and sizes that follow the data of a member that was written to a pipe."""
    offset, step = start, streams.STEP_BYTES
    while data := source.read(offset, step + _TRAILER.size):
        at = -1
        while 0 <= (at := data.find(_TRAILER_SIGNATURE, at + 1)) <= len(data) - _TRAILER.size:
            crc, packed, size = _TRAILER.unpack_from(data, at)
            if packed == offset + at - start:
                return crc, packed, size
        offset += step
    return None


def _unmarked(name: str) -> str:
    """macOS and many Unix tools write UTF-8 without setting its flag."""
    with suppress(UnicodeError):
        return name.encode("cp437").decode()
    return name


def _open(source: Source, spool: Spool, entry: _Entry, name: str) -> Content:
    if entry.flags & _ENCRYPTED:
        raise encrypted(name)
    if entry.method not in _READ:
        raise unknown_method(name, _NOT_READ.get(entry.method, f"zip method {entry.method}"))
    header = source.read(entry.offset, _LOCAL_HEADER.size) if entry.offset >= 0 else b""
    if len(header) < _LOCAL_HEADER.size or not header.startswith(_LOCAL_SIGNATURE):
        raise SourceError(f"{name}: the zip archive is damaged where this file should begin")
    start = entry.offset + len(header) + sum(_LOCAL_HEADER.unpack(header)[-2:])
    stored = Window(source, start, start + entry.packed_size, name)
    if entry.method == zipfile.ZIP_STORED:
        return Content(stored, damage=stored.damage)
    if entry.size > limits.MAX_UNPACKED_BYTES:
        raise limits.too_large(name, limits.MAX_UNPACKED_BYTES)
    unpacked = Unpacked(spool, name, partial(_unpack, stored, entry))
    return Content(unpacked, True, unpacked.damage)


def _unpack(stored: Source, entry: _Entry) -> Stream:
    size = None if entry.crc is None else entry.size
    if entry.method == zipfile.ZIP_LZMA:
        properties = stored.read(0, _LZMA_HEADER_BYTES)[4:]
        most_bytes = limits.MAX_UNPACKED_BYTES if size is None else size
        options = streams.lzma_filter(stored.name, properties, most_bytes, version=1)
        decoder = partial(streams.lzma_decoder, [options])
        stream = streams.decode(Window(stored, _LZMA_HEADER_BYTES), "zip", decoder, size)
    elif entry.method == zipfile.ZIP_BZIP2:
        stream = streams.decode(stored, "zip", streams.bzip2_decoder, size)
    else:
        stream = streams.decode(stored, "zip", streams.Inflater, size)
    crc = 0
    for data in stream:
        yield data
        if isinstance(data, str):
            return
        crc = zlib.crc32(data, crc)
    if entry.crc not in (None, crc):
        yield "the zip data fails its checksum: some of it is wrong"
