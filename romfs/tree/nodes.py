"""The nodes of the tree. A node has no name of its own, so it can stand in many folders."""

from __future__ import annotations

import threading
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import TypeAlias

from romfs.media.source import CachedBytes, Source
from romfs.media.waiting import before_slow_work, holding
from romfs.problems import Problem
from romfs.tree.names import folded, numbered_copy

_ROUGH_RENDERED_BYTES = 32 << 10


class File(Source):
    """A file of the tree. The same object in several folders is one file when extracted."""

    # Equal for the same file after its image has been closed and opened again, so that it stays
    # one inode in a mount. A file that stands in only one folder needs none.
    key: Hashable = None
    # Whether its size takes no more than a moment to find, even when it is not known yet.
    is_quick = False

    def warnings(self) -> Sequence[Problem]:
        """Return what is wrong with this file's contents."""
        return ()

    @property
    def known_size(self) -> int | None:
        """Return the exact size, or None if finding it means reading or rendering."""
        return self.size

    @property
    def rough_size(self) -> int:
        """Return a size for planning, where the exact one would be costly to find."""
        return self.size


class RenderedFile(CachedBytes, File):
    """A file that is made whole when it is first needed. Most are text."""

    @property
    def known_size(self) -> int | None:
        return self._size

    @property
    def rough_size(self) -> int:
        return _ROUGH_RENDERED_BYTES


class Listing:
    """A folder's children in a fixed order, under names that differ on every system."""

    __slots__ = ("_positions", "names", "nodes")

    def __init__(self, entries: Entries) -> None:
        pairs = list(entries)
        self.names = [name for name, _ in pairs]
        self.nodes = [node for _, node in pairs]
        fold = str.lower if "".join(self.names).isascii() else folded  # the same, but quicker
        self._positions = dict(zip(map(fold, self.names), range(len(pairs)), strict=True))
        if len(self._positions) < len(pairs):
            self._number_clashes()

    def _number_clashes(self) -> None:
        self._positions.clear()
        copies: dict[str, int] = {}
        for position, (wanted, node) in enumerate(self):
            name = wanted
            while self._positions.setdefault(folded(name), position) != position:
                copy = copies[folded(wanted)] = copies.get(folded(wanted), 1) + 1
                name = numbered_copy(wanted, copy, keep_suffix=isinstance(node, File))
            self.names[position] = name

    def __len__(self) -> int:
        return len(self.names)

    def __iter__(self) -> Iterator[tuple[str, Node]]:
        return zip(self.names, self.nodes, strict=True)

    def position(self, name: str, *, loosely: bool = False) -> int | None:
        """Return a child's position. `loosely` accepts any letter case and any Unicode form."""
        position = self._positions.get(folded(name))
        return position if position is None or loosely or self.names[position] == name else None

    def get(self, name: str, *, loosely: bool = False) -> Node | None:
        position = self.position(name, loosely=loosely)
        return None if position is None else self.nodes[position]


class Folder:
    """A folder that is built when it is first listed.

    Unless it `is_live`, it must list the same entries in the same order for as long as its `key`
    stays the same, however often it is built.
    """

    # None stands for the time of the folder above.
    mtime_ns: int | None = None
    # Whether children may come and go. A mount then tells one from its successor by their keys.
    is_live = False
    key: Hashable = None
    # Whether building it takes no more than a moment.
    is_quick = False

    def __init__(self, build: Callable[[], Entries]) -> None:
        self._build = build
        self._listing: Listing | None = None
        self._lock = threading.Lock()

    def listing(self) -> Listing:
        if self._listing is None:
            if not self.is_quick:
                before_slow_work()
            with holding(self._lock):
                if self._listing is None:
                    self._listing = Listing(self._build())
        return self._listing

    def child(self, name: str, *, loosely: bool = False) -> Node | None:
        """Return the node that answers to a name, or None."""
        return self.listing().get(name, loosely=loosely)

    def time_ns(self, inherited_ns: int) -> int:
        return inherited_ns if self.mtime_ns is None else self.mtime_ns

    def warnings(self) -> Sequence[Problem]:
        """Return what is wrong with the folder itself, such as files that are left out of it."""
        return ()


Node: TypeAlias = File | Folder
Entries: TypeAlias = Iterable[tuple[str, Node]]
