"""Finding items by name or category, from the images' directories alone."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeAlias

from romfs.errors import Damage, SourceError
from romfs.layout import ImageFolder
from romfs.layout.places import Place, places
from romfs.model import Document, Item
from romfs.tree import Folder
from romfs.tree.paths import Parts

KINDS = (
    *("sample", "stereo", "multisample", "partial", "patch", "rhythm_set", "performance"),
    *("volume", "motion", "pattern", "system", "setup", "song", "subtune", "sequence", "disk"),
)

# Is given a folder, and something there that could not be searched.
Report: TypeAlias = Callable[[Parts, str], None]


def searched_text(item: Item) -> str:
    return f"{item.name or item.untitled}\n{item.category}".casefold()


class Query:
    """Each word must occur in the name or the category, in any letter case."""

    def __init__(self, words: Iterable[str], kinds: Sequence[str] = ()) -> None:
        self.words = [part for word in words for part in word.casefold().split()]
        self.kinds = frozenset(kinds)

    def matches(self, kind: str, text: str) -> bool:
        """`text` is the item's `searched_text`."""
        for word in self.words:
            if word not in text:
                return False
        return not self.kinds or kind in self.kinds


def image_folders(
    folder: Folder, report: Report, parts: Parts = ()
) -> Iterator[tuple[Parts, ImageFolder]]:
    """In tree order, and unopened."""
    try:
        for warning in folder.warnings():
            if isinstance(warning, Damage):
                report(parts, warning)
        if isinstance(folder, ImageFolder):
            yield parts, folder
            return
        children = list(folder.listing())
    except SourceError as error:
        report(parts, str(error))
        return
    for name, child in children:
        if isinstance(child, Folder):
            yield from image_folders(child, report, (*parts, name))


def find(root: Folder, query: Query, report: Report) -> Iterator[tuple[Parts, Place]]:
    """Each match once, with its first path in the tree."""
    for parts, folder in image_folders(root, report):
        try:
            tree = folder.tree()
            if tree.image.format is None:
                report(parts, "; ".join(tree.image.warnings()))
            for place in places(tree, parts):
                if query.matches(place.item.kind, searched_text(place.item)):
                    yield place.path(), place
        except SourceError as error:
            report(parts, str(error))


def summary(path: Parts, item: Item) -> Document:
    return {"path": "/".join(path), "kind": item.kind, **item.link(), "category": item.category}
