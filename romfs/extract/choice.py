"""What the user's paths and patterns choose of a library, one image at a time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from romfs.errors import MissingPathError, SourceError
from romfs.extract.flat import FlatNames
from romfs.extract.selection import Chosen, Selection, chosen_of
from romfs.layout import ImageFolder
from romfs.library import Library
from romfs.library.walk import Report, Visit, Walk
from romfs.problems import Problem, damage
from romfs.tree import Folder
from romfs.tree.paths import Parts, glob

if TYPE_CHECKING:
    from romfs.search.views import Views


class Choice:
    """Some patterns and paths. Making it raises MissingPathError if one matches nothing."""

    def __init__(
        self,
        library: Library,
        report: Report,
        patterns: Sequence[Parts],
        listed_paths: Iterable[Parts] = (),
        *,
        flat: bool = False,
        views: Views | None = None,
    ) -> None:
        """Choose by patterns and by paths. With neither, everything is chosen.

        `listed_paths` may be many thousands, so each that exists is looked up, and not matched.
        """
        self._library = library
        self._report = report
        self._flat = flat
        self._patterns: list[Parts] = []
        # For each image: where each of some paths inside it goes.
        self._paths: dict[Parts, list[tuple[Parts, Parts]]] = {}
        self._views = views
        patterns = [*patterns, *(path for path in listed_paths if not self._add_listed(path))]
        for pattern in patterns if patterns or self._paths else [library.inside]:
            self._add_pattern(pattern)

    def selections(self, report: Report = lambda _: None) -> Iterator[Selection]:
        """Yield what is chosen of each image. A packed disk is verified first."""
        flat_names = FlatNames() if self._flat else None
        for visit, image in self._images(report):
            try:
                paths = [
                    ((*visit.parts, *path), path)
                    for pattern in visit.patterns
                    for path, _ in glob(image, pattern)
                ]
                chosen: Sequence[Chosen]
                chosen = chosen_of(image, [*paths, *self._paths.get(visit.parts, ())])
                if flat_names:
                    chosen = flat_names.flattened(visit.parts, chosen)
                yield Selection(visit, image, chosen)
            except SourceError as error:
                report(damage(error).at(visit.parts))

    def _images(self, report: Report) -> Iterator[tuple[Visit, ImageFolder]]:
        walk, left = Walk(report, verify=True), dict.fromkeys(self._paths)
        for visit, image in (
            walk.images(self._library.root, self._patterns) if self._patterns else ()
        ):
            left.pop(visit.parts, None)
            yield visit, image
        for parts in left:
            for visit, image in walk.images(self._library.root, [parts]):
                yield visit._replace(patterns=()), image

    def _add_pattern(self, pattern: Parts) -> None:
        met: list[Problem] = []
        matches = Walk(met.append, verify=True).matches(self._library.root, pattern)
        is_found = not pattern or next(matches, None) is not None
        if is_found:
            self._patterns.append(pattern)
        if self._views and (pattern or not self._flat):
            in_views = pattern or ("*",)
            is_found = is_found or next(self._views.matches(in_views), None) is not None
            for place, path in self._views.origins(in_views):
                self._add_path(path, place)
        if not is_found:
            for problem in met:
                self._report(problem)
            raise MissingPathError(self._nothing_matches(pattern))

    def _add_listed(self, path: Parts) -> bool:
        """Add a path as `find` prints it. Return False if it is not inside an image."""
        if path and path[-1].endswith(".wav") and self._library.options.audio_format == "flac":
            as_flac = (*path[:-1], path[-1].removesuffix(".wav") + ".flac")
            if self._add_path(as_flac, as_flac):
                return True
        return self._add_path(path, path)

    def _add_path(self, path: Parts, place: Parts) -> bool:
        """Add a path that is to go to `place`. Return False if it is not inside an image."""
        node, image_depth = self._library.root, None
        try:
            for depth, name in enumerate(path):
                if image_depth is None and isinstance(node, ImageFolder):
                    image_depth = depth
                child = node.child(name)
                if child is None or (depth + 1 < len(path) and not isinstance(child, Folder)):
                    return False
                node = child if isinstance(child, Folder) else node
        except SourceError:
            return False
        if image_depth is not None:
            self._paths.setdefault(path[:image_depth], []).append((place, path[image_depth:]))
        return image_depth is not None

    def _nothing_matches(self, pattern: Parts) -> str:
        from romfs.search.hints import hint_for

        hint = hint_for(pattern, self._library)
        remedy = f"\n{hint}" if hint else "; `romfs ls` shows the tree"
        return f"{self._library.path}: nothing matches {'/'.join(pattern)}{remedy}"
