"""A patch, a performance or the like, as the bytes that were dumped for it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from enum import StrEnum
from typing import NamedTuple

from romfs.formats.sysex.address_map import MESSAGE_BYTES, Block, Family, Position
from romfs.formats.sysex.wording import listed, numbered
from romfs.model.document import stored_name
from romfs.parameters import dt1
from romfs.problems import Problem, damage, remark


class Fault(StrEnum):
    """A way in which a message can be wrong."""

    CHECKSUM = "bad checksum"
    NO_END = "no F7 at the end"
    CUT_SHORT = "cut short, with no checksum or F7"
    LENGTH = "wrong length"
    ADDRESS = "sent to the wrong address; the .syx goes to the edit buffer"


class Flaw(NamedTuple):
    """A fault in one message."""

    fault: Fault
    message_number: int
    start: int = 0  # the addresses that it touches
    end: int = 0


def report(flaws: Iterable[Flaw]) -> list[Problem]:
    """Return one warning for each kind of fault. A wrong address is only a remark."""
    numbers: dict[Fault, list[int]] = defaultdict(list)
    for fault, number, _, _ in flaws:
        numbers[fault].append(number)
    return [
        (remark if fault is Fault.ADDRESS else damage)(f"{numbered('message', found)}: {fault}")
        for fault, found in numbers.items()
    ]


class DumpedItem:
    """The data that was dumped for one item, by offset.

    Data where the map has no block is kept for the .syx.
    """

    def __init__(self, family: Family, position: Position, device: int) -> None:
        self.family = family
        self.kind, self.address, self.slot = position
        self.device = device
        self.data: dict[int, bytes | bytearray] = {}
        self.flaws: list[Flaw] = []
        # These two are for the records of an .SVD file that cannot be unpacked whole.
        self.is_name_only = False
        self.remarks: Sequence[Problem] = ()

    def __getitem__(self, block: Block) -> bytes:
        """Return a block's data, which is empty if it was not dumped."""
        return bytes(self.data.get(block.offset, b""))

    @property
    def name(self) -> str:
        return stored_name(self[self.kind.blocks[0]][: self.kind.name_length])

    @property
    def data_bytes(self) -> int:
        return sum(map(len, self.data.values()))

    def without_name(self) -> list[bytes]:
        """Return the data of every block, with the name cut from the first."""
        first, *others = (self[block] for block in self.kind.blocks)
        return [first[self.kind.name_length :], *others]

    def syx(self, address: int) -> bytes:
        """Return SysEx that sends the item to this address, cut as the instrument cuts it."""
        messages = []
        for offset, data in sorted(self.data.items()):
            block, _ = self.kind.block_at(offset)
            step = block.message_bytes if block.offset == offset else MESSAGE_BYTES
            for start in range(0, len(data), step):
                at, part = address + offset + start, bytes(data[start : start + step])
                messages.append(dt1.message(self.family.model_id, at, part, device=self.device))
        return b"".join(messages)

    def message_warnings(self) -> list[Problem]:
        """Return what was wrong with the messages, and where they held data of unknown meaning."""
        warnings = [*report(self.flaws), *self.remarks]
        unknown = []
        for offset, data in sorted(self.data.items()):
            block, _ = self.kind.block_at(offset)
            if block.offset != offset:
                unknown.append(offset)
                if not block.sizes:
                    warnings.append(damage(f"{block.place}: data is lost before byte {offset}"))
                    break
            elif block.sizes and len(data) > block.sizes[-1]:
                unknown.append(offset + block.sizes[-1])
        if unknown:
            places = listed([address_text(self.address + offset) for offset in unknown])
            warnings.append(remark(f"data of unknown meaning at {places} is only in the .syx"))
        return warnings

    def shortfalls(self) -> Iterator[Problem]:
        """Yield damage for the blocks that are missing or too short."""
        if absent := [b.place for b in self.kind.blocks if b.required and not self[b]]:
            yield damage(f"missing: {listed(absent)}")
        for block in self.kind.blocks:
            length = len(self[block])
            size = next((size for size in block.sizes if size >= length), length)
            if 0 < length < size:
                yield damage(f"{block.place} has {length} of its {size} bytes")


def address_text(at: int) -> str:
    """Return an address as the manuals print it."""
    return dt1.address_digits(at).hex(" ").upper()
