"""A folder or an archive, as the images that it holds."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from romfs.errors import PassingError
from romfs.library.found import FoundImage, Skipped, detached
from romfs.library.naming import stem
from romfs.media.waiting import before_slow_work, holding
from romfs.tree.paths import Parts


class Entry(NamedTuple):
    """An image or a collection inside a collection."""

    file_name: str  # of its first file, or of a folder
    item: FoundImage | Collection
    is_folder: bool = False


class Contents(NamedTuple):
    entries: Sequence[Entry]
    skipped: Sequence[Skipped] = ()

    @property
    def unread(self) -> list[Skipped]:
        """Return the files that a passing fault kept from being identified."""
        return [file for file in self.skipped if isinstance(file.error, PassingError)]


class Collection:
    """A folder that may hold images. Its files are looked at when that first matters."""

    def __init__(self, scan: Callable[[], Contents], mtime_ns: int | None = None) -> None:
        self.mtime_ns = mtime_ns
        self.scan = scan
        self._contents: Contents | None = None
        self._lock = threading.Lock()

    @property
    def is_scanned(self) -> bool:
        """Return whether its files have been looked at, and those of the folders directly in it."""
        if self._contents is None:
            return False
        below = (item for _, item, _ in self._contents.entries if isinstance(item, Collection))
        return all(item._contents is not None for item in below)

    def contents(self) -> Contents:
        """Return what it holds. While none of its files can be read, raise PassingError."""
        if self._contents is None:
            before_slow_work()
            with holding(self._lock):
                self._contents = self._contents or self._scan_or_fail()
        return self._contents

    def has_images(self) -> bool:
        """Return whether there is an image in or below it, or may be."""
        try:
            contents = self.contents()
            return bool(contents.unread) or next(self.images(), None) is not None
        except PassingError:
            return True

    def images(self) -> Iterator[FoundImage]:
        """Yield its own images, and then those below it, which may so never be looked at."""
        items = [entry.item for entry in self.contents().entries]
        yield from (item for item in items if isinstance(item, FoundImage))
        for item in items:
            if isinstance(item, Collection):
                yield from item.images()

    def skipped(self) -> Iterator[tuple[Parts, Skipped]]:
        """Yield its skipped files, and those of the folders below it that hold no image.

        Each comes with the path that it would have had, as far as that is known.
        """
        entries, skipped = self.contents()
        for file in skipped:
            if not isinstance(file.error, PassingError):
                yield (stem(file.file_name),) if file.file_name else (), file
        for name, item, _ in entries:
            if isinstance(item, Collection) and not item.has_images():
                yield from (((name, *path), file) for path, file in item.skipped())

    def _scan_or_fail(self) -> Contents:
        contents = self.scan()
        has_found = any(isinstance(entry.item, FoundImage) for entry in contents.entries)
        if contents.unread and not has_found and (len(contents.unread) > 1 or not contents.entries):
            raise detached(contents.unread[0].error)
        return contents
