"""One run of `extract`: writes each distinct file once, and links its repeats."""

import errno
import os
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

from romfs.errors import LimitError, SourceError, WriteError
from romfs.extract import writing
from romfs.extract.choice import Choice
from romfs.extract.selection import Selection
from romfs.extract.space import SpaceCheck
from romfs.extract.workers import run_all
from romfs.layout import INFO_NAME
from romfs.layout.names import SAMPLE_INDEX_NAME
from romfs.library import Library
from romfs.library.walk import Report
from romfs.media import activity
from romfs.problems import Problem, damage
from romfs.tree import File
from romfs.tree.paths import Parts

WRITTEN, LINKED, UNCHANGED, SKIPPED = "written", "linked", "already there", "skipped"


class _Target(NamedTuple):
    folder: Parts
    name: str
    path: str
    may_exist: bool


# What was done, any complaints, and the bytes written. Plain, as workers pickle thousands.
_Outcome = tuple[str, Sequence[Problem], int]


class Extraction:
    """Writes a selection. `progress` is given the numbers of files done and expected."""

    def __init__(
        self,
        library: Library,
        destination: str,
        report: Report,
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
        self._expected_files = 0
        self._has_begun = False

    def run(self, choice: Choice) -> None:
        try:
            self._plan(choice)
            for selection in choice.selections(self._report):
                try:
                    self._write(selection)
                except SourceError as error:
                    self._report(damage(error).at(selection.parts))
        except OSError as error:
            if error.errno in (errno.EMFILE, errno.ENFILE, errno.ENOMEM):
                raise  # the destination is not at fault
            message = f"{error.filename or self._destination}: cannot write: {error.strerror}"
            kept = "\nthe files written so far are whole; run it again to go on"
            raise WriteError(message + (kept if self._has_begun else "")) from None

    def _plan(self, choice: Choice) -> None:
        """Count the files, and raise if they would not fit. Faults are reported later, in turn."""
        space = SpaceCheck(self._destination, links=self._links)
        unwritable = set()
        for selection in choice.selections():
            try:
                self._expected_files += selection.count_files(self._library.path)
                space.count(selection)
            except SourceError as error:
                if isinstance(error, LimitError) and not selection.parts:
                    raise
                unwritable.add(selection.parts)
        space.check(each for each in choice.selections() if each.parts not in unwritable)

    def _write(self, selection: Selection) -> None:
        files = selection.count_files(self._library.path)
        for warning in selection.image.tree().image.unpacked_warnings():
            self._report(warning.at((*selection.parts, INFO_NAME)))
        if not selection.has_info:  # a bad checksum may touch any file
            for warning in selection.image.tree().image.warnings():
                self._report(warning.at((*selection.parts, INFO_NAME)))
        # An index takes as long as a thousand other files, so it must not be left to the end.
        jobs = sorted(
            self._prepare(selection).items(), key=lambda job: job[1][0].name != SAMPLE_INDEX_NAME
        )
        done_before = self.actions.total()

        def advance(done: int) -> None:
            self._progress(done_before + files * done // len(jobs), self._expected_files)

        activity.note("writing", "/".join(selection.parts))
        outcomes = run_all(
            lambda index: self._place_all(*jobs[index], selection.mtime_ns),
            len(jobs),
            advance,
            may_fork=self._library.can_share(selection.image),
        )
        for (_, targets), results in zip(jobs, outcomes, strict=True):
            for target, (action, complaints, written_bytes) in zip(targets, results, strict=True):
                for complaint in complaints:
                    self._report(complaint.at((*target.folder, target.name)))
                self.actions[action] += 1
                self.written_bytes += written_bytes

    def _prepare(self, selection: Selection) -> dict[File, list[_Target]]:
        """Make the folders, and return each distinct file with the places where it goes."""
        targets: dict[File, list[_Target]] = {}
        for parts, files in selection.folders():
            folder = os.path.join(self._destination, *parts)
            present = writing.prepare_folder(folder)
            self._has_begun = True
            for name, file in files:
                may_exist = bool(present) and name.casefold() in present
                target = _Target(parts, name, f"{folder}{os.sep}{name}", may_exist)
                targets.setdefault(file, []).append(target)
        return targets

    def _place_all(self, file: File, targets: Sequence[_Target], mtime_ns: int) -> list[_Outcome]:
        """Write a file to each of its places. This may run in a worker, so it keeps no state."""
        first, outcomes = None, []
        for target in targets:
            outcome: _Outcome
            try:
                outcome = self._place(file, target, first, mtime_ns)
            except SourceError as error:
                outcome = SKIPPED, [damage(error)], 0
            if outcome[0] != SKIPPED:
                first = first or target.path
            outcomes.append(outcome)
        return outcomes

    def _place(self, file: File, target: _Target, first: str | None, mtime_ns: int) -> _Outcome:
        path = target.path
        exists = target.may_exist and os.path.lexists(path)
        if exists and (_same_file(first, path) or writing.holds(path, file)):
            action = UNCHANGED
        elif exists and _same_file(self._library.path, path):
            return SKIPPED, [damage("skipped: the source itself is there")], 0
        elif exists and os.path.isdir(path):
            return SKIPPED, [damage("skipped: a folder is there")], 0
        elif exists and not self._force:
            return SKIPPED, [damage("skipped: a different file is there; --force replaces it")], 0
        elif first and self._links and writing.link(first, path, replace=exists):
            action = LINKED
        else:
            writing.write(file, path, mtime_ns)
            action = WRITTEN
        losses = () if first else [w for w in file.warnings() if w.is_damage]
        return action, losses, file.size if action == WRITTEN else 0


def _same_file(first: str | None, second: str) -> bool:
    with suppress(OSError):
        return first is not None and os.path.samefile(first, second)
    return False
