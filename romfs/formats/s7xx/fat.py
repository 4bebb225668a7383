"""The file allocation table: follows each sample's chain of clusters, trusting none of it."""

import sys
from array import array
from collections.abc import Iterable, Sequence
from functools import cache, partial
from typing import NamedTuple

from romfs.formats.s7xx.medium import CLUSTER_BYTES, Allocation
from romfs.media.filled import UNREAD, Sectors
from romfs.media.source import Slice, Source
from romfs.problems import Problem, damage, remark

FAT_OFFSET = 0x80800
FAT_ENTRIES = 0x10000
FIRST_CLUSTER = 2
LAST_CLUSTER = 0xFFF5
CLUSTER_0_OFFSET = 0x2B1000
_FAT_MARK = b"\xfa\xff"
_BAD_CLUSTER = 0xFFF7
_FIRST_END_MARK = 0xFFF8
# Cross-linked chains are followed until they have shared a whole disk's worth of clusters.
# Without a limit, 8,192 samples could each claim the entire disk.
_MAX_SHARED_CLUSTERS = FAT_ENTRIES
_NOBODY = -1


def words(data: bytes) -> "array[int]":
    """Return little-endian bytes as 16-bit numbers."""
    values = array("H", data)
    if sys.byteorder == "big":
        values.byteswap()
    return values


def is_marked(source: Source) -> bool:
    """Return whether the FAT's marker is where a disk has it."""
    return source.read(FAT_OFFSET, len(_FAT_MARK)) == _FAT_MARK


@cache
def _one_long_run() -> "array[int]":
    """Return the FAT of a disk on which every cluster links to the next."""
    return array("H", range(1, FAT_ENTRIES))


class _Chain(NamedTuple):
    """The clusters of a sample that is fragmented, damaged or cut short."""

    clusters: Sequence[int]
    size: int  # in bytes, as far as the image goes
    warnings: tuple[Problem, ...]


class Chains:
    """The cluster chains of all the samples of a disk.

    They are followed together, as only that finds two that cross. The usual chain is one unbroken
    run, of which nothing needs to be kept.
    """

    def __init__(
        self, source: Sectors, slots: Iterable[int], firsts: Sequence[int], counts: Sequence[int]
    ) -> None:
        self._source = source
        self._firsts = firsts
        self._counts = counts
        walker = _Walker(source)
        self._others = walker.walk(slots, firsts, counts)
        self._cross_links = walker.cross_links

    def audio(self, slot: int, most_bytes: int) -> Allocation:
        """Return up to `most_bytes` of a sample's audio, and what is wrong with its chain."""
        audio: Source
        warnings: tuple[Problem, ...] = ()
        if chain := self._others.get(slot):
            audio = _Fragments(self._source, chain.clusters, min(chain.size, most_bytes))
            warnings, count_filled = chain.warnings, audio.count_filled
        else:
            size = min(self._counts[slot] * CLUSTER_BYTES, most_bytes)
            audio = Slice(self._source, start := _offset(self._firsts[slot]), size)
            count_filled = partial(self._source.count_filled, ((start, size),))
        if slot in self._cross_links:
            other = f"that of sample {self._cross_links[slot] + 1}; the audio may be wrong"
            warnings += (damage(f"its cluster chain is cross-linked with {other}"),)
        return Allocation(audio, warnings, count_filled)

    def is_whole(self, slot: int) -> bool:
        """Return whether a sample has clusters, and all of them are there."""
        chain = self._others.get(slot)
        return chain is None or 0 < chain.size == self._counts[slot] * CLUSTER_BYTES

    def count_cut_short(self) -> int:
        """Return how many chains reach past the end of the image."""
        chains = self._others.values()
        return sum(chain.size < len(chain.clusters) * CLUSTER_BYTES for chain in chains)


class _Walker:
    """Follows chains through the FAT, and remembers which sample owns each cluster."""

    def __init__(self, source: Sectors) -> None:
        self.cross_links: dict[int, int] = {}
        self._source = source
        self._image_bytes = source.size
        whole_clusters = (self._image_bytes - CLUSTER_0_OFFSET) // CLUSTER_BYTES
        self._last_whole = min(whole_clusters - 1, LAST_CLUSTER)
        self._fat = words(source.read(FAT_OFFSET, 2 * FAT_ENTRIES))
        self._owners = [_NOBODY] * FAT_ENTRIES
        self._shared_clusters = 0

    def walk(
        self, slots: Iterable[int], firsts: Sequence[int], counts: Sequence[int]
    ) -> dict[int, _Chain]:
        """Follow every chain, and return those that are not one unbroken run of their own."""
        fat, owners, run, last_whole = self._fat, self._owners, _one_long_run(), self._last_whole
        others = {}
        for slot in slots:
            first, count = firsts[slot], counts[slot]
            last = first + count - 1
            if (
                FIRST_CLUSTER <= first <= last <= last_whole
                and fat[last] >= _FIRST_END_MARK
                and fat[first:last] == run[first:last]
                and owners[first : last + 1].count(_NOBODY) == count
            ):
                owners[first : last + 1] = [slot] * count
            else:
                others[slot] = self._follow(slot, first, count)
        return others

    def _follow(self, slot: int, first: int, count: int) -> _Chain:
        fat, owners = self._fat, self._owners
        clusters: list[int] = []
        cluster = first
        for _ in range(count):
            if not FIRST_CLUSTER <= cluster <= LAST_CLUSTER:
                break
            if owners[cluster] != _NOBODY and not self._may_share(slot, owners[cluster]):
                break
            owners[cluster] = slot
            clusters.append(cluster)
            cluster = fat[cluster]
        warnings: tuple[Problem, ...] = ()
        if len(clusters) < count or (clusters and cluster < _FIRST_END_MARK):
            warnings = (self._fault(slot, cluster, clusters, count),)
        return _Chain(array("H", clusters), self._size(clusters), warnings)

    def _may_share(self, slot: int, owner: int) -> bool:
        """Note a cross-link, and return whether the chain may go on into the other's cluster."""
        if owner == slot:
            return False
        self.cross_links.setdefault(slot, owner)
        self.cross_links.setdefault(owner, slot)
        self._shared_clusters += 1
        return self._shared_clusters <= _MAX_SHARED_CLUSTERS

    def _fault(self, slot: int, stop: int, clusters: list[int], count: int) -> Problem:
        """Return why a chain stopped at the FAT value `stop`, after `clusters` of its `count`."""
        found = len(clusters)
        if clusters and self._source.count_filled([(FAT_OFFSET + 2 * clusters[-1], 2)]):
            cause = f"is broken: the FAT {UNREAD}, so it ends"
        elif stop >= _FIRST_END_MARK:
            cause = "is broken: it ends"
        elif stop == _BAD_CLUSTER:
            cause = "is broken: it meets a bad cluster"
        elif not FIRST_CLUSTER <= stop <= LAST_CLUSTER:
            cause = f"is broken: it meets the value {stop:#06x}"
        elif self._owners[stop] == slot:
            cause = f"is cyclic: it returns to cluster {stop}"
        elif found == count:
            return remark(f"its cluster chain runs on past the {count} clusters in the directory")
        else:
            cause = "runs into another sample's"
        return damage(f"its cluster chain {cause} after {found} of {count} clusters")

    def _size(self, clusters: list[int]) -> int:
        """Return how many bytes of a chain come before the first one that the image lacks."""
        size = len(clusters) * CLUSTER_BYTES
        if clusters and max(clusters) > self._last_whole:
            index = next(i for i, cluster in enumerate(clusters) if cluster > self._last_whole)
            size = index * CLUSTER_BYTES + max(0, self._image_bytes - _offset(clusters[index]))
        return size


def _offset(cluster: int) -> int:
    return CLUSTER_0_OFFSET + cluster * CLUSTER_BYTES


class _Fragments(Source):
    """Scattered clusters as one stretch of bytes."""

    def __init__(self, source: Sectors, clusters: Sequence[int], size: int) -> None:
        self._source = source
        self._clusters = clusters
        self._size = size

    @property
    def size(self) -> int:
        return self._size

    def read(self, offset: int, length: int) -> bytes:
        return self._source.gather(self._runs(offset, length))

    def count_filled(self) -> int:
        return self._source.count_filled(self._runs(0, self._size))

    def _runs(self, offset: int, length: int) -> list[tuple[int, int]]:
        """Return the offsets and lengths to read, with neighbouring clusters merged."""
        end = min(offset + length, self._size)
        if offset >= end:
            return []
        first, skip = divmod(offset, CLUSTER_BYTES)
        runs: list[tuple[int, int]] = []
        following = -1
        for cluster in self._clusters[first : -(-end // CLUSTER_BYTES)]:
            if cluster == following:
                runs[-1] = (runs[-1][0], runs[-1][1] + CLUSTER_BYTES)
            else:
                runs.append((CLUSTER_0_OFFSET + cluster * CLUSTER_BYTES, CLUSTER_BYTES))
            following = cluster + 1
        runs[0] = (runs[0][0] + skip, runs[0][1] - skip)
        runs[-1] = (runs[-1][0], runs[-1][1] - (-end % CLUSTER_BYTES))
        return runs
