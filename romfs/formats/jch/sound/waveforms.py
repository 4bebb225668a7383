"""Turns the phase of an oscillator into the SID's 12-bit waveforms."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from romfs.formats.jch.psid import Chip
from romfs.formats.jch.sound.oscillator import (
    NOISE,
    NOISE_STEP_BITS,
    PHASE_BITS,
    PULSE,
    RING,
    SAW,
    TEST,
    TRIANGLE,
    Span,
)
from romfs.formats.jch.sound.timeline import Timeline, hold

MIDDLE = 0x800
_TOP = 0xFFF
_WAVEFORM_BITS = TRIANGLE | SAW | PULSE | NOISE

_NOISE_REGISTER_BITS, _NOISE_FEEDBACK_BIT = 23, 17
_NOISE_OUTPUT_BITS = (22, 20, 16, 13, 11, 7, 4, 2)
# Waveforms that are chosen together are ANDed, and then their low bits pull the others down. For
# each combination: the share of a pull, in tenths, that is left one bit further down and one bit
# further up; and the percentage of the strongest possible pull that clears a bit. They are fitted
# to the spectra of sidplayfp's steady tones.
_PULLS = {
    "8580": {0x30: (5, 4, 32), 0x50: (9, 7, 18), 0x60: (9, 7, 16), 0x70: (5, 3, 24)},
    "6581": {0x30: (8, 9, 36), 0x50: (10, 9, 26), 0x60: (5, 10, 8), 0x70: (7, 8, 20)},
}

Wave = NDArray[np.int16]


class Phases:
    """The top 12 bits of an oscillator's phase at each sample of a block, and its spans."""

    def __init__(self, spans: Sequence[Span], timeline: Timeline, cycles: NDArray[np.uint32]):
        columns = np.array(spans, np.int64).T
        self.starts, phases, self.speeds, self.widths, self.controls, self.noise_phases = columns
        self.bounds = timeline.bounds(self.starts)
        # With the phase at the top of 32 bits, it wraps as the integers do.
        speeds = self.speeds << 32 - PHASE_BITS
        at_cycle_0 = (phases << 32 - PHASE_BITS) - speeds * self.starts
        phases = hold(speeds.astype(np.uint32), self.bounds)
        phases *= cycles
        phases += hold(at_cycle_0.astype(np.uint32), self.bounds)
        phases >>= 20
        self.top: Wave = phases.astype(np.int16)


@dataclass
class WaveShaper:
    """The part of a voice that makes its waveform, with what it keeps from block to block."""

    chip: Chip
    _noise_register: bytes = b"\1" * _NOISE_REGISTER_BITS  # a byte for each bit, highest first
    _last_output: int = MIDDLE

    def render(
        self, own: Phases, source: Phases, cycles: NDArray[np.int64], noise_steps: int
    ) -> Wave:
        """Return one block. `source` is the voice before, which ring modulation listens to."""
        noise_bits = _noise_bits(self._noise_register, noise_steps)
        self._noise_register = noise_bits[-_NOISE_REGISTER_BITS:].tobytes()
        wave = np.empty(len(cycles), np.int16)
        controls = own.controls & (_WAVEFORM_BITS | RING | TEST)
        changes = [0, *(np.flatnonzero(np.diff(controls)) + 1).tolist(), len(controls)]
        for first, stop in pairwise(changes):
            bounds, control = own.bounds[first : stop + 1], int(controls[first])
            samples, spans = slice(bounds[0], bounds[-1]), slice(first, stop)
            if bounds[0] == bounds[-1]:
                continue
            if not control & _WAVEFORM_BITS:
                wave[samples] = self._last_output
            elif control & _WAVEFORM_BITS == NOISE:
                wave[samples] = _noise(noise_bits, own, spans, bounds, cycles[samples])
            elif control & NOISE:
                wave[samples] = 0
            else:
                widths = hold(own.widths[spans].astype(np.int16), bounds)
                wave[samples] = self._tone(control, own.top[samples], source.top[samples], widths)
            self._last_output = int(wave[bounds[-1] - 1])
        return wave

    def _tone(self, control: int, phase: Wave, source_phase: Wave, widths: Wave) -> Wave:
        wave = np.full(len(phase), _TOP, np.int16)
        if control & TRIANGLE:
            turning = phase ^ ~source_phase if control & RING else phase
            wave &= (phase ^ -(turning >> 11 & 1)) << 1
        if control & SAW:
            wave &= phase
        if control & PULSE and not control & TEST:
            wave *= phase >= widths
        pulls = _PULLS[self.chip].get(control & _WAVEFORM_BITS)
        return _pulled_down(*pulls).take(wave) if pulls else wave


@cache
def _pulled_down(downward_tenths: int, upward_tenths: int, clearing_percent: int) -> Wave:
    """Return what is left of each 12-bit value when its low bits have pulled on the others."""
    places = np.arange(12, dtype=np.int64)
    above = places[:, None] - places  # how far the pulling bit is above the pulled one
    tenths = np.where(above > 0, downward_tenths, upward_tenths)
    weights = tenths ** abs(above) * 10 ** (11 - abs(above)) * (above != 0)
    bits = np.arange(_TOP + 1)[:, None] >> places & 1
    survives = 100 * ((1 - bits) @ weights) < clearing_percent * weights.sum(axis=0).max()
    table: Wave = (bits * survives << places).sum(axis=1).astype(np.int16)
    return table


def _noise_bits(register: bytes, steps: int) -> NDArray[np.uint8]:
    """Return the register's bits, followed by those that so many steps shift into it."""
    bits = np.frombuffer(register + bytes(steps), np.uint8).copy()
    known, far, near = len(register), _NOISE_REGISTER_BITS, _NOISE_FEEDBACK_BIT + 1
    while known < len(bits):
        # A bit is the XOR of two earlier ones, and so also of the two that are twice as far back.
        if known >= 2 * far:
            far, near = 2 * far, 2 * near
        count = min(near, len(bits) - known)
        bits[known : known + count] = bits[known - far :][:count] ^ bits[known - near :][:count]
        known += count
    return bits


def _noise(
    bits: NDArray[np.uint8],
    own: Phases,
    spans: slice,
    bounds: NDArray[np.int64],
    cycles: NDArray[np.int64],
) -> Wave:
    speeds = own.speeds[spans]
    at_cycle_0 = own.noise_phases[spans] - speeds * own.starts[spans]
    steps = hold(at_cycle_0, bounds) + hold(speeds, bounds) * cycles >> NOISE_STEP_BITS
    first, count = steps[0], steps[-1] - steps[0] + 1
    outputs = np.zeros(count, np.int16)
    for bit in _NOISE_OUTPUT_BITS:
        outputs = outputs << 1 | bits[first + _NOISE_REGISTER_BITS - 1 - bit :][:count]
    wave: Wave = (outputs << 4)[steps - first]
    return wave
