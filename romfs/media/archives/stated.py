"""Finds the unpacked size that a compressed file states, without unpacking it."""

import struct
import zlib

from romfs.media import limits
from romfs.media.archives import varints
from romfs.media.source import Source

# The index's length in words, less one, and the magic. A stream's header is as long as this.
_FOOTER = struct.Struct("<4xI2x2s")
_CRC_BYTES = 4
_MAX_INDEX_BYTES = 1 << 20
_MAX_DEFLATE_RATIO = 1032
_LARGEST_CARD_BYTES = 16 << 20
_SECTOR_BYTES = (512, 2336, 2352, 2448)
_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_ZSTD_ONE_SEGMENT = 0x20


def stated_size(source: Source, kind: str) -> int | None:
    """Return the unpacked size, or None if the file states none that can be right for all of it."""
    if kind == "xz":
        return xz_size(source) or None
    size = _gzip_size(source) if kind == "gzip" else _zstd_size(source)
    # The figure is of one stream of several, or else is whatever a cut file happens to end with.
    return size if 0.99 * source.size - 1024 <= size <= limits.MAX_UNPACKED_BYTES and size else None


def _gzip_size(source: Source) -> int:
    size = int.from_bytes(source.read(max(0, source.size - 4), 4), "little")
    # A cut file, or one with text after it, ends in any number. Disks and tars are whole sectors.
    if size > _LARGEST_CARD_BYTES and all(size % sector for sector in _SECTOR_BYTES):
        return 0
    return size if size <= source.size * _MAX_DEFLATE_RATIO else 0


def _zstd_size(source: Source) -> int:
    head = source.read(0, 18)
    if not head.startswith(_ZSTD_MAGIC) or len(head) < 6:
        return 0
    is_one_segment = bool(head[4] & _ZSTD_ONE_SEGMENT)
    at = 6 - is_one_segment + (0, 1, 2, 4)[head[4] & 3]
    width = (int(is_one_segment), 2, 4, 8)[head[4] >> 6]
    return int.from_bytes(head[at : at + width], "little") + 256 * (width == 2)


def xz_size(source: Source) -> int:
    """Return the total in the indexes that can be followed back from the end of an xz file."""
    end, total, budget = source.size, 0, _MAX_INDEX_BYTES
    while end >= 2 * _FOOTER.size:
        words, magic = _FOOTER.unpack(source.read(end - _FOOTER.size, _FOOTER.size))
        index_bytes = 4 * (words + 1)
        end, budget = end - _FOOTER.size - index_bytes, budget - index_bytes
        if magic != b"YZ" or end < 0 or budget < 0:
            break
        index = source.read(end, index_bytes)
        if zlib.crc32(index[:-_CRC_BYTES]) != int.from_bytes(index[-_CRC_BYTES:], "little"):
            break
        # After a marker and a count come each block's packed size and size, then zeros.
        numbers = [number for number, _ in varints.decode(index[:-_CRC_BYTES])][2:]
        total += sum(numbers[1::2])
        end -= _FOOTER.size + sum(size + -size % 4 for size in numbers[::2])
    return total
