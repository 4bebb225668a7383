"""Walks the frames of a zstd file, for its size and its restart points. Nothing is unpacked."""

from __future__ import annotations

import struct
from collections.abc import Callable, Iterator
from functools import partial
from itertools import accumulate

from romfs.media import signatures
from romfs.media.source import Source
from romfs.media.spool import RestartPoint, Stream
from romfs.media.waiting import before_slow_work
from romfs.media.window import Window

_MAGIC = b"\x28\xb5\x2f\xfd"
_MAX_HEADER_BYTES = 18
_HAS_CHECKSUM, _ONE_SEGMENT = 0x04, 0x20
_SKIPPABLE = struct.Struct("<4xI")  # the length of what follows
_BLOCK_HEADER_BYTES = 3
_REPEATED_BYTE = 1  # a type of block
# The end of a file in the seekable format: the number of frames, flags and a magic number.
_SEEK_FOOTER = struct.Struct("<IB4s")
_SEEK_MAGIC, _SEEK_CHECKSUMS = b"\xb1\xea\x92\x8f", 0x80
# Past this many headers the walk gives up. A full disk has about 5,000.
_MAX_HEADERS = 200_000


class _LostError(Exception):
    """The frames cannot be followed: the file is cut short or damaged, or a size is not stated."""


def stated_size(source: Source) -> int | None:
    """Return the total size of the frames, or None unless each states one and is all there."""
    before_slow_work()
    try:
        return max((offset for offset, _ in _frames(source)), default=0) or None
    except _LostError:
        return None


def restart_points(
    source: Source, decode: Callable[[Source, int], Stream]
) -> Iterator[RestartPoint]:
    """Yield a point for each frame, for as long as the sizes of those before it are stated.

    `decode` takes the file from that frame on, and the frame's unpacked offset.
    """
    try:
        for offset, at in _frames(source):
            if at is None:
                yield RestartPoint(offset - 1)
            else:
                yield RestartPoint(offset, partial(decode, Window(source, at), offset))
    except _LostError:
        return


def after_skippable_frames(source: Source) -> Source:
    """Return the file from its first real frame on, however much lies before that."""
    at = 0
    for _ in range(_MAX_HEADERS):
        head = source.read(at, _SKIPPABLE.size)
        if len(head) < _SKIPPABLE.size or not head.startswith(signatures.ZSTD_SKIPPABLE):
            break
        at += _SKIPPABLE.size + _SKIPPABLE.unpack(head)[0]
    return Window(source, at) if at else source


def _frames(source: Source) -> Iterator[tuple[int, int | None]]:
    """Yield each frame's unpacked and packed offsets, and then its unpacked end with None.

    A frame's blocks are walked only after that, so a file of one frame seldom needs it.
    """
    at = offset = 0
    listed = _seek_table(source)
    budget = iter(range(_MAX_HEADERS))
    for _ in budget:
        head = source.read(at, _MAX_HEADER_BYTES).ljust(_MAX_HEADER_BYTES, b"\0")
        if head.startswith(signatures.ZSTD_SKIPPABLE):
            at += _SKIPPABLE.size + _SKIPPABLE.unpack_from(head)[0]
        elif head.startswith(_MAGIC):
            header_bytes, size = _frame_header(head)
            yield offset, at
            if size is None and at not in listed:
                raise _LostError
            offset += listed[at] if size is None else size
            yield offset, None
            at = _after_blocks(source, at + header_bytes, budget)
            at += 4 if head[4] & _HAS_CHECKSUM else 0
        elif at > source.size or (at < source.size and _MAGIC.startswith(source.read(at, 4))):
            raise _LostError
        else:
            return  # anything else at the end is no part of the file
    raise _LostError


def _frame_header(head: bytes) -> tuple[int, int | None]:
    """Return the length of a frame's header, and the unpacked size if it is stated."""
    flags = head[4]
    is_one_segment = bool(flags & _ONE_SEGMENT)
    size_at = 6 - is_one_segment + (0, 1, 2, 4)[flags & 3]
    width = (int(is_one_segment), 2, 4, 8)[flags >> 6]
    size = int.from_bytes(head[size_at : size_at + width], "little") + 256 * (width == 2)
    return size_at + width, size if width else None


def _after_blocks(source: Source, at: int, budget: Iterator[int]) -> int:
    """Return the offset behind the last block of a frame."""
    for _ in budget:
        data = source.read(at, _BLOCK_HEADER_BYTES)
        header = int.from_bytes(data, "little")
        # A download that is not finished may have its full length, and zeros for what is missing.
        if len(data) < _BLOCK_HEADER_BYTES or not header:
            break
        at += _BLOCK_HEADER_BYTES + (1 if header >> 1 & 3 == _REPEATED_BYTE else header >> 3)
        if header & 1:
            return at
    raise _LostError


def _seek_table(source: Source) -> dict[int, int]:
    """Return the unpacked sizes that a seekable file lists, by each frame's packed offset."""
    end = source.size - _SEEK_FOOTER.size
    if end < 0:
        return {}
    count, flags, magic = _SEEK_FOOTER.unpack(source.read(end, _SEEK_FOOTER.size))
    entry = struct.Struct("<II4x" if flags & _SEEK_CHECKSUMS else "<II")
    if magic != _SEEK_MAGIC or count > _MAX_HEADERS or count * entry.size > end:
        return {}
    entries = list(entry.iter_unpack(source.read(end - count * entry.size, count * entry.size)))
    starts = accumulate((packed_size for packed_size, _ in entries), initial=0)
    return {at: size for at, (_, size) in zip(starts, entries, strict=False)}
