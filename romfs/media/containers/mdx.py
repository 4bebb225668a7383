"""Reads MDX: a header, then sectors that are plain, or compressed in groups with a table."""

from __future__ import annotations

import re
import struct
import zlib
from array import array
from collections.abc import Iterator, Sequence
from itertools import accumulate

from romfs.errors import SourceError
from romfs.media import activity, limits
from romfs.media.containers.sectors import DATA_BYTES, SUBCHANNEL_BYTES
from romfs.media.source import PIECE_BYTES, Source
from romfs.media.waiting import stop_if_abandoned
from romfs.media.window import Window

_END_AT = 0x30
_DATA_AT = 0x40
_WITH_SUBCHANNEL = DATA_BYTES + SUBCHANNEL_BYTES
_GROUP_BYTES = (16 * DATA_BYTES, 15 * _WITH_SUBCHANNEL)
_MAX_GROUP_BYTES = 64 << 10
# A table has a word for each group: one of these, or else the length of its DEFLATE stream.
_STORED, _FILLED = 0, 0x8000
_MAX_TABLE_BYTES = 160 << 10
_ZLIB_HEADER = re.compile(rb"\x78(?=[\x01\x5e\x9c\xda])")
_MAX_TRIES = 256


class Groups(Source):
    """A compressed track, of which each read unpacks only the groups that it needs."""

    size = 0

    def __init__(self, stored: Source, table: Sequence[int], group_bytes: int, end: int) -> None:
        self.name = stored.name
        self.group_bytes = group_bytes
        self._stored = stored
        self._table = array("H", table)
        self._starts = array("Q", accumulate(_lengths(table, group_bytes), initial=0))
        self._starts[-1] = end
        self._latest = (-1, b"")
        last = self._unpacked(len(table) - 1)
        self.size = (len(table) - 1) * group_bytes + (len(last) if last else group_bytes)

    def read(self, offset: int, length: int) -> bytes:
        end, parts = min(offset + length, self.size), []
        while offset < end:
            index, start = divmod(offset, self.group_bytes)
            parts.append(self._group(index)[start : start + end - offset])
            offset += len(parts[-1])
        return b"".join(parts)

    def _group(self, index: int) -> bytes:
        latest = self._latest
        if latest[0] != index:
            data, start = self._unpacked(index), index * self.group_bytes
            if data is None or len(data) != min(self.group_bytes, self.size - start):
                raise SourceError(f"{self.name}: the MDX data is corrupt at byte {start:,}")
            latest = self._latest = (index, data)
        return latest[1]

    def _unpacked(self, index: int) -> bytes | None:
        """Return one group's bytes, or None if it is corrupt."""
        word, start = self._table[index], self._starts[index]
        if word >= _FILLED:
            return bytes([word & 0xFF]) * self.group_bytes
        data = self._stored.read(start, self._starts[index + 1] - start)
        return data if word == _STORED else _inflated(data, self.group_bytes)


def plain(source: Source) -> tuple[Source, int] | None:
    """Return the sectors and their size, or None if the data begins compressed.

    The size matters only for sectors that have no sync pattern.
    """
    stored, declared = _stored(source)
    first = _inflated(stored.read(0, _MAX_GROUP_BYTES), _MAX_GROUP_BYTES)
    return None if first and len(first) >= DATA_BYTES else (stored, _sector_bytes(stored, declared))


def compressed(source: Source) -> tuple[Source, int] | None:
    """Return the first track's sectors and their size, or None if no table ends the data.

    A table's offset is encrypted, so it is recognised by its lengths, which add up to that offset.
    """
    stored, declared = _stored(source)
    tail_at = max(0, declared - _MAX_TABLE_BYTES)
    tail = stored.read(tail_at, _MAX_TABLE_BYTES)
    last = [
        (tail_at + at, table)
        for at, table, end in _tables(tail, len(tail))
        if tail_at + end == declared
    ]
    groups = _first_track(stored, iter(last))
    if last and not groups:  # that of a later track
        groups = _first_track(stored, _all_tables(stored, declared))
    if groups and groups.size > limits.MAX_UNPACKED_BYTES:
        raise limits.too_large(source.name, limits.MAX_UNPACKED_BYTES)
    return (groups, _sector_bytes(groups, groups.group_bytes)) if groups else None


def lost_table(source: Source) -> SourceError:
    """Return the error for a compressed MDX whose table cannot be found."""
    stored, declared = _stored(source)
    fault = "corrupt" if stored.size == declared else "cut short"
    return SourceError(
        f"{source.name}: the compressed MDX is {fault}: the table at its end is lost,"
        " and without it no sector can be placed"
    )


def _stored(source: Source) -> tuple[Source, int]:
    """Return the data behind the header, and the length that the header gives it."""
    declared = max(0, int.from_bytes(source.read(_END_AT, 8), "little") - _DATA_AT)
    return Window(source, _DATA_AT, _DATA_AT + declared), declared


def _tables(data: bytes, starts_below: int) -> Iterator[tuple[int, Sequence[int], int]]:
    """Yield the start, words and end of each zlib stream that could be a table."""
    starts = [match.start() for match in _ZLIB_HEADER.finditer(data, 0, starts_below + 1)]
    for at in starts[-_MAX_TRIES:]:
        inflater, piece = zlib.decompressobj(), memoryview(data)[at : at + _MAX_TABLE_BYTES]
        try:
            table = inflater.decompress(piece, _MAX_TABLE_BYTES)
        except zlib.error:
            continue
        if inflater.eof and table and len(table) % 2 == 0:
            words = struct.unpack(f"<{len(table) // 2}H", table)
            yield at, words, at + len(piece) - len(inflater.unused_data)


def _all_tables(stored: Source, declared: int) -> Iterator[tuple[int, Sequence[int]]]:
    """Search the whole file, and yield the offset and words of each possible table."""
    for offset in range(0, declared, PIECE_BYTES):
        stop_if_abandoned()
        activity.note("searching", stored.name, offset, declared)
        data = stored.read(offset, PIECE_BYTES + _MAX_TABLE_BYTES)
        yield from ((offset + at, table) for at, table, _ in _tables(data, PIECE_BYTES))


def _first_track(stored: Source, tables: Iterator[tuple[int, Sequence[int]]]) -> Groups | None:
    """Return the track of the first table whose lengths add up to its own offset."""
    for table_at, table in tables:
        for group_bytes in _group_sizes(stored, table):
            spare_bytes = sum(_lengths(table, group_bytes)) - table_at
            # The last group may be short.
            if 0 <= spare_bytes < (group_bytes if table[-1] == _STORED else 1):
                return Groups(stored, table, group_bytes, table_at)
    return None


def _group_sizes(stored: Source, table: Sequence[int]) -> Iterator[int]:
    """Yield the possible sizes of a group, led by that of the first compressed one."""
    index = next((n for n, word in enumerate(table[:-1]) if _STORED < word < _FILLED), None)
    if index is not None:
        for guess in _GROUP_BYTES:
            data = stored.read(sum(_lengths(table[:index], guess)), table[index])
            if len(group := _inflated(data, _MAX_GROUP_BYTES) or b"") >= DATA_BYTES:
                yield len(group)
    yield from _GROUP_BYTES


def _lengths(table: Sequence[int], group_bytes: int) -> list[int]:
    """Return each group's length in the file. One that repeats a single byte takes no room."""
    return [0 if word >= _FILLED else word or group_bytes for word in table]


def _sector_bytes(sectors: Source, run_bytes: int) -> int:
    """Return the size of a sector, given a length that is a whole number of them."""
    if run_bytes % _WITH_SUBCHANNEL:
        return DATA_BYTES
    if run_bytes % DATA_BYTES:
        return _WITH_SUBCHANNEL
    # It fits both. A data track uses only subchannels P and Q, the top two bits of each byte.
    spares = [sectors.read(n * _WITH_SUBCHANNEL + DATA_BYTES, SUBCHANNEL_BYTES) for n in range(16)]
    fits = all(any(spare) and {*spare} <= {0x00, 0x40, 0x80, 0xC0} for spare in spares)
    return _WITH_SUBCHANNEL if fits else DATA_BYTES


def _inflated(data: bytes, most_bytes: int) -> bytes | None:
    """Return the Deflate stream at the start of `data`, unpacked, or None if it is not whole."""
    inflater = zlib.decompressobj(-zlib.MAX_WBITS)
    try:
        group = inflater.decompress(data, most_bytes + 1)
    except zlib.error:
        return None
    return group if inflater.eof and len(group) <= most_bytes else None
