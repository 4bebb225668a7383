"""One run of `extract`: writes each distinct file once, and links its repeats."""

import os
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import closing
from typing import NamedTuple
from weakref import WeakKeyDictionary

from romfs.errors import Damage, SourceError, WriteError
from romfs.extract import writing
from romfs.extract.selection import Batch, Selection
from romfs.extract.space import check_space
from romfs.extract.workers import run_all
from romfs.library import Library
from romfs.tree import File
from romfs.tree.paths import Parts

WRITTEN, LINKED, UNCHANGED, SKIPPED = "written", "linked", "already there", "skipped"


class _Outcome(NamedTuple):
    action: str
    complaints: Sequence[str] = ()
    written_bytes: int = 0


class Extraction:
    """`report` is given an item and its damage, or why it was skipped; `progress` two counts."""

    def __init__(
        self,
        library: Library,
        destination: str,
        report: Callable[[str, str], None],
        progress: Callable[[int, int], None],
        *,
        force: bool = False,
        links: bool = True,
    ) -> None:
        self.actions: Counter[str] = Counter()
        self.written_bytes = 0
        self._library = library
        self._destination = destination
        self._report = report
        self._progress = progress
        self._force = force
        self._links = links
        # Weak, so that the images of a large collection can be let go one by one.
        self._first_paths: WeakKeyDictionary[File, str] = WeakKeyDictionary()

    def run(self, patterns: Sequence[str]) -> None:
        selection = Selection(self._library.root, patterns, self._library.path)
        expected_files = selection.count_files()
        try:
            check_space(selection, self._destination, links=self._links)
            for parts, warnings in selection.warnings_around():
                self._tell(parts, _damage(warnings))
            for batch in selection.batches():
                self._write_batch(batch, expected_files)
        except OSError as error:
            message = f"{error.filename or self._destination}: cannot write: {error.strerror}"
            kept = "\nthe files written so far are whole; run it again to go on"
            raise WriteError(message + (kept if self.actions else "")) from None

    def _write_batch(self, batch: Batch, expected_files: int) -> None:
        folder = os.path.join(self._destination, *batch.parts)
        os.makedirs(folder, exist_ok=True)
        present = writing.names_in(folder)
        self._tell(batch.parts, _damage(batch.warnings))

        def place(index: int) -> _Outcome:
            name, file = batch.files[index]
            path = f"{folder}{os.sep}{name}"
            exists = name.casefold() in present and os.path.lexists(path)
            try:
                return self._place(file, path, exists, batch.mtime_ns)
            except SourceError as error:
                return _Outcome(SKIPPED, [str(error)])

        outcomes = run_all(place, len(batch.files), may_fork=self._library.can_be_forked)
        with closing(outcomes):
            for (name, file), outcome in zip(batch.files, outcomes, strict=True):
                if outcome.complaints:
                    self._tell((*batch.parts, name), outcome.complaints)
                if outcome.action != SKIPPED:
                    self._first_paths.setdefault(file, f"{folder}{os.sep}{name}")
                self.actions[outcome.action] += 1
                self.written_bytes += outcome.written_bytes
                self._progress(self.actions.total(), expected_files)

    def _place(self, file: File, path: str, exists: bool, mtime_ns: int) -> _Outcome:
        """May run in a worker process, so it changes nothing but the destination."""
        first = self._first_paths.get(file)
        if exists and (_same_file(first, path) or writing.holds(path, file)):
            action = UNCHANGED
        elif exists and _same_file(self._library.path, path):
            return _Outcome(SKIPPED, ["skipped: the source itself is there"])
        elif exists and os.path.isdir(path):
            return _Outcome(SKIPPED, ["skipped: a folder is there"])
        elif exists and not self._force:
            return _Outcome(SKIPPED, ["skipped: a different file is there; --force replaces it"])
        elif first and self._links and writing.link(first, path, replace=exists):
            action = LINKED
        else:
            writing.write(file, path, mtime_ns)
            action = WRITTEN
        damage = () if first else _damage(file.warnings())
        return _Outcome(action, damage, file.size if action == WRITTEN else 0)

    def _tell(self, parts: Parts, complaints: Sequence[str]) -> None:
        for complaint in complaints:
            self._report("/".join(parts) or ".", complaint)


def _damage(warnings: Sequence[str]) -> list[str]:
    return [warning for warning in warnings if isinstance(warning, Damage)]


def _same_file(first: str | None, second: str) -> bool:
    try:
        return first is not None and os.path.samefile(first, second)
    except OSError:
        return False
