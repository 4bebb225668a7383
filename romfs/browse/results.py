"""Answers the page's searches from a table of all that has been read."""

from __future__ import annotations

import threading
import time
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from romfs.browse.addresses import locate, parts_of, reach
from romfs.browse.question import Question
from romfs.browse.reading import Reader
from romfs.browse.rows import Copies, Filtered, ImageRows, RowNumbers, Table
from romfs.browse.sources import source_name
from romfs.model import Document
from romfs.search.index import Index
from romfs.search.matching import Query
from romfs.search.rows import numbers_in
from romfs.tree.paths import Parts

_MOST_LISTED_COPIES = 20
# While images keep coming, no more than a fifth of the time goes into remaking a large table.
_REST_FACTOR = 4
_MANY_ROWS, _MANY_IMAGES = 50_000, 200


class Results:
    """Finds, sorts and describes rows. Its answers touch no disk, except inside a volume."""

    def __init__(self, reader: Reader, index: Index) -> None:
        self._reader = reader
        self._index = index
        self._lock = threading.Lock()
        self._copies = Copies(Table([]), [])
        self._version = -1
        self._rests_until = 0.0
        self._rows_in = lru_cache(maxsize=1)(self._find_rows_in)
        self._filtered = lru_cache(maxsize=1)(self._filter)

    def prepare(self) -> None:
        """Do the work that the first letter typed would otherwise wait for."""
        table = self._current().table
        table.prepare()
        self._rows_in(table, ())

    def page(self, question: Question, start: int, count: int, chosen: str) -> Document:
        """Return some rows of a list, the counts of its filters, and the place of `chosen`."""
        copies = self._current()
        among = None if question.among is None else tuple(question.among)
        found = self._filtered(
            copies, question.at, question.words, tuple(question.kinds), question.family, among
        )
        position = None
        if (row := self._row_at(copies.table, parts_of(chosen))) is not None:
            same = [row, *(copies.of(row) if among is None else ())]
            position = next(iter(np.flatnonzero(np.isin(found.rows, same)).tolist()), None)
        rows = found.rows[start : start + count].tolist()
        return {
            "total": len(found.rows),
            "rows": [_described(copies, row, question.at) for row in rows],
            "kinds": list(found.kinds.items()),
            "families": list(found.families.items()),
            "position": position,
        }

    def row(self, address: Parts) -> Document | None:
        """Return the row of one item, with its copies in the whole library."""
        copies = self._current()
        row = self._row_at(copies.table, address)
        return None if row is None else _described(copies, row, ())

    def _current(self) -> Copies:
        """Return the table and its copies, made again if more has been read."""
        with self._lock:
            reader, table = self._reader, self._copies.table
            version, started = reader.version, time.monotonic()
            is_resting = started < self._rests_until
            if version == self._version or (is_resting and reader.has_unread_names):
                return self._copies
            read = [(entry, entry.contents) for entry in reader.top.walk()]
            images = [
                ImageRows(entry.parts, self._index.names_of(entry.parts), contents, entry.revision)
                for entry, contents in read
                if contents
            ]
            if images != table.images:
                table = Table(images)
            elif is_resting and reader.has_unread_details:
                return self._copies
            details = [entry.details for entry, contents in read if contents]
            self._copies, self._version = Copies(table, details), version
            spent_seconds = time.monotonic() - started
            if len(table) > _MANY_ROWS or len(images) > _MANY_IMAGES:
                self._rests_until = started + (1 + _REST_FACTOR) * spent_seconds
            return self._copies

    def _filter(
        self,
        copies: Copies,
        scope: Parts,
        words: str,
        kinds: tuple[str, ...],
        family: str,
        among: tuple[str, ...] | None,
    ) -> Filtered:
        table, query = copies.table, Query([words])
        if among is None:
            rows = copies.merged(table.best_first(self._rows_in(table, scope), query))
        else:
            inside = [address for address in map(parts_of, among) if address[: len(scope)] == scope]
            rows = table.best_first(table.by_kind(sorted(self._rows_at(table, inside))), query)
        return table.filtered(rows, kinds, family)

    def _find_rows_in(self, table: Table, scope: Parts) -> RowNumbers:
        image = self._reader.nearest(scope).parts
        start = table.start_of(image)
        if start is None or image == scope:
            return table.by_kind(table.rows_below(scope))
        inner, contents = scope[len(image) :], table.locate(start)[0].contents
        if rows := contents.groups.where(lambda group: group.folder[: len(inner)] == inner):
            return table.by_kind([start + row for row in numbers_in(rows)])
        # A volume may own nothing, and only link to items that the whole image lists.
        location = locate(self._reader.top.folder, scope)
        played = location.addresses(reach(location.place.item) if location.place else ())
        return table.by_kind(sorted(self._rows_at(table, map(parts_of, played.values()))))

    def _rows_at(self, table: Table, addresses: Iterable[Parts]) -> set[int]:
        return {row for one in addresses if (row := self._row_at(table, one)) is not None}

    def _row_at(self, table: Table, address: Parts) -> int | None:
        image = self._reader.nearest(address).parts
        if (start := table.start_of(image)) is None:
            return None
        row = table.locate(start)[0].contents.row_at(address[len(image) :])
        return None if row is None else start + row


def _described(copies: Copies, row: int, scope: Parts) -> Document:
    """Return what the page shows of a row. Only the copies inside `scope` are told."""
    image, own = copies.table.locate(row)
    contents, details = image.contents, copies.details[image.parts]
    group = contents.groups[own]
    others = copies.table.rows_inside(copies.of(row), scope)
    return {
        **_whereabouts(image, own),
        "label": contents.labels[own],
        "name": contents.shown_names[own],
        "kind": group.kind,
        "category": contents.meanings[own].category,
        "families": contents.families(own),
        "has_audio": group.has_audio,
        "is_damaged": contents.is_damaged(own) or bool(details and details.are_damaged[own]),
        "image": "/".join(image.parts),
        "revision": image.revision,
        "within": group.bank or "".join(group.folder[-2:-1]),
        "volume": next((one.name for one in contents.volumes[own] if one.is_volume), ""),
        "zones": details and (details.zones[own] or None),
        "seconds": details and (details.milliseconds[own] / 1000 or None),
        "copies": [_whereabouts(*copies.table.locate(one)) for one in others[:_MOST_LISTED_COPIES]],
        "copy_count": len(others),
    }


def _whereabouts(image: ImageRows, row: int) -> Document:
    return {
        "address": "/".join(image.parts + image.contents.address(row)),
        "source": source_name(image.names, image.contents.label),
    }
