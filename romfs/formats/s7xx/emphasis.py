"""The treble loss with which the sampler plays its audio, and which converters imitate."""

from romfs.media.source import Source
from romfs.model.pcm import FRAME_BYTES, FrameView
from romfs.model.sample import Loop, LoopType

# Each frame is mixed with its two neighbours: -0.8, -3.2 and -7.1 dB at 5, 10 and 15 kHz of 44.1.
# The weights are positive and add up to one, so nothing can clip. They are symmetric, so nothing
# is delayed and every point stays where it is.
_WEIGHT_BITS = 9
_NEIGHBOUR_WEIGHT = 93
_OWN_WEIGHT = (1 << _WEIGHT_BITS) - 2 * _NEIGHBOUR_WEIGHT


class Deemphasised(FrameView):
    """Audio with its treble lowered, as the sampler plays it.

    Each frame is mixed with its neighbours. At the ends of a loop, those are the frames that a held
    note plays next to it.
    """

    def __init__(self, audio: Source, loop: Loop | None) -> None:
        super().__init__(audio.size // FRAME_BYTES, FRAME_BYTES)
        self._audio = audio
        self._loop = loop

    def frames(self, first: int, count: int) -> bytes:
        import numpy as np

        stop = first + count
        low, high = max(0, first - 1), min(self._frames, stop + 1)
        data = self._audio.read(low * FRAME_BYTES, (high - low) * FRAME_BYTES)
        # The first and the last frame stand in for their own missing neighbours.
        data = data[:FRAME_BYTES] * (low == first) + data + data[-FRAME_BYTES:] * (high == stop)
        wide = np.frombuffer(data, "<i2").astype(np.int32)
        neighbours = wide[:-2] + wide[2:]
        for frame, around in self._seams().items():
            if first <= frame < stop:
                neighbours[frame - first] = sum(map(self._frame, around))
        mixed = _NEIGHBOUR_WEIGHT * neighbours + _OWN_WEIGHT * wide[1:-1] + (1 << _WEIGHT_BITS - 1)
        return (mixed >> _WEIGHT_BITS).astype("<i2").tobytes()

    def _seams(self) -> dict[int, tuple[int, int]]:
        """Return the two neighbours of the frame at each end of the loop."""
        if self._loop is None:
            return {}
        start, end = self._loop.start_frame, self._loop.end_frame
        second, last_but_one = min(start + 1, end), max(end - 1, start)
        if self._loop.type is LoopType.ALTERNATING:
            return {start: (second, second), end: (last_but_one, last_but_one)}
        return {start: (end, second), end: (last_but_one, start)}

    def _frame(self, index: int) -> int:
        data = self._audio.read(index * FRAME_BYTES, FRAME_BYTES)
        return int.from_bytes(data, "little", signed=True)
