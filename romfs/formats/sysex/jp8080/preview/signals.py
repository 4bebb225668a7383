"""The two kinds of signal in a voice.

A control signal, such as an envelope, has one value for each step of about half a
millisecond. An audio signal is a table with one column of frames for each step. So a control signal
combines with audio by numpy's broadcasting, and a filter can work on every step at once.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from romfs.formats.sysex.jp8080.preview.phrase import RATE_HZ

# numpy's type hints lose the precision in most arithmetic, so these do not state it.
Control: TypeAlias = NDArray[Any]  # float64, of shape (steps,)
Audio: TypeAlias = NDArray[Any]  # float32, of shape (STEP_FRAMES, steps)

# The instrument's own rate, which decides how much its Super Saw aliases.
VOICE_RATE_HZ = 2 * RATE_HZ
STEP_FRAMES = 42
STEPS_A_SECOND = VOICE_RATE_HZ // STEP_FRAMES
FRAME_NUMBERS: Audio = np.arange(STEP_FRAMES, dtype=np.float32)[:, None]


def single(values: Control | float) -> Audio:
    """Return values in single precision, so that audio stays so when it is combined with them."""
    return np.asarray(values, dtype=np.float32)


def fraction(cycles: Audio) -> Audio:
    """Return the part of each value after the point. It is far quicker than `% 1`."""
    whole = np.floor(cycles)
    return np.subtract(cycles, whole, out=whole)


def phase(hz: Control, first_phase: float) -> Audio:
    """Return the phase, from 0 to 1, of an oscillator that runs at these frequencies."""
    cycles_a_frame = hz / VOICE_RATE_HZ
    starts = _step_starts(STEP_FRAMES * cycles_a_frame, first_phase)
    cycles = single(cycles_a_frame) * FRAME_NUMBERS
    cycles += starts
    for row in cycles:  # row by row, the work stays in the processor's cache
        row -= np.floor(row)
    return cycles


def modulated_phase(hz: Audio, first_phase: float) -> Audio:
    """Return the phase of an oscillator whose frequency changes with every frame."""
    cycles = np.cumsum(hz / np.float32(VOICE_RATE_HZ), axis=0)
    return fraction(_step_starts(cycles[-1].astype(np.float64), first_phase) + cycles)


def smooth(control: Control) -> Audio:
    """Return a control signal with a straight line through each step, so that it never clicks."""
    slopes = np.diff(control, append=control[-1]) / STEP_FRAMES
    return single(control) + single(slopes) * FRAME_NUMBERS


def _step_starts(cycles_a_step: Control, first_phase: float) -> Audio:
    # Summed in double precision, as single would drift out of tune over a long note.
    starts = first_phase + np.cumsum(cycles_a_step) - cycles_a_step
    return single(starts - np.floor(starts))
