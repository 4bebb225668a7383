"""Gives a take's audio lazily: in blocks behind the block cache, with saved states."""

import threading
from collections.abc import Sequence
from functools import partial
from typing import Any

from romfs.formats.jch.sound.take import BLOCK_FRAMES, RATE_HZ, Take, audio_frames
from romfs.lazy import lazy
from romfs.media.cache import BlockCache, new_token
from romfs.media.waiting import before_slow_work, stop_if_abandoned
from romfs.model.pcm import FRAME_BYTES, FrameView
from romfs.model.sample import Sample
from romfs.problems import Problem, damage

_VOICE_BYTES = BLOCK_FRAMES * FRAME_BYTES
_AUDIO_BYTES = 3 * _VOICE_BYTES
# These two keep the memory that a song takes the same however long it is.
_MAX_CACHED_BLOCKS = 208  # two and a half minutes, in 40 MB
_MAX_CHECKPOINTS = 64


class Recording:
    """The three voices of a take, and their mix.

    Each block depends on all that went before. So a cached block ends in the state that the next
    one starts from, and evenly spaced states are kept for when the cache has let the blocks go.
    """

    def __init__(self, take: Take, title: str, cache: BlockCache) -> None:
        self.frames = audio_frames(take.program.clock, take.video_frames)
        self._take = take
        self._title = title
        self._has_logged_crash = False
        self._cache = cache
        self._token = new_token()
        self._checkpoint_spacing = self.frames // BLOCK_FRAMES // _MAX_CHECKPOINTS + 1
        self._lock = threading.Lock()
        self._checkpoints = {0: b""}  # the state before a block, by its index
        self._latest = (0, b"")
        self._used: dict[int, None] = {}  # the indexes of blocks, least recently used first

    def sample(self, name: str, voice: int | None = None) -> Sample:
        """Return one voice, or else the mix, as a sample with no pitch."""
        chip, clock = self._take.program.chip, self._take.program.clock
        return Sample(
            name,
            _Track(self, voice),
            RATE_HZ,
            bits=16,
            warnings=_LazyWarnings(self),
            has_pitch=False,
            comment=f"Rendered by romfs with a model of the SID {chip}, {clock.name}",
        )

    def block(self, index: int) -> memoryview:
        """Return a block's three voices, one after another."""
        return memoryview(self._cached(index, partial(self._render_up_to, index)))[:_AUDIO_BYTES]

    @lazy
    def warnings(self) -> Sequence[Problem]:
        """Return the player's crash, if it has one. This runs whatever has not been played yet."""
        before_slow_work()
        from romfs.formats.jch.sound.renderer import find_crash

        crash = find_crash(self._take, self._state_before(self.frames // BLOCK_FRAMES + 1)[1])
        return [damage(crash.describe(self._take.program.clock))] if crash else ()

    def _render_up_to(self, index: int) -> bytes:
        first, state = self._state_before(index)
        for earlier in range(first, index):
            stop_if_abandoned()
            state = self._cached(earlier, partial(self._render, earlier, state))[_AUDIO_BYTES:]
        return self._render(index, state)

    def _render(self, index: int, state: bytes) -> bytes:
        from romfs.formats.jch.sound.renderer import render_block

        audio, state, crash = render_block(self._take, index, state)
        # A program that reads the WAV from a mount has no other way to learn why it falls silent.
        if crash and not self._has_logged_crash:
            from romfs.log import log

            self._has_logged_crash = True
            log.warning("%s: %s", self._title, crash.describe(self._take.program.clock))
        with self._lock:
            self._latest = (index + 1, state)
            if (index + 1) % self._checkpoint_spacing == 0:
                self._checkpoints[index + 1] = state
        return audio + state

    def _state_before(self, index: int) -> tuple[int, bytes]:
        """Return the nearest saved state that leads to a block, and the block that it is for."""
        with self._lock:
            return max(one for one in (*self._checkpoints.items(), self._latest) if one[0] <= index)

    def _cached(self, index: int, render: partial[bytes]) -> bytes:
        block = self._cache.get((self._token, index), render)
        with self._lock:
            self._used[index] = self._used.pop(index, None)
            if len(self._used) > _MAX_CACHED_BLOCKS:
                del self._used[oldest := next(iter(self._used))]
                self._cache.discard((self._token, oldest))
        return block


class _Track(FrameView):
    """One voice of a recording, or else its mix."""

    def __init__(self, recording: Recording, voice: int | None) -> None:
        super().__init__(recording.frames, FRAME_BYTES)
        self._recording = recording
        self._voice = voice

    def frames(self, first: int, count: int) -> bytes:
        indexes = range(first // BLOCK_FRAMES, (first + count - 1) // BLOCK_FRAMES + 1)
        start = first % BLOCK_FRAMES * FRAME_BYTES
        return b"".join(map(self._block, indexes))[start : start + count * FRAME_BYTES]

    def _block(self, index: int) -> bytes | memoryview:
        voices = self._recording.block(index)
        if self._voice is not None:
            return voices[self._voice * _VOICE_BYTES :][:_VOICE_BYTES]
        from romfs.formats.jch.sound.renderer import mix

        return mix(voices)


class _LazyWarnings(Sequence[Problem]):
    """A recording's warnings, which are not looked for until somebody reads them."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording

    def __len__(self) -> int:
        return len(self._recording.warnings)

    def __getitem__(self, index: Any) -> Any:
        return self._recording.warnings[index]
