"""Reads zip archives: zipfile reads the directory, and the files are decoded here."""

from __future__ import annotations

import stat
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache, partial
from typing import TYPE_CHECKING, NamedTuple

from romfs.errors import LimitError, PassingError, SourceError
from romfs.media import file_types, limits, signatures
from romfs.media.archives import decoders, self_extracting, streams, xz, zstd
from romfs.media.archives.members import (
    Content,
    Member,
    SourceIO,
    checked,
    encrypted,
    reading,
    split,
)
from romfs.media.code_pages import likeliest
from romfs.media.source import Source
from romfs.media.spool import Spool, Stream, Unpacked
from romfs.media.window import Window

if TYPE_CHECKING:
    from romfs.media.archives.programs import Job, Output

# Signature, flags, method, CRC, packed size, size, lengths of the name and of the extra field.
_LOCAL_HEADER = struct.Struct("<4s2xHH4xIIIHH")
_LOCAL_SIGNATURE = b"PK\x03\x04"
_TRAILER = struct.Struct("<4xIII")
_TRAILER_SIGNATURE = b"PK\x07\x08"
_ENCRYPTED, _SIZES_FOLLOW, _UTF8 = 0x1, 0x8, 0x800
_SIZE_IN_EXTRA_FIELD = 0xFFFFFFFF
_LZMA_HEADER_BYTES = 9
_END_SIGNATURE = b"PK\x05\x06"
_END_BYTES = 22
_UNIX = 3  # the system that made a file, and whose mode is then among its attributes
_UNICODE_PATH = 0x7075
_DEFLATE64, _ZSTD, _XZ = 9, 93, 95
_DECODERS: dict[int, Callable[[], decoders.Decoder]] = {
    zipfile.ZIP_DEFLATED: decoders.Deflate,
    zipfile.ZIP_BZIP2: decoders.bzip2,
    _DEFLATE64: decoders.Deflate64,
    _ZSTD: decoders.zstd,
    _XZ: decoders.xz,
}
_RESTART_POINTS = {_ZSTD: zstd.restart_points, _XZ: xz.restart_points}
_BY_PROGRAM = {1: "Shrink", 6: "Implode", 98: "PPMd"}
_DEFLATE_WINDOW_BYTES = 64 << 10
_CODE_PAGES = ("cp437", "cp866", "cp932", "cp949", "gbk", "big5")


class _Entry(NamedTuple):
    """A file as the directory, or else its local header, describes it."""

    path: str | bytes  # bytes until their code page is known
    offset: int
    flags: int
    method: int
    crc: int | None  # None: this and the sizes were lost with the directory
    packed_size: int
    size: int
    is_symlink: bool = False


def members(source: Source, spool: Spool) -> Iterator[Member | str]:
    """Yield the archive's files, and a warning if the archive as a whole is damaged."""
    if is_last_part(source):
        raise split(source.name, "zip")
    try:
        entries, is_whole = _from_directory(source), True
    except (LimitError, PassingError):
        raise
    except SourceError:
        entries, is_whole = list(_from_local_headers(source)), False
        if not entries:
            raise
        if file_types.is_named_as_part(source.name):
            yield "the first part of a split zip archive: join the parts to read all of it"
        else:
            yield "the zip archive is damaged or cut short: files may be missing from it"
    if sum(entry.packed_size for entry in entries[:-1]) > source.size:
        raise LimitError(f"{source.name}: its files overlap, as those of a decompression bomb do")
    named = zip(_paths(entries), entries, strict=True)
    files = [(path, entry) for path, entry in named if not path.endswith(("/", "\\"))]
    wanted = [(path, entry) for path, entry in files if not entry.is_symlink]

    @cache
    def by_program() -> tuple[Job, dict[_Entry, Output]]:
        from romfs.media.archives import programs

        readable = [(path, entry) for path, entry in wanted if not entry.flags & _ENCRYPTED]
        left_out = [path for path, entry in files if entry.is_symlink or entry.flags & _ENCRYPTED]
        job = programs.Job(source, "zip", left_out=left_out, is_whole=is_whole)
        sizes = [(path, entry.size) for path, entry in readable]
        outputs = programs.outputs(job, sizes, spool, is_solid=False)
        return job, dict(zip((entry for _, entry in readable), outputs, strict=True))

    for path, entry in wanted:
        if entry.method in (zipfile.ZIP_STORED, zipfile.ZIP_LZMA, *_DECODERS):
            yield Member(path, entry.size, partial(_open, source, spool, entry, is_whole))
        else:
            yield Member(path, entry.size, partial(_open_by_program, by_program, entry))


def is_last_part(source: Source) -> bool:
    """Return whether this ends a split archive, whose end record counts the earlier parts."""
    end = source.read(max(0, source.size - _END_BYTES), _END_BYTES)
    return end.startswith(_END_SIGNATURE) and end[4:6] not in (b"\0\0", b"\xff\xff")


def _from_directory(source: Source) -> list[_Entry]:
    with reading(source, "zip"), zipfile.ZipFile(SourceIO(source)) as archive:
        return [
            _Entry(
                _path(info),
                info.header_offset,
                info.flag_bits,
                info.compress_type,
                info.CRC,
                info.compress_size,
                info.file_size,
                info.create_system == _UNIX and stat.S_ISLNK(info.external_attr >> 16),
            )
            for info in archive.infolist()
        ]


def _from_local_headers(source: Source) -> Iterator[_Entry]:
    """Yield the files by their own headers, for a download that has lost its directory."""
    offset = 0
    if source.read(0, 4).startswith(signatures.PROGRAMS):
        offset = (self_extracting.find_archive(source) or ("", 0))[1]
    for _ in range(limits.MAX_ARCHIVE_FILES + 1):
        header = source.read(offset, _LOCAL_HEADER.size)
        if len(header) < _LOCAL_HEADER.size or not header.startswith(_LOCAL_SIGNATURE):
            return
        _, flags, method, crc, packed, size, name_bytes, extra_bytes = _LOCAL_HEADER.unpack(header)
        path = _decoded_if_utf8(source.read(offset + len(header), name_bytes))
        start = offset + len(header) + name_bytes + extra_bytes
        trailer_bytes = 0
        if flags & _SIZES_FOLLOW or _SIZE_IN_EXTRA_FIELD in (packed, size):
            to_the_end = (None, max(0, source.size - start), 0)
            crc, packed, size = _find_trailer(source, start) or to_the_end
            trailer_bytes = _TRAILER.size
        yield _Entry(path, offset, flags, method, crc, packed, size)
        offset = start + packed + trailer_bytes


def _find_trailer(source: Source, start: int) -> tuple[int, int, int] | None:
    """Return the CRC and sizes that follow the data of a file that was zipped to a pipe."""
    offset, step = start, streams.STEP_BYTES
    while data := source.read(offset, step + _TRAILER.size):
        at = -1
        while 0 <= (at := data.find(_TRAILER_SIGNATURE, at + 1)) <= len(data) - _TRAILER.size:
            crc, packed, size = _TRAILER.unpack_from(data, at)
            if packed == offset + at - start:
                return crc, packed, size
        offset += step
    return None


def _path(info: zipfile.ZipInfo) -> str | bytes:
    """Return a file's path, as bytes if its encoding is not known yet."""
    if info.flag_bits & _UTF8:
        return info.filename
    # In `filename`, Windows has turned backslashes to slashes, even those that are half a letter.
    raw, extra = info.orig_filename.encode("cp437"), info.extra
    while len(extra) >= 4:
        kind, length = struct.unpack_from("<HH", extra)
        field, extra = extra[4 : 4 + length], extra[4 + length :]
        if kind == _UNICODE_PATH and field[1:5] == zlib.crc32(raw).to_bytes(4, "little"):
            return _decoded_if_utf8(field[5:] or raw)
    return _decoded_if_utf8(raw.partition(b"\0")[0])


def _decoded_if_utf8(name: bytes) -> str | bytes:
    """Decode a name if it is UTF-8, which macOS and many Unix tools write without the flag."""
    with suppress(UnicodeError):
        return name.decode()
    return name


def _paths(entries: Sequence[_Entry]) -> list[str]:
    """Return every path as text, guessing one code page for all that are still bytes."""
    paths = [entry.path for entry in entries]
    raw = [path for path in paths if isinstance(path, bytes)]
    code_page = likeliest(raw, _CODE_PAGES) if raw else ""
    return [path.decode(code_page) if isinstance(path, bytes) else path for path in paths]


def _open_by_program(
    by_program: Callable[[], tuple[Job, dict[_Entry, Output]]], entry: _Entry, name: str
) -> Content:
    from romfs.media.archives import programs

    if entry.flags & _ENCRYPTED:
        raise encrypted(name)
    if entry.size > limits.MAX_UNPACKED_BYTES:
        raise limits.too_large(name, limits.MAX_UNPACKED_BYTES)
    job, outputs = by_program()
    programs.require(job, name, _BY_PROGRAM.get(entry.method, f"zip method {entry.method}"))
    content = outputs[entry].open(name)
    check = partial(checked, content, "zip", entry.size, entry.crc)
    return Content(content, True, cache(lambda: programs.with_advice(job, check())))


def _open(source: Source, spool: Spool, entry: _Entry, is_whole: bool, name: str) -> Content:
    if entry.flags & _ENCRYPTED:
        raise encrypted(name)
    header = source.read(entry.offset, _LOCAL_HEADER.size) if entry.offset >= 0 else b""
    if len(header) < _LOCAL_HEADER.size or not header.startswith(_LOCAL_SIGNATURE):
        raise SourceError(f"{name}: the zip archive is damaged where this file should begin")
    start = entry.offset + len(header) + sum(_LOCAL_HEADER.unpack(header)[-2:])
    stored = Window(source, start, start + entry.packed_size, name)
    if entry.method == zipfile.ZIP_STORED:
        return Content(stored, damage=stored.damage)
    if entry.size > limits.MAX_UNPACKED_BYTES:
        raise limits.too_large(name, limits.MAX_UNPACKED_BYTES)
    is_deflate = entry.method in (zipfile.ZIP_DEFLATED, _DEFLATE64)
    decode = partial(_decoded, entry)
    points = _RESTART_POINTS.get(entry.method) if is_whole else None
    unpacked = Unpacked(
        spool,
        name,
        partial(decode, stored, 0) if points else partial(_decoded_and_checked, entry, stored),
        stated_size=entry.size if is_whole else None,
        restart_points=points and partial(points, stored, decode),
        window_bytes=_DEFLATE_WINDOW_BYTES if is_deflate else limits.MAX_DICTIONARY_BYTES,
    )
    if points:  # its sections come in any order, so the CRC takes a pass of its own
        return Content(
            unpacked, True, cache(partial(checked, unpacked, "zip", entry.size, entry.crc))
        )
    return Content(unpacked, True, unpacked.damage)


def _decoded(entry: _Entry, packed: Source, skipped_bytes: int) -> Stream:
    """Return the stream of a file's bytes, from its start or from a restart point."""
    size, decoder = None if entry.crc is None else entry.size, _DECODERS.get(entry.method)
    if decoder is None:
        properties = packed.read(0, _LZMA_HEADER_BYTES)[4:]
        most_bytes = limits.MAX_UNPACKED_BYTES if size is None else size
        options = decoders.lzma_filter(packed.name, properties, most_bytes, version=1)
        decoder, packed = partial(decoders.raw_lzma, [options]), Window(packed, _LZMA_HEADER_BYTES)
    has_frames = entry.method == _ZSTD
    return streams.decode(
        packed, "zip", decoder, size, repeat=has_frames, skipped_bytes=skipped_bytes
    )


def _decoded_and_checked(entry: _Entry, packed: Source) -> Stream:
    """Yield a file's bytes, and then a warning if they fail their CRC."""
    from zlib_ng import zlib_ng

    crc = 0
    for data in _decoded(entry, packed, 0):
        yield data
        if isinstance(data, str):
            return
        crc = zlib_ng.crc32(data, crc)
    if entry.crc not in (None, crc):
        yield streams.fails_checksum("zip")
