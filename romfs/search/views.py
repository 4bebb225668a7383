"""The Views folder, which shows a library's sounds by family and by star."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from romfs.library import Library
from romfs.library.walk import Report
from romfs.problems import Problem
from romfs.search.shortcuts import Shortcut
from romfs.search.view_items import ViewItems
from romfs.search.vocabulary import OTHER_FAMILY, vocabulary
from romfs.tree import Entries, Folder, Listing, Node
from romfs.tree.paths import Parts, glob

NAME = "Views"


class Views:
    """The Views folder of one library. It follows the library and the stars as they change.

    A name tells which item it stands for. So every folder of shortcuts answers to the name of any
    item, listed there or not, and a path that a DAW project remembers keeps working.
    """

    def __init__(self, library: Library, report: Report = lambda _: None) -> None:
        self._library = library
        self._items = ViewItems(library, report)
        by_instrument = _FamiliesFolder(self._items)
        starred = _ShortcutsFolder(self._items, "Starred", self._items.starred)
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
        if shortcut := self._items.named(parts[depth]):
            yield parts, (*shortcut.image, *shortcut.path, *parts[depth + 1 :])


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

    def __init__(self, items: ViewItems) -> None:
        super().__init__("By instrument", self._entries)
        self._items = items
        self._all = Listing(
            (family, _ShortcutsFolder(items, family, partial(items.of_family, family)))
            for family in (*vocabulary().families, OTHER_FAMILY)
        )

    def child(self, name: str, *, loosely: bool = False) -> Node | None:
        return self._all.get(name, loosely=loosely)

    def warnings(self) -> Sequence[Problem]:
        return self._items.problems

    def _entries(self) -> Entries:
        present = self._items.families()
        return [(family, folder) for family, folder in self._all if family in present]


class _ShortcutsFolder(_ViewFolder):
    """Lists some items by name, and answers to the name of any."""

    def __init__(
        self, items: ViewItems, name: str, shortcuts: Callable[[], list[Shortcut]]
    ) -> None:
        super().__init__(name, self._entries)
        self._items = items
        self._shortcuts = shortcuts

    def child(self, name: str, *, loosely: bool = False) -> Node | None:
        shortcut = self._items.named(name)
        return shortcut.node() if shortcut and (loosely or shortcut.name == name) else None

    def warnings(self) -> Sequence[Problem]:
        return self._items.problems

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
