"""Samples as a SoundFont keeps them: mono, the top 16 bits apart from the low 8, padded."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from romfs.media.source import Source
from romfs.model.sample import Sample

_FEWEST_FRAMES = 48
_ZERO_FRAMES = 46  # after every sample
# The specification asks for this many frames before and after a loop, and in it.
GUARD_FRAMES, _SHORTEST_LOOP_FRAMES = 8, 32
_UNSIGNED_TO_SIGNED = bytes(byte ^ 0x80 for byte in range(256))


class Track(NamedTuple):
    """One channel of a sample: the frames that an instrument reaches, with a valid loop.

    A track is silence, the sample up to its loop's end, more of the loop, and the sample's tail.
    """

    sample: Sample
    channel: int
    first_frame: int  # of the sample
    head_frames: int
    silent_frames: int = 0
    repeated_frames: int = 0
    tail_frames: int = 0
    loop: tuple[int, int] | None = None  # in the track, with an exclusive end

    @classmethod
    def of(cls, sample: Sample, channel: int) -> "Track":
        first, last, loop = sample.start_frame, sample.last_played_frame, sample.loop
        if not loop:
            return cls(sample, channel, first, max(0, last + 1 - first))
        first, cycle = min(first, loop.start_frame), loop.end_frame + 1 - loop.start_frame
        start, head, tail = (
            loop.start_frame - first,
            loop.end_frame + 1 - first,
            last - loop.end_frame,
        )
        length = cycle * -(-_SHORTEST_LOOP_FRAMES // cycle)
        # The loop starts later by the frames that it lacks in front.
        shift = max(0, GUARD_FRAMES - start)
        span = (start + shift, start + shift + length)
        if tail >= GUARD_FRAMES and (loop.until_release or sample.start_frame > loop.end_frame):
            # The tail must follow the end of a cycle, so the loop cannot move within the sound.
            return cls(sample, channel, first, head, shift, length - cycle, tail, span)
        return cls(sample, channel, first, head, 0, span[1] + GUARD_FRAMES - head, 0, span)

    @property
    def frames(self) -> int:
        stored = self.silent_frames + self.head_frames + self.repeated_frames + self.tail_frames
        return max(_FEWEST_FRAMES, stored)

    @property
    def padded_frames(self) -> int:
        return self.frames + _ZERO_FRAMES

    @property
    def start_offset(self) -> int:
        """Return the frame at which a note starts, if that is not the track's first."""
        skipped = self.sample.start_frame - self.first_frame
        if skipped >= self.head_frames:
            skipped += self.repeated_frames if self.tail_frames else -skipped
        return skipped and skipped + self.silent_frames

    def stored_runs(self, first: int, end: int) -> Iterator[tuple[int, int, int]]:
        """Yield (frame of the track, frame of the sample, count) for the sound in a range."""
        runs = [(self.first_frame, self.head_frames)]
        if loop := self.sample.loop:
            cycle = loop.end_frame + 1 - loop.start_frame
            lengths = range(self.repeated_frames, 0, -cycle)
            runs += [(loop.start_frame, min(cycle, left)) for left in lengths]
            runs.append((loop.end_frame + 1, self.tail_frames))
        at = self.silent_frames
        for source, count in runs:
            low, high = max(first, at), min(end, at + count)
            if low < high:
                yield low, source + low - at, high - low
            at += count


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
            start, written = starts[index], frame * width
            if width == 2 or track.sample.bits > 16:
                for at, first, count in track.stored_runs(frame - start, stop - start):
                    parts.append(bytes((start + at) * width - written))
                    parts.append(self._converted(track, first, count))
                    written = (start + at) * width + len(parts[-1])
            parts.append(bytes(stop * width - written))
            frame, index = stop, index + 1
        return b"".join(filter(None, parts))[skipped : skipped + length]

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
