"""The index at the end of each xz stream, which tells its size without unpacking it."""

import struct
import zlib

from romfs.media.source import Source

# The index's length in words, less one, and the magic. A stream's header is as long as this.
_FOOTER = struct.Struct("<4xI2x2s")
_CRC_BYTES = 4
_MAX_INDEX_BYTES = 1 << 20


def declared_size(source: Source) -> int:
    """Of the streams that can be followed back from the end; so never more than the whole."""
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
        numbers = _numbers(index[:-_CRC_BYTES])[2:]
        total += sum(numbers[1::2])
        end -= _FOOTER.size + sum(size + -size % 4 for size in numbers[::2])
    return total


def _numbers(data: bytes) -> list[int]:
    numbers, number, shift = [], 0, 0
    for byte in data:
        number, shift = number | (byte & 0x7F) << shift, min(shift + 7, 63)
        if byte < 0x80:
            numbers.append(number)
            number = shift = 0
    return numbers
