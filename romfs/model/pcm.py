"""Views of 16-bit audio: backwards, and two channels as one. Each reads only what is asked for."""

from abc import abstractmethod
from array import array

from romfs.media.source import Source

FRAME_BYTES = 2


class FrameView(Source):
    """Audio that is worked out in whole frames, and can be read at any byte."""

    def __init__(self, frames: int, frame_bytes: int) -> None:
        self._frames = frames
        self._frame_bytes = frame_bytes

    @property
    def size(self) -> int:
        return self._frames * self._frame_bytes

    def read(self, offset: int, length: int) -> bytes:
        first, skip = divmod(offset, self._frame_bytes)
        stop = min(self._frames, -(-(offset + length) // self._frame_bytes))
        return self.frames(first, stop - first)[skip : skip + length] if stop > first else b""

    @abstractmethod
    def frames(self, first: int, count: int) -> bytes:
        """Return `count` frames from `first` on. The caller has checked that they exist."""


class Reversed(FrameView):
    """Mono audio, played backwards."""

    def __init__(self, audio: Source) -> None:
        super().__init__(audio.size // FRAME_BYTES, FRAME_BYTES)
        self._audio = audio

    def frames(self, first: int, count: int) -> bytes:
        data = self._audio.read((self._frames - first - count) * FRAME_BYTES, count * FRAME_BYTES)
        # Turning the bytes round, and then each pair back, takes a third of array.reverse's time.
        words = array("h", data[::-1])
        words.byteswap()
        return words.tobytes()


class Interleaved(FrameView):
    """Two mono halves as stereo audio. The shorter half ends in silence."""

    def __init__(self, left: Source, right: Source) -> None:
        super().__init__(max(left.size, right.size) // FRAME_BYTES, 2 * FRAME_BYTES)
        self._halves = (left, right)

    def frames(self, first: int, count: int) -> bytes:
        words = array("h", bytes(2 * FRAME_BYTES * count))
        for channel, half in enumerate(self._halves):
            words[channel::2] = _words(half, first, count)
        return words.tobytes()


def _words(audio: Source, first: int, count: int) -> "array[int]":
    data = audio.read(first * FRAME_BYTES, count * FRAME_BYTES)
    return array("h", data.ljust(count * FRAME_BYTES, b"\0"))
