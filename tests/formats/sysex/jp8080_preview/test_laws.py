"""Rendered audio against the measurements that others have published of the instrument."""

import json

import numpy as np
import pytest

from tests.formats.sysex.jp8080_preview.support import (
    BPF,
    LPF,
    RATE_HZ,
    SUPER_SAW,
    TRIANGLE,
    between,
    cents,
    level,
    note,
    outline,
    peaks_hz,
    pitch_hz,
    sine,
)

SQUARE_LFO, MONO_LONG = 2, 4
SLOWEST_DECAY = 127


def resonant_hz(**settings):
    """Return where a sharp band-pass rings, on a saw whose harmonics lie 4 Hz apart."""
    audio = note(0, 2, shift=1, filter=BPF, resonance=104, **settings)
    return peaks_hz(between(audio, 0.2, 2), 40, 20000)[0]


def cutoff_hz(value):
    """At any frequency, the low-pass is to the band-pass as the cutoff is to that frequency."""
    low, band = (between(note(69, cutoff=value, filter=kind), 0.2, 1) for kind in (LPF, BPF))
    return 440 * level(low, 440) / level(band, 440)


def damping(resonance):
    """A second section multiplies a low-pass by q / (1 - r^2 + jqr) at r times the cutoff.

    The level of the slopes is a law of its own, so q is told by how the two harmonics differ.
    """
    ratios = []
    for hz in (220, 440):
        one, two = (
            level(between(note(57, cutoff=60, resonance=resonance, slope=slope), 0.4, 1), hz)
            for slope in (0, 1)
        )
        ratios.append((one / two) ** 2)
    far, near = (hz / cutoff_hz(60) for hz in (220, 440))
    share = ratios[1] / ratios[0]
    return np.sqrt((share * (1 - far**2) ** 2 - (1 - near**2) ** 2) / (near**2 - share * far**2))


def envelope_time_constant_s(value):
    """Of the release, between 95% and 80% of the held level."""
    levels = outline(sine(105, 4.5, held=0.1, amp_adsr=(0, 0, 127, value)), 3520)
    levels = levels[RATE_HZ // 20 :] / levels[RATE_HZ // 20]
    frames = np.arange(np.argmax(levels < 0.95), np.argmax(levels < 0.8))
    return -1 / np.polyfit(frames / RATE_HZ, np.log(levels[frames]), 1)[0]


def seconds_to_fall_60_db(value):
    """Of the decay, from its slope over two seconds."""
    audio = sine(69, 3, amp_adsr=(0, value, 0, 0))
    early, late = (level(between(audio, start, start + 0.2), 440) for start in (0.5, 2.5))
    return 2 * 60 / (20 * np.log10(early / late))


def lfo1_hz(value):
    """A square tremolo first falls after half a cycle."""
    audio = sine(105, 11 if value < 32 else 2, lfo1_waveform=SQUARE_LFO, lfo1_rate=value,
                 amp_lfos=(127, 64))  # fmt: skip
    levels, start = outline(audio, 3520), RATE_HZ // 100
    return RATE_HZ / 2 / (start + np.argmax(levels[start:] < levels[start] / 2))


def lfo_pitch_cents(depth):
    audio = note(osc1=TRIANGLE, control_1=0, lfo1_waveform=SQUARE_LFO, lfo1_rate=48,
                 pitch_lfo1=64 + depth)  # fmt: skip
    return cents(pitch_hz(between(audio, 0.1, 0.4)), pitch_hz(between(audio, 0.5, 0.85))) / 2


def pitch_envelope_cents(depth):
    audio = note(57, osc1=TRIANGLE, control_1=0, pitch_envelope=64 + depth,
                 pitch_decay=SLOWEST_DECAY)  # fmt: skip
    return cents(pitch_hz(between(audio, 0.005, 0.03)), 220)


def filter_envelope_steps(depth):
    """A step is a semitone. The envelope is held at half, to stay inside the filter's range."""
    swept = resonant_hz(cutoff=50, filter_depth=64 + depth, filter_adsr=(0, 0, 64, 0))
    return cents(swept, resonant_hz(cutoff=50)) / 100 * 127 / 64


def saw_shape_0_harmonic_over_plain_saw(harmonic):
    shaped, plain = (between(note(57, control_1=shape), 0.1, 1) for shape in (0, 32))
    return level(shaped, 220 * harmonic) / level(plain, 220 * harmonic)


def super_saw_amount(detune):
    """The outer saws lie 11.002% below and 10.745% above the pitch at an amount of 1."""
    audio = note(93, 4, osc1=SUPER_SAW, control_1=detune, control_2=127)
    saws = peaks_hz(between(audio, 0.1, 4), 1500, 2000, count=7)
    return (saws[-1] - saws[0]) / 1760 / (0.11002 + 0.10745)


def delay_mono_long_s(value):
    """The time from a click to its one repeat."""
    audio = note(93, 1.5, held=0.004, amp_adsr=(0, 0, 127, 0), delay=(MONO_LONG, value, 0, 127))
    gap = RATE_HZ // 60
    return (gap + np.argmax(audio[gap:]) - np.argmax(audio[:gap])) / RATE_HZ


MEASURES = {
    measure.__name__: measure
    for measure in (
        cutoff_hz, damping, seconds_to_fall_60_db, envelope_time_constant_s, lfo1_hz,
        lfo_pitch_cents, pitch_envelope_cents, filter_envelope_steps,
        saw_shape_0_harmonic_over_plain_saw, super_saw_amount, delay_mono_long_s,
    )
}  # fmt: skip


@pytest.fixture(scope="module")
def published(corpus):
    laws = json.loads((corpus / "sound/jp8080-laws.json").read_text())
    assert laws.keys() - {"about"} == MEASURES.keys()
    return laws


@pytest.mark.parametrize("name", MEASURES)
def test_the_audio_meets_a_published_law(published, name):
    law = published[name]
    measured = {value: float(MEASURES[name](value)) for value, _ in law["points"]}
    assert measured == pytest.approx(dict(law["points"]), rel=law["tolerance"])
