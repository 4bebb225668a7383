"""Finds the sectors that an imaging program could not read, and filled with text of its own."""

from collections.abc import Iterable, Iterator, Sequence

from romfs.media.source import Source
from romfs.problems import Problem, damage

SECTOR_BYTES = 512
_CD_SECTOR_BYTES = 2048
# The cause, as every message about such a sector gives it.
UNREAD = "could not be read when the image was made"

# These are repeated until the sector is full. Where the length does not divide 512, a sector can
# begin at any letter.
_REPEATED = (
    b"-=[BAD SECTOR]=-",  # Greaseweazle and Disk-Utilities
    b"!! BAD SECTOR !!",  # HxC
    b"!!  MISSING   !!",  # HxC
    b"BaDbLoCk",  # safecopy
    b"BAD-SECTOR ",  # GNU ddrescue, as its manual says to fill
    b"BAD SECTOR ",  # the same, in older manuals
)
_DDRESCUE_LOCATION = b"\n# position 0x"  # what it puts before any filler, if asked to
_DVDISASTER = b"dvdisaster dead sector marker\n"  # it stands for a whole CD sector
_LONG_RUNS = tuple(text * (SECTOR_BYTES // len(text) + 2) for text in _REPEATED)
_FEWEST_BYTES = 32  # in which a filler can be told from chance

# What romfs itself puts where a container lacks a sector, so that it is found in the same way.
MISSING_SECTOR = _REPEATED[0] * (SECTOR_BYTES // len(_REPEATED[0]))

# Of a sector's first bytes. The odd ones are the high bytes of audio, and rule out the most.
_TESTED_BYTES = (1, 3, 5, 0, 2, 4)
_BEGINNINGS = {_DDRESCUE_LOCATION, _DVDISASTER} | {
    (text * 2)[skip:]
    for text in _REPEATED
    for skip in range(len(text) if SECTOR_BYTES % len(text) else 1)
}
_LETTERS = {index: {text[index] for text in _BEGINNINGS} for index in _TESTED_BYTES}
# For each of those bytes, a table that gives 1 for the letters that a filler may have there.
_MAY_BE_FILLER = [
    (index, bytes(map(letters.__contains__, range(256)))) for index, letters in _LETTERS.items()
]


def is_filler(sector: bytes) -> bool:
    """Return whether a sector of up to 512 bytes holds nothing but an imaging program's text."""
    return len(sector) >= _FEWEST_BYTES and (
        sector.startswith(_DDRESCUE_LOCATION) or any(sector in run for run in _LONG_RUNS)
    )


def say_sectors(count: int) -> str:
    return "1 sector" if count == 1 else f"{count:,} sectors"


class Sectors(Source):
    """A medium's bytes, with zeros in place of filled sectors, as their text would be a buzz.

    It looks only at what is read, and remembers the filled sectors that it has met.
    """

    def __init__(self, source: Source) -> None:
        self.name = source.name
        self._source = source
        self._filled: set[int] = set()

    @property
    def size(self) -> int:
        return self._source.size

    @property
    def stated_size(self) -> int | None:
        return self._source.stated_size

    def read(self, offset: int, length: int) -> bytes:
        data = self._source.read(offset, length)
        if _may_begin_in_filler(offset, data, 0) or _candidates(offset, data):
            return self._silenced(offset, data)
        return data

    def gather(self, runs: Sequence[tuple[int, int]]) -> bytes:
        data, position = self._source.gather(runs), 0
        # Runs that meet at the edges of sectors, as clusters do, can be tested as one.
        is_suspect = bool(runs and _candidates(runs[0][0], data))
        for offset, length in runs:
            is_in_step = (offset - position - runs[0][0]) % SECTOR_BYTES == 0
            is_suspect = is_suspect or not is_in_step
            if not is_suspect and _may_begin_in_filler(offset, data, position):
                is_suspect = bool(self._examine(offset))
            position += length
        return super().gather(runs) if is_suspect else data

    def count_filled(self, runs: Iterable[tuple[int, int]]) -> int:
        """Return how many filled sectors have been met so far in some (offset, length) ranges."""
        if not self._filled:
            return 0
        return sum(sector in self._filled for run in runs for sector in _sectors_of(*run))

    def _silenced(self, offset: int, data: bytes) -> bytes:
        suspects = [offset] * _may_begin_in_filler(offset, data, 0)
        if flags := _candidates(offset, data):
            first = offset + -offset % SECTOR_BYTES
            sectors = range(first, offset + len(data), SECTOR_BYTES)
            flagged = zip(sectors, flags.to_bytes(len(sectors), "little"), strict=True)
            suspects += [at for at, flag in flagged if flag]
        starts = {at - at % _CD_SECTOR_BYTES for at in suspects}
        filled = [sector for start in sorted(starts) for sector in self._examine(start)]
        if not filled:
            return data
        silenced = bytearray(data)
        for sector in filled:
            start = sector * SECTOR_BYTES - offset
            low, high = max(0, start), min(len(data), start + SECTOR_BYTES)
            if low < high:
                silenced[low:high] = bytes(high - low)
        return bytes(silenced)

    def _examine(self, offset: int) -> list[int]:
        """Return the filled sectors among the four that make the CD sector around an offset."""
        start = offset - offset % _CD_SECTOR_BYTES
        filled = list(_filled_in(start, self._source.read(start, _CD_SECTOR_BYTES)))
        if not self._filled.issuperset(filled):
            if filled[0] - 1 not in self._filled:  # one line for a long run of them
                _log(self.name, filled[0] * SECTOR_BYTES)
            self._filled.update(filled)
        return filled


def filled_in_file(source: Source, what: str) -> list[Problem]:
    """Read a ROM's dump, and return the damage if it was rescued from a disk with bad sectors."""
    sectors = Sectors(source)
    for _ in sectors.pieces():
        pass
    count = sectors.count_filled([(0, source.size)])
    text = f"{say_sectors(count)} of {what} {UNREAD}, so some sounds may be wrong"
    return [damage(text)] if count else []


def _sectors_of(offset: int, length: int) -> range:
    stop = (offset + length - 1) // SECTOR_BYTES + 1 if length > 0 else 0
    return range(offset // SECTOR_BYTES, stop)


def _filled_in(start: int, cd_sector: bytes) -> Iterator[int]:
    is_dead = cd_sector.startswith(_DVDISASTER)
    for at in range(0, len(cd_sector), SECTOR_BYTES):
        sector = cd_sector[at : at + SECTOR_BYTES]
        if is_dead or (sector[0] in _LETTERS[0] and is_filler(sector)):
            yield (start + at) // SECTOR_BYTES


def _may_begin_in_filler(offset: int, data: bytes, position: int) -> bool:
    """Return whether bytes that begin inside a CD sector could be the rest of a filled one."""
    rest = min(_FEWEST_BYTES, SECTOR_BYTES - offset % SECTOR_BYTES)
    return offset % _CD_SECTOR_BYTES != 0 and data[position : position + rest].isascii()


def _candidates(offset: int, data: bytes) -> int:
    """Return a byte for each sector that starts in the data: 1 if it begins as a filler may.

    All audio passes through here, so one byte of every sector is tested at a time, without a loop
    over them. Sound is nearly always cleared by the first few tests.
    """
    first = -offset % SECTOR_BYTES
    count = len(range(first, len(data), SECTOR_BYTES))
    flags = -1
    for index, table in _MAY_BE_FILLER:
        column = data[first + index :: SECTOR_BYTES].translate(table)
        flags &= int.from_bytes(column.ljust(count, b"\1"), "little")
        if not flags:
            break
    return flags


def _log(name: str, offset: int) -> None:
    from romfs.log import log

    log.warning(
        "%s: the sector at byte %s %s, and reads as silence; `romfs check` names what lies there",
        name,
        f"{offset:,}",
        UNREAD,
    )
