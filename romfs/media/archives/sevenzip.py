"""7z: py7zr reads the directory, and the blocks are decoded here.

py7zr's own extraction cannot pause after a file's first bytes, nor keep what precedes a fault.
"""

from __future__ import annotations

import lzma
import zlib
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from typing import Any, NamedTuple, cast

from romfs.errors import UnsupportedError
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
from romfs.media.source import PIECE_BYTES, MemorySource, Source
from romfs.media.spool import Spool, Unpacked
from romfs.media.window import Window

_START_HEADER_BYTES = 32
_COPY, _DELTA, _LZMA2, _LZMA = "00", "03", "21", "030101"
_X86, _DEFLATE, _BZIP2, _AES = "03030103", "040108", "040202", "06f10701"
_NOT_READ = {"030401": "PPMd", "0303011b": "BCJ2", "040109": "Deflate64", "04f71101": "Zstandard"}


class _Block(NamedTuple):
    """Files compressed as one stream."""

    packed: Source
    size: int
    coders: Sequence[tuple[str, bytes]]  # method and properties, in the order of decoding


def members(source: Source, spool: Spool) -> Iterator[Member | str]:
    try:
        import py7zr
    except ImportError:
        raise UnsupportedError(
            f"{source.name}: a 7z archive; unpack it first, or pip install 'roland-romfs[7z]'"
        ) from None
    with reading(source, "7z"):
        try:
            archive = py7zr.SevenZipFile(cast(Any, SourceIO(source)))
        except py7zr.PasswordRequired:
            raise encrypted(source.name) from None
        return iter(list(_members(source, spool, archive)))


def _members(source: Source, spool: Spool, archive: Any) -> Iterator[Member]:
    files = list(archive.files)
    blocks = _blocks(source, archive.header.main_streams) if any(f.folder for f in files) else {}
    # The files of a block share one stream, made when the first of them is opened.
    streams_of = {key: cache(partial(_stream, block, spool)) for key, block in blocks.items()}
    offsets = dict.fromkeys(blocks, 0)
    for file in files:
        if file.folder is not None:
            key, size = id(file.folder), file.uncompressed
            place = _Place(blocks[key], streams_of[key], offsets[key], size, file.crc32)
            offsets[key] += size
            yield Member(file.filename, size, partial(_open, place))
        elif not file.is_directory:
            yield Member(file.filename, 0, lambda name: Content(MemorySource(b"", name)))


def _blocks(source: Source, layout: Any) -> dict[int, _Block]:
    blocks = {}
    offset, sizes = _START_HEADER_BYTES + layout.packinfo.packpos, iter(layout.packinfo.packsizes)
    for folder in layout.unpackinfo.folders:
        inputs = sum(coder["numinstreams"] for coder in folder.coders) - len(folder.bindpairs)
        end = offset + sum([next(sizes) for _ in range(inputs)])
        coders = [(coder["method"].hex(), coder["properties"] or b"") for coder in folder.coders]
        blocks[id(folder)] = _Block(Window(source, offset, end), folder.get_unpack_size(), coders)
        offset = end
    return blocks


class _Place(NamedTuple):
    block: _Block
    stream: Callable[[], Source]
    offset: int
    size: int
    crc: int | None


def _open(place: _Place, name: str) -> Content:
    methods = [method for method, _ in place.block.coders]
    if _AES in methods:
        raise encrypted(name)
    chained = methods[:1] in ([_LZMA], [_LZMA2]) and {*methods[1:]} <= {_DELTA, _X86}
    if not chained and methods not in ([_COPY], [_DEFLATE], [_BZIP2]):
        known = [_NOT_READ[method] for method in methods if method in _NOT_READ]
        raise unknown_method(name, known[0] if known else f"7z method {'+'.join(methods)}")
    content = Window(place.stream(), place.offset, place.offset + place.size, name)
    if methods == [_COPY]:
        return Content(content, damage=content.damage)
    if place.size > limits.MAX_UNPACKED_BYTES:
        raise limits.too_large(name, limits.MAX_UNPACKED_BYTES)
    return Content(content, True, cache(partial(_damage, content, place)))


def _stream(block: _Block, spool: Spool) -> Source:
    method = block.coders[0][0]
    if method == _COPY:
        return block.packed
    decoder: Callable[[], streams.Decoder]
    if method in (_DEFLATE, _BZIP2):
        decoder = streams.Inflater if method == _DEFLATE else streams.bzip2_decoder
    else:
        filters = [_filter(block, *coder) for coder in reversed(block.coders)]
        decoder = partial(streams.lzma_decoder, filters)
    start = partial(streams.decode, block.packed, "7z", decoder, block.size)
    return Unpacked(spool, block.packed.name, start, limits.MAX_ARCHIVE_BYTES)


def _filter(block: _Block, method: str, properties: bytes) -> streams.Filter:
    if method == _X86:
        return {"id": lzma.FILTER_X86}
    if method == _DELTA:
        return {"id": lzma.FILTER_DELTA, "dist": int.from_bytes(properties[:1]) + 1}
    version = 2 if method == _LZMA2 else 1
    return streams.lzma_filter(block.packed.name, properties, block.size, version=version)


def _damage(content: Source, place: _Place) -> list[str]:
    crc = size = 0
    while data := content.read(size, PIECE_BYTES):
        crc, size = zlib.crc32(data, crc), size + len(data)
    if size < place.size:
        return [
            f"the 7z data is corrupt: {size:,} bytes could be unpacked,"
            " and some of those may be wrong"
        ]
    return (
        [] if place.crc in (None, crc) else ["the 7z data fails its checksum: some of it is wrong"]
    )
