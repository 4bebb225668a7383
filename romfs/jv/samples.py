"""Sample records, and what the chip plays for each."""

from __future__ import annotations

import struct
from typing import NamedTuple

from romfs.jv.audio import FRAME_BYTES, Audio, Run
from romfs.jv.rom import BLOCK_BYTES, FIRST_DELTA
from romfs.media.cache import BlockCache
from romfs.media.source import Source
from romfs.model.document import Document
from romfs.model.sample import Loop, LoopType, Sample
from romfs.problems import Problem, damage, remark

RATE_HZ = 32000
RECORD = struct.Struct(">B3s3s3s2xBBHH")
_ALTERNATE, _ONE_SHOT, _REVERSE = 1, 2, 4
_IN_TUNE = 1024
_TUNE_STEPS_PER_CENT = 10
_FULL_LEVEL = 127


class SampleRecord(NamedTuple):
    """One entry of a wave ROM's sample table."""

    level: int
    start: int
    loop: int
    end: int  # inclusive
    flags: int
    root_key: int
    tune: int
    loop_tune: int

    @classmethod
    def parse_table(cls, data: bytes) -> list[SampleRecord]:
        number = int.from_bytes
        return [
            cls(level, number(start), number(loop), number(end), *rest)
            for level, start, loop, end, *rest in RECORD.iter_unpack(data)
        ]

    @property
    def loop_mode(self) -> str:
        if self.flags & _REVERSE:
            return "reverse"
        if self.flags & _ONE_SHOT:
            return "one_shot"
        return "alternating" if self.flags & _ALTERNATE else "forward"

    @property
    def played_level(self) -> int:
        return min(self.level, _FULL_LEVEL)

    def frames_within(self, rom_bytes: int) -> int:
        """Return how many of its frames a ROM of this size holds."""
        if not self._holds_deltas(self.start):
            return 0
        return max(0, min(self.end + 1, rom_bytes) - self.start)

    def is_whole(self, rom_bytes: int) -> bool:
        """Return whether a ROM of this size holds all its frames."""
        return self._holds_deltas(self.start) and self.end < rom_bytes

    def fields(self) -> Document:
        """Return the record as stored. `Sample.summary` describes the WAV file instead."""
        return {
            "loop_mode": self.loop_mode,
            "level": self.level,
            "loop_tune_cents": _cents(self.loop_tune),
            "flags": self.flags,
            "start_address": self.start,
            "loop_address": self.loop,
            "end_address": self.end,
        }

    def sample(self, name: str, rom: Source, cache: BlockCache, *, as_stored: bool) -> Sample:
        """Return the sample as the chip plays it, or as it is stored. No audio is read yet."""
        warnings = self._out_of_range()
        frames = self.frames_within(rom.size)
        runs, loop = [Run(self.start, frames)], None
        if not self._holds_deltas(self.start):
            warnings.append(damage(f"no sample can run from {self.start:#x} to {self.end:#x}"))
        elif self.end >= rom.size:
            whole = self.end - self.start + 1
            warnings.append(damage(f"the dump is truncated: {frames} of {whole} frames survive"))
        elif self._asks_for_loop:
            loop = self._loop(runs, warnings, as_stored=as_stored)
            loop = loop and loop._replace(tune_cents=_cents(self.loop_tune))
        reverse = bool(self.flags & _REVERSE)
        return Sample(
            name,
            Audio(rom, cache, runs, backwards=reverse and not as_stored),
            RATE_HZ,
            8 * FRAME_BYTES,
            self.root_key,
            _cents(self.tune),
            loop,
            reverse=reverse and as_stored,
            warnings=warnings,
            has_lost_frames=not self.is_whole(rom.size),
        )

    @property
    def _asks_for_loop(self) -> bool:
        return not self.flags & (_ONE_SHOT | _REVERSE) and self.loop != self.end

    def _holds_deltas(self, first: int) -> bool:
        """Return whether the range from `first` to the end lies in the audio of one block."""
        return self.end - self.end % BLOCK_BYTES + FIRST_DELTA <= first <= self.end

    def _loop(self, runs: list[Run], warnings: list[Problem], *, as_stored: bool) -> Loop | None:
        """Return the loop, and add to `runs` what the chip plays until it repeats itself."""
        if not self._holds_deltas(self.loop):
            span = f"from {self.loop:#x} to {self.end:#x}"
            warnings.append(damage(f"the loop {span} is impossible, and is left out"))
            return None
        stored_frames, loop_frames = self.end - self.start + 1, self.end - self.loop + 1
        alternates, begins_early = self.flags & _ALTERNATE, self.loop < self.start
        if as_stored:
            if begins_early:
                warnings.append(remark("the loop begins before the stored audio, and is left out"))
                return None
            loop_type = LoopType.ALTERNATING if alternates else LoopType.FORWARD
            return Loop(stored_frames - loop_frames, stored_frames - 1, loop_type)
        if alternates:
            runs.append(Run(self.loop, loop_frames, descending=True))
        if begins_early:
            runs.append(Run(self.loop, loop_frames))
        first = stored_frames if begins_early else stored_frames - loop_frames
        return Loop(first, sum(run.frames for run in runs) - 1)

    def _out_of_range(self) -> list[Problem]:
        limits = (
            ("level", self.level, _FULL_LEVEL),
            ("flags", self.flags, _ALTERNATE | _ONE_SHOT | _REVERSE),
            ("root_key", self.root_key, 127),
        )
        return [
            remark(f"{key} is {raw}, outside 0..{high}") for key, raw, high in limits if raw > high
        ]


def _cents(tune: int) -> float:
    return (tune - _IN_TUNE) / _TUNE_STEPS_PER_CENT
