"""A sound, whatever machine it came from."""

from collections.abc import Callable, Collection, Sequence
from enum import IntEnum
from functools import cache
from itertools import groupby
from typing import NamedTuple

from romfs.media.filled import UNREAD, say_sectors
from romfs.media.source import Source
from romfs.problems import Problem, damage

_NOTE_NAMES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")


@cache
def note_name(key: int) -> str:
    """Return the name of a MIDI key, where 60 is C4."""
    return f"{_NOTE_NAMES[key % 12]}{key // 12 - 1}"


def say_keys(keys: Collection[int]) -> str:
    """Return the start of a sentence about some keys, such as "keys C2-B3, D4 are"."""
    span = range(min(keys), max(keys) + 1)
    runs = [list(run) for is_in, run in groupby(span, keys.__contains__) if is_in]
    ranges = ", ".join("-".join(map(note_name, sorted({run[0], run[-1]}))) for run in runs)
    return f"key {ranges} is" if len(keys) == 1 else f"keys {ranges} are"


class LoopType(IntEnum):
    """The direction of a loop, numbered as in a WAV's smpl chunk."""

    FORWARD = 0
    ALTERNATING = 1
    BACKWARD = 2


_LOOP_TYPE_NAMES = tuple(loop_type.name.lower() for loop_type in LoopType)


class Loop(NamedTuple):
    """The frames that a held note repeats."""

    start_frame: int
    end_frame: int  # inclusive
    type: LoopType = LoopType.FORWARD
    until_release: bool = False  # note-off leaves the loop and plays on to the end
    tune_cents: float = 0  # a further correction while the loop plays: positive plays higher


class Sample(NamedTuple):
    """A recording, with its pitch and its loop.

    `audio` is PCM as a WAV holds it: little-endian, interleaved, and unsigned only at 8 bits.
    """

    name: str
    audio: Source
    rate_hz: int
    bits: int
    root_key: int = 60
    tune_cents: float = 0  # correction on playback: positive plays higher
    loop: Loop | None = None
    start_frame: int = 0  # the first and last frame that an instrument plays
    end_frame: int | None = None
    reverse: bool = False  # the audio is stored forwards and is to be played backwards
    channels: int = 1
    warnings: Sequence[Problem] = ()
    has_lost_frames: bool = False
    has_pitch: bool = True  # False for a song or a phrase, whose WAV then names no root key
    comment: str = ""  # for the WAV
    # How many of its sectors have so far turned out to hold an imaging program's filler.
    # None if it does not come from sectors.
    count_filled_sectors: Callable[[], int] | None = None

    def filled_warnings(self) -> Sequence[Problem]:
        """Return the damage that shows only when the audio is read, as far as it has been read.

        It is in no JSON file, as those must not depend on what was read before them.
        """
        count = self.count_filled_sectors and self.count_filled_sectors()
        if not count:
            return ()
        silent = "is silent" if count == 1 else "are silent"
        return [damage(f"{say_sectors(count)} of its audio {UNREAD}, and {silent}")]

    @property
    def frame_bytes(self) -> int:
        return self.channels * self.bits // 8

    @property
    def frames(self) -> int:
        return self.audio.size * 8 // (self.channels * self.bits)

    @property
    def last_played_frame(self) -> int:
        return self.frames - 1 if self.end_frame is None else self.end_frame

    def summary(self) -> dict[str, object]:
        """Return the JSON keys that every format's sample record shares. They describe the file."""
        loop = self.loop
        return {
            "rate_hz": self.rate_hz,
            "bits": self.bits,
            "frames": self.frames,
            "root_key": self.root_key,
            "root_note": note_name(self.root_key),
            "tune_cents": self.tune_cents,
            "loop_type": _LOOP_TYPE_NAMES[loop.type] if loop else None,
            "loop_start_frame": loop.start_frame if loop else None,
            "loop_end_frame": loop.end_frame if loop else None,
        }
