"""Sound floppies, alone or in sets. Their records are widened to the shape they have on a disk."""

import struct
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import takewhile
from typing import NamedTuple, TypeAlias

from romfs.errors import SourceError
from romfs.formats.base import Match
from romfs.formats.s7xx.medium import (
    CLUSTER_BYTES,
    KEYS,
    KIND_OFFSET,
    NAME_BYTES,
    NO_LINK,
    PARTS,
    Allocation,
    Catalog,
    Kind,
    Medium,
)
from romfs.lazy import lazy
from romfs.media.extent import Extent
from romfs.media.filled import UNREAD, Sectors, say_sectors
from romfs.media.source import Joined, Slice, Source
from romfs.media.text_mode import text_mode_damage
from romfs.model.document import stored_name
from romfs.problems import Problem, damage

SOUND_KINDS = b"23>?"
_2HD_SEGMENTS, _2DD_SEGMENTS = 146, 66
_DISK_NUMBER, _SET_MARK = 0x100, 0x101
_SET_ID = slice(0x102, 0x106)
_SINGLE_DISK, _UNFINISHED_SAVE = 0x00, 0xFF
_COUNTS = struct.Struct("<262x5H")
_VOLUME_NAME, _VOLUME_PERFORMANCES = slice(0x180, 0x190), slice(0x1A0, 0x1E0)
_SEGMENTS_OFFSET = 0x1F800
_SEGMENTS = struct.Struct("<40xBBH")  # in a sample record: first segment, disk, segment count
_NO_BYTE_LINK = 0xFF

# A disk, and an offset and a length on it.
_Run: TypeAlias = tuple[Sectors, int, int]


class _List(NamedTuple):
    """Where a floppy keeps the names and the records of one kind of item."""

    slots: int
    names_offset: int
    records_offset: int
    record_bytes: int
    byte_links: slice = slice(0)

    def offset(self, slot: int) -> int:
        # No record straddles a sector.
        sector, index = divmod(slot, 512 // self.record_bytes)
        return self.records_offset + 512 * sector + self.record_bytes * index

    def record(self, head: bytes, slot: int) -> bytes:
        offset = self.offset(slot)
        return head[offset : offset + self.record_bytes]


_LISTS = {
    Kind.PERFORMANCE: _List(64, 0x1200, 0x4E00, 256, slice(0x10, 0x10 + PARTS)),
    Kind.PATCH: _List(128, 0x1600, 0x8E00, 256, slice(0x20, 0x20 + KEYS)),
    Kind.PARTIAL: _List(256, 0x1E00, 0x10E00, 128),
    Kind.SAMPLE: _List(512, 0x2E00, 0x18E00, 48),
}


def claim(source: Source) -> Match:
    """Return the claim on a sound floppy, with what marks the other disks of its set.

    The sampler knows the disks of a set by an ID, and heeds the parameters of the first alone.
    Library disks have no ID, so there the lists of names must agree instead.
    """
    head = _head(source)
    if not _is_in_set(head):
        return Match()
    marks = [head[_SET_ID], head[_VOLUME_NAME].rstrip(b" \0")]
    if len(set(head[_SET_ID])) == 1:
        for catalog in _catalogs(source, head)[1:]:
            marks += [catalog.kind.word.encode(), *map(catalog.raw_name, catalog.names)]
    return Match(b"\n".join(marks), head[_DISK_NUMBER])


class Floppy(Medium):
    """A sound floppy, or those disks of a set that are at hand."""

    description = "Roland S-7xx sound floppy"

    def __init__(self, source: Source, other_disks: Sequence[Source] = ()) -> None:
        self._disks = {
            disk.read(_DISK_NUMBER, 1)[0]: Sectors(disk) for disk in (*other_disks, source)
        }
        self._segment_counts = {n: _segment_count(disk) for n, disk in self._disks.items()}
        first = self._disks[min(self._disks)]
        head = _head(first)
        super().__init__(head, _catalogs(first, head))
        self.name = stored_name(head[_VOLUME_NAME])
        self.details = {"disks": [number + 1 for number in sorted(self._disks)]}
        records = map(self.samples.record, self.samples.names)
        self.sample_clusters = [_segments_in(record)[2] for record in records]
        self._filled_sectors = first.count_filled(_lists_in_use(head))
        self._in_set = _is_in_set(head)
        self._is_unfinished = head[_SET_MARK] == _UNFINISHED_SAVE

    def warnings(self) -> Sequence[Problem]:
        return self._warnings

    def audio(self, slot: int, most_bytes: int) -> Allocation:
        runs, warnings = self._runs(slot, most_bytes)
        audio = Joined([Slice(*run) for run in runs])
        return Allocation(audio, warnings, partial(_count_filled, runs))

    @lazy
    def _warnings(self) -> list[Problem]:
        found = [damage("the sampler did not finish saving this disk")] * self._is_unfinished
        if self._filled_sectors:
            sectors = say_sectors(self._filled_sectors)
            found.append(damage(f"{sectors} of its names and parameters {UNREAD}"))
        return [*found, *self._missing_audio()]

    def _missing_audio(self) -> Iterator[Problem]:
        """Yield what is wrong with each disk's length, and which disks of the set are missing."""
        needed_bytes: dict[int, int] = {}
        for slot in self.samples.names:
            for number, offset, length in self._segments(slot):
                needed_bytes[number] = max(needed_bytes.get(number, 0), offset + length)
        for number, disk in sorted(self._disks.items()):
            which = f"disk {number + 1}: " if len(self._disks) > 1 else ""
            problems = text_mode_damage(disk, _length_bytes(disk))
            if not problems and disk.size < needed_bytes.get(number, 0):
                there = f"{disk.size:,} of {_length_bytes(disk):,} bytes are there"
                problems = [damage(f"the image is truncated: {there}")]
            yield from (problem.prefixed(which) for problem in problems)
        if self._in_set and (missing := sorted(needed_bytes.keys() - self._disks.keys())):
            numbers = ", ".join(str(number + 1) for number in missing)
            which = f"disks {numbers} are" if len(missing) > 1 else f"disk {numbers} is"
            yield damage(f"the set is incomplete: {which} missing")

    def _segments(self, slot: int) -> Iterator[tuple[int, int, int]]:
        """Yield the disk, offset and length of each part of a sample, up to a missing disk.

        The audio runs on from the last segment of one disk to the first of the next.
        """
        segment, number, count = _segments_in(self.samples.record(slot))
        if not self._in_set:
            (number,) = self._disks
        while count:
            here = min(count, self._segment_counts.get(number, segment + count) - segment)
            yield number, _SEGMENTS_OFFSET + segment * CLUSTER_BYTES, max(0, here) * CLUSTER_BYTES
            if here < 0:
                return
            segment, number, count = 0, number + 1, count - here

    def _runs(self, slot: int, most_bytes: int) -> tuple[list[_Run], tuple[Problem, ...]]:
        """Return the parts of a sample's audio that are there, and why the rest is not."""
        runs: list[_Run] = []
        for number, offset, length in self._segments(slot):
            disk = self._disks.get(number)
            if disk is None:
                cause = f"disk {number + 1} of the set is missing"
                if not self._in_set:
                    cause = "its segments run off the end of the disk"
                return runs, (damage(cause),)
            segment = (offset - _SEGMENTS_OFFSET) // CLUSTER_BYTES
            if not length and segment > (segments := self._segment_counts[number]):
                cause = f"it starts at segment {segment} of a disk that has {segments}"
                return runs, (damage(cause),)
            there = min(length, max(0, disk.size - offset))
            runs.append((disk, offset, min(there, most_bytes)))
            most_bytes -= min(there, most_bytes)
            if there < length:
                break
        return runs, ()


def floppy_extent(source: Source) -> Extent:
    """Return the name and length of a floppy of any kind."""
    length = _length_bytes(source)
    return Extent(stored_name(source.read(0, _VOLUME_NAME.stop)[_VOLUME_NAME]), length, length)


def _length_bytes(floppy: Source) -> int:
    return _SEGMENTS_OFFSET + _segment_count(floppy) * CLUSTER_BYTES


def _segment_count(floppy: Source) -> int:
    """Return how many segments a floppy has. The byte of every kind is odd on a 2DD one."""
    return _2DD_SEGMENTS if floppy.read(KIND_OFFSET, 1)[0] % 2 else _2HD_SEGMENTS


def _segments_in(record: bytes) -> tuple[int, ...]:
    """Return a sample's first segment, its disk and its count of segments."""
    return _SEGMENTS.unpack_from(record) if record else (0, 0, 0)


def _count_filled(runs: Sequence[_Run]) -> int:
    return sum(disk.count_filled([(offset, length)]) for disk, offset, length in runs)


def _lists_in_use(head: bytes) -> Iterator[tuple[int, int]]:
    """Yield the offset and length of each list of names and of records, as far as it is used."""
    for table, count in zip(_LISTS.values(), _COUNTS.unpack_from(head)[1:], strict=True):
        yield table.names_offset, count * NAME_BYTES
        if count:
            yield table.records_offset, table.offset(count - 1) + 1 - table.records_offset


def _head(source: Source) -> bytes:
    """Read all that comes before the audio: the ID block, the names and the records."""
    head = source.read(0, _SEGMENTS_OFFSET)
    if len(head) < _SEGMENTS_OFFSET:
        raise SourceError(f"{source.name}: an S-7xx floppy, cut short before its lists end")
    return head


def _is_in_set(head: bytes) -> bool:
    return head[_SET_MARK] != _SINGLE_DISK


def _catalogs(source: Source, head: bytes) -> list[Catalog]:
    volumes, *counts = _COUNTS.unpack_from(head)
    slots, name = range(min(1, volumes)), head[_VOLUME_NAME]
    catalogs = [Catalog(Kind.VOLUME, slots, name, NAME_BYTES, partial(_volume_record, head))]
    for (kind, table), count in zip(_LISTS.items(), counts, strict=True):
        if count > table.slots:
            as_text = text_mode_damage(source, _length_bytes(source))
            raise SourceError(
                f"{source.name}: an S-7xx floppy that counts {count} {kind.plural},"
                f" but has room for {table.slots}{''.join(f'; {cause}' for cause in as_text)}"
            )
        names = head[table.names_offset : table.names_offset + NAME_BYTES * count]
        records = partial(_records, head, kind, count)
        catalogs.append(Catalog(kind, range(count), names, NAME_BYTES, records))
    return catalogs


def _widened(kind: Kind, record: bytes, links: Iterable[int]) -> bytes:
    """Return a record in the shape that it has on a disk, where links take two bytes."""
    wide = (struct.pack("<H", NO_LINK if link == _NO_BYTE_LINK else link) for link in links)
    return b"".join([record, *wide]).ljust(kind.record_bytes, b"\xff")


def _volume_record(head: bytes) -> bytes:
    performances = takewhile(lambda link: link != _NO_BYTE_LINK, head[_VOLUME_PERFORMANCES])
    return _widened(Kind.VOLUME, bytes(0x20), performances)


def _records(head: bytes, kind: Kind, count: int) -> bytes:
    table = _LISTS[kind]
    records = (table.record(head, slot) for slot in range(count))
    return b"".join(
        _widened(kind, record, record[table.byte_links])
        if record.strip(b"\0")
        else bytes(kind.record_bytes)  # a blank one must stay blank, to be known as lost
        for record in records
    )
