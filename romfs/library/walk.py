"""The one walk over a library's images that every command uses, so that none hides a loss."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from fnmatch import fnmatchcase
from typing import NamedTuple, TypeAlias

from romfs.errors import SourceError
from romfs.layout import INFO_NAME, ImageFolder
from romfs.library.folders import (
    CollectionFolder,
    FoundFolder,
    UnreadFolder,
    as_warnings,
    is_packed,
)
from romfs.library.skipped import is_notable, looked_into
from romfs.media import activity
from romfs.problems import Problem, damage
from romfs.tree import Folder, Node
from romfs.tree.names import host_name
from romfs.tree.paths import Parts, glob

# Is given each problem that a walk meets, with its place.
Report: TypeAlias = Callable[[Problem], None]

EVERYTHING: Sequence[Parts] = ((),)


class Stop(NamedTuple):
    """An image or a collection, and what is left of each pattern there; () is all of it."""

    parts: Parts
    folder: Folder
    patterns: Sequence[Parts]
    mtime_ns: int


class Walk:
    """Reports each skipped file and unreadable folder that the patterns might have matched in.

    A folder that matches stands for all that is below it, unless the walk is `shallow`.
    A `thorough` one also unpacks what it must to identify the files that a listing passed over.
    """

    def __init__(self, report: Report, *, shallow: bool = False, thorough: bool = False) -> None:
        self._report = report
        self._shallow = shallow
        self._thorough = thorough

    def images(
        self, root: Folder, patterns: Sequence[Parts] = EVERYTHING
    ) -> Iterator[tuple[Stop, ImageFolder]]:
        """In tree order, and unopened."""
        for stop in self._from(Stop((), root, patterns, 0)):
            if isinstance(stop.folder, ImageFolder):
                yield stop, stop.folder

    def matches(self, root: Folder, pattern: Parts) -> Iterator[tuple[Parts, Node]]:
        """As `glob`, but a fault spoils only its own image."""
        for stop in self._from(Stop((), root, [pattern], 0)):
            try:
                if isinstance(stop.folder, ImageFolder):
                    yield from self._matches_in(stop, stop.folder)
                elif () in _unfolded(stop.patterns):
                    yield stop.parts, stop.folder
            except SourceError as error:
                self._report(damage(error).at(stop.parts))

    def entries(self, folder: Folder, parts: Parts) -> Iterator[tuple[str, Node]]:
        """What a folder shows, after a report of what it lacks."""
        try:
            folder = folder.folder if isinstance(folder, UnreadFolder) else folder
            listing = folder.listing()
            for warning in as_warnings(self._skipped(folder, EVERYTHING)):
                self._report(warning.at(parts))
            if isinstance(folder, ImageFolder) and folder.tree().image.format is None:
                self._report_image(folder, parts)
        except SourceError as error:
            self._report(damage(error).at(parts))
            return
        yield from listing

    def _report_image(self, folder: ImageFolder, parts: Parts) -> None:
        for warning in folder.tree().image.warnings():
            self._report(warning.at((*parts, INFO_NAME)))

    def _matches_in(self, stop: Stop, folder: ImageFolder) -> Iterator[tuple[Parts, Node]]:
        matched: set[Parts] = set()
        for pattern in stop.patterns:
            for parts, node in glob(folder, pattern):
                if parts not in matched:
                    matched.add(parts)
                    yield (*stop.parts, *parts), node
        # A packed image tells of its damage only once all of it is unpacked.
        if not matched and (folder.tree().image.format is None or not is_packed(folder)):
            self._report_image(folder, stop.parts)

    def _from(self, stop: Stop) -> Iterator[Stop]:
        parts, folder, patterns, mtime_ns = stop
        is_entered = not self._shallow or any(patterns)
        below: list[Stop] = []
        try:
            if is_entered:
                activity.note("reading", "/".join(parts))
                folder = folder.folder if isinstance(folder, UnreadFolder) else folder
                for warning in as_warnings(self._skipped(folder, patterns)):
                    self._report(warning.at(parts))
            mtime_ns = folder.time_ns(mtime_ns)
            if is_entered and isinstance(folder, CollectionFolder):
                listing = folder.listing()
                exact = {part for part, *_ in filter(None, patterns) if listing.get(part)}
                for name, child in listing:
                    if isinstance(child, Folder) and (left := self._past(name, patterns, exact)):
                        below.append(Stop((*parts, name), child, left, mtime_ns))
        except SourceError as error:
            self._report(damage(error).at(parts))
            return
        yield Stop(parts, folder, patterns, mtime_ns)
        for next_stop in below:
            yield from self._from(next_stop)

    def _skipped(self, folder: Folder, patterns: Sequence[Parts]) -> list[SourceError]:
        errors: Sequence[SourceError] = ()
        if isinstance(folder, FoundFolder):
            # The readme in an image's own archive is worth a remark only in a full check.
            errors = [e for e in folder.found.skipped if self._thorough or is_notable(e)]
        elif isinstance(folder, CollectionFolder):
            places = folder.collection.skipped_places()
            errors = [error for path, error in places if self._might_enter(path, patterns)]
        return list(looked_into(errors) if self._thorough else errors)

    def _might_enter(self, path: Parts, patterns: Sequence[Parts]) -> bool:
        for name in path:
            patterns = self._past(host_name(name), patterns, set())
            if () in patterns:  # it would have been a match, or have made its folder one
                return True
        return bool(patterns)

    def _past(self, name: str, patterns: Sequence[Parts], exact: set[str]) -> list[Parts]:
        """What is left of the patterns inside this folder. A name in `exact` stands for itself."""
        left = []
        for pattern in _unfolded(patterns):
            if not pattern:
                left += [] if self._shallow else [pattern]
            elif pattern[0] == "**":
                left.append(pattern)
            elif pattern[0] == name or (pattern[0] not in exact and fnmatchcase(name, pattern[0])):
                left.append(pattern[1:])
        return list(dict.fromkeys(left))


def _unfolded(patterns: Sequence[Parts]) -> Iterator[Parts]:
    """Each pattern, and also without a `**` at its start, which may stand for no folder at all."""
    for pattern in patterns:
        yield pattern
        if pattern[:1] == ("**",):
            yield from _unfolded([pattern[1:]])
