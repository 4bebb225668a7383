"""The library's nouns.

A Directory of the host or of an archive holds Candidates. With its wrappings taken off, a
candidate is a Payload, on which a format may make a Claim. One claim, or those on the disks of
a set, is a FoundImage. A Collection holds found images and other collections.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, TypeAlias

from romfs.errors import PassingError, SourceError
from romfs.formats.base import Format, Match
from romfs.library.naming import stem
from romfs.library.skipped import file_name
from romfs.library.stems import Stem, stems_of
from romfs.media.source import Source
from romfs.media.spool import Unpacked
from romfs.media.waiting import acquire
from romfs.tree.names import printable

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
    likely_layer: str = ""  # what that look is expected to add to the container


class FoundImage(NamedTuple):
    """One image: a disk, or the disks of a set in order. `skipped` lay beside it in an archive."""

    claims: Sequence[Claim]
    skipped: Sequence[SourceError] = ()


# What a collection holds, by name, and why each other file was left out.
Contents: TypeAlias = tuple[Sequence[tuple[str, "FoundImage | Collection"]], Sequence[SourceError]]


class Unread(NamedTuple):
    """Holds the place of a file that a passing fault kept from being identified."""

    look_again: Callable[[], FoundImage | Collection]


class Collection:
    """A folder that may hold images. Its files are looked at when that first matters."""

    def __init__(self, scan: Callable[[], Contents], mtime_ns: int | None = None) -> None:
        self.mtime_ns = mtime_ns
        self._scan = scan
        self._contents: Contents | None = None
        self._has_images: bool | None = None
        self._lock = threading.Lock()

    @property
    def is_scanned(self) -> bool:
        return self._contents is not None

    def contents(self) -> Contents:
        """Raises PassingError, and keeps nothing, while none of its files can be read."""
        if self._contents is None:
            acquire(self._lock)
            try:
                self._contents = self._contents or self._scan_or_fail()
            finally:
                self._lock.release()
        return self._contents

    def has_images(self) -> bool:
        """Or may have. The answer is kept, because a listing never changes."""
        if self._has_images is None:
            try:
                items = [item for _, item in self._entries()]
                found = any(not isinstance(item, Collection) for item in items) or any(
                    item.has_images() for item in items if isinstance(item, Collection)
                )
            except PassingError:
                found = True
            self._has_images = self._has_images or found
        return self._has_images

    def shown(self) -> list[tuple[str, FoundImage | Collection | Unread]]:
        return [
            (name, item)
            for name, item in self._entries()
            if not isinstance(item, Collection) or item.has_images()
        ]

    def skipped(self) -> list[SourceError]:
        """Its own, and those of the collections below it that are not shown."""
        return [error for _, error in self.skipped_places()]

    def skipped_places(self) -> list[tuple[tuple[str, ...], SourceError]]:
        """Each with the path that it would have had, as far as that is known."""
        items, skipped = self.contents()
        places: list[tuple[tuple[str, ...], SourceError]] = [
            ((stem(name),) if (name := file_name(error)) else (), error)
            for error in skipped
            if not isinstance(error, PassingError)
        ]
        for folder, item in items:
            if isinstance(item, Collection) and not item.has_images():
                places += [((folder, *path), error) for path, error in item.skipped_places()]
        return places

    def _scan_or_fail(self) -> Contents:
        items, skipped = self._scan()
        faults = [error for error in skipped if isinstance(error, PassingError)]
        has_found = any(isinstance(item, FoundImage) for _, item in items)
        if faults and not has_found and (len(faults) > 1 or not items):
            raise detached(faults[0])
        return items, skipped

    def _entries(self) -> Sequence[tuple[str, FoundImage | Collection | Unread]]:
        items, skipped = self.contents()
        names = [file_name(error) or "" for error in skipped if isinstance(error, PassingError)]
        if not names:
            return items
        unread = [Unread(partial(self._look_again, name)) for name in names]
        entries = [*items, *zip(stems_of(names), unread, strict=True)]
        # In the order that they would have had, which decides between names that clash.
        return sorted(entries, key=lambda entry: (entry[0].casefold(), _file_of(entry[0])))

    def _look_again(self, name: str) -> FoundImage | Collection:
        items, skipped = self._scan()
        for folder, item in items:
            if _file_of(folder) == name:
                return item
        for error in skipped:
            if file_name(error) == name:
                raise error
        raise SourceError(
            f"{printable(name)}: could not be read when its folder was listed, and belongs with"
            " other files there; open the source again"
        )


def _file_of(folder_name: str) -> str:
    return folder_name.file_name if isinstance(folder_name, Stem) else ""


def detached(error: SourceError) -> SourceError:
    """For keeping: a traceback would hold on to everything that was being read."""
    return type(error)(str(error))
