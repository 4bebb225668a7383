"""A table of one-byte parameters, read in one go: a disk has thousands of records."""

import struct
from collections.abc import Sequence
from functools import lru_cache
from operator import gt, itemgetter, lt

from romfs.model.document import Document
from romfs.parameters.table import Parameter, describe
from romfs.problems import Problem


class Table:
    """One-byte parameters at fixed addresses of a record."""

    def __init__(self, *rows: Parameter) -> None:
        self.rows = rows
        self._keys = [row.key for row in rows]
        self._lows = [row.low for row in rows]
        self._highs = [row.high for row in rows]
        self._labelled = [row for row in rows if row.shown != 0]
        self._bytes_of = itemgetter(*(row.address for row in rows))
        self._unpack = struct.Struct("".join("b" if row.low < 0 else "B" for row in rows)).unpack
        # The partials of a patch lie next to each other, and mostly have the same settings.
        self._shown = lru_cache(maxsize=8)(self._show_if_in_range)

    def values(self, record: bytes) -> dict[str, int]:
        """Return each parameter's raw value."""
        return dict(zip(self._keys, self._raw(record), strict=False))

    def describe(self, record: bytes, warnings: list[Problem], where: str = "") -> Document:
        """Return the values as the panel shows them.

        One that is out of range stays raw, and adds to `warnings`.
        """
        if shown := self._shown(self._bytes_of(record)):
            return shown.copy()
        return describe(self.rows, self.values(record), warnings, where)

    def _show_if_in_range(self, stored: Sequence[int]) -> Document | None:
        raw = self._unpack(bytes(stored))
        if any(map(lt, raw, self._lows)) or any(map(gt, raw, self._highs)):
            return None
        document: Document = dict(zip(self._keys, raw, strict=False))
        for row in self._labelled:
            document[row.key] = row.show(document[row.key])
        return document

    def _raw(self, record: bytes) -> Sequence[int]:
        return self._unpack(bytes(self._bytes_of(record)))


class ByModel:
    """A table with and without the S-760's parameters, whose bytes others leave undefined."""

    def __init__(self, common: Sequence[Parameter], s760: Sequence[Parameter]) -> None:
        self._tables = (Table(*common), Table(*common, *s760))

    def of(self, is_s760: bool) -> Table:
        return self._tables[is_s760]
