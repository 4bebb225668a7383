"""Hard disks, MO disks and CD-ROMs: an ID block, a FAT, five directories and their records."""

import struct
from collections.abc import Sequence
from functools import partial
from operator import add
from typing import NamedTuple

from romfs.errors import SourceError
from romfs.formats.s7xx import fat
from romfs.formats.s7xx.medium import CLUSTER_BYTES, NAME_BYTES, Allocation, Catalog, Kind, Medium
from romfs.lazy import lazy
from romfs.media.extent import Extent
from romfs.media.filled import SECTOR_BYTES, UNREAD, Sectors
from romfs.media.source import Source
from romfs.media.text_mode import text_mode_damage
from romfs.model.document import stored_name
from romfs.problems import Problem, damage, remark

DISK_KINDS = b"\0 @"
BLOCK_BYTES = 512
_ID = struct.Struct("<256x16sI5H")  # name, size in blocks, five counts
_ENTRY_BYTES = 32
_TYPE_OFFSET, _FIRST_CLUSTER_OFFSET, _CLUSTERS_OFFSET = 16, 28, 30
_NEVER_USED, _DELETED = 0x00, 0xFE
_FAT_VERSIONS = {b"\xff\xff": 1, b"\xfe\xff": 2}
_SUB_SAMPLES_OFFSET = 0x335C00
_SUB_SAMPLE_BYTES = 32
_NAMED_LEFT_OVERS = 20
_SMALLEST_BYTES = fat.CLUSTER_0_OFFSET + fat.FIRST_CLUSTER * CLUSTER_BYTES
_LARGEST_BYTES = fat.CLUSTER_0_OFFSET + (fat.LAST_CLUSTER + 1) * CLUSTER_BYTES
_BLANK_SECTOR = bytes(SECTOR_BYTES)


class _List(NamedTuple):
    """Where a disk keeps the directory and the records of one kind of item."""

    type: int
    slots: int
    directory_offset: int
    records_offset: int


_LISTS = {
    Kind.VOLUME: _List(0x40, 128, 0xA0800, 0x10D800),
    Kind.PERFORMANCE: _List(0x41, 512, 0xA1800, 0x115800),
    Kind.PATCH: _List(0x42, 1024, 0xA5800, 0x155800),
    Kind.PARTIAL: _List(0x43, 4096, 0xAD800, 0x1D5800),
    Kind.SAMPLE: _List(0x44, 8192, 0xCD800, 0x255800),
}


def disk_extent(source: Source) -> Extent:
    """Return a disk's name and length. A drive may be larger than its FAT can reach."""
    name, capacity_bytes = _name_and_capacity_bytes(source.read(0, BLOCK_BYTES))
    length_bytes = max(capacity_bytes, _SMALLEST_BYTES)
    is_broken = not fat.is_marked(source)
    return Extent(name, length_bytes, min(length_bytes, _LARGEST_BYTES), is_broken)


def _name_and_capacity_bytes(id_block: bytes) -> tuple[str, int]:
    """Return the name and the size that a disk's ID block states."""
    name, blocks, *_ = _ID.unpack_from(id_block.ljust(_ID.size, b"\0"))
    return stored_name(name), blocks * BLOCK_BYTES


class Disk(Medium):
    """A hard disk, MO disk or CD-ROM.

    Opening reads the directories. It never asks for the size, which may mean unpacking the image.
    """

    description = "Roland S-7xx disk"

    def __init__(self, source: Source) -> None:
        if len(source.read(_LISTS[Kind.VOLUME].directory_offset, _ENTRY_BYTES)) < _ENTRY_BYTES:
            raise SourceError(f"{source.name}: an S-7xx disk, cut short before its directories")
        self._source = source = Sectors(source)
        self._warnings: list[Problem] = []
        id_block = source.read(0, BLOCK_BYTES)
        _, _, *counts = _ID.unpack_from(id_block)
        catalogs: list[Catalog] = []
        for kind, count in zip(Kind, counts, strict=True):
            directory = self._directory(kind)
            catalogs.append(self._listed(kind, directory, count, catalogs[-1:]))
        super().__init__(id_block, catalogs)
        self.name, self.capacity_bytes = _name_and_capacity_bytes(id_block)
        words = fat.words(directory)  # the last is that of the samples
        self._first_clusters = words[_FIRST_CLUSTER_OFFSET // 2 :: _ENTRY_BYTES // 2]
        self.sample_clusters = words[_CLUSTERS_OFFSET // 2 :: _ENTRY_BYTES // 2]
        if not fat.is_marked(source):
            if not any(catalog.names for catalog in catalogs):
                guess = "it may be ripped with the wrong sector size"
                cause = next(map(str, text_mode_damage(source)), guess)
                raise SourceError(
                    f"{source.name}: starts as an S-7xx disk, but has no FAT or directories"
                    f" in their places; {cause}"
                )
            self._warnings.append(damage("the FAT does not begin with its marker"))
        self.details = {
            "capacity_bytes": self.capacity_bytes,
            "free_clusters": int.from_bytes(source.read(fat.FAT_OFFSET + 2, 2), "little"),
            "fat_version": _FAT_VERSIONS.get(source.read(fat.FAT_OFFSET + 2 * 0xFFFE, 2)),
        }

    def warnings(self) -> Sequence[Problem]:
        return [*self._warnings, *self._length_warnings]

    @lazy
    def _length_warnings(self) -> Sequence[Problem]:
        """Return what the image's length tells. Many rips leave off only a disk's empty end."""
        size = self._source.stated_size or 0
        if size < self.capacity_bytes:
            size = self._source.size
        if size % BLOCK_BYTES and (as_text := text_mode_damage(self._source)):
            return as_text
        top_cluster = max(map(add, self._first_clusters, self.sample_clusters), default=0)
        if size >= max(self.capacity_bytes, fat.CLUSTER_0_OFFSET + top_cluster * CLUSTER_BYTES):
            return ()
        if not (lost := self._chains.count_cut_short()):
            return ()
        return [damage(f"the image is truncated; samples that lack clusters: {lost}")]

    def is_whole(self, slot: int) -> bool:
        return self._chains.is_whole(slot) and bool(self.samples.record(slot))

    def audio(self, slot: int, most_bytes: int) -> Allocation:
        return self._chains.audio(slot, most_bytes)

    def sub_sample(self, partial_slot: int, layer_index: int) -> bytes:
        offset = _SUB_SAMPLES_OFFSET + (4 * partial_slot + layer_index) * _SUB_SAMPLE_BYTES
        fields = self._source.read(offset, _SUB_SAMPLE_BYTES)
        if len(fields) < _SUB_SAMPLE_BYTES or self._source.count_filled([(offset, len(fields))]):
            return b""
        return bytes(NAME_BYTES) + fields

    @lazy
    def _chains(self) -> fat.Chains:
        slots = self.samples.names
        return fat.Chains(self._source, slots, self._first_clusters, self.sample_clusters)

    def _directory(self, kind: Kind) -> bytes:
        """Read the directory of one kind, up to the last slot that has ever been used."""
        table = _LISTS[kind]
        directory = self._source.read(table.directory_offset, table.slots * _ENTRY_BYTES)
        if len(directory) < table.slots * _ENTRY_BYTES:
            self._warnings.append(damage(f"the image is truncated in the {kind.word} directory"))
        used = min(len(directory[::_ENTRY_BYTES].rstrip(b"\0")), len(directory) // _ENTRY_BYTES)
        return directory[: used * _ENTRY_BYTES]

    def _listed(self, kind: Kind, directory: bytes, count: int, above: list[Catalog]) -> Catalog:
        """Return a catalog of the first `count` live slots, and later ones that a parent links to.

        A used disk has deleted slots between live ones. A pressed one may have stale names after
        them.
        """
        table = _LISTS[kind]
        initials, types = directory[::_ENTRY_BYTES], directory[_TYPE_OFFSET::_ENTRY_BYTES]
        live: Sequence[int] = range(len(initials))
        deleted = set()
        if _NEVER_USED in initials or _DELETED in initials or types.count(table.type) < len(types):
            deleted = {slot for slot in live if initials[slot] == _DELETED}
            live = [s for s in live if types[s] == table.type and initials[s] and s not in deleted]
        if len(live) < count:
            text = f"the disk counts {count} {kind.plural}, but {len(live)} are found"
            if self._source.count_filled([(table.directory_offset, table.slots * _ENTRY_BYTES)]):
                text += f": a part of their directory {UNREAD}"
            self._warnings.append(damage(text))
        elif len(live) > count:
            linked = {link for up in above for slot in up.names for link in up.links(slot)}
            if left_over := [slot for slot in live[count:] if slot not in linked]:
                self._warnings.append(_left_over_remark(kind, directory, left_over))
            live = [*live[:count], *(slot for slot in live[count:] if slot in linked)]
        read = partial(_read_records, self._source, kind, len(initials))
        return Catalog(kind, live, directory, _ENTRY_BYTES, read, deleted)


def _read_records(source: Source, kind: Kind, count: int) -> bytes:
    """Read the records of one kind. One that lies partly in a blank sector is made all blank."""
    size = kind.record_bytes
    records = source.read(_LISTS[kind].records_offset, count * size)
    if SECTOR_BYTES % size == 0:
        return records
    blanked = bytearray(records)
    for at in range(0, len(records), SECTOR_BYTES):
        if records.startswith(_BLANK_SECTOR[: len(records) - at], at):
            stop = at + SECTOR_BYTES
            low, high = at - at % size, min(len(records), stop + -stop % size)
            blanked[low:high] = bytes(high - low)
    return bytes(blanked)


def _left_over_remark(kind: Kind, directory: bytes, slots: list[int]) -> Problem:
    named = ", ".join(
        f"{slot + 1} {stored_name(directory[slot * _ENTRY_BYTES :][:NAME_BYTES])}"
        for slot in slots[:_NAMED_LEFT_OVERS]
    )
    more = f" and {len(slots) - _NAMED_LEFT_OVERS} more" if len(slots) > _NAMED_LEFT_OVERS else ""
    return remark(
        f"left-over {kind.word} entries past the disk's count are not listed: {named}{more}"
    )
