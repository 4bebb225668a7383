"""Sound floppies, alone or in sets. Their records are widened to the shape they have on a disk."""

import struct
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import takewhile
from typing import NamedTuple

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
from romfs.media.source import Joined, Slice, Source
from romfs.model.document import stored_name
from romfs.problems import Problem, damage

# The kind byte of a sound disk, and how many segments it holds: 2HD, then 2DD.
SOUND_DISK_SEGMENTS = {ord("2"): 146, ord(">"): 146, ord("3"): 66, ord("?"): 66}
_DISK_NUMBER, _SET_MARK = 0x100, 0x101
_SET_ID = slice(0x102, 0x106)
_SINGLE_DISK, _UNFINISHED_SAVE = 0x00, 0xFF
_COUNTS = struct.Struct("<262x5H")
_VOLUME_NAME, _VOLUME_PERFORMANCES = slice(0x180, 0x190), slice(0x1A0, 0x1E0)
_SEGMENTS_OFFSET = 0x1F800
_SEGMENTS = struct.Struct("<40xBBH")  # in a sample record: first segment, disk, segment count
_NO_BYTE_LINK = 0xFF


class _List(NamedTuple):
    """Where a floppy keeps the names and the records of one kind of item."""

    slots: int
    names_offset: int
    records_offset: int
    record_bytes: int
    byte_links: slice = slice(0)

    def record(self, head: bytes, slot: int) -> bytes:
        # No record straddles a sector.
        sector, index = divmod(slot, 512 // self.record_bytes)
        offset = self.records_offset + 512 * sector + self.record_bytes * index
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
        self._disks = {disk.read(_DISK_NUMBER, 1)[0]: disk for disk in (*other_disks, source)}
        first = self._disks[min(self._disks)]
        head = _head(first)
        super().__init__(head, _catalogs(first, head))
        self.name = stored_name(head[_VOLUME_NAME])
        self.details = {"disks": [number + 1 for number in sorted(self._disks)]}
        records = map(self.samples.record, self.samples.names)
        self.sample_clusters = [_SEGMENTS.unpack_from(record)[2] for record in records]
        self._in_set = _is_in_set(head)
        self._is_unfinished = head[_SET_MARK] == _UNFINISHED_SAVE

    def warnings(self) -> Sequence[Problem]:
        return [damage("the sampler did not finish saving this disk")] * self._is_unfinished

    def audio(self, slot: int, most_bytes: int) -> Allocation:
        segments, warnings = self._segments(slot)
        return Slice(segments, 0, min(segments.size, most_bytes)), warnings

    def _segments(self, slot: int) -> Allocation:
        """Return a sample's audio, which may run on from one disk to the next."""
        segment, number, count = _SEGMENTS.unpack_from(self.samples.record(slot))
        if not self._in_set:
            (number,) = self._disks
        parts: list[Source] = []
        while count:
            disk = self._disks.get(number)
            if disk is None:
                cause = f"disk {number + 1} of the set is missing"
                if not self._in_set:
                    cause = "its segments run off the end of the disk"
                return Joined(parts), (damage(cause),)
            segments = SOUND_DISK_SEGMENTS[disk.read(KIND_OFFSET, 1)[0]]
            if segment > segments:
                cause = f"it starts at segment {segment} of a disk that has {segments}"
                return Joined(parts), (damage(cause),)
            here = min(count, segments - segment)
            offset = _SEGMENTS_OFFSET + segment * CLUSTER_BYTES
            parts.append(Slice(disk, offset, min(here * CLUSTER_BYTES, max(0, disk.size - offset))))
            if parts[-1].size < here * CLUSTER_BYTES:
                break
            segment, number, count = 0, number + 1, count - here
        return Joined(parts), ()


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
            raise SourceError(
                f"{source.name}: an S-7xx floppy that counts {count} {kind.plural},"
                f" but has room for {table.slots}"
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
    return b"".join(_widened(kind, record, record[table.byte_links]) for record in records)
