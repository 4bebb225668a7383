"""Calls a player once in each video frame, and turns what it writes into blocks of audio."""

import pickle
from bisect import bisect_left
from dataclasses import dataclass, field

import numpy as np

from romfs.formats.jch.sound.chip import Sid
from romfs.formats.jch.sound.cpu import Computer, PlayerError, Snapshot, Write
from romfs.formats.jch.sound.take import (
    BLOCK_FRAMES,
    LEAD_IN_CALLS,
    RATE_HZ,
    Crash,
    Take,
    audio_frames,
)
from romfs.formats.jch.sound.timeline import Timeline
from romfs.media.waiting import stop_if_abandoned


@dataclass
class _State:
    """All that a block depends on, besides the take."""

    sid: Sid
    snapshot: Snapshot | None = None  # None until the init routine has run
    calls: int = 0  # of the play routine
    writes: list[Write] = field(default_factory=list)  # those that the SID has not had yet
    crash: Crash | None = None


def render_block(take: Take, index: int, saved: bytes) -> tuple[bytes, bytes, Crash | None]:
    """Return a block's three voices, one after another, the state after it, and any crash.

    `saved` is the state after the block before, and is empty for the first.
    """
    state, clock = _restore(take, saved), take.program.clock
    origin, first = LEAD_IN_CALLS * clock.cycles_per_frame, index * BLOCK_FRAMES
    timeline = Timeline(origin, clock.cycles_per_second, RATE_HZ, first, BLOCK_FRAMES)
    _play(take, state, -(-timeline.end_cycle // clock.cycles_per_frame))
    due = bisect_left(state.writes, timeline.end_cycle, key=lambda write: write[0])
    voices = state.sid.render(state.writes[:due], timeline)
    del state.writes[:due]
    if state.crash:
        voices[:, max(0, audio_frames(clock, state.crash.video_frame) - first) :] = 0
    return voices.astype("<i2").tobytes(), pickle.dumps(state), state.crash


def find_crash(take: Take, saved: bytes) -> Crash | None:
    """Run the player silently from a saved state to the end, and return its crash, if any."""
    state = _restore(take, saved)
    _play(take, state, LEAD_IN_CALLS + take.video_frames, keeps_writes=False)
    return state.crash


def mix(voices: memoryview) -> bytes:
    """Return the sum of a block's voices."""
    total = np.frombuffer(voices, "<i2").reshape(-1, BLOCK_FRAMES).sum(axis=0, dtype=np.int32)
    return bytes(np.clip(total, -32768, 32767).astype("<i2"))


def _restore(take: Take, saved: bytes) -> _State:
    # These bytes were pickled by `render_block` in this process. They never come from a file.
    return pickle.loads(saved) if saved else _State(Sid(take.program.chip))


def _play(take: Take, state: _State, calls: int, keeps_writes: bool = True) -> None:
    """Go on until the player has had so many calls, has crashed, or is at the end of the take."""
    calls = min(calls, LEAD_IN_CALLS + take.video_frames)
    if state.crash or state.calls >= calls:
        return
    addresses, frame_cycles = take.program.map, take.program.clock.cycles_per_frame
    computer = Computer(take.memory(), state.snapshot)
    try:
        if state.snapshot is None:
            writes = computer.call(addresses.init, take.subtune_number - 1)
            state.writes += [(0, register, value) for _, register, value in writes]
        while state.calls < calls:
            stop_if_abandoned()
            start, writes = state.calls * frame_cycles, computer.call(addresses.play)
            if keeps_writes:
                # A call that outlasts its frame must not get its writes behind the next call's.
                state.writes += [
                    (start + min(at, frame_cycles), r, value) for at, r, value in writes
                ]
            state.calls += 1
    except PlayerError as cause:
        state.crash = Crash(max(0, state.calls - LEAD_IN_CALLS), str(cause))
    state.snapshot = computer.snapshot()
