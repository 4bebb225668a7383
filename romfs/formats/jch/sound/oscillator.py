"""Models the phase of the SID's three oscillators, to the cycle."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

# The bits of a voice's control register.
GATE, SYNC, RING, TEST, TRIANGLE, SAW, PULSE, NOISE = (1 << bit for bit in range(8))

PHASE_BITS = 24
_TURN = 1 << PHASE_BITS
# The noise register steps whenever bit 19 of the phase rises.
NOISE_STEP_BITS = 20
_NOISE_STEP = 1 << NOISE_STEP_BITS


class Span(NamedTuple):
    """An oscillator from `cycle` on, for as long as nothing about it changes."""

    cycle: int
    phase: int
    speed: int  # what the phase gains in a cycle
    width: int
    control: int
    noise_phase: int  # runs with the phase but never wraps, so its high bits count noise steps


@dataclass
class Oscillator:
    """One oscillator, and its `spans` since the start of the block that is being made."""

    frequency: int = 0
    width: int = 0
    control: int = 0
    spans: list[Span] = field(default_factory=lambda: [Span(0, 0, 0, 0, 0, _NOISE_STEP // 2)])

    def start_span(self, cycle: int, *, clears_phase: bool = False) -> None:
        """Go on from a cycle with the registers as they now are."""
        last = self.spans[-1]
        gained = last.speed * (cycle - last.cycle)
        phase, noise_phase = (last.phase + gained) % _TURN, last.noise_phase + gained
        if clears_phase or self.control & TEST:
            phase, noise_phase = 0, noise_phase - noise_phase % _NOISE_STEP + _NOISE_STEP // 2
        speed = 0 if self.control & TEST else self.frequency
        self.spans.append(Span(cycle, phase, speed, self.width, self.control, noise_phase))

    def end_block(self, cycle: int) -> tuple[list[Span], int]:
        """Return the block's spans and its number of noise steps, and start the next block."""
        self.start_span(cycle)
        *spans, last = self.spans
        noise_steps, noise_phase = divmod(last.noise_phase, _NOISE_STEP)
        self.spans = [last._replace(noise_phase=noise_phase)]
        return spans, noise_steps

    def next_rise(self, after: int) -> int | None:
        """Return the first cycle after this one at which the top bit of the phase rises."""
        last = self.spans[-1]
        if not last.speed:
            return None
        phase = last.phase + last.speed * (after - last.cycle)
        distance = (_TURN // 2 - phase - 1) % _TURN + 1
        return after - -distance // last.speed


def synchronise(oscillators: Sequence[Oscillator], cycle: int, until: int) -> None:
    """Between two cycles, restart each synced oscillator whenever the one before it rises."""
    pairs = [(one, oscillators[n - 1]) for n, one in enumerate(oscillators) if one.control & SYNC]
    while pairs:
        rises = [source.next_rise(cycle) or until + 1 for _, source in pairs]
        cycle = min(rises)
        if cycle > until:
            return
        for (oscillator, _), rise in zip(pairs, rises, strict=True):
            if rise == cycle:
                oscillator.start_span(cycle, clears_phase=True)
