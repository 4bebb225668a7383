"""Sets of rows, and columns, that are searched without a Python loop over the rows.

A library has half a million items, and the page searches them all at every letter.
"""

from __future__ import annotations

from array import array
from bisect import bisect_left
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import accumulate, compress, count
from typing import TYPE_CHECKING, Generic, Literal, TypeAlias, TypeVar

from romfs.lazy import lazy

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

T = TypeVar("T", bound=Hashable)

# One byte a row, the first row lowest: 1 if it is in the set. So & | and ~ combine sets, and
# adding them gives each row a score.
Rows: TypeAlias = int

# Neither byte occurs in UTF-8.
_HIT, _LINE_WITH_HIT = b"\xfe", b"\xff"
_NEITHER_HIT_NOR_LINE_END = bytes(range(254)).replace(b"\n", b"")
_LINE_ENDS_AS_FLAGS = bytes.maketrans(b"\n" + _LINE_WITH_HIT, b"\0\1")
# Only the page's table is this large. A command would take longer to import numpy than to search.
_ROWS_WORTH_NUMPY, _BYTES_WORTH_NUMPY = 50_000, 1 << 19
_BYTES_AT_A_TIME = 1 << 18  # so that they stay in the processor's cache
_RECENT_SEARCHES = 12


def all_rows(row_count: int) -> Rows:
    return _from_flags(b"\1" * row_count)


def rows_of(numbers: Iterable[int], row_count: int) -> Rows:
    """Return the set of the rows with these numbers."""
    flags = bytearray(row_count)
    for number in numbers:
        flags[number] = 1
    return _from_flags(flags)


def numbers_in(rows: Rows) -> Iterator[int]:
    """Yield the numbers of the rows in a set, in rising order."""
    return compress(count(), rows.to_bytes((rows.bit_length() + 7) // 8, "little"))


class Text:
    """UTF-8 text to be searched, with a line for each row. Every line ends in a newline."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        # Somebody who types asks for the earlier words again and again.
        self._recent: dict[bytes, Rows] = {}

    def holding(self, wanted: bytes) -> Rows:
        """Return the rows in which some bytes occur. They may end with the newline."""
        if len(self.data) < _BYTES_WORTH_NUMPY:
            return self._by_deleting(wanted)
        if (rows := self._recent.get(wanted)) is None:
            rows = self._by_comparing(wanted) if len(wanted) > 1 else self._by_deleting(wanted)
            self._recent = dict([*self._recent.items(), (wanted, rows)][-_RECENT_SEARCHES:])
        return rows

    def _by_deleting(self, wanted: bytes) -> Rows:
        """Mark each hit, and delete all but the marks and the line ends."""
        if wanted not in self.data:
            return 0
        hits = self.data.replace(wanted, _HIT + b"\n" * wanted.count(b"\n"))
        hits = hits.translate(None, _NEITHER_HIT_NOR_LINE_END)
        flags = hits.replace(_HIT + b"\n", _LINE_WITH_HIT).translate(_LINE_ENDS_AS_FLAGS, _HIT)
        return _from_flags(flags)

    def _by_comparing(self, wanted: bytes) -> Rows:
        """Find the first two bytes everywhere, and check the others only there."""
        import numpy as np

        data, ends = np.frombuffer(self.data, np.uint8), self._line_ends
        flags = np.zeros(len(ends), np.uint8)
        last = len(data) - len(wanted) + 1
        for start in range(0, last, _BYTES_AT_A_TIME):
            piece = data[start : min(last, start + _BYTES_AT_A_TIME) + 1]
            hits = np.flatnonzero((piece[:-1] == wanted[0]) & (piece[1:] == wanted[1])) + start
            for offset in range(2, len(wanted)):
                if not len(hits):
                    break
                hits = hits[data[offset:][hits] == wanted[offset]]
            if len(hits):
                low, high = ends.searchsorted(hits[[0, -1]])
                flags[low + ends[low : high + 1].searchsorted(hits)] = 1
        return _from_flags(flags.tobytes())

    @lazy
    def _line_ends(self) -> NDArray[np.intp]:
        import numpy as np

        return np.flatnonzero(np.frombuffer(self.data, np.uint8) == ord("\n"))


class Lines:
    """A short text for each row, kept as one string in which each ends with a newline."""

    def __init__(self, text: str, starts: bytes) -> None:
        self.text = text
        # The number of letters before each row, and before the end, not counting newlines.
        self.starts = memoryview(starts).cast("I")

    @classmethod
    def of(cls, texts: Sequence[str]) -> Lines:
        starts = array("I", accumulate(map(len, texts), initial=0))
        return cls("\n".join([*texts, ""]), starts.tobytes())

    def to_plain(self) -> tuple[str, bytes]:
        """Return the arguments that make it again."""
        return self.text, self.starts.tobytes()

    def __getitem__(self, row: int) -> str:
        starts = self.starts
        return self.text[starts[row] + row : starts[row + 1] + row]

    def rows_equal_to(self, wanted: str) -> Iterator[int]:
        """Yield the number of each row that has just this text."""
        starts, text, at = self.starts, f"\n{self.text}", -1
        while (at := text.find(f"\n{wanted}\n", at + 1)) >= 0:
            yield bisect_left(range(len(starts)), at, key=lambda row: starts[row] + row)


class Column(Generic[T]):
    """A value for each row. Most rows share theirs, so each distinct value is kept once."""

    def __init__(self, values: Sequence[T], codes: bytes) -> None:
        self.values = values
        self.codes = memoryview(codes).cast(code_type(len(values)))  # positions in `values`

    @classmethod
    def of(cls, cells: Sequence[T]) -> Column[T]:
        """Return the column that has these values, row by row."""
        positions = {value: position for position, value in enumerate(dict.fromkeys(cells))}
        codes = array(code_type(len(positions)), map(positions.__getitem__, cells))
        return cls(list(positions), codes.tobytes())

    def __getitem__(self, row: int) -> T:
        return self.values[self.codes[row]]

    def where(self, is_wanted: Callable[[T], bool]) -> Rows:
        """Return the rows whose value passes a test."""
        flags = bytes(map(is_wanted, self.values))
        if 1 not in flags:
            return 0
        if self.codes.itemsize == 1:
            return _from_flags(self.codes.tobytes().translate(flags.ljust(256, b"\0")))
        if len(self.codes) < _ROWS_WORTH_NUMPY:
            return _from_flags(bytes(map(list(flags).__getitem__, self.codes)))
        import numpy as np

        return _from_flags(np.frombuffer(flags, np.uint8).take(np.asarray(self.codes)).tobytes())


def code_type(value_count: int) -> Literal["B", "I"]:
    """Return the type of a column's codes, as `array` and numpy name it."""
    return "B" if value_count <= 256 else "I"


def _from_flags(flags: bytes | bytearray) -> Rows:
    return int.from_bytes(flags, "little")
