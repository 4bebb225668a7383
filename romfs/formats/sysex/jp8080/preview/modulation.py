"""Envelopes and LFO 1, as control signals."""

import numpy as np

from romfs.formats.sysex.jp8080.preview import laws
from romfs.formats.sysex.jp8080.preview.parts import Part
from romfs.formats.sysex.jp8080.preview.signals import Control

# A decay stops here, far below hearing, because arithmetic on the very smallest floats is slow.
_MAX_TIME_CONSTANTS = 25


def rise(seconds: Control, attack: int) -> Control:
    """Return an envelope's attack, which stays at 1 once it is there."""
    running = np.maximum(seconds - laws.stage_delay_seconds(attack, is_attack=True), 0)
    return np.minimum(laws.ATTACK_TARGET * (1 - _decayed(running, attack)), 1)


def fall(seconds: Control, value: int) -> Control:
    """Return a decay or release from 1 towards 0. It is 1 at negative times."""
    return _decayed(np.maximum(seconds - laws.stage_delay_seconds(value), 0), value)


def attack_decay(seconds: Control, attack: int, decay: int, sustain: float = 0) -> Control:
    """Return the envelope of a key that is never let go."""
    decayed = fall(seconds - laws.attack_seconds(attack), decay)
    return rise(seconds, attack) * (sustain + (1 - sustain) * decayed)


def envelope(
    seconds: Control, held_seconds: float, attack: int, decay: int, sustain: float, release: int
) -> Control:
    """Return a whole envelope, whose release starts from wherever it has got to."""
    held = attack_decay(np.minimum(seconds, held_seconds), attack, decay, sustain)
    return held * fall(seconds - held_seconds, release)


def lfo_hz(part: Part) -> float:
    """Return LFO 1's rate, which a performance may tie to its tempo."""
    cycle_seconds = part.synced_seconds("lfo_sync")
    return 1 / cycle_seconds if cycle_seconds else laws.lfo_hz(part.patch["lfo1_rate"])


def lfo(part: Part, phrase_seconds: Control) -> Control:
    """Return LFO 1, from -1 to 1. It runs freely, so its time is the phrase's and not a note's."""
    cycles = phrase_seconds * lfo_hz(part)
    position = cycles - np.floor(cycles)
    match part.patch.label("lfo1_waveform"):
        case "TRI":
            return triangle(cycles)
        case "SAW":
            return 1 - 2 * position
        case "SQR":
            return np.where(position < 0.5, 1.0, -1.0)
    held_values = np.random.default_rng(part.seed).uniform(-1, 1, int(cycles[-1]) + 1)
    return held_values[cycles.astype(int)]


def triangle(cycles: Control) -> Control:
    """Return a triangle from -1 to 1 that starts at 0 and rises."""
    shifted = cycles + 0.25
    return 1 - 4 * np.abs(shifted - np.floor(shifted) - 0.5)


def _decayed(seconds: Control, value: int) -> Control:
    return np.exp(-np.minimum(seconds / laws.time_constant_seconds(value), _MAX_TIME_CONSTANTS))
