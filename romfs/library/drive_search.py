"""Finds where the drives of an SD card or the floppies of a Gotek's stick start, in any format."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cache
from heapq import merge
from importlib import import_module
from typing import NamedTuple, Protocol, cast

from romfs.formats import PACKAGES
from romfs.formats.base import Format
from romfs.lazy import lazy
from romfs.media import partitions
from romfs.media.activity import note
from romfs.media.extent import Extent
from romfs.media.source import PIECE_BYTES, Source
from romfs.media.window import Window

BLOCK_BYTES = 512
# A SCSI emulator lays its drives out close together, or at round offsets.
NEAR_BYTES = 64 << 20
ROUND_BYTES = 1 << 30
MAX_DRIVES = 32
# A Gotek with its stock firmware gives every floppy the same room.
GOTEK_STEP_BYTES = 0x180000
MAX_FLOPPIES = 1000
# Listing the top of a packed image may unpack only its start. Many a single disk has a long tail.
PACKED_REACH_BYTES = 32 << 20
_PACKED_ROUND_BYTES = 1 << 20
_SMALLEST_DRIVE_BYTES = 0x2B5800  # the tables of an S-7xx disk; an S-550's take about as much
_SMALLEST_FLOPPY_BYTES = 737_280
_MOST_DOS_FLOPPY_BLOCKS = 2880
_BLANK_PIECE_BYTES = 64 << 10
_TELLING_OFFSET = 4  # the first byte that no mark has as zero


class DiskFormat(Format, Protocol):
    """What a format also has if several of its media can share an image."""

    FORMAT: str  # as info.json gives it
    FAMILY: str  # as a message names it
    DRIVE_MARKS: tuple[bytes, ...]  # how a hard disk or CD-ROM begins
    FLOPPY_MARKS: tuple[bytes, ...]

    def extent_of(self, source: Source) -> Extent:
        """Return the name and length of the medium that the source begins with."""


class Drive(NamedTuple):
    """A hard disk, CD-ROM or floppy somewhere in an image."""

    start: int
    format: DiskFormat
    is_floppy: bool
    extent: Extent
    partition_end: int | None = None

    @property
    def end(self) -> int:
        end = self.start + self.extent.length_bytes
        return min(end, self.partition_end or end)

    def within(self, image: Source, name: str = "") -> Source:
        """Return its bytes. A disk's may run on, as the length that it states can be wrong."""
        return Window(image, self.start, self.end if self.is_floppy else self.partition_end, name)


def has_drives(format: Format) -> bool:
    """Return whether a format is a `DiskFormat`."""
    return hasattr(format, "extent_of")


def drive_at(
    source: Source, start: int, formats: Iterable[Format] = (), partition_end: int | None = None
) -> Drive | None:
    """Return the medium that starts at an offset, of these formats or else of any."""
    head = source.read(start, 16)
    for format in cast(Iterable[DiskFormat], formats or _disk_formats()):
        is_floppy = head.startswith(format.FLOPPY_MARKS)
        if is_floppy or head.startswith(format.DRIVE_MARKS):
            extent = format.extent_of(Window(source, start))
            return Drive(start, format, is_floppy, extent, partition_end)
    return None


def first_drive(source: Source, *, is_packed: bool) -> Drive | None:
    """Return the first medium of an image: at its start, or behind a partition table or a blank.

    Every file that no format claims comes here, so any other costs one small read.
    """
    head = source.read(0, BLOCK_BYTES)
    reach_bytes = source.stated_size or 0
    if is_packed:
        reach_bytes = min(reach_bytes or PACKED_REACH_BYTES, PACKED_REACH_BYTES) + 1
    if partitions.is_boot_sector(head):
        ends = partitions.partitions(source, reach_bytes)
        starts: Iterable[int] = sorted(ends)
        if 0 < int.from_bytes(head[19:21], "little") <= _MOST_DOS_FLOPPY_BLOCKS and not ends:
            starts = range(0, MAX_FLOPPIES * GOTEK_STEP_BYTES, GOTEK_STEP_BYTES)
        found = (drive_at(source, at, (), ends.get(at)) for at in starts if at < reach_bytes)
        return next(filter(None, found), None)
    if len(head) == BLOCK_BYTES and _is_blank(head):
        return _behind_blank(source, reach_bytes)
    return drive_at(source, 0)


class Search:
    """The media that follow the first one of an image. Drives follow drives; floppies, floppies."""

    def __init__(self, source: Source, first: Drive, *, is_packed: bool) -> None:
        self._source = source
        self._first = first
        self._is_packed = is_packed
        self._smallest_bytes = _SMALLEST_FLOPPY_BYTES if first.is_floppy else _SMALLEST_DRIVE_BYTES

    @lazy
    def shown(self) -> list[Drive]:
        """Return those that are quick to find. Nothing is read unless there is room for one."""
        image_bytes = self._source.stated_size or self._unstated_size()
        is_costly = self._is_packed and image_bytes > PACKED_REACH_BYTES
        return self._following([self._first], image_bytes, is_costly=is_costly)

    @lazy
    def packed_away(self) -> list[Drive]:
        """Return those that would also be shown if the image were not packed."""
        if not self._is_packed:
            return []
        image_bytes = self._source.stated_size or 0
        if image_bytes < self._first.end:  # none is stated, or one that cannot be its own
            image_bytes = self._source.size
        return self._following([self._first, *self.shown], image_bytes, is_costly=False)

    def unsearched_bytes(self) -> int:
        """Return how much `shown` has left alone, to spare unpacking, if a medium fits there."""
        image_bytes = self._source.stated_size or 0
        rest = image_bytes - [self._first, *self.shown][-1].end
        is_costly = self._is_packed and image_bytes > PACKED_REACH_BYTES
        return rest if is_costly and rest >= self._smallest_bytes else 0

    def elsewhere(self) -> Iterator[Drive]:
        """Yield all others, of either sort. This reads whatever the known ones leave free."""
        known = [self._first, *self.shown, *self.packed_away]
        starts = [0, *(min(each.end, each.start + each.extent.usable_bytes) for each in known)]
        stops = [*(each.start for each in known), self._source.size]
        for start, stop in zip(starts, stops, strict=True):
            while drive := _first_between(self._source, start, stop):
                yield drive
                start = drive.start + drive.extent.usable_bytes

    def _unstated_size(self) -> int:
        """Return the size of a packed image that states none, as far as the reach goes."""
        if self._first.end > PACKED_REACH_BYTES:
            return 0
        enough_bytes = PACKED_REACH_BYTES + self._smallest_bytes
        return enough_bytes if self._source.read(enough_bytes - 1, 1) else self._source.size

    def _following(self, known: list[Drive], image_bytes: int, *, is_costly: bool) -> list[Drive]:
        drives, stop = [*known], image_bytes - self._smallest_bytes + 1
        if is_costly:
            stop = min(stop, PACKED_REACH_BYTES + 1)
        most = MAX_FLOPPIES if self._first.is_floppy else MAX_DRIVES
        while len(drives) < most and (drive := self._after(drives[-1], stop, is_costly)):
            drives.append(drive)
        return drives[len(known) :]

    def _after(self, last: Drive, stop: int, is_costly: bool) -> Drive | None:
        """Return the next medium: close behind the last, or else at a likely offset."""
        end = last.end
        if end >= stop:
            return None
        if last.is_floppy:
            step_bytes, near_bytes = GOTEK_STEP_BYTES, -end % GOTEK_STEP_BYTES
            stop = min(stop, MAX_FLOPPIES * GOTEK_STEP_BYTES)
        else:
            step_bytes = ROUND_BYTES
            near_bytes = -end % _PACKED_ROUND_BYTES if is_costly else NEAR_BYTES
        ends = partitions.partitions(self._source, stop) if self._first.start else {}
        listed = sorted(start for start in ends if end <= start < stop)
        near_stop = min(stop, end + near_bytes + 1, *listed[:1])
        if near := _first_between(self._source, end, near_stop, last.is_floppy):
            return near
        for start in merge(listed, range(end + -end % step_bytes, stop, step_bytes)):
            drive = drive_at(self._source, start, (), ends.get(start))
            if drive and (drive.is_floppy == last.is_floppy or start in ends):
                return drive
        return None


@cache
def _disk_formats() -> list[DiskFormat]:
    formats = [import_module(f"romfs.formats.{package}") for package in PACKAGES]
    return cast(list[DiskFormat], [each for each in formats if has_drives(cast(Format, each))])


@cache
def _marks(floppies: bool | None) -> tuple[tuple[bytes, ...], bytes]:
    """Return the marks of floppies, of drives or of both, and a table of their telling letters."""
    marks: tuple[bytes, ...] = ()
    for format in _disk_formats():
        marks += format.FLOPPY_MARKS * (floppies is not False)
        marks += format.DRIVE_MARKS * (floppies is not True)
    letters = {mark[_TELLING_OFFSET] for mark in marks}
    return marks, bytes(byte in letters for byte in range(256))


def _first_between(
    source: Source, start: int, stop: int, floppies: bool | None = None
) -> Drive | None:
    """Return the first medium to begin on a block from `start` up to `stop`."""
    stop += -stop % BLOCK_BYTES
    for offset in range(start, stop, PIECE_BYTES):
        note("searching", source.name, offset - start, stop - start)
        piece = source.read(offset, min(PIECE_BYTES, stop - offset))
        if not piece:
            break
        marks, is_telling = _marks(floppies)
        flags, block = piece[_TELLING_OFFSET::BLOCK_BYTES].translate(is_telling), -1
        while (block := flags.find(1, block + 1)) >= 0:
            if piece.startswith(marks, block * BLOCK_BYTES):
                return drive_at(source, offset + block * BLOCK_BYTES)
    return None


def _is_blank(data: bytes) -> bool:
    return data == data[:1] * len(data)


def _behind_blank(source: Source, reach_bytes: int) -> Drive | None:
    """Return the medium that follows a first drive which was never formatted."""
    for offset in range(0, min(reach_bytes, NEAR_BYTES + 1), _BLANK_PIECE_BYTES):
        piece = source.read(offset, _BLANK_PIECE_BYTES)
        if not (piece and _is_blank(piece)):
            return _first_between(source, offset, offset + len(piece))
    found = (drive_at(source, at) for at in range(ROUND_BYTES, reach_bytes, ROUND_BYTES))
    return next(filter(None, found), None)
