"""Whether a chip holds the audio that a table describes.

The steps of a Roland loop add up to zero, and those of other data at the same addresses hardly
ever do. A few short loops settle it without numpy, which would slow mounting.
"""

from collections.abc import Iterable
from typing import NamedTuple

from romfs.formats.jv_rom.signature import CHIP_BYTES
from romfs.jv.rom import BLOCK_BYTES, Rom
from romfs.jv.samples import SampleRecord

_TRIED, _ENOUGH = 8, 4  # loops
_LOOP_FRAMES = range(32, 1 << 16)
_GROUP = 16  # deltas that share an exponent


class Trial(NamedTuple):
    """Where a chip is tested: at its shortest loops, or else at the starts of samples."""

    spans: list[range]
    are_loops: bool

    @classmethod
    def of(cls, records: Iterable[SampleRecord]) -> "Trial":
        """Choose the addresses from the records of the samples that lie on one chip."""
        loops, starts = set(), set()
        for record in records:
            if record.is_whole(1 << 24):
                start, end = record.start % CHIP_BYTES, record.end % CHIP_BYTES
                starts.add(range(start, min(start + 1024, end + 1)))
                loop = range(end - (record.end - record.loop), end + 1)
                repeats = record.loop_mode in ("forward", "alternating")
                if repeats and len(loop) in _LOOP_FRAMES and loop.start >= start:
                    loops.add(loop)
        spans = sorted(loops or starts, key=lambda span: (len(span), span.start))
        return cls(spans[:_TRIED], bool(loops))

    @property
    def is_decisive(self) -> bool:
        """Return whether there are enough loops to tell one chip from another."""
        return self.are_loops and len(self.spans) >= _ENOUGH


class Fit(NamedTuple):
    """How well a chip's audio suits the records."""

    closes: bool  # most of enough loops
    has_audio: bool


def fit_of(chip: Rom, trial: Trial) -> Fit:
    """Test a chip at a trial's addresses."""
    spans = [span for span in trial.spans if span.stop <= chip.size]
    sums = [total for span in spans if (total := _sum(chip, span)) is not None]
    return Fit(trial.is_decisive and 2 * sums.count(0) > max(len(spans), _ENOUGH), bool(sums))


def _sum(chip: Rom, span: range) -> int | None:
    """Return the sum of the steps in a span, or None for silence, which adds up anywhere."""
    deltas = chip.read_records(span.start, len(span))
    if not deltas.strip(b"\0"):
        return None
    block, offset = divmod(span.start, BLOCK_BYTES)
    first, skip = divmod(offset, 2 * _GROUP)
    signed = memoryview(bytes(skip) + deltas).cast("b")
    exponents = chip.read_records(block * BLOCK_BYTES + first, len(signed) // (2 * _GROUP) + 1)
    return sum(
        sum(signed[at : at + _GROUP]) << (exponents[at // (2 * _GROUP)] >> (at & _GROUP) // 4 & 15)
        for at in range(0, len(signed), _GROUP)
    )
