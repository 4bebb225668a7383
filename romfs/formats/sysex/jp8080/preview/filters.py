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
        band, low = np.empty_like(audio), np.empty_like(audio)
        silence = np.zeros((2, audio.shape[1]), np.float32)
        added = self._run(audio, silence, band, low)
        self._run(audio, _starting_states(self._decay, added), band, low)
        if output == "LPF":
            return low
        if output == "BPF":
            return band
        band_share = self._damping - (output == "one-pole HPF")
        return audio - low - np.float32(band_share) * band

    def _run(self, audio: Audio, states: Audio, band: Audio, low: Audio) -> Control:
        """Run every step from its own states into `band` and `low`, and return the last states."""
        band_state, low_state = states
        for values, band_now, low_now in zip(audio, band, low, strict=True):
            np.multiply(self._scale, band_state + self._gain * (values - low_state), out=band_now)
            change = self._gain * band_now
            np.add(low_state, change, out=low_now)
            band_state, low_state = 2 * band_now - band_state, low_now + change
        return np.array([band_state, low_state], dtype=np.float64)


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
