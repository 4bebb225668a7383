"""The further disks of an SD card image. A SCSI emulator lays its drives out one after another."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from romfs.formats.s7xx import fat
from romfs.formats.s7xx.disk import BLOCK_BYTES, DISK_KINDS, name_and_capacity_bytes
from romfs.formats.s7xx.medium import CLUSTER_BYTES, SIGNATURE
from romfs.lazy import lazy
from romfs.media.activity import note
from romfs.media.source import PIECE_BYTES, Source
from romfs.problems import Problem, damage

NEAR_BYTES = 64 << 20
ROUND_BYTES = 1 << 30
MAX_DISKS = 32
# Listing the top of a packed image may unpack only its start. Many a single disk has a long tail.
PACKED_REACH_BYTES = 32 << 20
_PACKED_ROUND_BYTES = 1 << 20
_SMALLEST_DISK_BYTES = fat.CLUSTER_0_OFFSET + fat.FIRST_CLUSTER * CLUSTER_BYTES
_LARGEST_DISK_BYTES = fat.CLUSTER_0_OFFSET + (fat.LAST_CLUSTER + 1) * CLUSTER_BYTES
_STARTS = tuple(SIGNATURE + bytes([kind]) for kind in DISK_KINDS)
_TELLING_OFFSET = SIGNATURE.index(b"S")


class Extent(NamedTuple):
    start: int
    name: str
    capacity_bytes: int

    @property
    def end(self) -> int:
        return self.start + max(_SMALLEST_DISK_BYTES, self.capacity_bytes)

    @property
    def usable_end(self) -> int:
        """A drive may be larger than its FAT can reach, and a damaged size may be anything."""
        return min(self.end, self.start + _LARGEST_DISK_BYTES)


class Drives:
    def __init__(self, source: Source, first_capacity_bytes: int, *, is_packed: bool) -> None:
        self._source = source
        self._is_packed = is_packed
        self._first = Extent(0, "", first_capacity_bytes)

    @lazy
    def shown(self) -> list[Extent]:
        """Those after the first. Nothing is read unless the stated size leaves room for one."""
        image_bytes = self._source.stated_size or 0
        is_costly = self._is_packed and image_bytes > PACKED_REACH_BYTES
        return _following(
            [self._first], self._right_after if is_costly else self._after, image_bytes
        )

    def warnings(self) -> Sequence[Problem]:
        return [_not_shown(disk, "unpack the image to see it") for disk in self._packed_away]

    def search_deeply(self) -> Sequence[Problem]:
        remedy = f"copy it out with dd bs={BLOCK_BYTES} skip="
        return [
            _not_shown(disk, f"{remedy}{disk.start // BLOCK_BYTES}")
            for disk in islice(self._elsewhere(), MAX_DISKS)
        ]

    @lazy
    def _packed_away(self) -> list[Extent]:
        """Those that would be shown if the image were not packed."""
        if not self._is_packed:
            return []
        image_bytes = self._source.stated_size or 0
        if image_bytes < self._first.end:  # none is stated, or one that cannot be its own
            image_bytes = self._source.size
        return _following([self._first, *self.shown], self._after, image_bytes)

    def _right_after(self, end: int, stop: int) -> Extent | None:
        last = end + -end % _PACKED_ROUND_BYTES
        return self._first_between(end, min(stop, last + 1, PACKED_REACH_BYTES + 1))

    def _after(self, end: int, stop: int) -> Extent | None:
        if near := self._first_between(end, min(stop, end + NEAR_BYTES + 1)):
            return near
        round_starts = range(end + -end % ROUND_BYTES, stop, ROUND_BYTES)
        return next(filter(None, (self._first_between(at, at + 1) for at in round_starts)), None)

    def _elsewhere(self) -> Iterator[Extent]:
        known = [self._first, *self.shown, *self._packed_away]
        stops = [*(disk.start for disk in known[1:]), self._source.size]
        for before, stop in zip(known, stops, strict=True):
            disk: Extent | None = before
            while disk and (disk := self._first_between(disk.usable_end, stop)):
                yield disk

    def _first_between(self, start: int, stop: int) -> Extent | None:
        """The first disk to begin on a block from `start` up to `stop`."""
        stop += -stop % BLOCK_BYTES
        for offset in range(start, stop, PIECE_BYTES):
            note("searching", self._source.name, offset - start, stop - start)
            piece = self._source.read(offset, min(PIECE_BYTES, stop - offset))
            letters, block = piece[_TELLING_OFFSET::BLOCK_BYTES], -1
            while (block := letters.find(b"S", block + 1)) >= 0:
                at = block * BLOCK_BYTES
                if piece.startswith(_STARTS, at):
                    id_block = piece[at : at + BLOCK_BYTES]
                    return Extent(offset + at, *name_and_capacity_bytes(id_block))
            if not piece:
                break
        return None


def _following(
    known: list[Extent], after: Callable[[int, int], Extent | None], image_bytes: int
) -> list[Extent]:
    disks, stop = [*known], image_bytes - _SMALLEST_DISK_BYTES + 1
    while len(disks) < MAX_DISKS and (disk := after(disks[-1].end, stop)):
        disks.append(disk)
    return disks[len(known) :]


def _not_shown(disk: Extent, remedy: str) -> Problem:
    return damage(f"another S-7xx disk starts at byte {disk.start:,} and is not shown; {remedy}")
