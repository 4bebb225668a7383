"""Identifies a file that the user has named, with the files beside it that belong to it."""

from __future__ import annotations

import os
from functools import cache, partial

from romfs.errors import PassingError, SourceError, UnrecognisedError, UnsupportedError
from romfs.library import host, sets
from romfs.library.collection import Collection
from romfs.library.found import Candidate, FoundImage
from romfs.library.naming import stem
from romfs.library.scanner import Outcomes, Scanner
from romfs.media import file_types
from romfs.media.descriptors import FilePool
from romfs.media.spool import Spool


class FileScan:
    """Looks at one file, and remembers what it has found for the next look."""

    def __init__(self, path: str, pool: FilePool, spool: Spool, mount_point: str | None) -> None:
        self._label = path
        self._path = os.path.abspath(path)  # a server leaves its working folder
        self._pool = pool
        self._spool = spool
        self._folder = host.HostFolders(os.path.dirname(self._path), pool, mount_point)
        self._outcomes: Outcomes = {}
        self._found: FoundImage | Collection | None = None

    def look(self) -> FoundImage | Collection:
        """Return what the file holds now. Raises SourceError."""
        found = self._found
        is_set = isinstance(found, FoundImage) and found.is_set
        if found is None or is_set or not all(file.is_current() for file in found.files):
            self._found = None
            self._found = found = self._identify()
        return found

    def _identify(self) -> FoundImage | Collection:
        folder, name = os.path.split(self._label)

        @cache
        def neighbours() -> list[Candidate]:
            directory = self._folder.files(os.path.join(folder, ""))
            for file in directory.skipped:
                if isinstance(file.error, PassingError) and stem(file.file_name) != file.file_name:
                    raise file.error
            return [file for file in directory.files if file.name != name]

        scanner = Scanner(neighbours, self._spool, outcomes=self._outcomes)
        itself = Candidate(
            name, self._label, 0, partial(host.open_file, self._path, self._pool, self._label)
        )
        found = scanner.identify(itself)
        if isinstance(found, UnrecognisedError) and not isinstance(found, UnsupportedError):
            # A BIN whose first track is audio can only be read through its sheet.
            scanner = Scanner(lambda: [itself, *neighbours()], self._spool)
            for file in neighbours():
                is_sheet = file_types.suffix(file.name) in file_types.SHEETS
                if is_sheet and stem(file.name) == stem(name):
                    through_sheet = scanner.identify(file)
                    found = through_sheet if scanner.describes(name) else found
        if isinstance(found, SourceError):
            raise found
        if isinstance(found, FoundImage) and sets.is_loose_disk(found):
            return sets.with_other_parts(found, scanner.identify, neighbours())
        return found
