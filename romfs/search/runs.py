"""Walks an image's items in the order of the tree, many at a time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from romfs.errors import PassingError, SourceError
from romfs.layout import ImageTree
from romfs.layout.places import Place, places_in, section_folders
from romfs.model import Item, Section
from romfs.model.item import ImageItem
from romfs.problems import Problem, damage
from romfs.tree.paths import Parts


class Run(NamedTuple):
    """Items that follow one another in one folder. It is never empty."""

    tree: ImageTree  # that of the innermost image
    folder: Parts  # inside the outermost image
    section: Section
    items: Sequence[Item]
    copies: Sequence[int]  # for each item, as in `Place`
    owners: tuple[Item, ...]  # the volumes, songs and disks that the folder is in

    def place(self, item: Item, copy: int) -> Place:
        return Place(self.tree, self.folder, item, copy)


def runs_of(tree: ImageTree, problems: list[Problem]) -> Iterator[Run]:
    """Yield every item of an image once. What cannot be read is added to `problems`."""
    return _runs(tree, tree.image.sections, (), (), problems)


def _runs(
    tree: ImageTree,
    sections: Sequence[Section],
    top: Parts,
    owners: tuple[Item, ...],
    problems: list[Problem],
) -> Iterator[Run]:
    for folder, section in section_folders(sections, top):
        try:
            items = section.items()
            copies = [1] * len(items)
            if len({item.label for item in items}) < len(items):
                copies = [place.copy for place in places_in(tree, folder, section)]
        except PassingError:
            raise
        except SourceError as error:
            problems.append(damage(error))
            continue
        start = 0
        for stop, item in enumerate(items if items and items[0].is_composite else (), 1):
            place = Place(tree, folder, item, copies[stop - 1])
            if below := _runs_in(place, owners, problems):
                yield Run(tree, folder, section, items[start:stop], copies[start:stop], owners)
                yield from below
                start = stop
        if start < len(items):
            yield Run(tree, folder, section, items[start:], copies[start:], owners)


def _runs_in(place: Place, owners: tuple[Item, ...], problems: list[Problem]) -> Sequence[Run]:
    """Return the runs of the items that belong to one item alone."""
    item = place.item
    try:
        inner = place.inner_tree() if isinstance(item, ImageItem) else None
        own = inner.image.sections if inner else item.sections()
        if own:
            return list(_runs(inner or place.tree, own, place.path(), (*owners, item), problems))
    except PassingError:
        raise
    except SourceError as error:
        problems.append(damage(error))
    return ()
