"""A folder or an archive, as the images that it holds."""

from __future__ import annotations

import threading
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import NamedTuple

from romfs.errors import PassingError
from romfs.library.found import FoundImage, Skipped
from romfs.library.interval import Interval
from romfs.library.naming import stem
from romfs.media.files import HostFile
from romfs.media.waiting import before_slow_work, holding
from romfs.releases import LATEST, Release
from romfs.tree.paths import Parts


class Entry(NamedTuple):
    """An image or a collection inside a collection."""

    file_name: str  # of its first file, or of a folder
    item: FoundImage | Collection
    is_folder: bool = False


class Contents(NamedTuple):
    """What one look at a collection has found."""

    entries: Sequence[Entry]
    skipped: Sequence[Skipped] = ()
    unread: Sequence[Skipped] = ()  # the files that a passing fault kept from being identified
    mtime_ns: int | None = None


class Collection:
    """A folder that may hold images. Its files are looked at when that first matters.

    One that `follows` its folder looks again when asked after an interval. `scan` must then return
    the same object if nothing has changed.
    """

    def __init__(
        self, scan: Callable[[], Contents], mtime_ns: int | None = None, *, follows: bool = False
    ) -> None:
        self.mtime_ns = mtime_ns
        self.files: Sequence[HostFile] = ()  # those that it is read from, unless it is a folder
        self.is_archive = False
        self.is_there: Callable[[], bool] = lambda: all(f.is_current() for f in self.files)
        self.interval = Interval(follows)
        self._scan = scan
        self._contents: Contents | None = None
        self._lock = threading.Lock()

    @property
    def identity(self) -> Hashable:
        """Return what is equal for two looks at the same unchanged files."""
        return tuple((file.path, file.stamp) for file in self.files) or self

    @property
    def is_scanned(self) -> bool:
        """Return whether its files have been looked at, and those of the folders directly in it."""
        if self._contents is None:
            return False
        below = (item for _, item, _ in self._contents.entries if isinstance(item, Collection))
        return all(item._contents is not None for item in below)

    def contents(self) -> Contents:
        """Return what it holds. Raises PassingError while its folder cannot be read."""
        if self.interval.has_passed:
            before_slow_work()
            with holding(self._lock):
                if self.interval.has_passed:
                    self._contents = self._scan()
                    self.mtime_ns = self._contents.mtime_ns or self.mtime_ns
                    self.interval.restart()
        assert self._contents
        return self._contents

    def has_images(self, release: Release = LATEST) -> bool:
        """Return whether an image that this release reads is in or below it, or may be."""
        try:
            contents = self.contents()
        except PassingError:
            return True
        items = [entry.item for entry in contents.entries]
        return (
            bool(contents.unread)
            or any(item.since <= release for item in items if isinstance(item, FoundImage))
            or any(item.has_images(release) for item in items if isinstance(item, Collection))
        )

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
        contents = self.contents()
        for file in contents.skipped:
            yield (stem(file.file_name),) if file.file_name else (), file
        for name, item, _ in contents.entries:
            if isinstance(item, Collection) and not item.has_images():
                yield from (((name, *path), file) for path, file in item.skipped())
