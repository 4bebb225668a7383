"""Plays one note of a patch, and measures audio without knowing how it was made."""

import numpy as np

from romfs.formats.sysex.dump import read_dump
from romfs.formats.sysex.jp8080.preview.mix import play
from romfs.formats.sysex.jp8080.preview.parts import parts_of
from romfs.formats.sysex.jp8080.preview.phrase import Note, Phrase
from tests.builders.sysex import block, jp_patch, jp_user_patch

RATE_HZ = 44100
SUPER_SAW, TRIANGLE_MOD, NOISE, FEEDBACK, PULSE, SAW, TRIANGLE = range(7)
OSC2_PULSE, OSC2_SAW, OSC2_TRIANGLE = range(3)
HPF, BPF, LPF = range(3)
# The offsets of the parameters that the builder has no word for.
_OFFSETS = {
    "lfo1_fade": 18, "cross_modulation": 22, "destination": 24, "pitch_attack": 28,
    "osc2_control_1": 37, "pan_mode": 58, "velocity_switch": 155, "velocity_cutoff": 188,
    "external_input": 241,
}  # fmt: skip
_PLAIN = {"control_1": 32, "osc2_control_1": 32, "level": 127, "slope": 0}


def patch(name="Test", **settings):
    """Return the bytes of a plain saw through an open filter, but for these settings."""
    settings = _PLAIN | settings
    extras = {_OFFSETS[key]: settings.pop(key) for key in _OFFSETS.keys() & settings.keys()}
    return block(248, {0: jp_patch(name, **settings)} | extras)


def dump_of(*patches):
    return b"".join(m for slot, one in enumerate(patches) for m in jp_user_patch(slot, one))


def parts_in(dump):
    return parts_of(read_dump(dump, "dump").items[0][0])


def played(parts, notes, seconds):
    """Return the left and right channels, before they are faded and normalised."""
    return play(parts, Phrase([notes] * len(parts), round(seconds * RATE_HZ))).astype(float)


def stereo_note(key=69, seconds=1, held=None, **settings):
    return played(parts_in(dump_of(patch(**settings))), [Note(key, 0, held or seconds)], seconds)


def note(key=69, seconds=1, held=None, **settings):
    """Return the left channel of one note. The default is A4, at 440 Hz."""
    return stereo_note(key, seconds, held, **settings)[0]


def sine(key=69, seconds=1, held=None, **settings):
    """Return a note that is close to a sine: a triangle, low-passed at its own pitch."""
    pure = {"osc1": TRIANGLE, "control_1": 0, "cutoff": key - 9, "slope": 1}
    return note(key, seconds, held, **pure | settings)


def between(audio, start_seconds, end_seconds):
    return audio[..., round(start_seconds * RATE_HZ) : round(end_seconds * RATE_HZ)]


def component(audio, hz):
    """Return the amplitude and phase at one frequency, as a complex number."""
    window = np.hanning(len(audio))
    turns = np.exp(-2j * np.pi * hz * np.arange(len(audio)) / RATE_HZ)
    return 2 * np.sum(audio * window * turns) / window.sum()


def level(audio, hz):
    return abs(component(audio, hz))


def decibels(gain):
    return 20 * np.log10(gain)


def rms(audio):
    return np.sqrt(np.mean(np.square(audio, dtype=float)))


def peaks_hz(audio, low_hz, high_hz, count=1):
    """Return the frequencies of the highest peaks of the spectrum in a band, lowest first."""
    spectrum = np.abs(np.fft.rfft(audio * np.hanning(len(audio)), 8 * len(audio)))
    hz = np.fft.rfftfreq(8 * len(audio), 1 / RATE_HZ)
    is_peak = (spectrum > np.roll(spectrum, 1)) & (spectrum > np.roll(spectrum, -1))
    heights = spectrum * is_peak * (low_hz < hz) * (hz < high_hz)
    return np.sort(hz[np.argsort(heights)[-count:]])


def pitch_hz(audio):
    """Return the frequency of a steady wave that crosses zero once each way in a cycle."""
    frames = np.flatnonzero((audio[:-1] < 0) & (audio[1:] >= 0))
    crossings = frames + audio[frames] / (audio[frames] - audio[frames + 1])
    return RATE_HZ * (len(crossings) - 1) / (crossings[-1] - crossings[0])


def cents(hz, reference_hz):
    return 1200 * np.log2(hz / reference_hz)


def outline(audio, hz):
    """Return a steady pitch's amplitude at each frame, averaged over two of its cycles."""
    width = round(2 * RATE_HZ / hz)
    sums = np.cumsum(audio * np.exp(-2j * np.pi * hz * np.arange(len(audio)) / RATE_HZ))
    return 2 * np.abs(sums[width:] - sums[:-width]) / width
