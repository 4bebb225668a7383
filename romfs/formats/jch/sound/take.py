"""Describes one thing to render, and how long its audio is."""

from collections.abc import Mapping
from typing import NamedTuple

from romfs.formats.jch.memory_map import MEMORY_BYTES
from romfs.formats.jch.program import Clock, Program

RATE_HZ = 44100
BLOCK_FRAMES = 1 << 15
# A player starts its first row on its third call. The audio starts there too, as a MIDI file does.
LEAD_IN_CALLS = 2


def audio_frames(clock: Clock, video_frames: int) -> int:
    """Return how many frames of audio some video frames last."""
    return video_frames * clock.cycles_per_frame * RATE_HZ // clock.cycles_per_second


class Take(NamedTuple):
    """One run of a song's player, from a fresh start and for a fixed time."""

    program: Program
    subtune_number: int  # from 1
    video_frames: int
    patches: Mapping[int, bytes] = {}  # changes to memory before the start, by address

    def memory(self) -> bytes:
        """Return the 64 kB that the player starts from: zeros, the file and the patches."""
        memory = bytearray(MEMORY_BYTES)
        loaded = (self.program.load_address, self.program.prg[2:])
        for address, data in (loaded, *self.patches.items()):
            if address >= 0:
                memory[address : address + len(data)] = data
        return bytes(memory[:MEMORY_BYTES])


class Crash(NamedTuple):
    """Where and how a player stopped working."""

    video_frame: int  # the first that is silent
    cause: str

    def describe(self, clock: Clock) -> str:
        """Return the crash as a warning's text."""
        seconds = clock.seconds(self.video_frame)
        return f"the audio is silent from {seconds:.2f} s on, as the player {self.cause}"
