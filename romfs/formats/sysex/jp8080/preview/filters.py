"""A two-pole state-variable filter whose cutoff may move, fast enough in plain numpy.

A filter needs each frame's result for the next, and a Python loop over frames would be far slower
than real time. But the filter is linear. So all steps are first run side by side from silence,
which tells what each adds to the filter's state. Those are chained to find the state that each
step really starts in, and then all steps are run again from there.
"""

from typing import Literal, TypeAlias

import numpy as np

from romfs.formats.sysex.jp8080.preview.signals import (
    STEP_FRAMES,
    VOICE_RATE_HZ,
    Audio,
    Control,
    single,
)

Output: TypeAlias = Literal["LPF", "BPF", "HPF", "one-pole HPF"]

ONE_POLE_DAMPING = 2  # at this damping the two poles are equal, and one of them can be cancelled
_HIGHEST_HZ = 0.45 * VOICE_RATE_HZ


class Filter:
    """One section, by the trapezoidal rule, so it is stable at any cutoff and resonance."""

    def __init__(self, cutoff_hz: Control, damping: float) -> None:
        self._damping = damping
        gain = np.tan(np.pi * np.minimum(cutoff_hz, _HIGHEST_HZ) / VOICE_RATE_HZ)
        scale = 1 / (1 + gain * (gain + damping))
        self._gain, self._scale = single(gain), single(scale)
        # What one frame of silence, and then a whole step of it, makes of the two states.
        frame = np.array(
            [
                [2 * scale - 1, -2 * gain * scale],
                [2 * gain * scale, 1 - 2 * gain * gain * scale],
            ]
        )
        self._decay = _power(frame, STEP_FRAMES)

    def apply(self, audio: Audio, output: Output) -> Audio:
        """Return the filtered audio. The band-pass has a gain of Q at the cutoff."""
        added = np.zeros((2, audio.shape[1]), np.float32)
        for values in audio:
            self._advance(values, added)
        states = _starting_states(self._decay, added.astype(np.float64))
        band_share = np.float32(self._damping - (output == "one-pole HPF"))
        filtered = np.empty_like(audio)
        for frame, values in enumerate(audio):
            band, low = self._advance(values, states)
            if output == "LPF":
                filtered[frame] = low
            elif output == "BPF":
                filtered[frame] = band
            else:
                filtered[frame] = values - low - band_share * band
        return filtered

    def _advance(self, values: Audio, states: Audio) -> tuple[Audio, Audio]:
        """Return the band-pass and low-pass of one frame of every step, and update the states."""
        band_state, low_state = states
        # In place, as this is where a preview spends most of its time.
        band = values - low_state
        band *= self._gain
        band += band_state
        band *= self._scale
        change = self._gain * band
        low = low_state + change
        np.subtract(band + band, band_state, out=band_state)
        np.add(low, change, out=low_state)
        return band, low


def _starting_states(decay: Control, added: Control) -> Audio:
    ends = _chained(decay, added)
    return single(np.pad(ends[:, :-1], ((0, 0), (1, 0))))


def _chained(decay: Control, added: Control) -> Control:
    """Return `ends`, where ends[n] = decay[n] x ends[n - 1] + added[n], without a loop over n.

    Neighbouring steps are merged in pairs, which leaves the same problem at half the length.
    """
    steps = added.shape[1]
    if steps == 1:
        return added
    firsts, seconds = slice(0, steps - 1, 2), slice(1, steps, 2)
    ends = added.copy()
    ends[:, seconds] = _chained(
        _product(decay[..., seconds], decay[..., firsts]),
        _transformed(decay[..., seconds], added[:, firsts]) + added[:, seconds],
    )
    ends[:, 2::2] += _transformed(decay[..., 2::2], ends[:, 1:-1:2])
    return ends


def _transformed(matrices: Control, states: Control) -> Control:
    return matrices[:, 0] * states[0] + matrices[:, 1] * states[1]


def _product(left: Control, right: Control) -> Control:
    """Multiply 2 x 2 matrices that are stacked along the last axis. `@` is slow on such."""
    return left[:, :1] * right[0] + left[:, 1:] * right[1]


def _power(matrices: Control, exponent: int) -> Control:
    if exponent == 1:
        return matrices
    even = _power(_product(matrices, matrices), exponent // 2)
    return _product(even, matrices) if exponent % 2 else even
