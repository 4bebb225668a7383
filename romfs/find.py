"""Finds the items of a library that match a query, in the order of the tree."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from romfs.library.walk import Report
from romfs.model import Document
from romfs.search.contents import Contents
from romfs.search.index import Index
from romfs.search.matching import Query
from romfs.search.rows import numbers_in
from romfs.tree.paths import Parts

KINDS = (
    *("sample", "stereo", "multisample", "partial", "patch", "rhythm_set", "performance"),
    *("volume", "motion", "pattern", "system", "setup", "song", "subtune", "sequence", "disk"),
)


class Matches(NamedTuple):
    """The items that were found in one image."""

    contents: Contents
    rows: list[int]
    paths: list[str]  # for each row, the first path that its item has in the tree

    def summaries(self) -> Iterator[Document]:
        """Yield the record of each, as `--json` prints it."""
        contents = self.contents
        for row, path in zip(self.rows, self.paths, strict=True):
            yield {
                "path": path,
                "kind": contents.groups[row].kind,
                **contents.link(row),
                "category": contents.meanings[row].category,
                "families": list(contents.families(row)),
            }


def find(
    index: Index, query: Query, kinds: Collection[str], report: Report, inside: Parts = ()
) -> Iterator[Matches]:
    """Yield the matching items of each image in turn. With no `kinds`, any kind will do.

    `inside` limits the search to one folder of a library that is a single image.
    """
    for image, _, contents in index.images(report):
        rows = query.matches(contents.names(index.names_of(image)))
        if rows and kinds:
            rows &= contents.groups.where(lambda group: group.kind in kinds)
        if rows and inside:
            rows &= contents.groups.where(lambda group: group.folder[: len(inside)] == inside)
        if numbers := list(numbers_in(rows)):
            yield Matches(contents, numbers, contents.paths(numbers, image, len(inside)))
