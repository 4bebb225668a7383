"""What the page calls things: an item's path in the tree, less a file's suffix.

The suffix would cost a look at every sample, and an address must come from a directory alone.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from romfs.errors import MissingPathError
from romfs.layout import ImageFolder, ImageTree, names
from romfs.layout.places import Place, places_in, section_folders
from romfs.library.folders import UnreadFolder
from romfs.model import Item, Section
from romfs.tree import Folder
from romfs.tree.names import numbered_copy
from romfs.tree.paths import Parts


def parts_of(address: str) -> Parts:
    """Each part is only ever compared with names in the tree, so `..` is a name like any other."""
    return tuple(filter(None, address.split("/")))


def leaf(item: Item, copy: int = 1) -> str:
    name = names.folder_name(item)
    return numbered_copy(name, copy, keep_suffix=False) if copy > 1 else name


def address_of(place: Place) -> str:
    return "/".join((*place.folder, leaf(place.item, place.copy)))


class Spot(NamedTuple):
    """What an address stands for: an item, or else a folder of the tree."""

    parts: Parts
    tree: ImageTree | None = None  # None above the images
    image_parts: Parts = ()
    # The sections that can be seen from here, with the folder of each. The nearest are last.
    sections: Sequence[tuple[Parts, Section]] = ()
    place: Place | None = None

    def addresses(self, items: Iterable[Item]) -> dict[Item, str]:
        """Of items that this one uses. One that no section lists is found through this one."""
        found = {item: "/".join((*self.parts, leaf(item))) for item in items}
        kinds = {item.kind for item in found}
        for folder, section in self.sections:
            if self.tree and section.kind in kinds and not found.keys().isdisjoint(section.items()):
                for place in places_in(self.tree, folder, section):
                    if place.item in found:
                        found[place.item] = address_of(place)
        return found


def locate(root: Folder, parts: Parts) -> Spot:
    """Also takes the path of an item's audio or JSON, as `romfs find` prints it."""
    folder, depth = root, 0
    while not isinstance(folder, ImageFolder):
        if isinstance(folder, UnreadFolder):
            folder = folder.folder
            continue
        if depth == len(parts):
            return Spot(parts)
        child = folder.listing().get(parts[depth])
        if not isinstance(child, Folder):
            raise _missing(parts)
        folder, depth = child, depth + 1
    spot = _top(folder.tree(), parts[:depth])
    while len(spot.parts) < len(parts):
        spot = _step(spot, parts)
    return spot


def reach(item: Item) -> set[Item]:
    """Everything that an item plays, however far down."""
    found: set[Item] = set()
    pending = [item]
    while pending:
        last = pending.pop()
        fresh = {*last.children(), *last.samples()} - found
        found |= fresh
        pending += fresh
    return found


def _top(tree: ImageTree, parts: Parts) -> Spot:
    return Spot(parts, tree, parts, list(section_folders(tree.image.sections, parts)))


def _step(spot: Spot, wanted: Parts) -> Spot:
    assert spot.tree
    parts = wanted[: len(spot.parts) + 1]
    if any(folder[: len(parts)] == parts for folder, _ in spot.sections):
        return spot._replace(parts=parts, place=None)
    name = parts[-1]
    for place in _candidates(spot):
        # The name is costly to make, and most can be told apart by their number.
        if place.item.label.isalnum() and not name.startswith(place.item.label):
            continue
        own = leaf(place.item, place.copy)
        if name == own or (name.startswith(names.stem(place.item)) and name == place.path()[-1]):
            parts = (*spot.parts, own)
            if inner := place.inner_tree():
                return _top(inner, parts)
            sections = [*spot.sections, *section_folders(place.item.sections(), parts)]
            return spot._replace(parts=parts, sections=sections, place=place)
    raise _missing(wanted)


def _candidates(spot: Spot) -> Iterator[Place]:
    assert spot.tree
    for folder, section in spot.sections:
        if folder == spot.parts:
            yield from places_in(spot.tree, folder, section)
    if spot.place:
        item = spot.place.item
        for used in (*item.samples(), *item.children()):
            yield Place(spot.tree, spot.parts, used)


def _missing(parts: Parts) -> MissingPathError:
    return MissingPathError(f"{'/'.join(parts)}: the library has no such item")
