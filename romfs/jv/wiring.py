"""A wave ROM's address and data lines are crossed, so a dump of its chip is scrambled."""

from collections.abc import Sequence
from functools import cache
from operator import itemgetter
from typing import NamedTuple

from romfs.media.source import Source

# The line of the chip that carries each bit of an address, and of a byte, from bit 0 up.
_ADDRESS_LINES = (2, 0, 3, 4, 1, 9, 13, 10, 18, 17, 6, 15, 11, 16, 8, 5, 12, 7, 14)
_WIDE_ADDRESS_LINES = (0, 4, 2, 3, 1, 13, 7, 12, 5, 10, 16, 9, 6, 8, 14, 17, 11, 15, 18)
_DATA_LINES = (2, 0, 4, 5, 7, 6, 3, 1)
PIECE_BYTES = 1 << len(_ADDRESS_LINES)  # no byte is moved out of its piece
PAGE_BYTES = 256


def _spread(lines: Sequence[int]) -> list[int]:
    """Return every number in order, with each bit k moved to lines[k]."""
    numbers = [0]
    for line in lines:
        numbers += [number | 1 << line for number in numbers]
    return numbers


SCRAMBLE_DATA = bytes(_spread(_DATA_LINES))
DESCRAMBLE_DATA = bytes.maketrans(SCRAMBLE_DATA, bytes(range(256)))
_HEAD_ORDERS = [
    itemgetter(*map(_spread(lines[:5]).index, range(32)))
    for lines in (_ADDRESS_LINES, _WIDE_ADDRESS_LINES)
]


class Wiring(NamedTuple):
    """The way in which a file differs from the card as the synthesizer sees it."""

    scrambled: bool
    byte_swapped: bool
    wide: bool = False  # a JV-1080's or an SRX board's chip, which has other address lines

    def read_page(self, source: Source, page: int) -> bytes:
        """Return one descrambled page. It needs no numpy, so mounting can read tables quickly."""
        starts, offsets = address_map(self)
        piece, index = divmod(page, len(starts))
        span = max(offsets) + 1
        stored = source.read(piece * PIECE_BYTES + starts[index], span).ljust(span, b"\0")
        data = bytes(itemgetter(*offsets)(stored))
        return data.translate(DESCRAMBLE_DATA) if self.scrambled else data


@cache
def address_map(wiring: Wiring) -> tuple[list[int], list[int]]:
    """Return `starts` and `offsets`: byte b of a piece's page p is at `starts[p] + offsets[b]`."""
    crossed = _WIDE_ADDRESS_LINES if wiring.wide else _ADDRESS_LINES
    lines = crossed if wiring.scrambled else range(len(crossed))
    return _spread(lines[8:]), [offset ^ wiring.byte_swapped for offset in _spread(lines[:8])]


def scrambled_head(head: bytes, *, wide: bool = False) -> bytes:
    """Return the first 32 bytes of a descrambled image as the chip holds them."""
    return bytes(_HEAD_ORDERS[wide](head)).translate(SCRAMBLE_DATA)
