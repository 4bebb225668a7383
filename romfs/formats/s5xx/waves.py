"""An area's two wave banks, end to end, as 16-bit frames."""

from typing import TypeAlias

from romfs.formats.s5xx.area import BANK_SEGMENTS, BANKS, SEGMENT_FRAMES
from romfs.media.cache import BlockCache
from romfs.media.filled import Sectors
from romfs.media.source import BlockSource, Slice
from romfs.model.pcm import FRAME_BYTES

SEGMENT_BYTES = SEGMENT_FRAMES * FRAME_BYTES

_FRAMES = BANKS * BANK_SEGMENTS * SEGMENT_FRAMES
_PACKED_SEGMENT_BYTES = SEGMENT_FRAMES * 3 // 2


class Plain(Slice):
    """The banks of a hard disk or CD-ROM, which stores frames as a WAV does.

    They are short if the image is.
    """

    def __init__(self, source: Sectors, offset: int) -> None:
        frames = min(_FRAMES, max(0, source.size - offset) // FRAME_BYTES)
        super().__init__(source, offset, frames * FRAME_BYTES)
        self._sectors, self._start = source, offset

    def count_filled(self, first_frame: int, frames: int) -> int:
        """Return how many filled sectors have been met so far in a run of frames."""
        offset = self._start + first_frame * FRAME_BYTES
        return self._sectors.count_filled([(offset, frames * FRAME_BYTES)])


class Packed(BlockSource):
    """The banks of a floppy, which stores two frames in three bytes.

    A segment is unpacked when it is read.
    """

    size = 0

    def __init__(self, source: Sectors, offset: int, cache: BlockCache) -> None:
        super().__init__(cache, SEGMENT_BYTES)
        pairs = min(_FRAMES // 2, max(0, source.size - offset) // 3)
        self._packed = Slice(source, offset, 3 * pairs)
        self.size = 2 * pairs * FRAME_BYTES
        self._sectors, self._start = source, offset

    def count_filled(self, first_frame: int, frames: int) -> int:
        """Return how many filled sectors have been met so far in a run of frames."""
        offset = self._start + first_frame * 3 // 2
        return self._sectors.count_filled([(offset, (frames * 3 + 1) // 2)])

    def load_block(self, index: int) -> bytes:
        return unpack(self._packed.read(index * _PACKED_SEGMENT_BYTES, _PACKED_SEGMENT_BYTES))


Banks: TypeAlias = Plain | Packed


def unpack(packed: bytes) -> bytes:
    """Return packed 12-bit frames as 16-bit ones.

    Of three bytes, the outer ones are the high bits of two frames, and the middle one has their low
    bits.
    """
    import numpy as np

    first, both, second = np.frombuffer(packed, np.uint8).reshape(-1, 3).T
    return np.stack((both & 0xF0, first, both << 4, second), axis=1).tobytes()
