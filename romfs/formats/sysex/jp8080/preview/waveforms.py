"""The oscillators' waveforms."""

from typing import NamedTuple

import numpy as np

from romfs.formats.sysex.jp8080.preview import laws
from romfs.formats.sysex.jp8080.preview.filters import ONE_POLE_DAMPING, Filter
from romfs.formats.sysex.jp8080.preview.signals import (
    STEP_FRAMES,
    VOICE_RATE_HZ,
    Audio,
    Control,
    fraction,
    phase,
    single,
)

# Peak levels against a plain saw's.
LEVELS = {"SQR (PWM)": 0.82, "TRI": 1.6, "TRIANGLE MOD": 0.86}
_FEEDBACK_HIGH_PASS_HZ = 83


class Oscillator(NamedTuple):
    """One oscillator of one note."""

    waveform: str
    hz: Control
    control_1: int
    control_2: int
    lfo: Control
    random: np.random.Generator

    def play(self, position: Audio) -> Audio:
        """Return its audio at these phases. The Super Saw and noise keep their own."""
        return _WAVEFORMS[self.waveform](self, position) * np.float32(LEVELS.get(self.waveform, 1))

    @property
    def shape(self) -> Control:
        """Control 1 as LFO 1 moves it. Control 2 is the depth, on a scale that is a guess."""
        return np.clip(self.control_1 + self.control_2 / 2 * self.lfo, 0, 127)


def _ramp(position: Audio, hz: Control) -> Audio:
    """Return a ramp from -1 to 1, with its jump rounded over two frames so that it aliases less."""
    ramp = 2 * position - 1
    width = single(np.minimum(2 * hz / VOICE_RATE_HZ, 1))  # of one frame, on the ramp's scale
    frames, steps = np.divmod(np.flatnonzero(np.abs(ramp) > 1 - width), len(hz))
    near_jump = ramp[frames, steps]
    closeness = 1 - (1 - np.abs(near_jump)) / width[steps]
    ramp[frames, steps] -= np.copysign(closeness**2, near_jump)
    return ramp


def _triangle(position: Audio) -> Audio:
    return 1 - 4 * np.abs(position - 0.5)


def _saw(oscillator: Oscillator, position: Audio) -> Audio:
    shape = np.interp(oscillator.shape, list(laws.SAW_SHAPE), list(laws.SAW_SHAPE.values()))
    line = 2 * position - 1
    # The cubic has the ramp's harmonics, each divided by its number squared and by pi^2 / 6.
    cubic = line - line * line * line
    return _ramp(position, oscillator.hz) + single(np.pi**2 / 6 * shape) * cubic


def _pulse(oscillator: Oscillator, position: Audio) -> Audio:
    duty = single(np.minimum(0.5 + oscillator.shape / 256, 0.972))
    return _ramp(position, oscillator.hz) - _ramp(fraction(position + duty), oscillator.hz)


def _shaped_triangle(oscillator: Oscillator, position: Audio) -> Audio:
    """Return a triangle that folds over as its shape rises. Only shape 0 is true to the JP."""
    gain = single(1 + 2 * (oscillator.shape / 127) ** 2)
    return _triangle(fraction((gain * _triangle(position) + 1) / 4))


def _triangle_mod(oscillator: Oscillator, position: Audio) -> Audio:
    gain = single(np.clip(2.1175 - oscillator.shape / 128, 1.375, 2.015))
    return 2 * fraction((gain * _triangle(position) + 1) / 2) - 1


def _super_saw(oscillator: Oscillator, position: Audio) -> Audio:
    amount = laws.super_saw_amount(oscillator.control_1)
    centre_level, side_level = laws.super_saw_levels(oscillator.control_2)
    saws = np.full_like(position, -centre_level - 6 * side_level)
    for offset in laws.SUPER_SAW_OFFSETS:
        level = side_level if offset else centre_level
        own = phase(oscillator.hz * (1 + offset * amount), oscillator.random.random())
        own *= 2 * level
        saws += own
    high_pass = Filter(0.904 * oscillator.hz, 1 / 0.878)
    return high_pass.apply(high_pass.apply(saws, "HPF"), "HPF")


def _noise(oscillator: Oscillator, position: Audio) -> Audio:
    if oscillator.control_1 < laws.LOWEST_NOISE_CUTOFF:
        return np.zeros_like(position)
    white = 2 * oscillator.random.random((STEP_FRAMES, len(oscillator.hz)), np.float32) - 1
    damping = laws.damping(oscillator.control_2)
    low_pass = Filter(oscillator.hz * 2 ** ((oscillator.control_1 - 64) / 12), damping)
    # The power that two sections let through, which keeps the level whatever the resonance.
    power = (1 + damping**2) / (2 * damping**3)
    return low_pass.apply(low_pass.apply(white, "LPF"), "LPF") * np.float32(power**-0.5)


def _feedback(oscillator: Oscillator, position: Audio) -> Audio:
    """Return a saw with a square at one of its harmonics, which stands in for the howl."""
    high_pass = Filter(np.full_like(oscillator.hz, _FEEDBACK_HIGH_PASS_HZ), ONE_POLE_DAMPING)
    saw = high_pass.apply(_ramp(position, oscillator.hz), "one-pole HPF")
    nearest = min(laws.FEEDBACK_HARMONICS, key=lambda at: abs(at - oscillator.control_1))
    harmonic = laws.FEEDBACK_HARMONICS[nearest]
    howl, howl_hz = fraction(harmonic * position), harmonic * oscillator.hz
    square = _ramp(howl, howl_hz) - _ramp(fraction(howl + 0.5), howl_hz)
    return saw + np.float32(np.clip((oscillator.control_2 - 15) / 40, 0, 1)) * square


_WAVEFORMS = {
    "SUPER SAW": _super_saw,
    "TRIANGLE MOD": _triangle_mod,
    "NOISE": _noise,
    "FEEDBACK OSC": _feedback,
    "SQR (PWM)": _pulse,
    "SAW": _saw,
    "TRI": _shaped_triangle,
}
