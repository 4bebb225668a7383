"""Models the SID's filter and volume, and the C64's output, for each voice by itself.

The model is linear, so the voices add up to the mix. It uses only additions and multiplications in
a fixed order, with rounded coefficients, so that every run gives the same bytes.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from romfs.formats.jch.psid import Chip
from romfs.formats.jch.sound.take import RATE_HZ
from romfs.formats.jch.sound.timeline import Timeline, hold

Signal = NDArray[np.float64]

_LOW_PASS, _BAND_PASS, _HIGH_PASS, _VOICE_2_OFF = 0x10, 0x20, 0x40, 0x80
_GAIN = 1 / 140  # leaves room for three voices at full resonance

# The filters are fitted to reSIDfp's. The cutoff is counted in steps of register $D416.
_8580_HZ_PER_STEP = 55.7
_6581_STEPS = (0, 8, 16, 24, 32, 48, 64, 80, 96, 112, 127, 128, 160, 192, 255)
_6581_HZ = (280, 390, 515, 730, 990, 1780, 2690, 4000, 5400, 6850, 8870, 8030, 11500, 13700, 15900)
_6581_RESONANCES, _6581_DAMPINGS = (0, 4, 8, 12, 15), (1.37, 1.13, 0.81, 0.54, 0.38)
_LOWEST_CUTOFF_HZ = 7

_CHUNK_SAMPLES = 64
_INAUDIBLE = 1e-3
_DC_POLE = 0.99715  # a high-pass at 20 Hz


class Setting(NamedTuple):
    """The filter and volume registers from `cycle` on."""

    cycle: int = 0
    cutoff: int = 0  # 11 bits
    resonance_routing: int = 0
    mode_volume: int = 0


@dataclass
class Mixer:
    """What follows the voices in a C64, with the state that each voice has left in it."""

    chip: Chip
    _filter_states: list[tuple[float, float]] = field(default_factory=lambda: [(0.0, 0.0)] * 3)
    _offsets: list[float] = field(default_factory=lambda: [0.0] * 3)

    def render(self, voices: Signal, settings: Sequence[Setting], timeline: Timeline) -> Signal:
        """Return each voice's share of the output. `voices` has a row for each, and is used up."""
        cycles, _, routings, modes = np.array(settings, np.int64).T
        bounds = timeline.bounds(cycles)
        filtered = [
            voice
            for voice, state in enumerate(self._filter_states)
            if (routings >> voice & 1).any() or state != (0, 0)
        ]
        inputs = [voices[voice] * hold(routings >> voice & 1, bounds) for voice in filtered]
        for voice, routed in zip(filtered, inputs, strict=True):
            voices[voice] -= routed
        voices[2] *= hold(modes & _VOICE_2_OFF == 0, bounds)
        if filtered:
            coefficients = np.array([_coefficients(self.chip, *one[1:]) for one in settings]).T
            # The chip inverts what it filters.
            voices[filtered] -= self._filter(
                filtered, inputs, [hold(c, bounds) for c in coefficients]
            )
        voices *= hold((modes & 15) * (_GAIN / 15), bounds)
        return self._without_offset(voices)

    def _filter(
        self, voices: list[int], inputs: list[Signal], coefficients: list[Signal]
    ) -> Signal:
        """Return some voices after the filter, and keep the state that each ends in.

        A filter needs each sample's result for the next, which is slow in Python. So the block is
        cut into chunks, which are all filtered at once from a state of zero, and also with no input
        from each of two unit states. Any chunk's true output is a weighted sum of those three.
        """
        silence = np.zeros(len(inputs[0]))
        chunks = _in_chunks([*inputs, silence, silence])
        band, low = np.zeros((2, *chunks.shape[1:]))
        band[-2], low[-1] = 1, 1
        outputs = _run_filter(chunks, _in_chunks(coefficients), band, low)
        from_units = [row.tolist() for row in (*band[-2:], *low[-2:])]
        for row, voice in enumerate(voices):
            starts = [self._filter_states[voice]]
            for band_end, low_end, band_band, band_low, low_band, low_low in zip(
                band[row].tolist(), low[row].tolist(), *from_units, strict=True
            ):
                first, second = starts[-1]
                starts.append(
                    (
                        band_end + band_band * first + band_low * second,
                        low_end + low_band * first + low_low * second,
                    )
                )
            end = starts.pop()
            self._filter_states[voice] = end if max(map(abs, end)) > _INAUDIBLE else (0.0, 0.0)
            band_starts, low_starts = np.array(starts).T
            outputs[:, row] += outputs[:, -2] * band_starts + outputs[:, -1] * low_starts
        return outputs[:, :-2].transpose(1, 2, 0).reshape(len(voices), -1)

    def _without_offset(self, voices: Signal) -> Signal:
        """Subtract from each voice its running average, as the capacitor in the output does."""
        decays, weights = _offset_weights(voices.shape[1])
        offsets = np.cumsum(voices * weights, axis=1)
        offsets += np.array(self._offsets)[:, None]
        offsets *= decays
        self._offsets = offsets[:, -1].tolist()
        voices -= offsets
        return voices


def _in_chunks(rows: Sequence[Signal]) -> Signal:
    """Return the rows' samples indexed by place in the chunk, then by row, then by chunk."""
    return np.ascontiguousarray(
        np.reshape(rows, (len(rows), -1, _CHUNK_SAMPLES)).transpose(2, 0, 1)
    )


def _run_filter(inputs: Signal, coefficients: Signal, band: Signal, low: Signal) -> Signal:
    """Run a state-variable filter with trapezoidal integrators, whose states change in place."""
    outputs = np.empty_like(inputs)
    for place, (gain, feedback, scale, low_mix, band_mix, high_mix) in enumerate(coefficients):
        high_pass = (inputs[place] - feedback * band - low) * scale
        step = gain * high_pass
        band_pass = band + step
        np.add(band_pass, step, out=band)
        step = gain * band_pass
        low_pass = low + step
        np.add(low_pass, step, out=low)
        outputs[place] = low_mix * low_pass + band_mix * band_pass + high_mix * high_pass
    return outputs


def _coefficients(chip: Chip, cutoff: int, routing: int, mode: int) -> tuple[float, ...]:
    gain, damping = _integrator_gain(chip, cutoff), _damping(chip, routing >> 4)
    mix = (float(mode & bit != 0) for bit in (_LOW_PASS, _BAND_PASS, _HIGH_PASS))
    return gain, damping + gain, 1 / (1 + gain * (damping + gain)), *mix


@cache
def _integrator_gain(chip: Chip, cutoff: int) -> float:
    steps = cutoff / 8
    hertz = _8580_HZ_PER_STEP * steps if chip == "8580" else np.interp(steps, _6581_STEPS, _6581_HZ)
    return round(math.tan(math.pi * max(_LOWEST_CUTOFF_HZ, float(hertz)) / RATE_HZ), 6)


@cache
def _damping(chip: Chip, resonance: int) -> float:
    if chip == "8580":
        return round(math.pow(2, (4 - resonance) / 8), 6)
    return round(float(np.interp(resonance, _6581_RESONANCES, _6581_DAMPINGS)), 6)


@cache
def _offset_weights(samples: int) -> tuple[Signal, Signal]:
    """Return the two factors that turn a running sum into an exponential average."""
    decays = np.cumprod(np.full(samples, _DC_POLE))
    return decays, (1 - _DC_POLE) / decays
