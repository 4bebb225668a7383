"""Finding items by name or category, from the images' directories alone."""

from collections.abc import Iterable, Iterator, Sequence

from romfs.errors import SourceError
from romfs.layout import INFO_NAME
from romfs.layout.places import Place, places
from romfs.library.walk import Report, Walk
from romfs.model import Document, Item
from romfs.problems import damage
from romfs.tree import Folder
from romfs.tree.paths import Parts

KINDS = (
    *("sample", "stereo", "multisample", "partial", "patch", "rhythm_set", "performance"),
    *("volume", "motion", "pattern", "system", "setup", "song", "subtune", "sequence", "disk"),
)


def searched_text(item: Item) -> str:
    return f"{item.name or item.untitled}\n{item.category}".casefold()


class Query:
    """Each word must occur in the name or the category, in any letter case."""

    def __init__(self, words: Iterable[str], kinds: Sequence[str] = ()) -> None:
        self.words = [part for word in words for part in word.casefold().split()]
        self.kinds = frozenset(kinds)

    def wants(self, item: Item) -> bool:
        if self.kinds and item.kind not in self.kinds:
            return False
        text = searched_text(item)
        for word in self.words:  # noqa: SIM110 (three times as quick, for every item of a library)
            if word not in text:
                return False
        return True


def find(root: Folder, query: Query, report: Report) -> Iterator[tuple[Parts, Place]]:
    """Each match once, with its first path in the tree."""
    for stop, folder in Walk(report).images(root):
        try:
            tree = folder.tree()
            for place in places(tree, stop.parts, query.wants):
                yield place.path(), place
            for warning in tree.image.warnings():
                report(warning.at((*stop.parts, INFO_NAME)))
        except SourceError as error:
            report(damage(error).at(stop.parts))


def summary(path: Parts, item: Item) -> Document:
    return {"path": "/".join(path), "kind": item.kind, **item.link(), "category": item.category}
