"""Turns directories into collections, and identifies only what has changed on each later look."""

from __future__ import annotations

from romfs.errors import PassingError
from romfs.library.collection import Collection, Contents, Entry
from romfs.library.found import Directory, Skipped
from romfs.library.scanner import Outcomes, Scanner
from romfs.media.limits import Allowance
from romfs.media.spool import Spool
from romfs.tree.names import one_line


def collection_of(
    directory: Directory, spool: Spool, allowance: Allowance | None = None, *, follows: bool = False
) -> Collection:
    """Return a directory as a collection, without looking at its files yet."""
    scan = _FolderScan(directory, spool, allowance, follows)
    collection = Collection(scan.look, directory.mtime_ns, follows=follows)
    if directory.is_there:
        collection.is_there = directory.is_there
    return collection


class _FolderScan:
    """Looks at one directory, and remembers what it has found for the next look."""

    def __init__(
        self, directory: Directory, spool: Spool, allowance: Allowance | None, follows: bool
    ) -> None:
        self._read = directory.read or (lambda: directory)
        self._spool = spool
        self._allowance = allowance
        self._follows = follows
        self._outcomes: Outcomes = {}
        self._below: dict[tuple[str, str], Collection] = {}  # by name and real path
        self._state: object = None
        self._contents = Contents(())

    def look(self) -> Contents:
        directory = self._read()
        subdirectories = {(name, sub.path): sub for name, sub in directory.directories.items()}
        state = (
            [(file.name, file.stamp) for file in directory.files],
            [*subdirectories],
            [str(file.error) for file in directory.skipped],
        )
        if state == self._state and not self._contents.unread:
            return self._contents
        for name in self._outcomes.keys() - {file.name for file in directory.files}:
            del self._outcomes[name]
        scanner = Scanner(lambda: directory.files, self._spool, self._allowance, self._outcomes)
        found = scanner.contents()
        self._below = {
            key: self._below.get(key)
            or collection_of(sub, self._spool, self._allowance, follows=self._follows)
            for key, sub in subdirectories.items()
        }
        folders = [Entry(name, below, is_folder=True) for (name, _), below in self._below.items()]
        skipped, unread = list(found.skipped), list(found.unread)
        for file in reversed(directory.skipped):
            (unread if isinstance(file.error, PassingError) else skipped).insert(0, file)
        self._log_new(unread)
        self._state = state
        self._contents = Contents([*folders, *found.entries], skipped, unread, directory.mtime_ns)
        return self._contents

    def _log_new(self, unread: list[Skipped]) -> None:
        known = {file.file_name for file in self._contents.unread}
        for file in unread:
            if file.file_name not in known:
                from romfs.log import log

                log.warning("%s; it is tried again when it is next needed", one_line(file.error))
