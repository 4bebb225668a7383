"""The page's lists: search results, the library's branches, and how far reading has got."""

from __future__ import annotations

import time
from collections.abc import Iterator
from functools import lru_cache

from romfs.browse.addresses import locate, parts_of, reach
from romfs.browse.reading import Entry, Reader
from romfs.browse.rows import RowNumbers, Shelf, kind_rank, rows_of
from romfs.find import Query
from romfs.media import activity
from romfs.model import Document
from romfs.tree.paths import Parts

# Items that hold other items, and so are branches too.
_HOLDERS = ("volume", "song", "disk")
_UNFINISHED = ("waiting", "reading")
_FRESH_SECONDS = 1.0


class Catalogue:
    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._table = reader.table
        self._rows_in = lru_cache(maxsize=2)(self._find_rows_in)

    def status(self) -> Document:
        version = self._reader.version  # first, so that no later change is missed
        entries = list(self._reader.top.walk())
        images = [entry for entry in entries if entry.is_image]
        latest = activity.latest
        is_fresh = latest and time.monotonic() - latest.noted_at < _FRESH_SECONDS
        return {
            "version": version,
            "items": len(self._table),
            "images": len(images),
            "images_read": sum(entry.state not in _UNFINISHED for entry in images),
            "reading": any(entry.state in _UNFINISHED for entry in entries),
            "now": next((e.parts[-1] for e in entries if e.parts and e.state == "reading"), ""),
            "activity": latest.verb if latest and is_fresh else "",
            "away": sum(entry.state == "away" for entry in entries),
            "troubled": sum(bool(entry.problems) and entry.state != "away" for entry in entries),
        }

    def search(
        self, scope: Parts, query: Query, category: str, start: int, count: int, chosen: str
    ) -> Document:
        """`chosen` is an address, whose place among the results is wanted."""
        version = self._reader.version
        entry = self._reader.nearest(scope)
        answer: Document = {
            "version": version,
            "state": entry.state,
            "problems": list(entry.problems),
            "total": 0,
            "rows": [],
            "kinds": [],
            "categories": [],
            "position": None,
        }
        if not len(self._table):
            return answer  # without waiting for numpy
        found = self._table.search(self._rows_in(scope, version), query, category)
        if (row := self._row_at(parts_of(chosen))) is not None:
            answer["position"] = next(iter((found.rows == row).nonzero()[0].tolist()), None)
        return answer | {
            "total": len(found.rows),
            "rows": self._table.describe(found.rows[start : start + count].tolist()),
            "kinds": list(found.kinds.items()),
            "categories": list(found.categories.items()),
        }

    def branches(self, parts: Parts) -> list[Document]:
        entry = self._reader.nearest(parts)
        if entry.is_image:
            return list(self._inner_branches(entry, parts))
        children = entry.children.values() if entry.parts == parts else ()
        return [self.branch(child) for child in children]

    def branch(self, entry: Entry) -> Document:
        return {
            "address": "/".join(entry.parts),
            "name": "".join(entry.parts[-1:]),
            "kind": "image" if entry.is_image else "folder",
            "state": entry.state,
            "problems": list(entry.problems),
            "count": sum(len(shelf.rows) for below in entry.walk() for shelf in below.shelves),
            "opens": bool(entry.children or entry.shelves),
        }

    def problems(self, parts: Parts) -> list[Document]:
        """Of a folder and of everything in it."""
        return [
            {"address": "/".join(entry.parts), "text": text, "is_passing": entry.state == "away"}
            for entry in self._reader.nearest(parts).walk()
            for text in entry.problems
        ]

    def _inner_branches(self, entry: Entry, parts: Parts) -> Iterator[Document]:
        below: dict[str, list[Shelf]] = {}
        kinds: dict[str, str] = {}
        for shelf in _shelves_in(entry, parts):
            if shelf.folder != parts:
                below.setdefault(shelf.folder[len(parts)], []).append(shelf)
            elif shelf.kind in _HOLDERS:
                for row in self._table.describe(shelf.rows):
                    name = parts_of(row["address"])[-1]
                    below.setdefault(name, [])
                    kinds[name] = shelf.kind
        for name, shelves in below.items():
            own = (*parts, name)
            yield {
                "address": "/".join(own),
                "name": name,
                "kind": kinds.get(name, "section"),
                "state": "ready",
                "problems": [],
                "count": sum(len(shelf.rows) for shelf in shelves if shelf.folder == own)
                or sum(len(shelf.rows) for shelf in shelves),
                "opens": any(s.folder != own or s.kind in _HOLDERS for s in shelves),
            }

    def _find_rows_in(self, scope: Parts, _version: int) -> RowNumbers:
        entry = self._reader.nearest(scope)
        shelves = sorted(_shelves_in(entry, scope), key=lambda shelf: shelf.rank)
        if shelves or not entry.shelves:
            return rows_of(shelves)
        return self._rows_played_by(entry, scope)

    def _rows_played_by(self, entry: Entry, parts: Parts) -> RowNumbers:
        """A volume may own nothing, and only link to items that the whole image lists."""
        import numpy as np

        spot = locate(self._reader.top.folder, parts)
        played = reach(spot.place.item) if spot.place else set()
        shelves = {(shelf.folder, shelf.kind): shelf for shelf in entry.shelves}
        rows: list[int] = []
        for folder, section in sorted(spot.sections, key=lambda one: kind_rank(one[1].kind)):
            if shelf := shelves.get((folder, section.kind)):
                pairs = zip(shelf.rows, section.items(), strict=False)
                rows += [row for row, item in pairs if item in played]
        return np.array(rows, np.int32)

    def _row_at(self, parts: Parts) -> int | None:
        for shelf in self._reader.nearest(parts).shelves if parts else ():
            if shelf.folder == parts[:-1]:
                row = self._table.row_named(shelf, parts[-1])
                if row is not None:
                    return row
        return None


def _shelves_in(entry: Entry, parts: Parts) -> Iterator[Shelf]:
    for below in entry.walk():
        yield from (shelf for shelf in below.shelves if shelf.folder[: len(parts)] == parts)
