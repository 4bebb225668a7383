"""Tells what each file of a shelf is: an image, a group of them, part of one, or none."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, TypeAlias

from romfs.catalog import discs, sets
from romfs.catalog.model import Candidate, Contents, Disk, Find, Group, Medium, Shelf, detached
from romfs.catalog.naming import stem
from romfs.errors import SourceError, UnrecognisedError
from romfs.media import signatures
from romfs.media.limits import Allowance
from romfs.media.spool import Spool, Unpacked

if TYPE_CHECKING:
    from romfs.catalog.sheets import Neighbours

Outcome: TypeAlias = Find | Group | SourceError


class Survey:
    """Of the files of one folder. Inside an archive, all folders share an `allowance`."""

    def __init__(
        self,
        files: Callable[[], Sequence[Candidate]],
        spool: Spool,
        allowance: Allowance | None = None,
    ) -> None:
        self._files = files
        self._spool = spool
        self._allowance = allowance
        self._neighbours: Neighbours | None = None
        # The names of files that a sheet describes, and whether that gave an image.
        self._described: dict[str, bool] = {}
        self._sheets: set[str] = set()
        # Compressed files declare no size, so they are charged for what identifying them unpacks.
        self._streams: list[Unpacked] = []

    def identify(self, file: Candidate) -> Outcome:
        outcome: Outcome
        try:
            outcome = self._identify(file)
        except SourceError as error:
            outcome = detached(error)
        unpacked_bytes = sum(stream.reached_bytes for stream in self._streams)
        self._streams.clear()
        if self._allowance:  # once that is spent, the whole archive is refused
            self._allowance.spend(unpacked_bytes, files=0)
        return outcome

    def contents(self) -> Contents:
        outcomes = [(file.name, self.identify(file)) for file in self._files()]
        items: list[tuple[str, Find | Group]] = []
        loose, skipped = [], []
        for name, outcome in outcomes:
            if isinstance(outcome, SourceError):
                if name in self._sheets or name not in self._described:
                    skipped.append(outcome)
            elif self._described.get(name):
                continue
            elif isinstance(outcome, Find) and sets.is_loose_disk(outcome):
                loose.append((name, outcome))
            else:
                items.append((name, outcome))
        loose.sort(key=lambda item: item[0])
        items += [(names[0], find) for names, find in sets.gather(loose)]
        items.sort(key=lambda item: item[0])
        return Contents([(stem(name), item) for name, item in items], skipped)

    def describes(self, name: str) -> bool:
        """Whether a sheet that has been identified names this file."""
        return name in self._described

    def _identify(self, file: Candidate) -> Find | Group:
        medium, kind = self._open(file)
        if kind in signatures.ARCHIVES:
            return self._in_archive(medium, kind)
        disks = [] if kind == "MDS" else discs.disks_of(medium, kind, self._spool)
        if not disks and kind in (None, "MDS"):
            disks = self._through_sheet(file.name, medium, kind)
        if not disks:
            raise discs.unrecognised(medium, kind and f"{kind} file")
        if len(disks) == 1:
            return Find(disks)
        tracks = [(f"Data track {n}", Find([disk])) for n, disk in enumerate(disks, 1)]
        return Group(partial(Contents, tracks), medium.mtime_ns)

    def _open(self, file: Candidate) -> tuple[Medium, str | None]:
        """With any compression taken off."""
        medium = file.open()
        while True:
            kind = signatures.wrapper_kind(medium.source.read(0, signatures.HEAD_BYTES))
            if kind not in signatures.COMPRESSORS:
                return medium, kind
            from romfs.catalog.archives import decompressed

            medium, stream = decompressed(medium, kind, self._spool)
            self._streams.append(stream)

    def _through_sheet(self, name: str, medium: Medium, kind: str | None) -> list[Disk]:
        from romfs.catalog.sheets import Neighbours, read_sheet

        def neighbours() -> Neighbours:
            self._neighbours = self._neighbours or Neighbours(self._files())
            return self._neighbours

        sheet = read_sheet(name, medium, kind, neighbours)
        if sheet is None:
            return []
        self._sheets.add(name)
        names = sheet.file_names() - {name}
        self._described |= {described: self._described.get(described, False) for described in names}
        disks = sheet.disks(lambda file: self._open(file)[0])
        self._described |= dict.fromkeys(names, True)
        return disks

    def _in_archive(self, medium: Medium, kind: str) -> Find | Group:
        from romfs.catalog.archives import shelf_of

        allowance = self._allowance or Allowance(medium.source.name)
        group = group_of(shelf_of(medium, kind, self._spool, allowance), self._spool, allowance)
        finds = list(_finds(group))
        if len(finds) > 1:
            return group
        notable = [error for error in _all_skipped(group) if is_notable(error)]
        if finds:
            return Find(finds[0].disks, notable)
        if len(notable) > 1:
            raise type(notable[0])(f"{notable[0]} (and {len(notable) - 1} more skipped)")
        nothing = f"{medium.source.name}: the archive holds no image that romfs recognises"
        raise notable[0] if notable else UnrecognisedError(nothing)


def group_of(shelf: Shelf, spool: Spool, allowance: Allowance | None = None) -> Group:
    def survey() -> Contents:
        items, skipped = Survey(lambda: shelf.files, spool, allowance).contents()
        below = [(name, group_of(sub, spool, allowance)) for name, sub in shelf.shelves.items()]
        # The sort is stable, so a folder keeps its name against a file of that stem.
        ordered = sorted([*below, *items], key=lambda item: item[0].casefold())
        return Contents(ordered, [*shelf.skipped, *skipped])

    return Group(survey, shelf.mtime_ns)


def is_notable(error: SourceError) -> bool:
    """More than a readme or a picture: something damaged, or a medium refused by name."""
    return type(error) is not UnrecognisedError


def _finds(group: Group) -> Iterator[Find]:
    for _, item in group.contents().items:
        yield from [item] if isinstance(item, Find) else _finds(item)


def _all_skipped(group: Group) -> Iterator[SourceError]:
    yield from group.contents().skipped
    for _, item in group.contents().items:
        yield from item.skipped if isinstance(item, Find) else _all_skipped(item)
