"""A card's address and data lines are crossed, so a dump of its chip is scrambled."""

from collections.abc import Sequence
from functools import cache
from operator import itemgetter
from typing import NamedTuple

from romfs.errors import UnsupportedError
from romfs.media.source import Source

# The line of the chip that carries each bit of an address, and of a byte, from bit 0 up.
_ADDRESS_LINES = (2, 0, 3, 4, 1, 9, 13, 10, 18, 17, 6, 15, 11, 16, 8, 5, 12, 7, 14)
_DATA_LINES = (2, 0, 4, 5, 7, 6, 3, 1)
PIECE_BYTES = 1 << len(_ADDRESS_LINES)  # no byte is moved out of its piece
PAGE_BYTES = 256

_SIGNATURE = b"Roland JV80 O\xb0S\xac"
_SIGNATURE_TEXT = b"Roland JV80"
_HEAD_BYTES = 32  # the signature and the label, which scrambling keeps among themselves
_WAVE_TABLE_TYPES = slice(0x50, 0x52), b"\x02\x01"
_RELATIVES = (
    (b"Roland SRX", "an SRX expansion board"),
    (b"JP-800", "a JD-800 wave ROM or SO-JD80 card"),
)


def _spread(lines: Sequence[int]) -> list[int]:
    """Every number, in order, with each bit k moved to lines[k]."""
    numbers = [0]
    for line in lines:
        numbers += [number | 1 << line for number in numbers]
    return numbers


SCRAMBLE_DATA = bytes(_spread(_DATA_LINES))
DESCRAMBLE_DATA = bytes.maketrans(SCRAMBLE_DATA, bytes(range(256)))


class Wiring(NamedTuple):
    """How a file differs from the card as the synthesizer sees it."""

    scrambled: bool
    byte_swapped: bool

    def read_page(self, source: Source, page: int) -> bytes:
        """One descrambled page, without numpy: enough for the tables, and so for mounting."""
        starts, offsets = address_map(self)
        piece, index = divmod(page, len(starts))
        span = max(offsets) + 1
        stored = source.read(piece * PIECE_BYTES + starts[index], span).ljust(span, b"\0")
        data = bytes(itemgetter(*offsets)(stored))
        return data.translate(DESCRAMBLE_DATA) if self.scrambled else data


@cache
def address_map(wiring: Wiring) -> tuple[list[int], list[int]]:
    """Byte b of a piece's page p is stored at `starts[p] + offsets[b]` of the same piece."""
    lines = _ADDRESS_LINES if wiring.scrambled else range(len(_ADDRESS_LINES))
    return _spread(lines[8:]), [offset ^ wiring.byte_swapped for offset in _spread(lines[:8])]


def identify(source: Source) -> tuple[Wiring, bytes] | None:
    """A card's wiring and label. Readable text means scrambled: the label is for the chip."""
    stored = source.read(0, _HEAD_BYTES)
    if len(stored) < _HEAD_BYTES:
        return None
    for swapped in (False, True):
        head = bytes(stored[index ^ swapped] for index in range(_HEAD_BYTES))
        _refuse_relatives(source, head)
        if head.startswith(_SIGNATURE_TEXT):
            wirings = [Wiring(True, swapped), Wiring(False, swapped)]
        elif (head := _scrambled_head(head)).startswith(_SIGNATURE_TEXT):
            wirings = [Wiring(False, swapped)]
        else:
            continue
        place, types = _WAVE_TABLE_TYPES
        for wiring in wirings:
            if wiring.read_page(source, 0)[place] == types:
                return wiring, head[len(_SIGNATURE) :]
        if head.startswith(_SIGNATURE):
            return wirings[0], head[len(_SIGNATURE) :]  # opening will say what is wrong with it
    return None


def _scrambled_head(head: bytes) -> bytes:
    placed = sorted(zip(_spread(_ADDRESS_LINES[:5]), head.translate(SCRAMBLE_DATA), strict=True))
    return bytes(byte for _, byte in placed)


def _refuse_relatives(source: Source, head: bytes) -> None:
    for signature, name in _RELATIVES:
        # A JP-8000 librarian file, or notes about these boards, may begin with the same letters.
        if head.startswith(signature) and not head.startswith(b"JP-8000"):
            start = source.read(0, 4096)
            if b"\0" in start or b"\xff" in start:
                raise UnsupportedError(
                    f"{source.name}: {name}; of Roland's wave ROMs, romfs reads SR-JV80 boards"
                    " and SO-PCM1 cards"
                )
