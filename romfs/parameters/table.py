"""One row per parameter: where it lies, its range, and how the instrument's panel shows it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from romfs.model.document import Document
from romfs.problems import Problem, remark

Value: TypeAlias = int | float | bool | str
# A number to add; labels from the lowest raw value up; labels for some values; or a function.
Shown: TypeAlias = int | Sequence[Value] | Mapping[int, Value] | Callable[[int], Value]

OFF_ON = ("OFF", "ON")


class Parameter(NamedTuple):
    """One row of a parameter table."""

    key: str
    address: int  # of its first byte in the block
    low: int = 0  # the raw range; a byte is two's complement when `low` is negative
    high: int = 127
    shown: Shown = 0
    size: int = 1  # bytes, the most significant first

    def show(self, raw: int) -> Value:
        """Return a raw value as the panel shows it. The value must be inside the range."""
        shown = self.shown
        if isinstance(shown, int):
            return raw + shown
        if callable(shown):
            return shown(raw)
        if isinstance(shown, Mapping):
            return shown.get(raw, raw)
        return shown[raw - self.low]


def choice(key: str, address: int, labels: Sequence[Value], low: int = 0) -> Parameter:
    """Return a parameter that has a label for each value from `low` up."""
    return Parameter(key, address, low, low + len(labels) - 1, labels)


def read_values(table: Iterable[Parameter], data: bytes, digit_bits: int = 7) -> dict[str, int]:
    """Return the raw values by key, leaving out those past the end of `data`.

    `digit_bits` is how much each byte of a longer value holds.
    """
    values = {}
    for key, address, low, _, _, size in table:
        if address + size > len(data):
            continue
        raw = data[address]
        if size > 1:
            for digit in data[address + 1 : address + size]:
                raw = (raw << digit_bits) + digit
        elif low < 0 and raw > 127:
            raw -= 256
        values[key] = raw
    return values


def describe(
    table: Iterable[Parameter], values: Mapping[str, int], warnings: list[Problem], where: str = ""
) -> Document:
    """Return values as the panel shows them. One out of range stays raw and adds to `warnings`."""
    document: Document = {}
    for parameter in table:
        key, _, low, high, shown, _ = parameter
        raw = values.get(key)
        if raw is None:
            continue
        if low <= raw <= high:
            document[key] = raw if shown == 0 else parameter.show(raw)
        else:
            document[key] = raw
            warnings.append(remark(f"{where} {key} is {raw}, outside {low}..{high}".lstrip()))
    return document


def category_in(parameter: Parameter, data: bytes) -> str:
    """Return the label of a block's category, or "" if it is 0, which means unassigned."""
    raw = read_values([parameter], data).get(parameter.key, 0)
    return str(parameter.show(raw)) if 0 < raw <= parameter.high else ""
