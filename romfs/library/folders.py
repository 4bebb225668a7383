"""A collection as a folder of the tree, which follows it as it changes."""

from __future__ import annotations

import threading
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from functools import partial

from romfs.errors import SourceError
from romfs.library import sets
from romfs.library.collection import Collection, Contents
from romfs.library.found import FoundImage, Skipped, detached
from romfs.library.images import FoundFolder
from romfs.library.interval import Interval
from romfs.library.names_in_use import NamesInUse
from romfs.library.naming import Child
from romfs.media.cache import new_token
from romfs.media.waiting import before_slow_work, holding
from romfs.problems import Problem, remark
from romfs.releases import LATEST, Release
from romfs.tree import Folder, Listing, Node
from romfs.tree.names import one_line, printable

_Item = FoundImage | Collection | Skipped


class UnreadFolder(Folder):
    """Holds the place of a file that cannot be read just now. Entering it fails, and says why."""

    key = "unread"
    is_live = True

    def __init__(self, error: SourceError) -> None:
        self._error = error

    def listing(self) -> Listing:
        raise detached(self._error)


class CollectionFolder(Folder):
    """Shows each image, and each folder with an image below it, as a folder."""

    is_live = True

    def __init__(
        self, collection: Collection, folder_of: Callable[[FoundImage], FoundFolder], follows: bool
    ) -> None:
        self.collection = collection
        self.key = new_token()
        self._folder_of = folder_of
        self._follows = follows
        self._interval = Interval(follows)
        self._check_interval = Interval(follows)
        self._lock = threading.Lock()
        self._state: tuple[Contents, list[bool]] | None = None
        self._shown = Listing(())
        self._children: dict[str, tuple[Hashable, Folder]] = {}  # with identities, by file name
        self._names = NamesInUse()

    def listing(self) -> Listing:
        if self._state and self._state[0].unread:
            self._look_again()
        if self._interval.has_passed:
            before_slow_work()
            with holding(self._lock):
                if self._interval.has_passed:
                    self._update()
                    self._interval.restart()
        return self._shown

    def child(self, name: str, *, loosely: bool = False) -> Node | None:
        """Return a child, also by a name that an earlier release gave.

        A known image is checked alone, so that a sleeping disk beside it is not waited for.
        """
        known = self._shown.get(name, loosely=loosely)
        if isinstance(known, FoundFolder):
            if not known.is_current():
                self._look_again()
            elif not known.found.may_gain_files:
                return known
        elif isinstance(known, CollectionFolder):
            if known.is_current():
                return known
            self._look_again()
        listed = self.listing().get(name, loosely=loosely)
        return listed or self._unlisted(name, loosely)

    def is_current(self) -> bool:
        """Return whether the archive or the folder that it shows is still there."""
        if not self._follows:
            return True
        if not all(file.seems_current() for file in self.collection.files):
            return False
        if self._check_interval.has_passed:
            before_slow_work()
            if not self.collection.is_there():
                return False
            self._check_interval.restart()
        return True

    def time_ns(self, inherited_ns: int) -> int:
        return self.collection.mtime_ns or inherited_ns

    def warnings(self) -> Sequence[Problem]:
        return [file.problem() for _, file in self.collection.skipped()]

    def lone_image(self) -> FoundFolder | None:
        """Return the image that an earlier release showed in place of this whole archive."""
        if self.collection.is_archive:
            for release in reversed(Release):
                read = [image for image in self.collection.images() if image.since <= release]
                if len(read) == 1:
                    return self._folder_showing(read[0])
        return None

    def notices(self, prefix: str = "") -> Iterator[Problem]:
        """Yield what a file manager will not tell: damage, and names that may change.

        It looks no deeper than a listing of this folder does.
        """
        listing = self.listing()
        yield from (warning for warning in self.warnings() if warning.is_damage)
        for unread in self.collection.contents().unread:
            yield remark(f"{one_line(unread.error)}; it is tried again when it is next needed")
        yield from (notice.prefixed(printable(prefix)) for notice in self._names.clashes())
        for name, folder in listing:
            if isinstance(folder, FoundFolder):
                yield from folder.skipped_beside()
            elif isinstance(folder, CollectionFolder) and folder.collection.is_scanned:
                with suppress(SourceError):  # it is reported when that folder is entered
                    yield from folder.notices(f"{prefix}{name}/")

    def _look_again(self) -> None:
        self._interval.cut_short()
        self.collection.interval.cut_short()

    def _update(self) -> None:
        contents = self.collection.contents()
        items: dict[str, _Item] = {
            name + "/" * is_folder: item for name, item, is_folder in contents.entries
        }
        items |= {file.file_name: file for file in contents.unread}
        are_shown = [_is_read_by(item, LATEST) for item in items.values()]
        if not self._state or self._state[0] is not contents or self._state[1] != are_shown:
            self._rebuild(items)
            self._state = contents, are_shown
        for _, child in self._children.values():
            if isinstance(child, FoundFolder):
                child.follow_lenders()

    def _rebuild(self, items: dict[str, _Item]) -> None:
        children = {}
        for file, item in items.items():
            identity = item if isinstance(item, Skipped) else item.identity
            known = self._children.get(file)
            children[file] = (
                known if known and known[0] == identity else (identity, self._folder(item))
            )
        self._children = children
        old_names = self._names.shown
        names = self._names.assign(
            [Child(file, sets.title_of(i), partial(_is_read_by, i)) for file, i in items.items()],
            reserved=self._lone_names(),
            unread={file for file, item in items.items() if isinstance(item, Skipped)},
        )
        for file, name in names.items():
            # A mount finds a file by the path where it first met it, so a moved folder is new.
            if old_names.get(file, name) != name:
                children[file] = children[file][0], self._folder(items[file])
        self._shown = Listing((name, children[file][1]) for file, name in names.items())

    def _folder(self, item: _Item) -> Folder:
        if isinstance(item, Skipped):
            return UnreadFolder(item.error)
        if isinstance(item, Collection):
            return CollectionFolder(item, self._folder_of, self._follows)
        return self._folder_of(item)

    def _unlisted(self, name: str, loosely: bool) -> Node | None:
        """Return what an earlier release showed under a name that is no longer listed."""
        if self._shown.get(name, loosely=True):
            return None
        if file := self._names.file_once_called(name, loosely=loosely):
            return self._children[file][1]
        image = self.lone_image()
        return image.child(name, loosely=loosely) if image else None

    def _lone_names(self) -> Iterator[str]:
        if image := self.lone_image():
            yield from image.listing().names

    def _folder_showing(self, image: FoundImage) -> FoundFolder | None:
        for _, child in self._children.values():
            if isinstance(child, FoundFolder) and child.found is image:
                return child
            if isinstance(child, CollectionFolder):
                child.listing()
                if found := child._folder_showing(image):
                    return found
        return None


def _is_read_by(item: _Item, release: Release) -> bool:
    """Return whether a release shows an image for it. An unread file may hold anything."""
    if isinstance(item, FoundImage):
        return item.since <= release
    return isinstance(item, Skipped) or item.has_images(release)
