"""The further disks of an SD card image. A SCSI emulator lays its drives out one after another."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from romfs.errors import Damage
from romfs.formats.s7xx import fat
from romfs.formats.s7xx.disk import BLOCK_BYTES, DISK_KINDS, capacity_bytes
from romfs.formats.s7xx.medium import CLUSTER_BYTES, SIGNATURE
from romfs.lazy import lazy
from romfs.media.activity import note
from romfs.media.source import PIECE_BYTES, Source

NEAR_BYTES = 64 << 20
ROUND_BYTES = 1 << 30
MAX_DISKS = 32
_SMALLEST_DISK_BYTES = fat.CLUSTER_0_OFFSET + fat.FIRST_CLUSTER * CLUSTER_BYTES
_LARGEST_DISK_BYTES = fat.CLUSTER_0_OFFSET + (fat.LAST_CLUSTER + 1) * CLUSTER_BYTES
_STARTS = tuple(SIGNATURE + bytes([kind]) for kind in DISK_KINDS)
_TELLING_OFFSET = SIGNATURE.index(b"S")


class Extent(NamedTuple):
    start: int
    capacity_bytes: int

    @property
    def end(self) -> int:
        return self.start + max(_SMALLEST_DISK_BYTES, self.capacity_bytes)

    @property
    def usable_end(self) -> int:
        """A drive may be larger than its FAT can reach, and a damaged size may be anything."""
        return min(self.end, self.start + _LARGEST_DISK_BYTES)


class Drives:
    def __init__(self, source: Source, first_capacity_bytes: int) -> None:
        self._source = source
        self._first = Extent(0, first_capacity_bytes)

    @lazy
    def shown(self) -> list[Extent]:
        """Those after the first. Nothing is read unless the stated size leaves room for one."""
        return self._in_usual_places(self._source.stated_size or 0)

    def warnings(self) -> Sequence[str]:
        return [_not_shown(disk, "unpack the image to see it") for disk in self._packed_away]

    def search_deeply(self) -> Sequence[str]:
        remedy = f"copy it out with dd bs={BLOCK_BYTES} skip="
        return [
            _not_shown(disk, f"{remedy}{disk.start // BLOCK_BYTES}")
            for disk in islice(self._elsewhere(), MAX_DISKS)
        ]

    @lazy
    def _packed_away(self) -> list[Extent]:
        """Those of a packed image that states no size, or one that cannot be its own."""
        if (self._source.stated_size or 0) >= self._first.end:
            return []
        return self._in_usual_places(self._source.size)

    def _in_usual_places(self, image_bytes: int) -> list[Extent]:
        disks = [self._first]
        stop = image_bytes - _SMALLEST_DISK_BYTES + 1
        while len(disks) < MAX_DISKS and (disk := self._after(disks[-1].end, stop)):
            disks.append(disk)
        return disks[1:]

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
                    return Extent(offset + at, capacity_bytes(piece[at : at + BLOCK_BYTES]))
            if not piece:
                break
        return None


def _not_shown(disk: Extent, remedy: str) -> str:
    return Damage(f"another S-7xx disk starts at byte {disk.start:,} and is not shown; {remedy}")
