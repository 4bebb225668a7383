"""How a model's parameters lie in SysEx data and, packed into bits, in a card's record."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from romfs.parameters.table import OFF_ON, Parameter, Shown, Value


class Row(NamedTuple):
    """A parameter, and its bits in a record that is read as one little-endian integer."""

    parameter: Parameter
    bit: int
    width: int
    bias: int = 0  # added to the bits, wrapping at their width
    other_top_bit: int | None = None  # where some cards keep the most significant bit


def at(byte: int, bit: int = 0) -> int:
    """Return the position in a record of one bit of one byte."""
    return 8 * byte + bit


def number(
    key: str,
    address: int,
    bit: int,
    width: int,
    low: int,
    high: int,
    shown: Shown = 0,
    *,
    size: int = 1,
    bias: int = 0,
    other_top_bit: int | None = None,
) -> Row:
    """Return the row of a number, which lies at `address` in SysEx and at `bit` in a record."""
    return Row(Parameter(key, address, low, high, shown, size), bit, width, bias, other_top_bit)


def choice(
    key: str, address: int, bit: int, width: int, labels: Sequence[Value], *, size: int = 1
) -> Row:
    """Return the row of a parameter that has a label for each value from 0."""
    return number(key, address, bit, width, 0, len(labels) - 1, labels, size=size)


def switch(key: str, address: int, bit: int) -> Row:
    """Return the row of an OFF or ON parameter."""
    return choice(key, address, bit, 1, OFF_ON)


def signed(key: str, address: int, bit: int, low: int, high: int) -> Row:
    """Return the row of a number that is two's complement on a card, and centred on 64 in SysEx."""
    return number(key, address, bit, 7, low, high, -64, bias=64)


def velocity_percent(raw: int) -> int:
    """Return a velocity sensitivity as the XP series shows it.

    Sources differ on the JV-1080, so the JSON adds the raw value.
    """
    return 2 * raw - 100


class Table:
    """The parameters of one kind of block: a common part, a tone or a rhythm key."""

    def __init__(
        self,
        rows: Sequence[Row],
        *,
        record_bytes: int,
        data_sizes: Sequence[int],
        name_length: int = 0,
        name_bit: int = 0,
        letter_bits: int = 8,
    ) -> None:
        """Index the rows. `data_sizes` ascend, as later models added parameters at the end."""
        self.rows = rows
        self.parameters = tuple(row.parameter for row in rows)
        self.by_key = {parameter.key: parameter for parameter in self.parameters}
        self.record_bytes = record_bytes
        self.data_sizes = data_sizes
        self.name_length = name_length
        self.keys_kept_raw = [p.key for p in self.parameters if p.shown is velocity_percent]
        self._letter_bits = range(name_bit, name_bit + name_length * letter_bits, letter_bits)

    def unpack(self, record: bytes, digit_bits: int) -> bytes:
        """Return a block of a record as SysEx data. The rows must be in order, with no gaps."""
        packed = int.from_bytes(record, "little")
        data = [packed >> bit & 127 for bit in self._letter_bits]
        for parameter, bit, width, bias, other_top_bit in self.rows:
            raw = ((packed >> bit) + bias) & ((1 << width) - 1)
            if other_top_bit is not None:
                raw |= (packed >> other_top_bit & 1) << (width - 1)
            if parameter.size == 1:
                data.append(raw)
            else:
                data += divmod(raw, 1 << digit_bits)
        return bytes(data)


class Model(NamedTuple):
    """A family of instruments that share their SysEx."""

    name: str
    id: bytes  # in a SysEx message
    digit_bits: int  # held by each byte of a two-byte value


class Block(NamedTuple):
    """One block of a patch or rhythm set, and where it lies."""

    table: Table
    offset: int  # from the item's SysEx address
    number: int | None = None  # tone 1 to 4, or a MIDI key; None for the common block


class Layout(NamedTuple):
    """The blocks of one model's patch or rhythm set."""

    model: Model
    kind: Literal["patch", "rhythm_set"]
    temporary_address: int  # the edit buffer: sending there overwrites no stored sound
    blocks: tuple[Block, ...]  # in the order of both the addresses and a card's record

    @property
    def record_bytes(self) -> int:
        return sum(block.table.record_bytes for block in self.blocks)
