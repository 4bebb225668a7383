"""Finds the restart points of an LZMA2 stream: the chunks that reset its dictionary."""

from __future__ import annotations

import struct
from collections.abc import Callable, Iterator
from functools import partial

from romfs.media.source import Source
from romfs.media.spool import RestartPoint, Stream
from romfs.media.window import Window

# The control byte, then the unpacked size and, if it is compressed, the packed size, each less one.
_CHUNK = struct.Struct(">BHH")
# Control bytes. Each of the last three stands for a range, and implies those before it.
_STORED_AFTER_RESET, _STORED = 1, 2
_COMPRESSED, _HAS_PROPERTIES, _RESETS_DICTIONARY = 0x80, 0xC0, 0xE0
_STORED_HEADER_BYTES = 3


def restart_points(
    packed: Source, decode: Callable[[Source, int], Stream]
) -> Iterator[RestartPoint]:
    """Yield a point for each chunk, reading only their headers.

    `decode` takes the packed bytes from a point on, and the point's unpacked offset.
    """
    at = offset = 0
    while len(header := packed.read(at, _CHUNK.size)) == _CHUNK.size:
        control, size, packed_size = _CHUNK.unpack(header)
        if control < _COMPRESSED and control not in (_STORED_AFTER_RESET, _STORED):
            return  # the end mark, or damage
        is_reset = control == _STORED_AFTER_RESET or control >= _RESETS_DICTIONARY
        yield RestartPoint(
            offset, partial(decode, Window(packed, at), offset) if is_reset else None
        )
        if control >= _COMPRESSED:
            at += _CHUNK.size + (control >= _HAS_PROPERTIES) + packed_size + 1
            offset += ((control & 0x1F) << 16) + size + 1
        else:
            at += _STORED_HEADER_BYTES + size + 1
            offset += size + 1
