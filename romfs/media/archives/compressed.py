"""Opens a gzip, xz, bzip2 or zstd file, with the size and restart points that it offers."""

from __future__ import annotations

from functools import partial

from romfs.media import limits
from romfs.media.archives import streams, xz, zstd
from romfs.media.source import Source
from romfs.media.spool import Spool, Stream, Unpacked

_WINDOW_BYTES = {"gzip": 64 << 10, "bzip2": 4 << 20}
_RESTART_POINTS = {"xz": xz.restart_points, "zstd": zstd.restart_points}
_MAX_DEFLATE_RATIO = 1032
_EMPTY_GZIP_BYTES = 20
_SECTOR_BYTES = (512, 2336, 2352, 2448)


def unpacked(source: Source, kind: str, spool: Spool, *, is_nested: bool) -> Unpacked:
    """Return what a compressed file holds. Nothing is unpacked until it is read.

    A file that `is_nested` in other packed data states no size, as its end is costly to reach.
    """

    def decode(packed: Source, skipped_bytes: int) -> Stream:
        if kind == "zstd":
            packed = zstd.after_skippable_frames(packed)
        return streams.decompress(packed, kind, skipped_bytes)

    if kind == "xz" and not is_nested and xz.indexed_size(source)[0] > limits.MAX_UNPACKED_BYTES:
        raise limits.too_large(source.name, limits.MAX_UNPACKED_BYTES)
    points = None if is_nested else _RESTART_POINTS.get(kind)
    return Unpacked(
        spool,
        source.name,
        partial(decode, source, 0),
        stated_size=None if is_nested else partial(stated_size, source, kind),
        restart_points=points and partial(points, source, decode),
        window_bytes=_WINDOW_BYTES.get(kind, limits.MAX_DICTIONARY_BYTES),
    )


def stated_size(source: Source, kind: str) -> int | None:
    """Return the unpacked size, or None unless the file states one and seems to be whole."""
    size = None
    if kind == "xz":
        total, is_whole = xz.indexed_size(source)
        size = total if is_whole else None
    elif kind == "zstd":
        size = zstd.stated_size(source)
    elif kind == "gzip":
        size = _gzip_size(source)
    return size if size and size <= limits.MAX_UNPACKED_BYTES else None


def _gzip_size(source: Source) -> int | None:
    """Return the number in the last four bytes, if it can be the size of all that is packed."""
    if source.size < _EMPTY_GZIP_BYTES:
        return None
    size = int.from_bytes(source.read(source.size - 4, 4), "little")
    # A cut file, or one with text after it, ends in any number. Disks and tars are whole sectors.
    if size > limits.DISK_BYTES and all(size % sector for sector in _SECTOR_BYTES):
        return None
    # Too small a number is the size of the last of several streams.
    return size if 0.99 * source.size - 1024 <= size <= source.size * _MAX_DEFLATE_RATIO else None
