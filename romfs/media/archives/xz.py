"""Reads the index at the end of each xz stream, which gives its size and its restart points."""

from __future__ import annotations

import struct
import zlib
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from romfs.media.archives import varints
from romfs.media.source import Joined, MemorySource, Source
from romfs.media.spool import RestartPoint, Stream
from romfs.media.window import Window

# After a CRC: the index's length in words, less one; the stream's flags; and a magic number.
_FOOTER = struct.Struct("<4xI2s2s")
_FOOTER_MAGIC = b"YZ"
_HEADER_BYTES = 12
_CRC_BYTES = 4
_MAX_INDEX_BYTES = 1 << 20  # of all streams together
_MAX_PADDING_BYTES = 64 << 10


class _Block(NamedTuple):
    packed_size: int  # without the padding that makes it a whole number of words
    size: int


class _Stream(NamedTuple):
    """One of the streams that lie end to end in a file."""

    start: int
    index_at: int
    end: int
    flags: bytes
    blocks: Sequence[_Block]


def indexed_size(source: Source) -> tuple[int, bool]:
    """Return the total in the indexes that can be found, and whether they cover the whole file."""
    streams = _streams(source)
    total = sum(block.size for stream in streams for block in stream.blocks)
    return total, bool(streams) and streams[0].start == 0


def restart_points(
    source: Source, decode: Callable[[Source, int], Stream]
) -> Iterator[RestartPoint]:
    """Yield a point for each block, if the indexes cover the whole file.

    `decode` takes an xz file that begins with that block, and the block's unpacked offset.
    """

    def start(stream: _Stream, first: int, at: int, offset: int) -> Stream:
        return decode(_from_block(source, stream, first, at), offset)

    streams, offset = _streams(source), 0
    for stream in streams if streams and streams[0].start == 0 else ():
        at = stream.start + _HEADER_BYTES
        for number, block in enumerate(stream.blocks):
            yield RestartPoint(offset, partial(start, stream, number, at, offset))
            at, offset = at + _padded(block.packed_size), offset + block.size


def _streams(source: Source) -> list[_Stream]:
    """Return, in the file's order, the streams that can be followed back from its end."""
    streams, end, budget = [], source.size, _MAX_INDEX_BYTES
    while (end := _before_padding(source, end)) >= _HEADER_BYTES + _FOOTER.size:
        words, flags, magic = _FOOTER.unpack(source.read(end - _FOOTER.size, _FOOTER.size))
        index_bytes = 4 * (words + 1)
        index_at, budget = end - _FOOTER.size - index_bytes, budget - index_bytes
        if magic != _FOOTER_MAGIC or index_at < 0 or budget < 0:
            break
        index = source.read(index_at, index_bytes)
        if _crc(index[:-_CRC_BYTES]) != index[-_CRC_BYTES:]:
            break
        # After a marker and a count come each block's two sizes, and then zeros.
        numbers = [number for number, _ in varints.decode(index[:-_CRC_BYTES])][2:]
        pairs = zip(numbers[::2], numbers[1::2], strict=False)
        blocks = [_Block(*pair) for pair in pairs if pair[0]]
        start = index_at - sum(_padded(block.packed_size) for block in blocks) - _HEADER_BYTES
        streams.append(_Stream(start, index_at, end, flags, blocks))
        end = start
    return streams[::-1]


def _before_padding(source: Source, end: int) -> int:
    """Return where a stream ends, given that zeros may follow it up to `end`."""
    if end <= 0 or source.read(end - 1, 1) != b"\0":
        return end
    start = max(0, end - _MAX_PADDING_BYTES)
    return start + len(source.read(start, end - start).rstrip(b"\0"))


def _from_block(source: Source, stream: _Stream, first: int, at: int) -> Source:
    """Return the file from one block on, with a header and an index that make it valid."""
    blocks = stream.blocks[first:]
    numbers = [0, len(blocks), *(size for block in blocks for size in block)]
    index = b"".join(map(varints.encode, numbers))
    index = index.ljust(_padded(len(index)), b"\0")
    footer = struct.pack("<I", len(index) // 4) + stream.flags
    trailer = index + _crc(index) + _crc(footer) + footer + _FOOTER_MAGIC
    header = MemorySource(source.read(stream.start, _HEADER_BYTES))
    body, rest = Window(source, at, stream.index_at), Window(source, stream.end)
    joined = Joined([header, body, MemorySource(trailer), rest])
    joined.name = source.name
    return joined


def _padded(size: int) -> int:
    return size + -size % 4


def _crc(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(_CRC_BYTES, "little")
