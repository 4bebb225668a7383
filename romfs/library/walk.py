"""The one walk over a library's images that every command uses, so that none hides a loss."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from fnmatch import fnmatchcase
from typing import NamedTuple, TypeAlias

from romfs.errors import SourceError
from romfs.layout import INFO_NAME, ImageFolder
from romfs.library.folders import CollectionFolder, UnreadFolder
from romfs.library.found import Skipped
from romfs.library.images import FoundFolder
from romfs.media import activity
from romfs.problems import Problem, damage
from romfs.tree import Folder, Node
from romfs.tree.names import host_name
from romfs.tree.paths import Parts, glob

# Is given each problem that a walk meets, with its place.
Report: TypeAlias = Callable[[Problem], None]

EVERYTHING: Sequence[Parts] = ((),)


class Visit(NamedTuple):
    """An image or a collection, and what is left of each pattern there; () is all of it."""

    parts: Parts
    folder: Folder
    patterns: Sequence[Parts]
    mtime_ns: int


class Walk:
    """Visits images, and reports each skipped file and unreadable folder that might have matched.

    A folder that matches stands for all that is below it, unless the walk is `shallow`.
    With `verify`, each packed disk is unpacked to its end before it is used.
    """

    def __init__(self, report: Report, *, shallow: bool = False, verify: bool = False) -> None:
        self._report = report
        self._shallow = shallow
        self._verify = verify

    def images(
        self, root: Folder, patterns: Sequence[Parts] = EVERYTHING
    ) -> Iterator[tuple[Visit, ImageFolder]]:
        """Yield each image that the patterns can match in, without opening it."""
        for visit in self._from(Visit((), root, patterns, 0)):
            if isinstance(visit.folder, ImageFolder):
                yield visit, visit.folder

    def matches(self, root: Folder, pattern: Parts) -> Iterator[tuple[Parts, Node]]:
        """Yield each path and node that a pattern matches. A fault spoils only its own image."""
        for visit in self._from(Visit((), root, [pattern], 0)):
            try:
                if isinstance(visit.folder, ImageFolder):
                    yield from self._matches_in(visit, visit.folder)
                elif () in _unfolded(visit.patterns):
                    yield visit.parts, visit.folder
            except SourceError as error:
                self._report(damage(error).at(visit.parts))

    def entries(self, folder: Folder, parts: Parts) -> Iterator[tuple[str, Node]]:
        """Yield what a folder shows, after reporting what it lacks."""
        try:
            listing = folder.listing()
            self._report_skipped(folder, parts, EVERYTHING)
            if isinstance(folder, ImageFolder):
                self._report_image(folder, parts, in_full=False)
        except SourceError as error:
            self._report(damage(error).at(parts))
            return
        yield from listing

    def _report_image(self, folder: ImageFolder, parts: Parts, *, in_full: bool) -> None:
        """Report an image's warnings: all of them, or those that take little reading."""
        image = folder.tree().image
        for warning in image.warnings() if in_full or not image.format else image.quick_warnings():
            self._report(warning.at((*parts, INFO_NAME)))

    def _matches_in(self, visit: Visit, folder: ImageFolder) -> Iterator[tuple[Parts, Node]]:
        matched: set[Parts] = set()
        for pattern in visit.patterns:
            for parts, node in glob(folder, pattern):
                if parts not in matched:
                    matched.add(parts)
                    yield (*visit.parts, *parts), node
        if matched != {()}:  # a match of the image's own folder need not open it
            self._report_image(folder, visit.parts, in_full=not matched)

    def _from(self, visit: Visit) -> Iterator[Visit]:
        parts, folder, patterns, mtime_ns = visit
        is_entered = not self._shallow or any(patterns)
        below: list[Visit] = []
        try:
            if is_entered:
                activity.note("reading", "/".join(parts))
                if isinstance(folder, UnreadFolder):
                    folder.listing()
                self._report_skipped(folder, parts, patterns)
            if self._verify and isinstance(folder, FoundFolder):
                folder.verify()
            mtime_ns = folder.time_ns(mtime_ns)
            if is_entered and isinstance(folder, CollectionFolder):
                listing = folder.listing()
                exact = {part for part, *_ in filter(None, patterns) if listing.get(part)}
                for name, child in listing:
                    if isinstance(child, Folder) and (left := self._past(name, patterns, exact)):
                        below.append(Visit((*parts, name), child, left, mtime_ns))
                below += _unlisted(Visit(parts, folder, patterns, mtime_ns), folder)
        except SourceError as error:
            self._report(damage(error).at(parts))
            return
        yield Visit(parts, folder, patterns, mtime_ns)
        for next_visit in below:
            yield from self._from(next_visit)

    def _report_skipped(self, folder: Folder, parts: Parts, patterns: Sequence[Parts]) -> None:
        files: Sequence[Skipped] = ()
        if isinstance(folder, FoundFolder):
            # The readme in an image's own archive is worth a remark only in a full check.
            files = [file for file in folder.found.skipped if self._verify or file.may_hold_sounds]
        elif isinstance(folder, CollectionFolder):
            skipped = folder.collection.skipped()
            files = [file for path, file in skipped if self._might_enter(path, patterns)]
        for file in files:
            for verified in file.verify() if self._verify and file.verify else [file]:
                self._report(verified.problem().at(parts))

    def _might_enter(self, path: Parts, patterns: Sequence[Parts]) -> bool:
        for name in path:
            patterns = self._past(host_name(name), patterns, set())
            if () in patterns:  # it would have been a match, or have made its folder one
                return True
        return bool(patterns)

    def _past(self, name: str, patterns: Sequence[Parts], exact: set[str]) -> list[Parts]:
        """Return what is left of the patterns inside a folder. A name in `exact` is no glob."""
        left = []
        for pattern in _unfolded(patterns):
            if not pattern:
                left += [] if self._shallow else [pattern]
            elif pattern[0] == "**":
                left.append(pattern)
            elif pattern[0] == name or (pattern[0] not in exact and fnmatchcase(name, pattern[0])):
                left.append(pattern[1:])
        return list(dict.fromkeys(left))


def _unlisted(visit: Visit, folder: CollectionFolder) -> Iterator[Visit]:
    """Yield the visits for patterns that begin with a path which only an earlier release listed."""
    listing = folder.listing()
    for pattern in filter(None, visit.patterns):
        first = pattern[0]
        if any(fnmatchcase(name, first) or name == first for name in listing.names):
            continue
        child, image = folder.child(first), folder.lone_image()
        if isinstance(child, FoundFolder | CollectionFolder):
            yield Visit((*visit.parts, first), child, [pattern[1:]], visit.mtime_ns)
        elif image:
            yield visit._replace(folder=image, patterns=[pattern])


def _unfolded(patterns: Sequence[Parts]) -> Iterator[Parts]:
    """Yield each pattern, also without a `**` at its start, which may stand for no folder."""
    for pattern in patterns:
        yield pattern
        if pattern[:1] == ("**",):
            yield from _unfolded([pattern[1:]])
