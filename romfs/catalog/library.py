"""An opened source and everything it holds on to."""

from __future__ import annotations

import os
from functools import cache, partial
from typing import Literal

from romfs.catalog import sets
from romfs.catalog.folders import GroupFolder, OpenImages, SingleImage
from romfs.catalog.host import Host, open_file
from romfs.catalog.model import Candidate, Find, Group
from romfs.catalog.naming import stem
from romfs.catalog.survey import Survey, group_of, is_notable
from romfs.errors import SourceError, UnrecognisedError
from romfs.formats.base import Context
from romfs.media.cache import BlockCache
from romfs.media.files import FilePool
from romfs.media.spool import Spool
from romfs.tree import Folder

# Twice an HFE image of a 1.44 MB floppy. Larger files are not searched for a set's other disks.
_LARGEST_FLOPPY_FILE_BYTES = 8 << 20


class Library:
    """`root` is the tree of an image, an archive or a folder. Opening starts no thread."""

    def __init__(
        self,
        path: str,
        *,
        as_stored: bool = False,
        audio_format: Literal["wav", "flac"] = "wav",
        cache_bytes: int | None = None,
        mount_point: str | None = None,
    ) -> None:
        """`mount_point` is never looked into: the process that serves it would wait on itself."""
        self.path = path
        self.cache = BlockCache() if cache_bytes is None else BlockCache(cache_bytes)
        self._pool = FilePool()
        self._spool = Spool()
        context = Context(self.cache, as_stored, audio_format)
        self._images = OpenImages(context)
        try:
            found = (self._in_folder if os.path.isdir(path) else self._in_file)(mount_point)
            self.root: Folder = (
                GroupFolder(found, self._images)
                if isinstance(found, Group)
                else SingleImage(found, context)
            )
        except BaseException:
            self.close()
            raise

    @property
    def can_be_forked(self) -> bool:
        """Whether two processes may read it at once. They could not share the temporary file."""
        return not self._spool.has_file

    def close(self) -> None:
        self._pool.close()
        self._spool.close()
        self._images.clear()
        self.cache.clear()

    def __enter__(self) -> Library:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _in_folder(self, mount_point: str | None) -> Find | Group:
        group = group_of(Host(self.path, self._pool, mount_point).walk(), self._spool)
        if group.has_images():
            return group
        message = f"{self.path}: the folder holds no image that romfs recognises"
        notable = next(filter(is_notable, group.skipped()), None)
        raise UnrecognisedError(f"{message}\n{notable}" if notable else message)

    def _in_file(self, mount_point: str | None) -> Find | Group:
        folder, name = os.path.split(self.path)

        @cache
        def neighbours() -> list[Candidate]:
            host = Host(folder or os.curdir, self._pool, mount_point)
            return host.files(label=os.path.join(folder, ""))

        survey = Survey(neighbours, self._spool)
        start = partial(open_file, self.path, self._pool)
        found = survey.identify(Candidate(name, self.path, 0, start))
        if type(found) is UnrecognisedError:
            # A BIN whose first track is audio can only be read through its sheet.
            for file in neighbours():
                if stem(file.name) == stem(name) and file.name.lower().endswith((".cue", ".mds")):
                    through_sheet = survey.identify(file)
                    found = through_sheet if survey.describes(name) else found
        if isinstance(found, SourceError):
            raise found
        if isinstance(found, Find) and sets.is_loose_disk(found):
            return _with_other_disks(found, survey, [f for f in neighbours() if f.name != name])
        return found


def _with_other_disks(find: Find, survey: Survey, neighbours: list[Candidate]) -> Find:
    loose = [("", find)]  # first, so that it is in the first copy of its set
    for file in neighbours:
        if 0 < file.size <= _LARGEST_FLOPPY_FILE_BYTES:
            other = survey.identify(file)
            if isinstance(other, Find) and sets.is_loose_disk(other):
                loose.append((file.name, other))
    return next(sets.gather(loose))[1]
