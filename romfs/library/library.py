"""An opened source and everything it holds on to."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Hashable, Iterator

from romfs.errors import MissingPathError, SourceError, UnrecognisedError
from romfs.formats.base import Context
from romfs.layout import ImageFolder
from romfs.library import host, mounts
from romfs.library.collection import Collection
from romfs.library.file_scan import FileScan
from romfs.library.folder_scan import collection_of
from romfs.library.folders import CollectionFolder, UnreadFolder
from romfs.library.found import FoundImage, detached
from romfs.library.images import FoundFolder
from romfs.library.interval import Interval
from romfs.library.lending import Borrowing, Lenders
from romfs.library.open_images import OpenImages
from romfs.media.cache import BlockCache
from romfs.media.descriptors import FilePool
from romfs.media.spool import Spool
from romfs.media.waiting import before_slow_work, holding
from romfs.options import Options
from romfs.outputs import check_options
from romfs.problems import Problem
from romfs.tree import Folder
from romfs.tree.paths import Parts


class Library:
    """An open image, archive or folder, whose tree is `root`. Opening starts no thread.

    A folder in a romfs mount stands for what that mount shows there. If it lies within an image,
    `root` is that image, and `inside` is the rest of its path.
    """

    def __init__(
        self,
        path: str,
        options: Options = Options(),
        *,
        cache_bytes: int | None = None,
        mount_point: str | None = None,
        follows: bool = False,
    ) -> None:
        """Open a source. With `follows`, its tree changes as the source does.

        `mount_point` is never looked into, as the process that serves it would wait on itself.
        """
        self.path = self.source = path
        self.inside: Parts = ()
        self._above: Parts = ()  # the path of `root` in the source's tree
        if os.path.isdir(path) and (mounted := mounts.mount_around(path)):
            (_, self.source, mount_options), self.inside = mounted
            options = _combined(options, mount_options)
        check_options(options)
        self.options = options
        self.cache = BlockCache() if cache_bytes is None else BlockCache(cache_bytes)
        self._follows = follows
        self._pool = FilePool()
        self._spool = Spool()
        self._images = OpenImages(self.cache)
        self._context = Context(self.cache, options)
        self._lenders = Lenders(self._context, follows=follows)
        self._interval = Interval(follows)
        self._lock = threading.Lock()
        try:
            for waves in dict.fromkeys(options.waves):
                self._lenders.add_path(waves, self._pool, self._spool, mount_point)
            self._look = self._start(mount_point)
            self._found: FoundImage | Collection | None = self._look()
            self._top: Folder = self._folder_of(self._found)
            self._interval.restart()
            self._require_an_image()
            if options.lending:
                self._lenders.add_source(self._look)
            self._descend()
        except BaseException:
            self.close()
            raise

    @property
    def root(self) -> Folder:
        """Return the top folder, which is another object once a source file has been replaced."""
        folder = self._current_top()
        for name in self._above:
            child = folder.child(name)
            gone = SourceError(f"{self.path}: is no longer in {self.source}")
            folder = child if isinstance(child, Folder) else UnreadFolder(gone)
        return folder

    def lenders_identity(self) -> Hashable:
        """Return plain values that change whenever the waves that patches can borrow do."""
        return self._lenders.current().identity

    def can_share(self, image: Folder) -> bool:
        """Return whether forked workers can read this image. They cannot share the spool."""
        if not isinstance(image, FoundFolder):
            return False
        borrows = image.has_borrowed or self.options.waves
        used = [image.found, *(self._lenders.current().images if borrows else ())]
        return not any(claim.payload.packed for found in used for claim in found.claims)

    def notices(self) -> Iterator[Problem]:
        """Yield what the top of a mount lacks or has renamed."""
        root = self.root
        return root.notices() if isinstance(root, CollectionFolder) else iter(root.warnings())

    def close(self) -> None:
        self._pool.close()
        self._spool.close()
        self._images.clear()
        self.cache.clear()

    def __enter__(self) -> Library:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _start(self, mount_point: str | None) -> Callable[[], FoundImage | Collection]:
        """Return the function that tells what the source holds now."""
        if not os.path.isdir(self.source):
            return FileScan(self.source, self._pool, self._spool, mount_point).look
        top = host.HostFolders(self.source, self._pool, mount_point).top()
        collection = collection_of(top, self._spool, follows=self._follows)
        return lambda: collection

    def _folder_of(self, found: FoundImage | Collection) -> Folder:
        if isinstance(found, Collection):
            return CollectionFolder(found, self._image_folder, self._follows)
        return self._image_folder(found)

    def _image_folder(self, found: FoundImage) -> FoundFolder:
        borrowing = Borrowing(self._lenders, found, has_paths=bool(self.options.waves))
        return FoundFolder(found, self._images, self._context, borrowing, self._follows)

    def _require_an_image(self) -> None:
        """Raise SourceError unless the source has something to show."""
        if isinstance(self._top, FoundFolder) and self._top.tree() and self._top.failure:
            raise self._top.failure
        if not isinstance(collection := self._found, Collection):
            return
        contents = collection.contents()
        if contents.unread and not contents.entries:
            raise detached(contents.unread[0].error)
        if not collection.has_images():
            message = f"{self.source}: the folder holds no image that romfs recognises"
            notable = next((f.error for _, f in collection.skipped() if f.may_hold_sounds), None)
            raise UnrecognisedError(f"{message}\n{notable}" if notable else message)

    def _descend(self) -> None:
        """Make `root` the collection or the image that a folder of a mount lies in."""
        while self.inside and not isinstance(folder := self.root, ImageFolder):
            if not isinstance(folder.child(self.inside[0]), Folder):
                raise MissingPathError(f"{self.path}: is not a part of {self.source}; name that")
            self._above, self.inside = (*self._above, self.inside[0]), self.inside[1:]

    def _current_top(self) -> Folder:
        top = self._top
        if not (isinstance(top, FoundFolder | CollectionFolder) and top.is_current()):
            self._interval.cut_short()
        elif not (isinstance(top, FoundFolder) and top.found.is_set):  # a set may gain a disk
            return top
        if self._interval.has_passed:
            before_slow_work()
            with holding(self._lock):
                self._look_again()
                self._interval.restart()
        return self._top

    def _look_again(self) -> None:
        try:
            found = self._look()
        except SourceError as error:
            self._found, self._top = None, UnreadFolder(detached(error))
            return
        if self._found is None or found.identity != self._found.identity:
            self._found, self._top = found, self._folder_of(found)


def _combined(chosen: Options, mounted: Options) -> Options:
    """Return the options of a mount, with whatever the user has chosen in their place."""
    changes = {
        name: value
        for name, value in chosen._asdict().items()
        if value != Options._field_defaults[name]
    }
    return mounted._replace(**changes)._replace(waves=(*chosen.waves, *mounted.waves))
