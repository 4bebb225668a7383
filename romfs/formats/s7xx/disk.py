"""Hard disks, MO disks and CD-ROMs: an ID block, a FAT, five directories and their records."""

import struct
from typing import NamedTuple

from romfs.errors import Damage, SourceError
from romfs.formats.s7xx import fat
from romfs.formats.s7xx.medium import CLUSTER_BYTES, NAME_BYTES, Allocation, Kind, Medium, Record
from romfs.media.source import Source
from romfs.model.document import stored_name

FAT_MARK = b"\xfa\xff"
_ID = struct.Struct("<256x16sI5H")  # name, size in blocks, five counts
_ENTRY = struct.Struct("<16sB11xHH")  # name, type, first cluster, cluster count
_NEVER_USED, _DELETED = 0x00, 0xFE
_BLOCK_BYTES = 512
_FAT_VERSIONS = {b"\xff\xff": 1, b"\xfe\xff": 2}
_SUB_SAMPLES_OFFSET = 0x335C00
_SUB_SAMPLE_BYTES = 32
_NAMED_LEFT_OVERS = 20


class _List(NamedTuple):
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


class Disk(Medium):
    description = "Roland S-7xx disk"

    def __init__(self, source: Source) -> None:
        first_entry = _LISTS[Kind.VOLUME].directory_offset
        if len(source.read(first_entry, _ENTRY.size)) < _ENTRY.size:
            raise SourceError(f"{source.name}: an S-7xx disk, cut short before its directories")
        id_block = source.read(0, _BLOCK_BYTES)
        super().__init__(id_block)
        self._source = source
        self._first_clusters: dict[int, int] = {}
        self._allocations: dict[int, Allocation] | None = None
        raw_name, blocks, *counts = _ID.unpack_from(id_block)
        self.name = stored_name(raw_name)
        self.items = {}
        parents: dict[int, Record] = {}
        for kind, count in zip(Kind, counts, strict=True):
            parents = self.items[kind] = self._listed(kind, count, parents)
        if source.read(fat.FAT_OFFSET, 2) != FAT_MARK:
            if not any(self.items.values()):
                raise SourceError(
                    f"{source.name}: starts as an S-7xx disk, but has no FAT or directories"
                    " in their places; it may be ripped with the wrong sector size"
                )
            self.warnings.append(Damage("the FAT does not begin with its marker"))
        if source.size < blocks * _BLOCK_BYTES:
            self._remark_on_lost_clusters()
        self.details = {
            "capacity_bytes": blocks * _BLOCK_BYTES,
            "free_clusters": int.from_bytes(source.read(fat.FAT_OFFSET + 2, 2), "little"),
            "fat_version": _FAT_VERSIONS.get(source.read(fat.FAT_OFFSET + 2 * 0xFFFE, 2)),
        }

    def allocation(self, sample: Record) -> Allocation:
        if self._allocations is None:
            # All chains at once: only so can two that cross be found.
            chains = {
                slot: (self._first_clusters[slot], item.clusters)
                for slot, item in self.items[Kind.SAMPLE].items()
            }
            self._allocations = fat.allocate(self._source, fat.read_fat(self._source), chains)
        return self._allocations[sample.slot]

    def sub_sample(self, partial: Record, layer_index: int) -> bytes | None:
        if not self.wants_sub_sample(partial, layer_index):
            return None
        offset = _SUB_SAMPLES_OFFSET + (4 * partial.slot + layer_index) * _SUB_SAMPLE_BYTES
        fields = self._source.read(offset, _SUB_SAMPLE_BYTES)
        return bytes(NAME_BYTES) + fields if len(fields) == _SUB_SAMPLE_BYTES else b""

    def _remark_on_lost_clusters(self) -> None:
        """Many rips leave off only a disk's empty end. Each sample tells of its own damage."""
        samples = self.items[Kind.SAMPLE].values()
        lost = sum(self.allocation(s)[0].size < s.clusters * CLUSTER_BYTES for s in samples)
        if lost:
            self.warnings.append(f"the image is truncated; samples that lack clusters: {lost}")

    def _listed(self, kind: Kind, count: int, parents: dict[int, Record]) -> dict[int, Record]:
        """The first `count` live slots, and any later ones that a listed parent links to.

        A used disk has deleted slots between live ones; a pressed one may have stale names after.
        """
        live = self._live(kind)
        listed = {item.slot: item for item in live[:count]}
        if len(live) < count:
            self.warnings.append(
                Damage(f"the disk counts {count} {kind.plural}, but {len(live)} are found")
            )
        elif len(live) > count:
            linked = {slot for parent in parents.values() for slot in parent.links}
            listed |= {item.slot: item for item in live[count:] if item.slot in linked}
            if left_over := [item for item in live[count:] if item.slot not in linked]:
                self.warnings.append(_left_over_remark(kind, left_over))
        return listed

    def _live(self, kind: Kind) -> list[Record]:
        table, record_bytes = _LISTS[kind], kind.record_bytes
        directory = self._source.read(table.directory_offset, table.slots * _ENTRY.size)
        if len(directory) < table.slots * _ENTRY.size:
            self.warnings.append(Damage(f"the image is truncated in the {kind.word} directory"))
        # Never-used slots are zeros, and most of a directory is never used.
        used = min(-(-len(directory.rstrip(b"\0")) // _ENTRY.size), len(directory) // _ENTRY.size)
        records = self._source.read(table.records_offset, used * record_bytes)
        records = records[: len(records) - len(records) % record_bytes]
        live = []
        entries = _ENTRY.iter_unpack(directory[: used * _ENTRY.size])
        for slot, (name, entry_type, first_cluster, clusters) in enumerate(entries):
            if entry_type == table.type and name[0] not in (_NEVER_USED, _DELETED):
                record = records[slot * record_bytes : (slot + 1) * record_bytes]
                live.append(Record(kind, slot, name, record, clusters))
                if kind is Kind.SAMPLE:
                    self._first_clusters[slot] = first_cluster
        return live


def _left_over_remark(kind: Kind, items: list[Record]) -> str:
    named = ", ".join(f"{item.number} {item.name}" for item in items[:_NAMED_LEFT_OVERS])
    more = f" and {len(items) - _NAMED_LEFT_OVERS} more" if len(items) > _NAMED_LEFT_OVERS else ""
    return f"left-over {kind.word} entries past the disk's count are not listed: {named}{more}"
