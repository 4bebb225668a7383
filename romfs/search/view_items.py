"""Works out which items the Views folder shows, and which item a name there stands for."""

from __future__ import annotations

import threading
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from romfs.errors import SourceError
from romfs.layout import ImageFolder
from romfs.library import Library
from romfs.library.walk import Report, Walk
from romfs.media.waiting import before_slow_work, holding, stop_if_abandoned
from romfs.problems import Problem, damage
from romfs.search.contents import Contents
from romfs.search.index import Index
from romfs.search.shortcuts import Shortcut, image_title, shortcuts_named, shortcuts_to
from romfs.search.vocabulary import OTHER_FAMILY
from romfs.settings import Settings
from romfs.tree.names import folded
from romfs.tree.paths import Parts


class _Sorted(NamedTuple):
    """An image's playable items, by family."""

    image_key: Hashable
    families: dict[str, list[Shortcut]]


class ViewItems:
    """The shortcuts to a library's items. They follow the library and the stars as these change."""

    def __init__(self, library: Library, report: Report) -> None:
        self.problems: Sequence[Problem] = ()  # what the last listing could not read
        self._library = library
        self._index = Index(library)
        self._report = report
        self._lock = threading.Lock()
        self._sorted: dict[Parts, _Sorted] = {}
        self._known: dict[str, Shortcut] = {}  # by folded name

    def named(self, name: str) -> Shortcut | None:
        """Return what a name stands for, reading only the images that it names."""
        known = self._known.get(folded(name))
        if known and known.is_current(self._library.root):
            return known
        if " (" not in name:  # desktops look for their own files in every folder
            return None
        before_slow_work()
        for visit, folder in Walk(lambda _: None).images(self._library.root):
            title = image_title(self._index.names_of(visit.parts))
            if folded(f" ({title}, ") in folded(name):
                contents = self._index.contents(visit.parts, folder)
                for shortcut in shortcuts_named(name, visit.parts, folder, title, contents):
                    self._known[folded(name)] = shortcut
                    return shortcut
        return None

    def families(self) -> set[str]:
        """Return the families that have any sounds."""
        return {family for image in self._sorted_images() for family in image.families}

    def of_family(self, family: str) -> list[Shortcut]:
        images = self._sorted_images()
        return [shortcut for image in images for shortcut in image.families.get(family, ())]

    def _sorted_images(self) -> list[_Sorted]:
        """Return the playable items of every image, reading only the images that are new."""
        before_slow_work()
        problems: list[Problem] = []
        with holding(self._lock):
            present = []
            for visit, folder in Walk(problems.append).images(self._library.root):
                stop_if_abandoned()
                known = self._sorted.get(visit.parts)
                try:
                    if known is None or known.image_key != folder.key:
                        self._sorted[visit.parts] = self._sort(visit.parts, folder, problems)
                    present.append(visit.parts)
                except SourceError as error:
                    problems.append(damage(error).at(visit.parts))
            self._sorted = {image: self._sorted[image] for image in present}
            self._index.keep_only(present)
            self._tell(problems)
            return list(self._sorted.values())

    def _sort(self, image: Parts, folder: ImageFolder, problems: list[Problem]) -> _Sorted:
        contents = self._index.contents(image, folder)
        problems += [problem.at((*image, *problem.place)) for problem in contents.problems]
        rows = [row for row, flag in enumerate(self._index.playable(image, folder).flags) if flag]
        # Samples would drown the instruments, whose folders hold them anyway.
        rows = rows or [
            row for row in range(len(contents)) if contents.groups[row].suffix == ".wav"
        ]
        families: dict[str, list[Shortcut]] = {}
        for row in rows:
            shortcuts = self._shortcuts(image, folder, contents, row)
            for family in contents.families(row) or (OTHER_FAMILY,):
                families.setdefault(family, []).extend(shortcuts)
        return _Sorted(folder.key, families)

    def starred(self) -> list[Shortcut]:
        """Return the starred items that are in the library now."""
        before_slow_work()
        stars = [tuple(star.split("/")) for star in Settings().stars(self._library.source)]
        above_stars = {star[:depth] for star in stars for depth in range(len(star))}
        problems: list[Problem] = []
        shortcuts = []
        for visit, folder in Walk(lambda _: None).images(self._library.root) if stars else ():
            image = visit.parts
            try:
                if image in above_stars:
                    contents = self._index.contents(image, folder)
                    for star in (star for star in stars if star[: len(image)] == image):
                        if (row := contents.row_at(star[len(image) :])) is not None:
                            shortcuts += self._shortcuts(image, folder, contents, row)
            except SourceError as error:
                problems.append(damage(error).at(image))
        self._tell(problems)
        return shortcuts

    def _shortcuts(
        self, image: Parts, folder: ImageFolder, contents: Contents, row: int
    ) -> list[Shortcut]:
        title = image_title(self._index.names_of(image))
        shortcuts = shortcuts_to(image, folder, title, contents, row)
        self._known.update((folded(shortcut.name), shortcut) for shortcut in shortcuts)
        return shortcuts

    def _tell(self, problems: Sequence[Problem]) -> None:
        self.problems = problems
        for problem in problems:
            self._report(problem)
