"""Every item of a library as one row of some sixty bytes, so that images can be let go."""

from __future__ import annotations

import threading
from array import array
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from romfs.browse.addresses import leaf
from romfs.find import Query, searched_text
from romfs.layout.places import Place
from romfs.model import Document, Item, SampleItem, Section
from romfs.tree.paths import Parts

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

RowNumbers: TypeAlias = "NDArray[np.int32]"

# What a musician looks for comes first. Any other kind follows, in tree order.
KIND_ORDER = (
    *("patch", "rhythm_set", "performance", "multisample", "stereo", "sample"),
    *("song", "subtune", "volume"),
)
_SEARCHED_BYTES_AT_A_TIME = 1 << 19


def kind_rank(kind: str) -> int:
    return KIND_ORDER.index(kind) if kind in KIND_ORDER else len(KIND_ORDER)


class Batch(NamedTuple):
    """The rows of one section, before they join the table."""

    folder: Parts
    kind: str
    has_audio: bool
    bank: str
    texts: list[bytes]
    records: list[bytes]
    tags: list[tuple[str, str]]  # kind and category

    @classmethod
    def of(cls, folder: Parts, section: Section) -> Batch:
        first = section.items()[:1]
        has_audio = any(item.is_composite or isinstance(item, SampleItem) for item in first)
        return cls(
            folder, section.kind, has_audio and section.kind != "song", section.bank, [], [], []
        )

    def add(self, place: Place) -> None:
        item = place.item
        # Most addresses follow from the label and the name.
        is_plain = place.copy == 1 and not (item.is_composite or item.qualifier)
        own = "" if is_plain else leaf(item, place.copy)
        self.records.append(_encoded(f"{item.label}\0{own}\0{item.name or item.untitled}"))
        # No word holds white space, so none can match across two rows.
        self.texts.append(_encoded(searched_text(item) + "\n"))
        self.tags.append((item.kind, item.category))


class Shelf(NamedTuple):
    """Where the rows of one section are."""

    folder: Parts
    kind: str
    has_audio: bool  # not so the patches of a dump, which are only settings
    rows: range
    image_parts: Parts
    within: str  # the bank, or else the volume or song that owns them

    @property
    def rank(self) -> tuple[bool, int]:
        return not self.has_audio, kind_rank(self.kind)


class Found(NamedTuple):
    rows: RowNumbers
    # How many rows each choice of a filter would give, the other filter staying as it is.
    kinds: dict[str, int]
    categories: dict[str, int]


class Table:
    """Rows are only ever added, so a row's number stays good."""

    def __init__(self) -> None:
        self._lock = threading.Lock()  # a buffer cannot grow while numpy looks at it
        self._shelves: list[Shelf] = []
        self._text, self._text_ends = bytearray(), array("I")
        self._records, self._record_ends = bytearray(), array("I", [0])
        self._tags = array("I")
        self._tag_numbers: dict[tuple[str, str], int] = {}

    def __len__(self) -> int:
        return len(self._tags)

    def add(self, batch: Batch, image_parts: Parts) -> Shelf:
        with self._lock:
            rows = range(len(self), len(self) + len(batch.tags))
            _extend(self._text, self._text_ends, batch.texts)
            _extend(self._records, self._record_ends, batch.records)
            numbers = self._tag_numbers
            self._tags.extend([numbers.setdefault(tag, len(numbers)) for tag in batch.tags])
            owners = batch.folder[len(image_parts) : -1]
            within = batch.bank or "".join(owners[-1:])
            shelf = Shelf(batch.folder, batch.kind, batch.has_audio, rows, image_parts, within)
            self._shelves.append(shelf)
            return shelf

    def search(self, among: RowNumbers, query: Query, category: str = "") -> Found:
        """The rows that `query.wants`, in the order of `among`."""
        import numpy as np

        with self._lock:
            if query.words:
                holds_all = np.ones(len(self), bool)
                for word in set(query.words):
                    holds_all &= self._holding(_encoded(word))
                among = among[holds_all[among]]
            tags, known = np.frombuffer(self._tags, np.uint32)[among], list(self._tag_numbers)
        kinds: dict[str, int] = {}
        categories: dict[str, int] = {}
        chosen = np.zeros(len(known), bool)
        for number, count in enumerate(np.bincount(tags).tolist()):
            its_kind, its_category = known[number]
            fits_kind = not query.kinds or its_kind in query.kinds
            fits_category = category in ("", its_category)
            chosen[number] = fits_kind and fits_category
            if count and fits_category:
                kinds[its_kind] = kinds.get(its_kind, 0) + count
            if count and fits_kind and its_category:
                categories[its_category] = categories.get(its_category, 0) + count
        return Found(
            among[chosen[tags]],
            dict(sorted(kinds.items(), key=lambda entry: (kind_rank(entry[0]), entry[0]))),
            dict(sorted(categories.items())),
        )

    def describe(self, rows: Iterable[int]) -> list[Document]:
        with self._lock:
            known, described = list(self._tag_numbers), []
            for row in rows:
                after = bisect_right(self._shelves, row, key=lambda shelf: shelf.rows.start)
                shelf, (label, own, name) = self._shelves[after - 1], self._record(row)
                kind, category = known[self._tags[row]]
                described.append(
                    {
                        "address": "/".join((*shelf.folder, own or _plain_leaf(label, name))),
                        "label": label,
                        "name": name,
                        "kind": kind,
                        "category": category,
                        "has_audio": shelf.has_audio,
                        "image": "/".join(shelf.image_parts),
                        "within": shelf.within,
                    }
                )
            return described

    def row_named(self, shelf: Shelf, wanted: str) -> int | None:
        with self._lock:
            for row in shelf.rows:
                label, own, name = self._record(row)
                could_be = wanted.startswith(label) or not label.isalnum()
                if could_be and (own or _plain_leaf(label, name)) == wanted:
                    return row
        return None

    def _record(self, row: int) -> list[str]:
        record = self._records[self._record_ends[row] : self._record_ends[row + 1]]
        return record.decode(errors="replace").split("\0", 2)

    def _holding(self, word: bytes) -> NDArray[np.bool_]:
        """Asking `Query.matches` of half a million rows would take several times too long."""
        import numpy as np

        text, ends = np.frombuffer(self._text, np.uint8), np.frombuffer(self._text_ends, np.uint32)
        holds = np.zeros(len(ends), bool)
        last = len(text) - len(word) + 1
        for start in range(0, last, _SEARCHED_BYTES_AT_A_TIME):
            stop = min(last, start + _SEARCHED_BYTES_AT_A_TIME)
            hits = np.flatnonzero(text[start:stop] == word[0])
            for offset in range(1, len(word)):
                if not len(hits):
                    break
                hits = hits[text[start + offset :][hits] == word[offset]]
            holds[ends.searchsorted((hits + start).astype(np.uint32), "right")] = True
        return holds


def rows_of(shelves: Iterable[Shelf]) -> RowNumbers:
    import numpy as np

    runs = [np.arange(shelf.rows.start, shelf.rows.stop, dtype=np.int32) for shelf in shelves]
    return np.concatenate([np.zeros(0, np.int32), *runs])


def _encoded(text: str) -> bytes:
    return text.encode(errors="surrogatepass")


def _extend(joined: bytearray, ends: array[int], pieces: Sequence[bytes]) -> None:
    ends.extend(list(accumulate(map(len, pieces), initial=len(joined)))[1:])
    joined += b"".join(pieces)


def _plain_leaf(label: str, name: str) -> str:
    item = Item()
    item.label, item.name = label, name
    return leaf(item)
