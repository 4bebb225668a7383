"""Finds items by their address, which is their path in the tree without a file's suffix.

The suffix would cost a look at every sample, and an address must come from a directory alone.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from romfs.errors import MissingPathError
from romfs.layout import ImageFolder, ImageTree, names
from romfs.layout.places import Place, places_in, section_folders
from romfs.model import Item, Section
from romfs.tree import Folder
from romfs.tree.names import numbered_copy
from romfs.tree.paths import Parts


def parts_of(address: str) -> Parts:
    """Split an address into names. `..` is a name like any other, and leads nowhere."""
    return tuple(filter(None, address.split("/")))


def leaf(item: Item, copy: int = 1) -> str:
    """Return the last name of an item's address."""
    name = names.folder_name(item)
    return numbered_copy(name, copy, keep_suffix=False) if copy > 1 else name


def address_of(place: Place) -> str:
    """Return the address of the item that stands at a place in the tree."""
    return "/".join((*place.folder, leaf(place.item, place.copy)))


class Location(NamedTuple):
    """The item, or else the folder of the tree, that an address stands for."""

    parts: Parts
    tree: ImageTree | None = None  # None above the images
    image_parts: Parts = ()
    # The sections that can be seen from here, with the folder of each. The nearest are last.
    sections: Sequence[tuple[Parts, Section]] = ()
    place: Place | None = None
    is_inner_image: bool = False  # such as a song on a floppy, which is an item too

    def listed_address(self) -> str | None:
        """Return the address under which a section lists this item, or None if none does."""
        if not self.place:
            return "/".join(self.parts) if self.is_inner_image else None
        if any(folder == self.place.folder for folder, _ in self.sections):
            return "/".join(self.parts)
        address = self.addresses([self.place.item])[self.place.item]
        return None if parts_of(address)[:-1] == self.parts else address

    def addresses(self, items: Iterable[Item]) -> dict[Item, str]:
        """Return the address of each item that this one uses.

        An item that no section lists gets an address below this one's.
        """
        found = {item: "/".join((*self.parts, leaf(item))) for item in items}
        kinds = {item.kind for item in found}
        for folder, section in self.sections:
            if self.tree and section.kind in kinds and not found.keys().isdisjoint(section.items()):
                for place in places_in(self.tree, folder, section):
                    if place.item in found:
                        found[place.item] = address_of(place)
        return found


def locate(root: Folder, parts: Parts) -> Location:
    """Return what an address stands for, or raise MissingPathError.

    It also takes the path of an item's audio or JSON, as `romfs find` prints it.
    """
    folder, depth = root, 0
    while not isinstance(folder, ImageFolder):
        if depth == len(parts):
            return Location(parts)
        child = folder.child(parts[depth])
        if not isinstance(child, Folder):
            raise _missing(parts)
        folder, depth = child, depth + 1
    location = _top(folder.tree(), parts[:depth])
    while len(location.parts) < len(parts):
        location = _step(location, parts)
    return location


def reach(item: Item) -> set[Item]:
    """Return every item that an item plays, however far down."""
    found: set[Item] = set()
    pending = [item]
    while pending:
        last = pending.pop()
        fresh = {*last.children(), *last.samples()} - found
        found |= fresh
        pending += fresh
    return found


def _top(tree: ImageTree, parts: Parts) -> Location:
    return Location(parts, tree, parts, list(section_folders(tree.image.sections, parts)))


def _step(location: Location, wanted: Parts) -> Location:
    """Go down one name from a location, towards `wanted`."""
    assert location.tree
    parts = wanted[: len(location.parts) + 1]
    if any(folder[: len(parts)] == parts for folder, _ in location.sections):
        return location._replace(parts=parts, place=None, is_inner_image=False)
    name = parts[-1]
    for place in _candidates(location):
        # The name is costly to make, and most can be told apart by their number.
        if place.item.label.isalnum() and not name.startswith(place.item.label):
            continue
        own = leaf(place.item, place.copy)
        if name == own or (name.startswith(names.stem(place.item)) and name == place.path()[-1]):
            parts = (*location.parts, own)
            if inner := place.inner_tree():
                return _top(inner, parts)._replace(is_inner_image=True)
            sections = [*location.sections, *section_folders(place.item.sections(), parts)]
            return location._replace(parts=parts, sections=sections, place=place)
    raise _missing(wanted)


def _candidates(location: Location) -> Iterator[Place]:
    """Yield the items that can stand directly below a location."""
    assert location.tree
    for folder, section in location.sections:
        if folder == location.parts:
            yield from places_in(location.tree, folder, section)
    if location.place:
        item = location.place.item
        for used in (*item.samples(), *item.children()):
            yield Place(location.tree, location.parts, used)


def _missing(parts: Parts) -> MissingPathError:
    return MissingPathError(f"{'/'.join(parts)}: the library has no such item")
