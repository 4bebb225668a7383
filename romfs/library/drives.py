"""Shows the other drives or floppies of an image inside the first one, as `Disk 2/` and so on."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from romfs.errors import NoSoundsError, PassingError, SourceError
from romfs.formats.base import Context, Format, Match
from romfs.lazy import lazy
from romfs.library import drive_search
from romfs.library.drive_search import BLOCK_BYTES, MAX_DRIVES, Drive, Search
from romfs.library.found import Claim, Payload
from romfs.media.source import Source
from romfs.model import Document, Image, Section
from romfs.model.item import ImageItem
from romfs.problems import Problem, damage, remark
from romfs.releases import Release


def claim_at_start(payload: Payload, format: Format, match: Match) -> Claim:
    """Return the claim on an image that a format has recognised, and that may hold more."""
    if not drive_search.has_drives(format):
        return Claim(payload, format, match)
    # A stick is no single part of a set of files, even if its first floppy belongs to a set.
    if match.set_id is not None and payload.source.stated_size:
        first = drive_search.drive_at(payload.source, 0, [format])
        if first and Search(payload.source, first, is_packed=payload.packed).shown:
            match = Match()
    return Claim(payload, _WithDrives(format), match)


def claim_further_in(payload: Payload) -> list[Claim]:
    """Return the claim on an image whose sounds lie behind a partition table or an empty drive."""
    source = payload.source
    first = drive_search.first_drive(source, is_packed=payload.packed)
    if first is None:
        return []
    is_empty = _match_of(first, source) is None
    if is_empty:
        search = Search(source, first, is_packed=payload.packed)
        if not any(_match_of(drive, source) for drive in search.shown or search.packed_away):
            return []
    elif not first.start:
        return []  # the formats have had their say about it
    format = _WithDrives(first.format, first.start, first.partition_end, is_empty)
    return [Claim(payload._replace(since=Release.V0_3), format, Match())]


class _WithDrives(NamedTuple):
    """Opens the first medium of an image with its own format, and adds the others."""

    format: Format
    start: int = 0
    partition_end: int | None = None
    is_empty: bool = False

    def probe(self, source: Source) -> Match | None:
        return self.format.probe(source)

    def open_image(self, source: Source, context: Context) -> Image:
        first = drive_search.drive_at(source, self.start, [self.format], self.partition_end)
        if first is None:  # a kind that only its tables tell, so its length is not to be trusted
            return self.format.open_image(source, context)
        return _Drives(source, first, context).image(is_empty=self.is_empty)


class _Drives:
    """All the media of one image. Looking for the others waits until something needs them."""

    def __init__(self, source: Source, first: Drive, context: Context) -> None:
        self._source = source
        self._first = first
        self._context = context
        self._search = Search(source, first, is_packed=context.is_packed)

    def image(self, *, is_empty: bool) -> Image:
        first = self._empty_image() if is_empty else self._first_image()
        is_trusted = self._context.is_trusted

        def warnings() -> list[Problem]:
            unseen = self._unsearched() if is_trusted else self._packed_away()
            return [*first.warnings(), *self._damaged_disks(), *unseen]

        def sections() -> list[Section]:
            return [*first.sections, *[Section("disk", lambda: self._disks)] * bool(self._disks)]

        return first._replace(
            details=lambda: first.details() | self._details(),
            warnings=warnings,
            sections=_LateSections(sections),
            unpacked_warnings=self._packed_away if is_trusted else tuple,
            search_deeply=self._elsewhere,
        )

    def _first_image(self) -> Image:
        first, source, context = self._first, self._source, self._context
        if first.is_floppy and self._search.shown:
            others = self._sets[0][1:]
            context = context._replace(other_disks=[disk.within(source) for disk in others])
            source = first.within(source)
        elif first.start:
            source = first.within(source)
        return first.format.open_image(source, context)

    def _empty_image(self) -> Image:
        what = "floppy" if self._first.is_floppy else "drive"
        details = {"description": f"Several disks; the first {what} holds no sounds"}
        format = self._first.format.FORMAT
        return Image(
            format, self._first.extent.name or self._context.file_stem, {}, details.copy, tuple
        )

    @lazy
    def _sets(self) -> list[list[Drive]]:
        """Return the media in the order of their numbers, with the floppies of a set together."""
        sets: list[list[Drive]] = []
        open_sets: dict[bytes, list[tuple[list[Drive], set[int]]]] = {}
        for drive in _in_numbering_order(self._first, self._search.shown):
            match = _match_of(drive, self._source) if drive.is_floppy else None
            if match is None or match.set_id is None:
                sets.append([drive])
                continue
            copies = open_sets.setdefault(match.set_id, [])
            lacking = next((copy for copy in copies if match.disk_number not in copy[1]), None)
            if lacking is None:  # a disk that is there twice starts a second set
                copies.append(lacking := ([], set()))
                sets.append(lacking[0])
            lacking[0].append(drive)
            lacking[1].add(match.disk_number)
        return sets

    @lazy
    def _disks(self) -> list[_OtherDisk]:
        """Return those after the first. One that holds no sounds leaves a gap in the numbers."""
        if not self._search.shown:
            return []
        return [
            _OtherDisk(number, drives, self._source, self._context)
            for number, drives in enumerate(self._sets[1:], 2)
            if _match_of(drives[0], self._source)
        ]

    def _details(self) -> Document:
        details: Document = {"offset_bytes": self._first.start} if self._first.start else {}
        if others := [disk.entry() for disk in self._disks]:
            details["other_disks"] = others
        return details

    def _damaged_disks(self) -> Iterator[Problem]:
        """Yield the first damage of each other disk, for those who look only at the top."""
        for disk in self._disks:
            if found := [warning for warning in disk.image().warnings() if warning.is_damage]:
                yield found[0].prefixed(f"{disk.label} is damaged: ").at((disk.label,))

    def _unsearched(self) -> list[Problem]:
        if not (unsearched_bytes := self._search.unsearched_bytes()):
            return []
        return [
            remark(
                f"the image is packed, so its last {unsearched_bytes / 1e6:,.0f} MB were not"
                " searched for other disks; `romfs check` searches them"
            )
        ]

    def _packed_away(self) -> list[Problem]:
        drives = self._search.packed_away
        remedy = "unpack the image to see it"
        return [_not_shown(drive, remedy) for drive in drives if _match_of(drive, self._source)]

    def _elsewhere(self) -> list[Problem]:
        found = (drive for drive in self._search.elsewhere() if _match_of(drive, self._source))
        remedy = f"copy it out with dd bs={BLOCK_BYTES} skip="
        return [
            _not_shown(drive, f"{remedy}{drive.start // BLOCK_BYTES}")
            for drive in islice(found, MAX_DRIVES)
        ]


class _OtherDisk(ImageItem):
    """A further drive, a further floppy, or the floppies of a further set."""

    kind = "disk"
    name = ""

    def __init__(
        self, number: int, drives: Sequence[Drive], image: Source, context: Context
    ) -> None:
        self.number = number
        self.label = f"Disk {number}"
        self.is_damaged = drives[0].extent.is_broken
        self._drive = drives[0]
        self._source, *others = [d.within(image, f"{image.name}, disk {number}") for d in drives]
        self._context = context._replace(other_disks=others)

    def entry(self) -> Document:
        """Return how the first disk's info.json lists it."""
        drive = self._drive
        return {"number": self.number, "name": drive.extent.name, "offset_bytes": drive.start}

    def image(self) -> Image:
        return self._image

    @lazy
    def _image(self) -> Image:
        format = self._drive.format
        try:
            format.probe(self._source)  # it says what is wrong with one that cannot be opened
            return format.open_image(self._source, self._context)
        except PassingError:
            raise
        except SourceError as error:
            cause = damage(error)
            return Image(None, "", {}, dict, lambda: [cause])


class _LateSections(Sequence[Section]):
    """Sections that are found when they are first looked at."""

    def __init__(self, find: Callable[[], list[Section]]) -> None:
        self._find = find

    @lazy
    def _sections(self) -> list[Section]:
        return self._find()

    def __getitem__(self, index: Any) -> Any:
        return self._sections[index]

    def __len__(self) -> int:
        return len(self._sections)


def _match_of(drive: Drive, image: Source) -> Match | None:
    """Return its format's claim on a medium, or None if it is known to hold no sounds."""
    try:
        return drive.format.probe(drive.within(image))
    except NoSoundsError:
        return None
    except PassingError:
        raise
    except SourceError:
        return Match()  # it is shown, to say what is wrong with it


def _in_numbering_order(first: Drive, others: Sequence[Drive]) -> list[Drive]:
    """Return the drives that follow the first in its own format, and then the rest.

    Projects remember paths such as `Disk 2`, which were given when only those were found.
    """
    if first.is_floppy:
        return [first, *others]
    alike, rest = [first], list[Drive]()
    for drive in others:
        is_near = drive.start - alike[-1].end <= drive_search.NEAR_BYTES
        follows = is_near or drive.start % drive_search.ROUND_BYTES == 0
        (alike if follows and drive.format is first.format else rest).append(drive)
    return [*alike, *rest]


def _not_shown(drive: Drive, remedy: str) -> Problem:
    what = f"{drive.format.FAMILY} {'floppy' if drive.is_floppy else 'disk'}"
    return damage(f"another {what} starts at byte {drive.start:,} and is not shown; {remedy}")
