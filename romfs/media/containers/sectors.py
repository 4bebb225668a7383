"""Finds the data in CD sectors, in each of the ways that a track may store them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from romfs.media.signatures import DECLARED_DATA_AT, SECTOR_SYNC
from romfs.media.source import Source
from romfs.media.window import Window

DATA_BYTES = 2048
RAW_BYTES = 2352
SUBCHANNEL_BYTES = 96
LEAD_IN_SECTORS = 150
MAX_TRACKS = 99
_MODE_AT = 15
# Where a raw sector's data begins, by its mode.
_RAW_DATA_AT = {1: 16, 2: 24}


class Track(NamedTuple):
    """A track as its container declares it. An `end` of None is the end of the file."""

    start: int
    end: int | None
    sector_bytes: int
    is_audio: bool = False


class View(NamedTuple):
    """A track's bytes under one guess at its layout. `layers` names what was taken off."""

    source: Source
    layers: tuple[str, ...] = ()


class Sectors(Source):
    """A source of the 2048 data bytes of each sector, end to end."""

    def __init__(self, source: Source, sector_bytes: int, data_at: int) -> None:
        self._source = source
        self._sector_bytes = sector_bytes
        self._data_at = data_at
        self.name = source.name

    @property
    def size(self) -> int:
        return self._data_in(self._source.size)

    @property
    def stated_size(self) -> int | None:
        raw_bytes = self._source.stated_size
        return None if raw_bytes is None else self._data_in(raw_bytes)

    def _data_in(self, raw_bytes: int) -> int:
        whole, rest = divmod(raw_bytes, self._sector_bytes)
        return whole * DATA_BYTES + min(DATA_BYTES, max(0, rest - self._data_at))

    def read(self, offset: int, length: int) -> bytes:
        if length <= 0:
            return b""
        stride = self._sector_bytes
        first, skip = divmod(offset, DATA_BYTES)
        last, last_byte = divmod(offset + length - 1, DATA_BYTES)
        span = (last - first) * stride + last_byte + 1
        raw = memoryview(self._source.read(first * stride + self._data_at, span))
        parts = [raw[at : at + DATA_BYTES] for at in range(stride, len(raw), stride)]
        return b"".join([raw[skip:DATA_BYTES], *parts])


def views(source: Source, sector_bytes: int) -> Iterator[View]:
    """Yield each layout that the track may have, other than flat bytes.

    A sync pattern counts for more than `sector_bytes`.
    """
    head = source.read(0, len(SECTOR_SYNC))
    if head == SECTOR_SYNC:
        yield from _raw(source, 0)
    elif sector_bytes in DECLARED_DATA_AT:
        yield _plain(source, sector_bytes, 0)
    if head in (SECTOR_SYNC, bytes(len(SECTOR_SYNC))):
        yield from _raw(source, LEAD_IN_SECTORS)
        if head != SECTOR_SYNC:
            yield _plain(source, sector_bytes, LEAD_IN_SECTORS)


def _plain(source: Source, sector_bytes: int, skipped: int) -> View:
    if sector_bytes not in DECLARED_DATA_AT:
        return _after(source, skipped * DATA_BYTES)
    rest, layers = _after(source, skipped * sector_bytes)
    data = Sectors(rest, sector_bytes, DECLARED_DATA_AT[sector_bytes])
    return View(data, (*layers, f"{sector_bytes}-byte sectors"))


def _raw(source: Source, skipped: int) -> Iterator[View]:
    for sector_bytes in (RAW_BYTES, RAW_BYTES + SUBCHANNEL_BYTES):
        rest, layers = _after(source, skipped * sector_bytes)
        header = rest.read(0, _MODE_AT + 1)
        mode = header[_MODE_AT] if len(header) > _MODE_AT else 0
        following = rest.read(sector_bytes, len(SECTOR_SYNC))
        if header.startswith(SECTOR_SYNC) and mode in _RAW_DATA_AT and following == SECTOR_SYNC:
            data = Sectors(rest, sector_bytes, _RAW_DATA_AT[mode])
            yield View(data, (*layers, f"{sector_bytes}-byte mode {mode} sectors"))


def _after(source: Source, lead_in_bytes: int) -> View:
    return View(Window(source, lead_in_bytes), ("lead-in",)) if lead_in_bytes else View(source)
