"""How an instrument lays out its memory: areas of items, and items of blocks."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from romfs.lazy import lazy
from romfs.parameters.dt1 import address

MESSAGE_BYTES = 256  # the most that these instruments take in one DT1


class Block(NamedTuple):
    """A range of an item's addresses that the instrument sends as one unit."""

    place: str  # how a warning refers to it
    offset: int  # from the item's address
    sizes: Sequence[int] = ()  # those that the family's models send, ascending; none: any
    required: bool = True
    message_bytes: int = MESSAGE_BYTES
    has_parameters: bool = True  # so that a short message may be an edit


def blocks(
    place: str,
    numbers: Iterable[int],
    first: int,
    stride: int,
    sizes: Sequence[int],
    *,
    required: bool = True,
) -> list[Block]:
    """Return evenly spaced blocks, one for each of `numbers`."""
    return [
        Block(f"{place} {number}", first + index * stride, sizes, required)
        for index, number in enumerate(numbers)
    ]


class Kind:
    """The layout of one family's patch, performance, rhythm set or the like."""

    def __init__(self, name: str, span: int, layout: Sequence[Block], name_length: int = 0) -> None:
        """Describe an item that owns `span` addresses. Its name opens its first block."""
        self.name = name
        self.span = span
        self.blocks = layout
        self.name_length = name_length
        self.edges = [*(block.offset for block in layout), span]

    @lazy
    def message_ends(self) -> frozenset[int]:
        """Return the offsets just before which the instrument ends a message."""
        return frozenset(
            block.offset + length
            for block, end in zip(self.blocks, self.edges[1:], strict=True)
            for step in (block.message_bytes,)
            for length in (*block.sizes, *range(step, end - block.offset + 1, step))
            if block.offset + length <= end
        )

    def block_at(self, offset: int) -> tuple[Block, int]:
        """Return the last block that starts at or before `offset`, and where the next starts."""
        index = bisect_right(self.edges, offset)
        return self.blocks[index - 1], self.edges[index]


class Area(NamedTuple):
    """Evenly spaced items of one kind, such as the user patches."""

    kind: Kind
    start: int
    stride: int
    slots: Sequence[str | None]  # the panel's label for each item; None for an edit buffer


def area(kind: Kind, start: str, slots: Sequence[str | None] = (None,), stride: str = "") -> Area:
    """Return an area from addresses in hex, as the manuals print them."""
    return Area(kind, address(start), address(stride or "01 00 00"), slots)


def slot_numbers(count: int, prefix: str = "") -> list[str]:
    """Return the labels 001, 002 and so on."""
    return [f"{prefix}{number:03}" for number in range(1, count + 1)]


class Position(NamedTuple):
    """The place of one item in the instrument's memory."""

    kind: Kind
    address: int  # of the item
    slot: str | None


class Family:
    """The instruments that share a model ID."""

    def __init__(
        self,
        name: str,
        model_id: bytes,
        areas: Sequence[Area],
        correct_address: Callable[[bytes], int | None] | None = None,
    ) -> None:
        """Describe a memory map. Of two areas with an item at one address, the first counts.

        `correct_address` is given data that may have been sent to a wrong address, and returns the
        right one if the data's shape shows it.
        """
        self.name = name
        self.model_id = model_id
        self.correct_address = correct_address
        self._areas = areas

    def locate(self, at: int) -> Position | None:
        """Return the item that owns an address, if any does."""
        addresses, positions = self._items
        position = positions[bisect_right(addresses, at) - 1]
        return position if 0 <= at - position.address < position.kind.span else None

    def is_message_end(self, at: int) -> bool:
        """Return whether the instrument ends a message just before this address."""
        position = self.locate(at - 1)
        return position is not None and at - position.address in position.kind.message_ends

    @lazy
    def _items(self) -> tuple[list[int], list[Position]]:
        by_address = {
            start + index * stride: Position(kind, start + index * stride, slot)
            for kind, start, stride, slots in reversed(self._areas)
            for index, slot in enumerate(slots)
        }
        addresses = sorted(by_address)
        return addresses, [by_address[at] for at in addresses]
