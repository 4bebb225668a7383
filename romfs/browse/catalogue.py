"""The page's lists: search results, the library's branches, and how far reading has got."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING

from romfs.browse.addresses import parts_of
from romfs.browse.question import Question
from romfs.browse.reading import Entry, Reader
from romfs.lazy import lazy
from romfs.library import Library
from romfs.media import activity
from romfs.model import Document
from romfs.search.contents import Contents
from romfs.search.details import COMPARED
from romfs.search.index import Index
from romfs.search.rows import numbers_in
from romfs.tree.paths import Parts

if TYPE_CHECKING:
    from romfs.browse.results import Results

__all__ = ["Catalogue", "Question"]

# Items that hold other items, and so are branches too.
_HOLDERS = ("volume", "song", "disk")
_UNFINISHED = ("waiting", "reading")
_FRESH_SECONDS = 1.0


class Catalogue:
    """Answers the page's questions about a library from what its `reader` has read so far."""

    def __init__(self, library: Library) -> None:
        self._index = Index(library)
        self.reader = Reader(library, self._index, lambda: self._results.prepare())

    def check_for_changes(self) -> None:
        """Look at the library's folders again, in the background. Call it while a person looks."""
        self.reader.check_for_changes()

    def status(self) -> Document:
        """Return how far reading has got. It touches no disk."""
        version = self.reader.version  # first, so that no later change is missed
        entries = list(self.reader.top.walk())
        images = [entry for entry in entries if entry.is_image]
        latest = activity.latest
        is_fresh = latest and time.monotonic() - latest.noted_at < _FRESH_SECONDS
        return {
            "version": version,
            "items": sum(len(entry.contents or ()) for entry in images),
            "images": len(images),
            "images_read": sum(entry.state not in _UNFINISHED for entry in images),
            "reading": any(entry.state in _UNFINISHED for entry in entries),
            "comparing": any(entry.is_uncompared for entry in images),
            "compared": COMPARED,
            "now": next((e.parts[-1] for e in entries if e.parts and e.state == "reading"), ""),
            "activity": latest.verb if latest and is_fresh else "",
            "away": sum(entry.state == "away" for entry in entries),
            "troubled": sum(bool(entry.problems) and entry.state != "away" for entry in entries),
        }

    def search(self, question: Question, start: int, count: int, chosen: str) -> Document:
        """Return a page of results, the best first, and the place of the address `chosen`."""
        entry = self.reader.nearest(question.at)
        answer: Document = {
            "version": self.reader.version,
            "state": entry.state,
            "problems": list(entry.problems),
        }
        if not any(below.contents for below in entry.walk()):  # so do not wait for numpy
            return answer | {"total": 0, "rows": [], "kinds": [], "families": [], "position": None}
        self.reader.may_compare.clear()
        try:
            return answer | self._results.page(question, start, count, chosen)
        finally:
            self.reader.may_compare.set()

    def row(self, address: str) -> Document | None:
        """Return the row of one item, with its copies in the whole library."""
        parts = parts_of(address)
        return self._results.row(parts) if self.reader.nearest(parts).contents else None

    def branches(self, parts: Parts) -> list[Document]:
        """Return what the tree at the page's side shows below an address."""
        entry = self.reader.nearest(parts)
        if contents := entry.contents:
            return list(_inner_branches(entry, contents, parts[len(entry.parts) :]))
        children = entry.children.values() if entry.parts == parts else ()
        return [self.branch(child) for child in children]

    def branch(self, entry: Entry) -> Document:
        return {
            "address": "/".join(entry.parts),
            "name": "".join(entry.parts[-1:]),
            "kind": "image" if entry.is_image else "folder",
            "state": entry.state,
            "problems": list(entry.problems),
            "count": sum(len(below.contents or ()) for below in entry.walk()),
            "opens": bool(entry.children or entry.contents),
            "revision": entry.revision,
        }

    def problems(self, parts: Parts) -> list[Document]:
        """Return the problems of a folder and of everything in it."""
        return [
            {"address": "/".join(entry.parts), "text": text, "is_passing": entry.state == "away"}
            for entry in self.reader.nearest(parts).walk()
            for text in entry.problems
        ]

    @lazy
    def _results(self) -> Results:
        from romfs.browse.results import Results

        return Results(self.reader, self._index)


def _inner_branches(entry: Entry, contents: Contents, inner: Parts) -> Iterator[Document]:
    """Yield the sections, banks, volumes and songs in one folder of an image."""
    groups, depth = contents.groups, len(inner)
    kinds: dict[str, str] = {}
    own_counts: Counter[str] = Counter()
    all_counts: Counter[str] = Counter()
    opens = set()
    for row in numbers_in(groups.where(lambda one: one.folder == inner and one.kind in _HOLDERS)):
        kinds[contents.address(row)[-1]] = groups[row].kind
    for code, count in Counter(groups.codes).items():
        folder, kind = groups.values[code][:2]
        if len(folder) > depth and folder[:depth] == inner:
            all_counts[folder[depth]] += count
            own_counts[folder[depth]] += count * (len(folder) == depth + 1)
            if len(folder) > depth + 1 or kind in _HOLDERS:
                opens.add(folder[depth])
    for name in (*(name for name in all_counts if name not in kinds), *kinds):
        yield {
            "address": "/".join((*entry.parts, *inner, name)),
            "name": name,
            "kind": kinds.get(name, "section"),
            "state": "ready",
            "problems": [],
            "count": own_counts[name] or all_counts[name],
            "opens": name in opens,
            "revision": entry.revision,
        }
