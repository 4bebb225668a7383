"""Tells what each file of a directory is: an image, a collection of them, part of one, or none."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, TypeAlias

from romfs.errors import SourceError, UnrecognisedError
from romfs.library import discs, sets
from romfs.library.found import (
    Candidate,
    Claim,
    Collection,
    Contents,
    Directory,
    FoundImage,
    Payload,
    detached,
)
from romfs.library.naming import stem
from romfs.media import signatures
from romfs.media.limits import Allowance
from romfs.media.spool import Spool, Unpacked

if TYPE_CHECKING:
    from romfs.library.sheets import Neighbours

Outcome: TypeAlias = FoundImage | Collection | SourceError


class Scanner:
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
        items: list[tuple[str, FoundImage | Collection]] = []
        loose, skipped = [], []
        for name, outcome in outcomes:
            if isinstance(outcome, SourceError):
                if name in self._sheets or name not in self._described:
                    skipped.append(outcome)
            elif self._described.get(name):
                continue
            elif isinstance(outcome, FoundImage) and sets.is_loose_disk(outcome):
                loose.append((name, outcome))
            else:
                items.append((name, outcome))
        loose.sort(key=lambda item: item[0])
        items += [(names[0], image) for names, image in sets.gather(loose)]
        items.sort(key=lambda item: item[0])
        return [(stem(name), item) for name, item in items], skipped

    def describes(self, name: str) -> bool:
        """Whether a sheet that has been identified names this file."""
        return name in self._described

    def _identify(self, file: Candidate) -> FoundImage | Collection:
        payload, kind = self._open(file)
        if kind in signatures.ARCHIVES:
            return self._in_archive(payload, kind)
        claims = [] if kind == "MDS" else discs.claims_on(payload, kind, self._spool)
        if not claims and kind in (None, "MDS"):
            claims = self._through_sheet(file.name, payload, kind)
        if not claims:
            raise discs.unrecognised(payload, kind and f"{kind} file")
        if len(claims) == 1:
            return FoundImage(claims)
        tracks = [(f"Data track {n}", FoundImage([claim])) for n, claim in enumerate(claims, 1)]
        return Collection(lambda: (tracks, ()), payload.mtime_ns)

    def _open(self, file: Candidate) -> tuple[Payload, str | None]:
        """With any compression taken off."""
        payload = file.open()
        while True:
            kind = signatures.wrapper_kind(payload.source.read(0, signatures.HEAD_BYTES))
            if kind not in signatures.COMPRESSORS:
                return payload, kind
            from romfs.library.archives import decompressed

            payload, stream = decompressed(payload, kind, self._spool)
            self._streams.append(stream)

    def _through_sheet(self, name: str, payload: Payload, kind: str | None) -> list[Claim]:
        from romfs.library.sheets import Neighbours, read_sheet

        def neighbours() -> Neighbours:
            self._neighbours = self._neighbours or Neighbours(self._files())
            return self._neighbours

        sheet = read_sheet(name, payload, kind, neighbours)
        if sheet is None:
            return []
        self._sheets.add(name)
        names = sheet.file_names() - {name}
        self._described |= {described: self._described.get(described, False) for described in names}
        claims = sheet.claims(lambda file: self._open(file)[0])
        self._described |= dict.fromkeys(names, True)
        return claims

    def _in_archive(self, payload: Payload, kind: str) -> FoundImage | Collection:
        from romfs.library.archives import directory_of

        allowance = self._allowance or Allowance(payload.source.name)
        collection = collection_of(
            directory_of(payload, kind, self._spool, allowance), self._spool, allowance
        )
        images = list(_images_in(collection))
        if len(images) > 1:
            return collection
        notable = [error for error in _all_skipped(collection) if is_notable(error)]
        if images:
            return FoundImage(images[0].claims, notable)
        if len(notable) > 1:
            raise type(notable[0])(f"{notable[0]} (and {len(notable) - 1} more skipped)")
        nothing = f"{payload.source.name}: the archive holds no image that romfs recognises"
        raise notable[0] if notable else UnrecognisedError(nothing)


def collection_of(
    directory: Directory, spool: Spool, allowance: Allowance | None = None
) -> Collection:
    def scan() -> Contents:
        items, skipped = Scanner(lambda: directory.files, spool, allowance).contents()
        below = [
            (name, collection_of(sub, spool, allowance))
            for name, sub in directory.directories.items()
        ]
        # The sort is stable, so a folder keeps its name against a file of that stem.
        ordered = sorted([*below, *items], key=lambda item: item[0].casefold())
        return ordered, [*directory.skipped, *skipped]

    return Collection(scan, directory.mtime_ns)


def is_notable(error: SourceError) -> bool:
    """More than a readme or a picture: something damaged, or a medium refused by name."""
    return type(error) is not UnrecognisedError


def _images_in(collection: Collection) -> Iterator[FoundImage]:
    for _, item in collection.contents()[0]:
        yield from [item] if isinstance(item, FoundImage) else _images_in(item)


def _all_skipped(collection: Collection) -> Iterator[SourceError]:
    yield from collection.contents()[1]
    for _, item in collection.contents()[0]:
        yield from item.skipped if isinstance(item, FoundImage) else _all_skipped(item)
