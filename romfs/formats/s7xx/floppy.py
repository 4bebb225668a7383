"""Sound floppies, alone or in sets. Their records are widened to the shape they have on a disk."""

import struct
from collections.abc import Iterable, Sequence
from itertools import takewhile
from typing import NamedTuple

from romfs.errors import Damage, SourceError
from romfs.formats.s7xx.medium import (
    CLUSTER_BYTES,
    KEYS,
    NAME_BYTES,
    NO_LINK,
    PARTS,
    Allocation,
    Kind,
    Medium,
    Record,
)
from romfs.media.source import Joined, Slice, Source
from romfs.model.document import stored_name

KIND_OFFSET = 0x0F
# The kind byte of a sound disk, and how many segments it holds: 2HD, then 2DD.
SOUND_DISK_SEGMENTS = {ord("2"): 146, ord(">"): 146, ord("3"): 66, ord("?"): 66}
_DISK_NUMBER, _SET_MARK = 0x100, 0x101
_SINGLE_DISK, _UNFINISHED_SAVE = 0x00, 0xFF
_COUNTS = struct.Struct("<262x5H")
_VOLUME_NAME, _VOLUME_PERFORMANCES = slice(0x180, 0x190), slice(0x1A0, 0x1E0)
_SEGMENTS_OFFSET = 0x1F800
_PLACE = struct.Struct("<40xBBH")  # in a sample record: first segment, disk, segment count
_NO_BYTE_LINK = 0xFF


class _List(NamedTuple):
    slots: int
    names_offset: int
    records_offset: int
    record_bytes: int
    byte_links: slice = slice(0)

    def record(self, lists: bytes, slot: int) -> bytes:
        # No record straddles a sector.
        sector, index = divmod(slot, 512 // self.record_bytes)
        offset = self.records_offset + 512 * sector + self.record_bytes * index
        return lists[offset : offset + self.record_bytes]


_LISTS = {
    Kind.PERFORMANCE: _List(64, 0x1200, 0x4E00, 256, slice(0x10, 0x10 + PARTS)),
    Kind.PATCH: _List(128, 0x1600, 0x8E00, 256, slice(0x20, 0x20 + KEYS)),
    Kind.PARTIAL: _List(256, 0x1E00, 0x10E00, 128),
    Kind.SAMPLE: _List(512, 0x2E00, 0x18E00, 48),
}


def disk_number(source: Source) -> int:
    return source.read(_DISK_NUMBER, 1)[0]


class Floppy(Medium):
    description = "Roland S-7xx sound floppy"

    def __init__(self, source: Source, other_disks: Sequence[Source] = ()) -> None:
        lists = source.read(0, _SEGMENTS_OFFSET)
        if len(lists) < _SEGMENTS_OFFSET:
            raise SourceError(f"{source.name}: an S-7xx floppy, cut short before its lists end")
        super().__init__(lists)
        self.in_set = lists[_SET_MARK] != _SINGLE_DISK
        self._disks = {disk_number(disk): disk for disk in (*other_disks, source)}
        self.name = stored_name(lists[_VOLUME_NAME])
        volumes, *counts = _COUNTS.unpack_from(lists)
        self.items = {Kind.VOLUME: {0: _volume(lists)} if volumes else {}}
        for (kind, table), count in zip(_LISTS.items(), counts, strict=True):
            if count > table.slots:
                raise SourceError(
                    f"{source.name}: an S-7xx floppy that counts {count} {kind.plural},"
                    f" but has room for {table.slots}"
                )
            self.items[kind] = {slot: _item(lists, kind, slot) for slot in range(count)}
        self.details = {"disks": [number + 1 for number in sorted(self._disks)]}
        if lists[_SET_MARK] == _UNFINISHED_SAVE:
            self.warnings.append(Damage("the sampler did not finish saving this disk"))

    def set_id(self) -> bytes:
        """What every disk of a set repeats."""
        items = [item for listed in self.items.values() for item in listed.values()]
        points = [item.record[NAME_BYTES:36] for item in self.items[Kind.SAMPLE].values()]
        return b"".join([item.name.encode() + b"\0" for item in items] + points)

    def allocation(self, sample: Record) -> Allocation:
        segment, number, count = _PLACE.unpack_from(sample.record)
        if not self.in_set:
            (number,) = self._disks
        parts: list[Source] = []
        while count:
            disk = self._disks.get(number)
            if disk is None:
                cause = f"disk {number + 1} of the set is missing"
                if not self.in_set:
                    cause = "its segments run off the end of the disk"
                return Joined(parts), (Damage(cause),)
            segments = SOUND_DISK_SEGMENTS[disk.read(KIND_OFFSET, 1)[0]]
            if segment > segments:
                cause = f"it starts at segment {segment} of a disk that has {segments}"
                return Joined(parts), (Damage(cause),)
            here = min(count, segments - segment)
            offset = _SEGMENTS_OFFSET + segment * CLUSTER_BYTES
            parts.append(Slice(disk, offset, min(here * CLUSTER_BYTES, max(0, disk.size - offset))))
            if parts[-1].size < here * CLUSTER_BYTES:
                break
            segment, number, count = 0, number + 1, count - here
        return Joined(parts), ()


def _wide_links(links: Iterable[int]) -> bytes:
    return b"".join(struct.pack("<H", NO_LINK if link == _NO_BYTE_LINK else link) for link in links)


def _volume(lists: bytes) -> Record:
    performances = takewhile(lambda link: link != _NO_BYTE_LINK, lists[_VOLUME_PERFORMANCES])
    record = (bytes(0x20) + _wide_links(performances)).ljust(Kind.VOLUME.record_bytes, b"\xff")
    return Record(Kind.VOLUME, 0, lists[_VOLUME_NAME], record)


def _item(lists: bytes, kind: Kind, slot: int) -> Record:
    table = _LISTS[kind]
    name_offset = table.names_offset + NAME_BYTES * slot
    record = table.record(lists, slot)
    record += _wide_links(record[table.byte_links])
    clusters = _PLACE.unpack_from(record)[2] if kind is Kind.SAMPLE else 0
    return Record(kind, slot, lists[name_offset : name_offset + NAME_BYTES], record, clusters)
