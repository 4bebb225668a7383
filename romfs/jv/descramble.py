"""Descrambling in bulk, for audio."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from romfs.jv.wiring import DESCRAMBLE_DATA, Wiring, address_map


def descramble(piece: bytes, wiring: Wiring) -> bytes:
    """Return a piece of a dump as the synthesizer sees it."""
    if wiring.scrambled:
        moved = np.frombuffer(piece, np.uint8).take(_addresses(wiring))
        return moved.tobytes().translate(DESCRAMBLE_DATA)
    return np.frombuffer(piece, np.uint16).byteswap().tobytes() if wiring.byte_swapped else piece


@cache
def _addresses(wiring: Wiring) -> NDArray[np.intp]:
    starts, offsets = address_map(wiring)
    return np.add.outer(np.array(starts, np.intp), np.array(offsets, np.intp)).ravel()
