"""The nodes of the tree. A node has no name of its own, so it can stand in many folders."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeAlias

from romfs.media.source import Remade, Source
from romfs.media.waiting import acquire
from romfs.problems import Problem
from romfs.tree.names import folded, numbered_copy

_ROUGH_RENDERED_BYTES = 32 << 10


class File(Source):
    """The same object in several folders is one inode in a mount and one file when extracted."""

    # Set by the mount that first shows this file.
    inode = 0

    def warnings(self) -> Sequence[Problem]:
        """What `romfs check` reports for this file."""
        return ()

    @property
    def known_size(self) -> int | None:
        """The exact size if it is at hand. None if finding it means reading or rendering."""
        return self.size

    @property
    def rough_size(self) -> int:
        """For planning, where the exact size would be costly to find."""
        return self.size


class RenderedFile(Remade, File):
    """A file that is made whole: text, mostly."""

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
        """`loosely` takes a name in any letter case and any Unicode form."""
        position = self._positions.get(folded(name))
        return position if position is None or loosely or self.names[position] == name else None

    def get(self, name: str) -> Node | None:
        position = self.position(name)
        return None if position is None else self.nodes[position]


class Folder:
    """Built when first listed. `build` must give the same entries in the same order every time."""

    # None: the time of the folder above.
    mtime_ns: int | None = None

    def __init__(self, build: Callable[[], Entries]) -> None:
        self._build = build
        self._listing: Listing | None = None
        self._lock = threading.Lock()

    def listing(self) -> Listing:
        if self._listing is None:
            acquire(self._lock)
            try:
                if self._listing is None:
                    self._listing = Listing(self._build())
            finally:
                self._lock.release()
        return self._listing

    def time_ns(self, inherited_ns: int) -> int:
        return inherited_ns if self.mtime_ns is None else self.mtime_ns

    def warnings(self) -> Sequence[Problem]:
        """What `romfs check` reports for the folder itself, such as files left out of it."""
        return ()


Node: TypeAlias = File | Folder
Entries: TypeAlias = Iterable[tuple[str, Node]]
