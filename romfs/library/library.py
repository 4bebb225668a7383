"""An opened source and everything it holds on to."""

from __future__ import annotations

import os
from collections.abc import Iterator
from functools import cache, partial

from romfs.errors import SourceError, UnrecognisedError
from romfs.formats.base import Context
from romfs.library import host, sets
from romfs.library.folders import CollectionFolder, SingleImage, is_packed
from romfs.library.found import Candidate, Collection, FoundImage
from romfs.library.naming import stem
from romfs.library.notices import notices_of
from romfs.library.open_images import OpenImages
from romfs.library.scanner import Scanner, collection_of, is_notable
from romfs.media.cache import BlockCache
from romfs.media.descriptors import FilePool
from romfs.media.spool import Spool
from romfs.options import Options
from romfs.outputs import check_options
from romfs.problems import Problem
from romfs.tree import Folder


class Library:
    """`root` is the tree of an image, an archive or a folder. Opening starts no thread."""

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
            self.root: Folder = (
                CollectionFolder(found, self._images, context)
                if isinstance(found, Collection)
                else SingleImage(found, context)
            )
        except BaseException:
            self.close()
            raise

    @property
    def can_be_forked(self) -> bool:
        """Whether two processes may read it at once. They could not share the temporary file."""
        return not self._spool.has_file

    def can_share(self, image: Folder) -> bool:
        """The same, of one of its images."""
        return not is_packed(image) and (self.can_be_forked or not self._borrows)

    def notices(self) -> Iterator[Problem]:
        """What the top of a mount lacks or has renamed, and so for each folder met on the way."""
        if isinstance(self.root, CollectionFolder):
            return notices_of(self.root.collection)
        return (warning for warning in self.root.warnings() if warning.is_damage)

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
        notable = next(filter(is_notable, collection.skipped()), None)
        raise UnrecognisedError(f"{message}\n{notable}" if notable else message)

    def _in_file(self, mount_point: str | None) -> FoundImage | Collection:
        folder, name = os.path.split(self.path)

        @cache
        def neighbours() -> list[Candidate]:
            return host.files_in(folder, self._pool, mount_point)

        scanner = Scanner(neighbours, self._spool)
        start = partial(host.open_file, self.path, self._pool)
        found = scanner.identify(Candidate(name, self.path, 0, start))
        if type(found) is UnrecognisedError:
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
