"""A sample's audio, decoded when it is read."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from romfs.media.cache import BlockCache, new_token
from romfs.media.source import Source

if TYPE_CHECKING:
    from romfs.jv.dpcm import Steps

FRAME_BYTES = 3
# The kernel turns a read of a WAV's 44-byte header into one of 16 KiB. That fits the first block.
_FIRST_BLOCK_FRAMES = (16384 - 44) // FRAME_BYTES + 1
_BLOCK_FRAMES = 32768


class Run(NamedTuple):
    """A range of addresses that the chip reads in turn.

    The chip adds their steps to its running sum whichever way it moves.
    """

    address: int  # the lowest
    frames: int
    descending: bool = False


class Audio(Source):
    """A sample as 24-bit PCM: the running sum of the steps along `runs`.

    With `backwards`, the last frame comes first.
    """

    def __init__(
        self, rom: Source, cache: BlockCache, runs: Sequence[Run], *, backwards: bool = False
    ) -> None:
        self.name = rom.name
        self._rom = rom
        self._cache = cache
        self._runs = runs
        self._backwards = backwards
        self._frames = sum(run.frames for run in runs)
        self._token = new_token()
        # The sum before some frames, so that a read in the middle need not start from the top.
        self._checkpoints = {0: 0}

    @property
    def size(self) -> int:
        return self._frames * FRAME_BYTES

    def read(self, offset: int, length: int) -> bytes:
        return b"".join(
            [
                self._cache.get((self._token, first), partial(self._decode, first, stop))[part]
                for first, stop, part in self._blocks(offset, length)
            ]
        )

    def _blocks(self, offset: int, length: int) -> Iterator[tuple[int, int, slice]]:
        """Yield the first and stop frame of each block in a range, and the bytes wanted of it."""
        end = min(offset + length, self.size)
        while offset < end:
            frame = offset // FRAME_BYTES
            stop = frame + _BLOCK_FRAMES - (frame - _FIRST_BLOCK_FRAMES) % _BLOCK_FRAMES
            first, stop = max(0, stop - _BLOCK_FRAMES), min(stop, self._frames)
            yield first, stop, slice(offset - first * FRAME_BYTES, end - first * FRAME_BYTES)
            offset = stop * FRAME_BYTES

    def _decode(self, first: int, stop: int) -> bytes:
        from romfs.jv import dpcm

        if self._backwards:
            first, stop = self._frames - stop, self._frames - first
        before = self._sum_before(first)
        pcm, last = dpcm.to_pcm(self._steps(first, stop), before, backwards=self._backwards)
        self._checkpoints[stop] = last
        return pcm

    def _sum_before(self, frame: int) -> int:
        from romfs.jv import dpcm

        # A copy of the keys, since other threads add to them. All would store the same values.
        known = max(at for at in list(self._checkpoints) if at <= frame)
        while known < frame:
            stop = known + ((frame - known) % _BLOCK_FRAMES or _BLOCK_FRAMES)
            added = dpcm.total(self._steps(known, stop))
            self._checkpoints[stop] = self._checkpoints[known] + added
            known = stop
        return self._checkpoints[frame]

    def _steps(self, first: int, stop: int) -> list[Steps]:
        from romfs.jv import dpcm

        parts = []
        for address, frames, descending in self._runs:
            low, high = max(first, 0), min(stop, frames)
            if low < high and descending:
                parts.append(dpcm.steps(self._rom, address + frames - high, high - low)[::-1])
            elif low < high:
                parts.append(dpcm.steps(self._rom, address + low, high - low))
            first, stop = first - frames, stop - frames
        return parts
