"""A parameter table as a look-up for each byte, since a CD's samples.json show 200,000 values."""

from collections.abc import Sequence

from romfs.lazy import lazy
from romfs.model.document import Document
from romfs.parameters.table import Parameter, Value, describe, read_values
from romfs.problems import Problem


class Lookup:
    """A parameter table in which each byte's shown value is worked out beforehand."""

    def __init__(self, table: Sequence[Parameter], where: str = "") -> None:
        self._table = table
        self._where = where

    def show(self, stored: bytes, warnings: list[Problem]) -> Document:
        """Return what `describe` would. A record with a bad or missing value is left to it."""
        try:
            return {
                key: shown[stored[at]] if size == 1 else _number(stored, at, size)
                for key, at, size, shown in self._rows
            }
        except LookupError:
            values = read_values(self._table, stored, digit_bits=8)
            return describe(self._table, values, warnings, self._where)

    @lazy
    def _rows(self) -> list[tuple[str, int, int, dict[int, Value]]]:
        return [(row.key, row.address, row.size, _by_byte(row)) for row in self._table]


def _by_byte(row: Parameter) -> dict[int, Value]:
    raws = range(row.low, row.high + 1) if row.size == 1 else ()
    return {raw & 0xFF: row.show(raw) for raw in raws}


def _number(stored: bytes, at: int, size: int) -> int:
    """Return a value of several bytes. These count frames, so any is in range."""
    return int.from_bytes(stored[at : at + size])
