"""Parses NRG: the tracks, then chunks that describe them, then a pointer to the chunks."""

import struct

from romfs.media.containers.sectors import MAX_TRACKS, Track
from romfs.media.source import Source

_MAX_FOOTER_BYTES = 1 << 20
_CHUNK = struct.Struct(">4sI")
_DAO_HEADER_BYTES = 22
# Disc at once: sector size, mode, start, end.
_DAO = {b"DAOI": struct.Struct(">12xHB7xII"), b"DAOX": struct.Struct(">12xHB11xQQ")}
# Track at once: start, length, mode.
_TAO = {b"ETNF": struct.Struct(">III8x"), b"ETN2": struct.Struct(">QQI12x")}
_AUDIO_MODES = (0x07, 0x10)
# Raw sectors are told by their sync pattern, so only this mode needs its size spelled out.
_SECTOR_BYTES = {0x03: 2336}


def tracks(source: Source) -> list[Track]:
    """Return the tracks that the footer lists, or an empty list if none can be read."""
    tail = source.read(max(0, source.size - 12), 12)
    if tail[:4] != b"NER5" and tail[4:8] != b"NERO":
        return []
    footer_at = int.from_bytes(tail[4:] if tail[:4] == b"NER5" else tail[8:])
    footer = source.read(footer_at, _MAX_FOOTER_BYTES)
    found: list[Track] = []
    offset = 0
    while offset + _CHUNK.size <= len(footer):
        kind, length = _CHUNK.unpack_from(footer, offset)
        body = footer[offset + _CHUNK.size : offset + _CHUNK.size + length]
        if kind in _DAO:
            for size, mode, start, end in _records(_DAO[kind], body[_DAO_HEADER_BYTES:]):
                found.append(Track(start, end, size, mode in _AUDIO_MODES))
        elif kind in _TAO:
            for start, size, mode in _records(_TAO[kind], body):
                sector_bytes = _SECTOR_BYTES.get(mode, 0)
                found.append(Track(start, start + size, sector_bytes, mode in _AUDIO_MODES))
        offset += _CHUNK.size + length
    return found[:MAX_TRACKS]


def _records(layout: struct.Struct, data: bytes) -> list[tuple[int, ...]]:
    return list(layout.iter_unpack(data[: len(data) - len(data) % layout.size]))
