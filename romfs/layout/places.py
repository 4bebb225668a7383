"""Where in the tree each item first stands, found without listing any folder."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from romfs.layout import names
from romfs.layout.folders import ImageFolder, ImageTree
from romfs.model import Item, SampleItem, Section
from romfs.model.item import ImageItem
from romfs.tree.names import numbered_copy
from romfs.tree.paths import Parts

Wanted: TypeAlias = Callable[[Item], bool]


class Place(NamedTuple):
    """An item, and the folder of the tree that lists it."""

    tree: ImageTree
    folder: Parts
    item: Item
    copy: int = 1  # a dump may hold one slot several times

    def path(self) -> Parts:
        """Return the path of the item's folder, or of its audio, or else of its JSON."""
        item = self.item
        if isinstance(item, SampleItem):
            name = self.tree.audio(item)[0]
        else:
            name = names.folder_name(item) if item.is_composite else f"{names.stem(item)}.json"
        if self.copy > 1:
            name = numbered_copy(name, self.copy, keep_suffix=not item.is_composite)
        return (*self.folder, name)

    def warnings_path(self) -> Parts:
        """Return the path of the file under which the item's warnings are reported."""
        if self.item.is_composite:
            return (*self.path(), f"{names.stem(self.item)}.json")
        return self.path()

    def inner_tree(self) -> ImageTree | None:
        """Return the tree of an item that is an image of its own, and None for any other."""
        folder = self.tree.folder(self.item)[1] if isinstance(self.item, ImageItem) else None
        return folder.tree() if isinstance(folder, ImageFolder) else None


def section_folders(sections: Sequence[Section], top: Parts) -> Iterator[tuple[Parts, Section]]:
    """Yield each section with the path of its folder, in tree order."""
    for name, banks in names.by_folder(sections).items():
        for section in banks:
            yield (*top, *filter(None, (name, names.bank_folder(section)))), section


def places_in(
    tree: ImageTree, folder: Parts, section: Section, wanted: Wanted | None = None
) -> Iterator[Place]:
    """Yield the place of each wanted item of one section."""
    items = section.items()
    if len({item.label for item in items}) == len(items):
        yield from (Place(tree, folder, item) for item in filter(wanted, items))
        return
    copies: Counter[str] = Counter()
    for item in items:
        copies[stem := names.stem(item).casefold()] += 1
        if wanted is None or wanted(item):
            yield Place(tree, folder, item, copies[stem])


def places(tree: ImageTree, top: Parts = (), wanted: Wanted = lambda item: True) -> Iterator[Place]:
    """Yield each wanted item of an image once, in tree order. `top` is the image's own path."""
    return _below(tree, tree.image.sections, top, wanted)


def _below(
    tree: ImageTree, sections: Sequence[Section], top: Parts, wanted: Wanted
) -> Iterator[Place]:
    for folder, section in section_folders(sections, top):
        if not any(item.is_composite for item in section.items()):
            yield from places_in(tree, folder, section, wanted)
            continue
        for place in places_in(tree, folder, section):
            if wanted(place.item):
                yield place
            if inner := place.inner_tree():
                yield from places(inner, place.path(), wanted)
            elif own := place.item.sections():
                yield from _below(tree, own, place.path(), wanted)
