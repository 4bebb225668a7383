"""Records whose fields follow one another bit by bit."""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

from romfs.formats.sysex.address_map import Family
from romfs.lazy import lazy
from romfs.parameters.dt1 import address

_CENTER = 64
_NIBBLE_BITS = 4


class Packing:
    """How one block of SysEx data is packed.

    `widths` has the bits of each field in order, and `7x12` is twelve fields of 7 bits. A field of
    8 or 16 bits is sent as nibbles. One marked `c` is stored about the middle of its own range,
    and sent about 64. With `little`, fields fill each byte from its lowest bit.
    """

    def __init__(self, record_bytes: int, widths: str, order: Literal["little", "big"]) -> None:
        self.record_bytes = record_bytes
        self._widths = widths
        self._order = order

    def unpack(self, record: bytes) -> bytes:
        """Return a packed block as SysEx data."""
        packed = int.from_bytes(record, self._order)
        return bytes([(packed >> shift & mask) + bias for shift, mask, bias in self._sent_bytes])

    @lazy
    def _sent_bytes(self) -> list[tuple[int, int, int]]:
        """Return the shift, the mask and the bias that give each byte of the SysEx data."""
        sent, start = [], 0
        for word in self._widths.split():
            field, _, repeats = word.partition("x")
            width = int(field.removesuffix("c"))
            bias = _CENTER - (1 << width - 1) if field.endswith("c") else 0
            digit_bits = width if width < 8 else _NIBBLE_BITS
            for _ in range(int(repeats or 1)):
                shift = start if self._order == "little" else 8 * self.record_bytes - start - width
                for place in reversed(range(0, width, digit_bits)):
                    sent.append((shift + place, (1 << digit_bits) - 1, bias))
                start += width
        return sent


class PackedBlock(NamedTuple):
    """One block of a record. Each starts on a byte."""

    offset: int  # from the item's SysEx address
    record_bytes: int
    unpack: Callable[[bytes], bytes]


class Bank(NamedTuple):
    """The user slots that one kind of chunk fills, and how their records are packed."""

    noun: str  # for warnings
    family: Family
    addresses: range
    blocks: Sequence[PackedBlock]

    @property
    def record_bytes(self) -> int:
        return sum(block.record_bytes for block in self.blocks)


def packed_block(offset: int, packing: Packing) -> PackedBlock:
    return PackedBlock(offset, packing.record_bytes, packing.unpack)


def slots(first: str, count: int, stride: str = "01 00 00") -> range:
    """Return the addresses of some slots, from hex as the manuals print it."""
    return range(address(first), address(first) + count * address(stride), address(stride))
