"""Every item of a library as a row of one table, so that all are searched and sorted at once."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Hashable, Sequence
from itertools import accumulate
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from romfs.search.contents import Contents, families_of
from romfs.search.details import Details
from romfs.search.matching import Names, Query
from romfs.search.rows import Column, Lines, code_type
from romfs.search.vocabulary import OTHER_FAMILY, vocabulary
from romfs.tree.paths import Parts

T = TypeVar("T", bound=Hashable)
RowNumbers: TypeAlias = NDArray[np.intp]

# What a musician looks for comes first. Any other kind follows, in tree order.
KIND_ORDER = (
    *("patch", "rhythm_set", "performance", "multisample", "stereo", "sample"),
    *("song", "subtune", "volume"),
)


class ImageRows(NamedTuple):
    """An image that has been read."""

    parts: Parts
    names: Parts  # of its folders and its own
    contents: Contents
    revision: str


class Filtered(NamedTuple):
    """The rows that pass the filters, and what each other choice of a filter would give."""

    rows: RowNumbers
    kinds: dict[str, int]
    families: dict[str, int]


class Table:
    """The rows of some images, one image after another. It never changes."""

    def __init__(self, images: Sequence[ImageRows]) -> None:
        self.images = images
        contents = [image.contents for image in images]
        self._starts = list(accumulate(map(len, contents), initial=0))
        self._start_of = dict(zip((image.parts for image in images), self._starts, strict=False))
        groups = _joined([one.groups for one in contents])
        meanings = _joined([one.meanings for one in contents])
        volumes = _joined([one.volumes for one in contents])
        image_numbers = np.repeat(
            np.arange(len(images), dtype=code_type(len(images))), np.diff(self._starts)
        )
        titles = [image.contents.titles(image.names) for image in images]
        remarks: dict[int, str] = {}
        twins: list[int] = []
        for start, one in zip(self._starts, contents, strict=False):
            remarks |= {start + row: remark for row, remark in one.remarks().items()}
            twins += [start + row for row in one.silent_twins()]
        self._names = Names(
            _joined_lines([one.shown_names for one in contents]),
            _joined_lines([one.labels for one in contents]),
            remarks,
            meanings,
            [volumes, Column(titles, image_numbers.tobytes())],
        )
        self._is_twin = np.zeros(len(self), bool)
        self._is_twin[twins] = True
        self._is_silent = _spread(groups, [not group.has_audio for group in groups.values])
        ranks = _spread(groups, [_kind_rank(group.kind) for group in groups.values])
        self._rank = (self._is_silent << 7) + ranks
        kinds = Column.of([group.kind for group in groups.values])
        self._kinds, self._kind_codes = kinds.values, _spread(groups, kinds.codes.tolist())
        own = [meaning.families for meaning in meanings.values]
        families = Column.of([(), *own, *map(families_of, volumes.values)])
        codes = np.asarray(families.codes)[1:]
        own_codes = codes[: len(own)].take(np.asarray(meanings.codes))
        inherited = codes[len(own) :].take(np.asarray(volumes.codes))
        self._families = [one or (OTHER_FAMILY,) for one in families.values]
        self._family_codes = np.where(own_codes, own_codes, inherited)

    def __len__(self) -> int:
        return self._starts[-1]

    def prepare(self) -> None:
        """Make all that the first search would otherwise have to wait for."""
        self._names.prepare()

    def start_of(self, image: Parts) -> int | None:
        """Return the number of an image's first row."""
        return self._start_of.get(image)

    def locate(self, row: int) -> tuple[ImageRows, int]:
        """Return a row's image, and its number there."""
        number = bisect_right(self._starts, row) - 1
        return self.images[number], row - self._starts[number]

    def rows_below(self, folder: Parts) -> RowNumbers:
        """Return the rows of the images in a folder, or of one image, less the silent twins."""
        inside = [image.parts[: len(folder)] == folder for image in self.images]
        is_inside = np.repeat(np.array(inside, bool), np.diff(self._starts))
        return np.flatnonzero(is_inside & ~self._is_twin)

    def rows_inside(self, rows: RowNumbers, folder: Parts) -> list[int]:
        """Return those of a few rows whose images are in a folder."""
        numbers: list[int] = rows.tolist()
        if not folder:
            return numbers
        return [row for row in numbers if self.locate(row)[0].parts[: len(folder)] == folder]

    def by_kind(self, rows: RowNumbers | Sequence[int]) -> RowNumbers:
        """Return rows with what can be heard first, and then in the order of `KIND_ORDER`."""
        numbers = np.asarray(rows, np.intp)
        return numbers.take(self._rank.take(numbers).argsort(kind="stable"))

    def best_first(self, rows: RowNumbers, query: Query) -> RowNumbers:
        """Return the rows that match. What can be heard still comes first."""
        if not query.words:
            return rows
        scores = np.frombuffer(query.scores(self._names).to_bytes(len(self), "little"), np.uint8)
        rows = rows[scores.take(rows) > 0]
        keys = (self._is_silent.take(rows).astype(np.uint16) << 8) + ~scores.take(rows)
        return rows.take(keys.argsort(kind="stable"))

    def filtered(self, rows: RowNumbers, kinds: Sequence[str], family: str) -> Filtered:
        """Return the rows of some kinds and one family. An empty filter passes all."""
        kind_codes, family_codes = self._kind_codes.take(rows), self._family_codes.take(rows)
        fits_kind = np.array([not kinds or kind in kinds for kind in self._kinds], bool)
        fits_family = np.array([not family or family in one for one in self._families], bool)
        has_kind, has_family = fits_kind.take(kind_codes), fits_family.take(family_codes)
        kind_counts = np.bincount(kind_codes[has_family]).tolist()
        by_kind = {kind: n for kind, n in zip(self._kinds, kind_counts, strict=False) if n}
        by_family = dict.fromkeys((*vocabulary().families, OTHER_FAMILY), 0)
        family_counts = np.bincount(family_codes[has_kind]).tolist()
        for families, count in zip(self._families, family_counts, strict=False):
            for one in families:
                by_family[one] += count
        return Filtered(
            rows[has_kind & has_family],
            dict(sorted(by_kind.items(), key=lambda entry: (_kind_rank(entry[0]), entry[0]))),
            {one: count for one, count in by_family.items() if count},
        )


class Copies:
    """Which rows of a table are one sound. An image without details yet has no copies."""

    def __init__(self, table: Table, details: Sequence[Details | None]) -> None:
        self.table = table
        self.details = dict(zip((image.parts for image in table.images), details, strict=True))
        prints = np.zeros(len(table), np.uint64)
        for image, one in zip(table.images, details, strict=True):
            if one and len(one.fingerprints) == len(image.contents):
                start = table.start_of(image.parts) or 0
                prints[start : start + len(image.contents)] = one.fingerprints
            else:
                self.details[image.parts] = None
        known = np.flatnonzero(prints)
        _, sounds, counts = np.unique(prints[known], return_inverse=True, return_counts=True)
        has_copies = counts[sounds] > 1
        # For each row, a number that it shares with its copies, or 0 if it has none.
        self._sounds = np.zeros(len(table), np.int32)
        self._sounds[known[has_copies]] = sounds[has_copies] + 1
        rows = known[has_copies]
        self._rows = rows[self._sounds[rows].argsort(kind="stable")]
        self._sorted_sounds = self._sounds[self._rows]

    def merged(self, rows: RowNumbers) -> RowNumbers:
        """Return the rows without any that is a copy of an earlier one."""
        if not len(self._rows):
            return rows
        sounds, places = self._sounds.take(rows), np.arange(len(rows))
        first = np.full(self._sorted_sounds[-1] + 1, len(rows))
        np.minimum.at(first, sounds, places)
        merged: RowNumbers = rows[(sounds == 0) | (first.take(sounds) == places)]
        return merged

    def of(self, row: int) -> RowNumbers:
        """Return the other rows that are the same sound."""
        sound = self._sounds[row]
        start, stop = (self._sorted_sounds.searchsorted(sound, side) for side in ("left", "right"))
        rows = self._rows[start:stop]
        others: RowNumbers = rows[rows != row]
        return others


def _kind_rank(kind: str) -> int:
    return KIND_ORDER.index(kind) if kind in KIND_ORDER else len(KIND_ORDER)


def _joined(columns: Sequence[Column[T]]) -> Column[T]:
    """Return columns one after another, with each distinct value once."""
    values = Column.of([value for column in columns for value in column.values])
    codes = _end_to_end([one.codes for one in columns], [len(one.values) for one in columns])
    return Column(values.values, np.asarray(values.codes).take(codes).tobytes())


def _joined_lines(parts: Sequence[Lines]) -> Lines:
    ends = _end_to_end([one.starts[1:] for one in parts], [one.starts[-1] for one in parts])
    return Lines("".join(one.text for one in parts), np.insert(ends, 0, 0).tobytes())


def _end_to_end(parts: Sequence[memoryview], sizes: Sequence[int]) -> NDArray[np.uint32]:
    """Return runs of numbers as one, each raised by the sizes of those before it."""
    numbers = np.concatenate([np.zeros(0, np.uint32), *map(np.asarray, parts)])
    offsets = np.cumsum([0, *sizes], dtype=np.uint32)[:-1]
    numbers += np.repeat(offsets, np.array(list(map(len, parts)), np.intp))
    return numbers


def _spread(column: Column[T], numbers: Sequence[int]) -> NDArray[np.uint8]:
    """Return for each row the small number that goes with its value."""
    return np.array(numbers, np.uint8).take(np.asarray(column.codes))
