"""Samples as a SoundFont keeps them: mono, the top 16 bits apart from the low 8, padded."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from romfs.media.source import Source
from romfs.model.sample import Sample

_FEWEST_FRAMES = 48
_ZERO_FRAMES = 46  # after every sample
_FRAMES_AFTER_LOOP = 8  # which an interpolator may read
_UNSIGNED_TO_SIGNED = bytes(byte ^ 0x80 for byte in range(256))


class Track(NamedTuple):
    """The frames of one channel of a sample that an instrument can reach."""

    sample: Sample
    channel: int
    first_frame: int
    played_frames: int
    repeated_frames: int  # the loop's first, after a loop that ends the sample

    @classmethod
    def of(cls, sample: Sample, channel: int) -> "Track":
        first, last, loop = sample.start_frame, sample.last_played_frame, sample.loop
        repeated = 0
        if loop:
            first, last = min(first, loop.start_frame), max(last, loop.end_frame)
            if last == loop.end_frame:
                repeated = min(_FRAMES_AFTER_LOOP, last + 1 - loop.start_frame)
        return cls(sample, channel, first, max(0, last + 1 - first), repeated)

    @property
    def frames(self) -> int:
        return max(_FEWEST_FRAMES, self.played_frames + self.repeated_frames)

    @property
    def padded_frames(self) -> int:
        return self.frames + _ZERO_FRAMES

    def stored_runs(self, first: int, end: int) -> Iterator[tuple[int, int]]:
        """Yield the sample's (first frame, count) behind a range of the track. Zeros follow."""
        played, loop = self.played_frames, self.sample.loop
        if first < played:
            yield self.first_frame + first, min(end, played) - first
        first, end = max(0, first - played), min(end - played, self.repeated_frames)
        if loop and first < end:
            yield loop.start_frame + first, end - first


class SampleData(Source):
    """The body of `smpl`, at two bytes a frame, or of `sm24`, at one."""

    def __init__(self, tracks: Sequence[Track], frame_bytes: int) -> None:
        self._tracks = tracks
        self._frame_bytes = frame_bytes
        self._starts = [0, *accumulate(track.padded_frames for track in tracks)]

    @property
    def size(self) -> int:
        return self._starts[-1] * self._frame_bytes

    def read(self, offset: int, length: int) -> bytes:
        width, starts = self._frame_bytes, self._starts
        frame, skipped = divmod(offset, width)
        end = min(starts[-1], -(-(offset + length) // width))
        index, parts = bisect_right(starts, frame) - 1, []
        while frame < end:
            track, stop = self._tracks[index], min(end, starts[index + 1])
            missing = (stop - frame) * width
            if width == 2 or track.sample.bits > 16:
                for first, count in track.stored_runs(frame - starts[index], stop - starts[index]):
                    parts.append(self._converted(track, first, count))
                    missing -= len(parts[-1])
            if missing:
                parts.append(bytes(missing))
            frame, index = stop, index + 1
        return b"".join(parts)[skipped : skipped + length]

    def _converted(self, track: Track, first: int, count: int) -> bytes:
        sample = track.sample
        stride, width = sample.frame_bytes, sample.bits // 8
        data = sample.audio.read(first * stride, count * stride)
        if not data or (stride == 2 and width == 2):
            return data
        top = (track.channel + 1) * width - 1
        if width == 1:
            words = bytearray(2 * (len(data) // stride))
            words[1::2] = data[top::stride].translate(_UNSIGNED_TO_SIGNED)
            return bytes(words)
        import numpy as np

        kind, at = ("<i2", top - 1) if self._frame_bytes == 2 else ("u1", top - 2)
        return np.ndarray(len(data) // stride, kind, data, at, (stride,)).tobytes()
