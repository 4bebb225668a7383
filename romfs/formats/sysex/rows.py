"""Shorthand for the parameter tables, where many neighbours share a range."""

from collections.abc import Iterable, Sequence
from typing import TypeAlias

from romfs.model.document import Document
from romfs.parameters.table import OFF_ON, Parameter, Shown, Value, describe, read_values
from romfs.problems import Problem

Rows: TypeAlias = list[Parameter]

CHANNELS = tuple(range(1, 17))


def numbers(
    address: int, keys: str, low: int = 0, high: int = 127, shown: Shown = 0, *, size: int = 1
) -> Rows:
    """Return one row for each word of `keys`, end to end from `address`."""
    return [
        Parameter(key, address + index * size, low, high, shown, size)
        for index, key in enumerate(keys.split())
    ]


def signed(address: int, keys: str, reach: int = 64) -> Rows:
    """Return rows that are centred on 64, and run from -reach to +reach as far as a byte goes."""
    return numbers(address, keys, 64 - reach, min(127, 64 + reach), -64)


def choices(address: int, keys: str, labels: Sequence[Value], *, size: int = 1) -> Rows:
    """Return rows that have a label for each value from 0."""
    return numbers(address, keys, 0, len(labels) - 1, labels, size=size)


def switches(address: int, keys: str) -> Rows:
    """Return rows that are OFF or ON."""
    return choices(address, keys, OFF_ON)


def series(pattern: str, words: Iterable[object]) -> str:
    """Return keys that follow a pattern: series("time_{}", (1, 2)) is "time_1 time_2"."""
    return " ".join(pattern.format(word) for word in words)


def shown(
    table: Sequence[Parameter],
    data: bytes,
    warnings: list[Problem],
    where: str,
    digit_bits: int = 7,
) -> Document:
    """Return a block's parameters as the panel shows them. `where` names it in warnings."""
    return describe(table, read_values(table, data, digit_bits), warnings, where)
