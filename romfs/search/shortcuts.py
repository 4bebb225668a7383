"""An item under the name that it has in the Views folder."""

from __future__ import annotations

import zlib
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

from romfs.errors import MissingPathError
from romfs.layout import ImageFolder
from romfs.search.contents import Contents
from romfs.tree import Folder, Listing, Node
from romfs.tree.names import folded, host_name
from romfs.tree.paths import Parts, find, find_folder

# The rest of a name's 255 bytes are left for the item and its place in the image.
_LONGEST_TITLE_BYTES = 110


class Shortcut(NamedTuple):
    """A name in the Views folder, and the file or folder that it stands for."""

    name: str
    image: Parts
    folder: ImageFolder  # the image's
    image_key: Hashable  # as it was when the shortcut was made
    path: Parts  # inside the image
    is_folder: bool

    def is_current(self, root: Folder) -> bool:
        """Return whether its image is still in the library, unchanged."""
        try:
            return find(root, self.image).key == self.image_key
        except MissingPathError:
            return False

    def node(self) -> Node:
        return _ItemFolder(self) if self.is_folder else find(self.folder, self.path)


class _ItemFolder(Folder):
    """Stands for an item's folder, and opens the image only when it is entered."""

    def __init__(self, shortcut: Shortcut) -> None:
        self._shortcut = shortcut
        self.key = shortcut.image_key, shortcut.path
        self.mtime_ns = shortcut.folder.mtime_ns

    def listing(self) -> Listing:
        return self._real().listing()

    def child(self, name: str, *, loosely: bool = False) -> Node | None:
        return self._real().child(name, loosely=loosely)

    def _real(self) -> Folder:
        return find_folder(self._shortcut.folder, self._shortcut.path)


def image_title(names: Sequence[str]) -> str:
    """Return what a shortcut calls an image: the names of its folders and its own."""
    title = ", ".join(map(host_name, names)).encode()
    if len(title) > _LONGEST_TITLE_BYTES:
        title = b"%08x " % zlib.crc32(title) + title[9 - _LONGEST_TITLE_BYTES :]
    return title.decode(errors="ignore")


def shortcuts_to(
    image: Parts, folder: ImageFolder, title: str, contents: Contents, row: int
) -> list[Shortcut]:
    """Return the shortcut to an item's folder or WAV, or else one to each of its files."""
    group, leaf, path = contents.groups[row], contents.address(row)[-1], contents.path(row)
    stem = _stem(title, contents, row)
    if group.suffix != ".json":
        return [Shortcut(stem + group.suffix, image, folder, folder.key, path, not group.suffix)]
    return [
        Shortcut(stem + name[len(leaf) :], image, folder, folder.key, (*group.folder, name), False)
        for name in find_folder(folder, group.folder).listing().names
        if name.rpartition(".")[0] == leaf or (name.startswith(f"{leaf} ") and name[-4:] == ".wav")
    ]


def shortcuts_named(
    name: str, image: Parts, folder: ImageFolder, title: str, contents: Contents
) -> Iterator[Shortcut]:
    """Yield the shortcut into an image that has a name, in any letter case, if there is one."""
    wanted = folded(name)
    for row in range(len(contents)):
        label = contents.labels[row]
        might_be = label.lower() in wanted or not label.isalnum()
        if might_be and wanted.startswith(folded(_stem(title, contents, row))):
            shortcuts = shortcuts_to(image, folder, title, contents, row)
            yield from (shortcut for shortcut in shortcuts if folded(shortcut.name) == wanted)


def _stem(title: str, contents: Contents, row: int) -> str:
    """Return a name such as `Warm Pad (Pads, Patches 0001)`, which sorts by the sound's name."""
    *folders, leaf = contents.address(row)
    label, _, name = leaf.partition(" ")
    place = f"{', '.join(folders)} {label}".strip()
    return f"{host_name(name or label)} ({title}, {place})"
