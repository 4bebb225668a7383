"""The Views folder, which shows a library's sounds by family and by star."""

from __future__ import annotations

import threading
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import partial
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
from romfs.search.vocabulary import OTHER_FAMILY, vocabulary
from romfs.settings import Settings
from romfs.tree import Entries, Folder, Listing, Node
from romfs.tree.names import folded
from romfs.tree.paths import Parts, glob

NAME = "Views"


class _Sorted(NamedTuple):
    """An image's playable items, by family."""

    image_key: Hashable
    families: dict[str, list[Shortcut]]


class Views:
    """The Views folder of one library. It follows the library and the stars as they change.

    A name tells which item it stands for. So every folder of shortcuts answers to the name of any
    item, listed there or not, and a path that a DAW project remembers keeps working.
    """

    def __init__(self, library: Library, report: Report | None = None) -> None:
        self._library = library
        self._index = Index(library)
        self._report = report
        self._lock = threading.Lock()
        self._sorted: dict[Parts, _Sorted] = {}
        self._problems: Sequence[Problem] = ()
        self._known: dict[str, Shortcut] = {}  # by folded name
        self._families = {
            family: _ShortcutsFolder(self, family, partial(self._of_family, family))
            for family in (*vocabulary().families, OTHER_FAMILY)
        }
        by_instrument = _FamiliesFolder(self)
        starred = _ShortcutsFolder(self, "Starred", self._starred)
        self._folder = _ViewFolder(
            NAME, lambda: [("By instrument", by_instrument), ("Starred", starred)]
        )
        self.root: Folder = _Top(library, self._folder)

    def matches(self, pattern: Parts) -> Iterator[tuple[Parts, Node]]:
        """Yield what a pattern matches in the Views folder, with paths from the library's top."""
        matches = glob(Folder(self.entries), pattern)
        return ((parts, node) for parts, node in matches if parts)

    def entries(self) -> Entries:
        """Return the Views folder under its name, which gives way to an image's."""
        return [(_Top.name_beside(self._library.root), self._folder)]

    def origins(self, pattern: Parts) -> Iterator[tuple[Parts, Parts]]:
        """Yield the path in Views and the real path of each item or file that a pattern chooses."""
        for parts, node in self.matches(pattern):
            yield from self._origins(parts, node)

    def _origins(self, parts: Parts, node: Node) -> Iterator[tuple[Parts, Parts]]:
        if isinstance(node, _ViewFolder):
            for name, child in node.listing():
                yield from self._origins((*parts, name), child)
            return
        depth = 2 if parts[1] == "Starred" else 3
        if shortcut := self._shortcut(parts[depth]):
            yield parts, (*shortcut.image, *shortcut.path, *parts[depth + 1 :])

    def _shortcut(self, name: str) -> Shortcut | None:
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

    def _of_family(self, family: str) -> list[Shortcut]:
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

    def _starred(self) -> list[Shortcut]:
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
        self._problems = problems
        for problem in problems if self._report else ():
            self._report(problem)  # type: ignore[misc]


class _ViewFolder(Folder):
    """A folder that is built anew whenever it is listed."""

    is_live = True

    def __init__(self, name: str, build: Callable[[], Entries]) -> None:
        super().__init__(build)
        self.key = NAME, name

    def listing(self) -> Listing:
        return Listing(self._build())


class _FamiliesFolder(_ViewFolder):
    """Lists the families that have any sounds, and answers to all."""

    def __init__(self, views: Views) -> None:
        super().__init__("By instrument", self._entries)
        self._views = views
        self._all = Listing(views._families.items())

    def child(self, name: str, *, loosely: bool = False) -> Node | None:
        return self._all.get(name, loosely=loosely)

    def warnings(self) -> Sequence[Problem]:
        return self._views._problems

    def _entries(self) -> Entries:
        present = {family for image in self._views._sorted_images() for family in image.families}
        return [(family, folder) for family, folder in self._all if family in present]


class _ShortcutsFolder(_ViewFolder):
    """Lists some items by name, and answers to the name of any."""

    def __init__(self, views: Views, name: str, shortcuts: Callable[[], list[Shortcut]]) -> None:
        super().__init__(name, self._entries)
        self._views = views
        self._shortcuts = shortcuts

    def child(self, name: str, *, loosely: bool = False) -> Node | None:
        shortcut = self._views._shortcut(name)
        return shortcut.node() if shortcut and (loosely or shortcut.name == name) else None

    def warnings(self) -> Sequence[Problem]:
        return self._views._problems

    def _entries(self) -> Entries:
        shortcuts = sorted(self._shortcuts(), key=lambda shortcut: shortcut.name.casefold())
        return [(shortcut.name, shortcut.node()) for shortcut in shortcuts]


class _Top(Folder):
    """The top of a library, with the Views folder after all that is there."""

    is_live = True

    def __init__(self, library: Library, views: Folder) -> None:
        self._library = library
        self._views = views

    @staticmethod
    def name_beside(root: Folder) -> str:
        """Return the first of `Views`, `Views (2)` and so on that no image or folder has."""
        name, copy = NAME, 1
        while root.child(name, loosely=True):
            copy += 1
            name = f"{NAME} ({copy})"
        return name

    def listing(self) -> Listing:
        root = self._library.root
        return Listing([*root.listing(), (self.name_beside(root), self._views)])

    def child(self, name: str, *, loosely: bool = False) -> Node | None:
        root = self._library.root
        if (own := root.child(name, loosely=loosely)) is not None:
            return own
        return Listing([(self.name_beside(root), self._views)]).get(name, loosely=loosely)

    def time_ns(self, inherited_ns: int) -> int:
        return self._library.root.time_ns(inherited_ns)

    def warnings(self) -> Sequence[Problem]:
        return self._library.root.warnings()
