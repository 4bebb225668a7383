"""MDX: a header, then the sectors, either plain or as DEFLATE blocks with no index."""

from __future__ import annotations

import zlib
from functools import partial

from romfs.media.containers.sectors import DATA_BYTES, SUBCHANNEL_BYTES
from romfs.media.source import Source
from romfs.media.spool import Spool, Stream, Unpacked
from romfs.media.window import Window

_END_AT = 0x30
_DATA_AT = 0x40
_MAX_BLOCK_BYTES = 1 << 20
_WITH_SUBCHANNEL = DATA_BYTES + SUBCHANNEL_BYTES
_BLOCK_TYPE_MASK, _DYNAMIC_HUFFMAN = 0b110, 0b100
# Audio does not get this far as DEFLATE with code tables of its own.
_TELLING_BYTES = 256


def payload(source: Source, spool: Spool) -> tuple[Source, int]:
    """The sectors, and their size if they turn out to have no sync pattern."""
    declared = max(0, int.from_bytes(source.read(_END_AT, 8), "little") - _DATA_AT)
    stored = Window(source, _DATA_AT, _DATA_AT + declared)
    first = _inflate(stored.read(0, 64 << 10), _MAX_BLOCK_BYTES)
    if first is None or len(first[0]) < DATA_BYTES:
        return stored, _sector_bytes(stored, declared)
    block_bytes = len(first[0])
    unpacked = Unpacked(spool, source.name, partial(_blocks, stored, declared, block_bytes))
    return unpacked, _sector_bytes(unpacked, block_bytes)


def _sector_bytes(sectors: Source, run_bytes: int) -> int:
    """From a length that is known to be whole sectors."""
    if run_bytes % _WITH_SUBCHANNEL:
        return DATA_BYTES
    if run_bytes % DATA_BYTES:
        return _WITH_SUBCHANNEL
    # It fits both. A data track uses only subchannels P and Q, the top two bits of each byte.
    spares = [sectors.read(n * _WITH_SUBCHANNEL + DATA_BYTES, SUBCHANNEL_BYTES) for n in range(16)]
    fits = all(any(spare) and {*spare} <= {0x00, 0x40, 0x80, 0xC0} for spare in spares)
    return _WITH_SUBCHANNEL if fits else DATA_BYTES


def _blocks(stored: Source, declared: int, block_bytes: int) -> Stream:
    offset = given = 0
    while offset < declared:
        data = stored.read(offset, block_bytes)
        block, used = _inflate(data, block_bytes) or (b"", 0)
        is_last = offset + used == declared
        # A block is stored as it is unless compressing made it smaller.
        if not (used < len(block) and (len(block) == block_bytes or is_last)):
            if len(data) < min(block_bytes, declared - offset):
                yield f"the MDX data is cut short: {given:,} bytes could be unpacked"
                return
            if _starts_as_deflate(data):
                yield f"the MDX data is corrupt: {given:,} bytes could be unpacked"
                return
            block, used = data, len(data)
        yield block
        offset, given = offset + used, given + len(block)


def _inflate(data: bytes, most_bytes: int) -> tuple[bytes, int] | None:
    """The output and the input used, if `data` starts with a whole stream."""
    inflater = zlib.decompressobj(-zlib.MAX_WBITS)
    try:
        block = inflater.decompress(data, most_bytes + 1)
    except zlib.error:
        return None
    whole = inflater.eof and len(block) <= most_bytes
    return (block, len(data) - len(inflater.unused_data)) if whole else None


def _starts_as_deflate(data: bytes) -> bool:
    """Taking a corrupt block for a stored one would turn all that follows into noise."""
    if data[0] & _BLOCK_TYPE_MASK != _DYNAMIC_HUFFMAN:
        return False
    try:
        start = zlib.decompressobj(-zlib.MAX_WBITS).decompress(data, _TELLING_BYTES)
    except zlib.error:
        return False
    return len(start) == _TELLING_BYTES
