"""The codec: a frame is the sum of all steps so far, a step being a signed byte times 2**n."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from romfs.jv.rom import BLOCK_BYTES
from romfs.media.source import Source

Steps: TypeAlias = NDArray[np.int32]

_GROUP = 16  # deltas that share an exponent; a byte holds the exponents of two groups
_HIGHEST_EXPONENT = 10
_FULL_SCALE = 1 << 17
_TO_24_BITS = 6
_SCALES = [1 << exponent if exponent <= _HIGHEST_EXPONENT else 0 for exponent in range(16)]
_SCALES_BY_BYTE = np.array([(low, high) for high in _SCALES for low in _SCALES], np.int32)


def steps(rom: Source, address: int, count: int) -> Steps:
    """Return the steps at `count` addresses of one block.

    Every decoded frame passes through here.
    """
    block, offset = divmod(address, BLOCK_BYTES)
    first, skip = divmod(offset, 2 * _GROUP)
    length = (skip + count - 1) // (2 * _GROUP) + 1
    exponents = np.frombuffer(rom.read(block * BLOCK_BYTES + first, length), np.uint8)
    scaled = _SCALES_BY_BYTE.take(exponents, axis=0).repeat(_GROUP)[skip : skip + count]
    scaled *= np.frombuffer(rom.read(address, count), np.int8)
    return scaled


def total(parts: Sequence[Steps]) -> int:
    """Return the sum of all the steps."""
    return sum(int(part.sum(dtype=np.int64)) for part in parts)


def to_pcm(parts: Sequence[Steps], before: int, *, backwards: bool) -> tuple[bytes, int]:
    """Return the running sums from `before` as 24-bit frames, and the last sum unclamped."""
    sums = np.concatenate(parts, dtype=np.int64)
    sums[0] += before
    sums.cumsum(out=sums)
    last = int(sums[-1])
    if sums.min() < -_FULL_SCALE or sums.max() >= _FULL_SCALE:  # only in damaged or home-made data
        sums.clip(-_FULL_SCALE, _FULL_SCALE - 1, out=sums)
    words = (sums[::-1] if backwards else sums).astype("<i4")
    words <<= _TO_24_BITS
    # Three long strided copies are several times as fast as one of many three-byte rows.
    pcm, word_bytes = np.empty(3 * len(words), np.uint8), words.view(np.uint8)
    for byte in range(3):
        pcm[byte::3] = word_bytes[byte::4]
    return pcm.tobytes(), last
