"""Reads 7z archives: py7zr reads the directory, and the blocks are decoded here or by a program.

py7zr's own extraction cannot pause after a file's first bytes, nor keep what precedes a fault.
"""

from __future__ import annotations

import lzma
import struct
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from typing import Any, NamedTuple, cast

from romfs.media import file_types, limits
from romfs.media.archives import decoders, lzma2, programs, streams, zstd
from romfs.media.archives.members import (
    Content,
    Member,
    SourceIO,
    checked,
    encrypted,
    reading,
    split,
)
from romfs.media.source import MemorySource, Source
from romfs.media.spool import Spool, Stream, Unpacked
from romfs.media.window import Window

# The offset of the directory from the end of this header, and its length.
_START_HEADER = struct.Struct("<12xQQ4x")
_COPY, _DELTA, _LZMA2, _LZMA, _ZSTD, _AES = "00", "03", "21", "030101", "04f71101", "06f10701"
_DECODERS: dict[str, Callable[[], decoders.Decoder]] = {
    "040108": decoders.Deflate,
    "040109": decoders.Deflate64,
    "040202": decoders.bzip2,
    "04f71102": decoders.Brotli,
    _ZSTD: decoders.zstd,
}
_RESTART_POINTS = {_LZMA2: lzma2.restart_points, _ZSTD: zstd.restart_points}
_FILTERS = {
    _DELTA: lzma.FILTER_DELTA,
    "03030103": lzma.FILTER_X86,
    "03030205": lzma.FILTER_POWERPC,
    "03030401": lzma.FILTER_IA64,
    "03030501": lzma.FILTER_ARM,
    "03030701": lzma.FILTER_ARMTHUMB,
    "03030805": lzma.FILTER_SPARC,
}
_MAX_FILTERS = 3
_BY_PROGRAM = {"030401": "PPMd", "0303011b": "BCJ2", "0a": "the ARM64 filter"}


class _Block(NamedTuple):
    """A group of files that are compressed as one stream. 7-Zip also calls it a folder."""

    packed: Source
    size: int
    coders: Sequence[tuple[str, bytes]]  # method and properties, in the order of decoding

    @property
    def methods(self) -> list[str]:
        return [method for method, _ in self.coders]

    @property
    def is_decoded_here(self) -> bool:
        first, *filters = self.methods or [""]
        return (
            first in (_COPY, _LZMA, _LZMA2, *_DECODERS)
            and len(filters) <= _MAX_FILTERS
            and all(method in _FILTERS for method in filters)
        )


class _Place(NamedTuple):
    """The block that holds a file, with the file's stored size and CRC."""

    block: _Block
    content: Callable[[str], Source]
    size: int
    crc: int | None


def members(source: Source, spool: Spool) -> Iterator[Member | str]:
    """Return the archive's files in their stored order."""
    header = source.read(0, _START_HEADER.size).ljust(_START_HEADER.size, b"\0")
    end = _START_HEADER.size + sum(_START_HEADER.unpack(header))
    if file_types.is_named_as_part(source.name) and end > source.size:
        raise split(source.name, "7z")
    import py7zr

    with reading(source, "7z"):
        try:
            archive = py7zr.SevenZipFile(cast(Any, SourceIO(source)))
        except py7zr.PasswordRequired:
            raise encrypted(source.name) from None
        return iter(list(_members(source, spool, archive)))


def _members(source: Source, spool: Spool, archive: Any) -> Iterator[Member]:
    files = [file for file in archive.files if file.folder is not None or not file.is_directory]
    blocks = _blocks(source, archive.header.main_streams) if any(f.folder for f in files) else {}
    readable = [file for file in files if not _is_left_out(file, blocks)]
    left_out = [file.filename for file in files if _is_left_out(file, blocks)]
    job = programs.Job(source, "7z", left_out=left_out)
    sizes = [(file.filename, file.uncompressed if file.folder else 0) for file in readable]
    is_solid = len(blocks) < sum(file.folder is not None for file in files)
    outputs = cache(partial(programs.outputs, job, sizes, spool, is_solid=is_solid))
    numbers = {id(file): number for number, file in enumerate(readable)}
    # The files of a block share one stream, made when the first of them is opened.
    streams_of = {key: cache(partial(_stream, block, spool)) for key, block in blocks.items()}
    offsets = dict.fromkeys(blocks, 0)
    for file in files:
        if file.folder is None:
            yield Member(file.filename, 0, lambda name: Content(MemorySource(b"", name)))
            continue
        key, size = id(file.folder), file.uncompressed
        stream: int | str | None = None if blocks[key].methods == [_COPY] else key
        offset, offsets[key] = offsets[key], offsets[key] + size
        content: Callable[[str], Source] = partial(_part, streams_of[key], offset, size)
        if file.is_symlink:
            continue
        if not blocks[key].is_decoded_here and id(file) in numbers:
            stream, offset, content = outputs()[numbers[id(file)]]
        place = _Place(blocks[key], content, size, file.crc32)
        yield Member(file.filename, size, partial(_open, job, place), stream, offset)


def _is_left_out(file: Any, blocks: dict[int, _Block]) -> bool:
    """Return whether a program is to write nothing for this file: a link, or an encrypted one."""
    return bool(file.is_symlink or (file.folder and _AES in blocks[id(file.folder)].methods))


def _blocks(source: Source, layout: Any) -> dict[int, _Block]:
    """Return every block, by the id of py7zr's record of it."""
    blocks = {}
    offset, sizes = _START_HEADER.size + layout.packinfo.packpos, iter(layout.packinfo.packsizes)
    for folder in layout.unpackinfo.folders:
        inputs = sum(coder["numinstreams"] for coder in folder.coders) - len(folder.bindpairs)
        end = offset + sum([next(sizes) for _ in range(inputs)])
        coders = [(coder["method"].hex(), coder["properties"] or b"") for coder in folder.coders]
        blocks[id(folder)] = _Block(Window(source, offset, end), folder.get_unpack_size(), coders)
        offset = end
    return blocks


def _part(stream: Callable[[], Source], offset: int, size: int, name: str) -> Source:
    return Window(stream(), offset, offset + size, name)


def _open(job: programs.Job, place: _Place, name: str) -> Content:
    methods = place.block.methods
    if _AES in methods:
        raise encrypted(name)
    if methods == [_COPY]:
        stored = Window(place.content(name), 0, place.size)
        return Content(stored, damage=stored.damage)
    if place.size > limits.MAX_UNPACKED_BYTES:
        raise limits.too_large(name, limits.MAX_UNPACKED_BYTES)
    is_by_program = not place.block.is_decoded_here
    if is_by_program:
        known = [_BY_PROGRAM[method] for method in methods if method in _BY_PROGRAM]
        programs.require(job, name, known[0] if known else f"7z method {'+'.join(methods)}")
    content = place.content(name)

    def damage() -> list[str]:
        causes = checked(content, "7z", place.size, place.crc)
        return programs.with_advice(job, causes) if is_by_program else causes

    return Content(content, True, cache(damage))


def _stream(block: _Block, spool: Spool) -> Source:
    """Return a block's unpacked bytes. Nothing is unpacked until they are read."""
    if block.methods == [_COPY]:
        return block.packed
    (method, properties), name = block.coders[0], block.packed.name
    decoder, window_bytes = _DECODERS.get(method), limits.MAX_DICTIONARY_BYTES
    if method in (_LZMA, _LZMA2):
        version = 2 if method == _LZMA2 else 1
        options = decoders.lzma_filter(name, properties, block.size, version=version)
        decoder, window_bytes = partial(decoders.raw_lzma, [options]), options["dict_size"]
    decode = partial(_decoded, block, decoder)
    # A filter remembers what came before, so with one there is no starting in the middle.
    points = _RESTART_POINTS.get(method) if len(block.coders) == 1 else None
    return Unpacked(
        spool,
        name,
        partial(decode, block.packed, 0),
        limits.MAX_ARCHIVE_BYTES,
        stated_size=block.size,
        restart_points=points and partial(points, block.packed, decode),
        window_bytes=window_bytes,
    )


def _decoded(
    block: _Block,
    decoder: Callable[[], decoders.Decoder] | None,
    packed: Source,
    skipped_bytes: int,
) -> Stream:
    """Yield a block's bytes from a restart point on, decompressed and with its filters undone."""
    stream: Stream = packed.pieces() if decoder is None else iter(())
    if decoder:
        has_frames = block.methods[0] == _ZSTD
        stream = streams.decode(
            packed, "7z", decoder, block.size, repeat=has_frames, skipped_bytes=skipped_bytes
        )
    filters = [_filter(*coder) for coder in reversed(block.coders[1:])]
    if not filters:
        yield from stream
        return
    unfilter = decoders.Unfilter(filters)
    for data in stream:
        yield data if isinstance(data, str) else unfilter.feed(data)
    yield unfilter.finish()


def _filter(method: str, properties: bytes) -> decoders.Filter:
    distance = {"dist": int.from_bytes(properties[:1]) + 1} if method == _DELTA else {}
    return {"id": _FILTERS[method], **distance}
