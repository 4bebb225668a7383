"""An opened source and everything it holds on to."""

from __future__ import annotations

import os
from collections.abc import Iterator
from functools import cache, partial

from romfs.errors import SourceError, UnrecognisedError, UnsupportedError
from romfs.formats.base import Context
from romfs.library import host, sets
from romfs.library.collection import Collection
from romfs.library.folders import CollectionFolder
from romfs.library.found import Candidate, FoundImage
from romfs.library.images import FoundFolder
from romfs.library.naming import stem
from romfs.library.open_images import OpenImages
from romfs.library.scanner import Scanner, collection_of
from romfs.media.cache import BlockCache
from romfs.media.descriptors import FilePool
from romfs.media.spool import Spool
from romfs.options import Options
from romfs.outputs import check_options
from romfs.problems import Problem
from romfs.tree import Folder


class Library:
    """An open image, archive or folder, whose tree is `root`. Opening starts no thread."""

    def __init__(
        self,
        path: str,
        options: Options = Options(),
        *,
        cache_bytes: int | None = None,
        mount_point: str | None = None,
    ) -> None:
        """`mount_point` is never looked into: the process that serves it would wait on itself."""
        check_options(options)
        self.path = path
        self.cache = BlockCache() if cache_bytes is None else BlockCache(cache_bytes)
        self._pool = FilePool()
        self._spool = Spool()
        context = Context(self.cache, options)
        self._images = OpenImages(self.cache)
        self._borrows = bool(options.waves)
        try:
            if options.waves:
                from romfs.library.lending import lender_of

                lender = lender_of(context, self._pool, self._spool, mount_point)
                context = context._replace(lender=lender)
            found = (self._in_folder if os.path.isdir(path) else self._in_file)(mount_point)
            folder_of = partial(FoundFolder, images=self._images, context=context)
            if isinstance(found, Collection):
                self.root: Folder = CollectionFolder(found, folder_of)
            else:
                self.root = image = folder_of(found)
                if image.tree() and image.failure:  # a source that is one image must open
                    raise image.failure
        except BaseException:
            self.close()
            raise

    def can_share(self, image: Folder) -> bool:
        """Return whether forked workers can read this image. They cannot share the spool."""
        is_packed = isinstance(image, FoundFolder) and image.is_packed
        return not is_packed and not (self._borrows and self._spool.has_file)

    def notices(self) -> Iterator[Problem]:
        """Yield what the top of a mount lacks or has renamed."""
        if isinstance(self.root, CollectionFolder):
            return self.root.notices()
        return iter(self.root.warnings())

    def close(self) -> None:
        self._pool.close()
        self._spool.close()
        self._images.clear()
        self.cache.clear()

    def __enter__(self) -> Library:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _in_folder(self, mount_point: str | None) -> FoundImage | Collection:
        collection = collection_of(host.walk(self.path, self._pool, mount_point), self._spool)
        if collection.has_images():
            return collection
        message = f"{self.path}: the folder holds no image that romfs recognises"
        notable = next(
            (file.error for _, file in collection.skipped() if file.may_hold_sounds), None
        )
        raise UnrecognisedError(f"{message}\n{notable}" if notable else message)

    def _in_file(self, mount_point: str | None) -> FoundImage | Collection:
        folder, name = os.path.split(self.path)

        @cache
        def neighbours() -> list[Candidate]:
            return host.files_in(folder, self._pool, mount_point)

        scanner = Scanner(neighbours, self._spool)
        start = partial(host.open_file, self.path, self._pool)
        found = scanner.identify(Candidate(name, self.path, 0, start))
        if isinstance(found, UnrecognisedError) and not isinstance(found, UnsupportedError):
            # A BIN whose first track is audio can only be read through its sheet.
            for file in neighbours():
                if stem(file.name) == stem(name) and file.name.lower().endswith((".cue", ".mds")):
                    through_sheet = scanner.identify(file)
                    found = through_sheet if scanner.describes(name) else found
        if isinstance(found, SourceError):
            raise found
        if isinstance(found, FoundImage) and sets.is_loose_disk(found):
            others = [file for file in neighbours() if file.name != name]
            return sets.with_other_parts(found, scanner.identify, others)
        return found
