"""The library's nouns.

A Directory of the host or of an archive holds Candidates. With its wrappings taken off, a
candidate is a Payload, on which a format may make a Claim. One claim, or those on the disks of
a set, is a FoundImage. A Collection holds found images and other collections.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

from romfs.errors import SourceError
from romfs.formats.base import Format, Match
from romfs.media.source import Source
from romfs.media.spool import Unpacked

DamageCheck: TypeAlias = Callable[[], Sequence[str]]

_LITTER = {".ds_store", "thumbs.db", "ehthumbs.db", "desktop.ini", "icon\r", ".directory"}
_LITTER |= {"__macosx", ".appledouble", ".fseventsd", ".spotlight-v100", ".temporaryitems"}
_LITTER |= {".trashes", "$recycle.bin", "system volume information", "lost+found", "@eadir"}


def is_litter(name: str) -> bool:
    """What desktops and file servers leave in every folder."""
    return name.casefold() in _LITTER or name.startswith(("._", ".Trash-"))


class Payload(NamedTuple):
    """Bytes, and what was taken off to reach them."""

    source: Source
    mtime_ns: int
    layers: tuple[str, ...] = ()  # the outermost first
    checks: tuple[DamageCheck, ...] = ()  # each may unpack its layer to the end
    packed: bool = False  # so its size is costly
    nesting: int = 0

    @property
    def container(self) -> str | None:
        """As info.json gives it."""
        return ", ".join(self.layers) or None

    def unpacked_to(self, stream: Unpacked) -> Payload:
        return self._replace(source=stream, checks=(*self.checks, stream.damage), packed=True)

    def damage(self) -> list[str]:
        return [cause for check in self.checks for cause in check()]


class Candidate(NamedTuple):
    """A file of the host or of an archive. `label` is how messages refer to it."""

    name: str
    label: str
    size: int
    open: Callable[[], Payload]


class Directory:
    """A folder of the host or of an archive, before any of its files is looked at."""

    def __init__(self, mtime_ns: int | None = None) -> None:
        self.mtime_ns = mtime_ns
        self.files: list[Candidate] = []
        self.directories: dict[str, Directory] = {}
        self.skipped: list[SourceError] = []


class Claim(NamedTuple):
    """Flat bytes that a format has claimed."""

    payload: Payload
    format: Format
    match: Match
    # A second look, for what was too costly to tell in a listing.
    settle: Callable[[], Claim] | None = None


class FoundImage(NamedTuple):
    """One image: a disk, or the disks of a set in order. `skipped` lay beside it in an archive."""

    claims: Sequence[Claim]
    skipped: Sequence[SourceError] = ()


# What a collection holds, by name, and why each other file was left out.
Contents: TypeAlias = tuple[Sequence[tuple[str, "FoundImage | Collection"]], Sequence[SourceError]]


class Collection:
    """A folder that may hold images. Its files are looked at when that first matters."""

    def __init__(self, scan: Callable[[], Contents], mtime_ns: int | None = None) -> None:
        self.mtime_ns = mtime_ns
        self._scan = scan
        self._contents: Contents | None = None
        self._lock = threading.Lock()

    def contents(self) -> Contents:
        with self._lock:
            if self._contents is None:
                self._contents = self._scan()
            return self._contents

    def has_images(self) -> bool:
        items = [item for _, item in self.contents()[0]]
        collections = [item for item in items if isinstance(item, Collection)]
        return len(collections) < len(items) or any(
            collection.has_images() for collection in collections
        )

    def shown(self) -> list[tuple[str, FoundImage | Collection]]:
        items = self.contents()[0]
        return [
            (name, item)
            for name, item in items
            if isinstance(item, FoundImage) or item.has_images()
        ]

    def skipped(self) -> list[SourceError]:
        """Its own, and those of the collections below it that are not shown."""
        errors = list(self.contents()[1])
        for _, item in self.contents()[0]:
            if isinstance(item, Collection) and not item.has_images():
                errors += item.skipped()
        return errors


def detached(error: SourceError) -> SourceError:
    """For keeping: a traceback would hold on to everything that was being read."""
    return type(error)(str(error))
