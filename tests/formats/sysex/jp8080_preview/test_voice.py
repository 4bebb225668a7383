"""The rest of the voice and the effects, each measured in rendered audio."""

import numpy as np
import pytest

from romfs.formats.sysex.jp8080.preview.filters import Filter
from romfs.formats.sysex.jp8080.preview.phrase import Note
from romfs.formats.sysex.jp8080.preview.signals import STEP_FRAMES, VOICE_RATE_HZ
from tests.formats.sysex.jp8080_preview.support import (
    BPF,
    FEEDBACK,
    HPF,
    LPF,
    NOISE,
    OSC2_TRIANGLE,
    PULSE,
    RATE_HZ,
    SUPER_SAW,
    TRIANGLE,
    TRIANGLE_MOD,
    between,
    cents,
    decibels,
    dump_of,
    level,
    note,
    outline,
    parts_in,
    patch,
    peaks_hz,
    pitch_hz,
    played,
    rms,
    sine,
    stereo_note,
)

ONLY_OSC2 = {"balance": 127, "osc2": OSC2_TRIANGLE, "osc2_control_1": 0}
PURE = {"osc1": TRIANGLE, "control_1": 0}
CLICK = {"key": 93, "held": 0.002, "amp_adsr": (0, 0, 127, 0)}


def steady(key=69, **settings):
    return between(note(key, 0.7, **settings), 0.2, 0.7)


@pytest.mark.parametrize("steps", [1, 2, 7, 64, 101])
def test_the_filter_gives_what_a_loop_over_frames_gives(steps):
    random = np.random.default_rng(steps)
    cutoffs_hz, damping = random.uniform(20, 14000, steps), 0.02
    audio = random.uniform(-1, 1, (STEP_FRAMES, steps)).astype(np.float32)
    expected, band_state, low_state = [], 0, 0
    for gain, values in zip(np.tan(np.pi * cutoffs_hz / VOICE_RATE_HZ), audio.T, strict=True):
        for value in values:
            high = (value - (damping + gain) * band_state - low_state) / (
                1 + damping * gain + gain**2
            )
            band = gain * high + band_state
            low = gain * band + low_state
            band_state, low_state = gain * high + band, gain * band + low
            expected.append((low, band, high))
    section = Filter(cutoffs_hz, damping)
    outputs = [section.apply(audio, output).T.ravel() for output in ("LPF", "BPF", "HPF")]
    assert np.abs(np.transpose(outputs) - expected).max() < 1e-3


@pytest.mark.parametrize(
    ("settings", "semitones"),
    [
        (PURE, 0),
        (PURE | {"shift": 0}, -24),
        (ONLY_OSC2 | {"osc2_range": 32, "osc2_fine": 75}, 7.25),
        (ONLY_OSC2 | {"osc2_range": 50, "osc2_fine": 75}, 36),
        (ONLY_OSC2 | {"osc2_range": 0, "osc2_fine": 75}, -12),
        (ONLY_OSC2 | {"osc2_range": 127, "osc2_fine": 0}, 0),  # out of range, so +WIDE
    ],
)
def test_pitch(settings, semitones):
    assert cents(pitch_hz(steady(**settings)), 440) == pytest.approx(100 * semitones, abs=0.5)


@pytest.mark.parametrize(("destination", "moved"), [(0, [1, 1]), (1, [0, 1]), (2, [0, 0])])
def test_lfo_1_moves_the_oscillators_that_are_its_destination(destination, moved):
    bent = {"lfo1_waveform": 2, "lfo1_rate": 0, "pitch_lfo1": 32, "destination": destination}
    pitches = [cents(pitch_hz(steady(**one, **bent)), 440) for one in (PURE, ONLY_OSC2)]
    assert pitches == pytest.approx([-717 * share for share in moved], abs=2)


def test_lfo_1_can_add_to_the_cross_modulation():
    held_high = {"lfo1_waveform": 2, "lfo1_rate": 0, "pitch_lfo1": 96, "destination": 2}
    wide = steady(**PURE, **held_high, osc2_range=28)
    assert level(wide, 440) < 0.5 * level(steady(**PURE), 440)


def test_the_saw_is_band_limited_and_the_super_saw_aliases():
    alias_hz = VOICE_RATE_HZ - 24 * 3520
    assert decibels(level(steady(105), alias_hz)) < -70
    assert decibels(level(steady(105, osc1=SUPER_SAW, control_1=127), alias_hz)) > -40


def test_the_super_saws_mix_sets_the_centre_against_the_sides():
    audio = between(note(93, 2, osc1=SUPER_SAW, control_1=127, control_2=63), 0.1, 2)
    assert level(audio, 3 * 1760 * 1.01991) / level(audio, 3 * 1760) == pytest.approx(0.68, 0.03)


@pytest.mark.parametrize(("width", "absent"), [(0, 2), (64, 4), (96, 8)])
def test_the_pulses_width_cancels_a_harmonic(width, absent):
    audio = steady(45, osc1=PULSE, control_1=width)
    assert level(audio, 110 * absent) < 0.01 * level(audio, 110 * (absent - 1))


def test_control_2_lets_lfo_1_move_the_pulse_width():
    held_high = {"lfo1_waveform": 2, "lfo1_rate": 0}
    assert level(steady(osc1=PULSE, control_1=0, control_2=80, **held_high), 880) > 0.2


def test_triangle_mod_is_a_wrapped_triangle():
    triangle = 1 - 4 * np.abs(np.arange(4096) / 4096 - 0.5)
    wrapped = 0.86 * (((2.1175 - 60 / 128) * triangle + 1) % 2 - 1)
    expected = np.abs(np.fft.rfft(wrapped))[1:8:2] / 2048
    audio = steady(45, osc1=TRIANGLE_MOD, control_1=60)
    assert [level(audio, 110 * n) for n in (1, 3, 5, 7)] == pytest.approx(expected, abs=0.01)


def test_noise_rings_at_the_notes_pitch_at_a_level_that_resonance_leaves_alone():
    flat, sharp = (note(81, 3, osc1=NOISE, control_1=76, control_2=q) for q in (0, 96))
    assert peaks_hz(sharp, 20, 20000)[0] == pytest.approx(1760, rel=0.03)
    assert abs(decibels(rms(sharp) / rms(flat))) < 1
    assert rms(note(osc1=NOISE, control_1=31)) < 1e-9


def test_feedback_howls_at_a_harmonic():
    calm, howling = (steady(57, osc1=FEEDBACK, control_1=64, control_2=n) for n in (0, 64))
    assert peaks_hz(calm, 20, 20000)[0] == pytest.approx(220, abs=1)
    assert level(calm, 220) == pytest.approx(2 / np.pi * 220 / np.hypot(220, 83), rel=0.01)
    assert peaks_hz(howling, 20, 20000)[0] == pytest.approx(880, abs=1)


def test_balance_keeps_the_power():
    audio = steady(balance=64, osc2_range=28)
    gains = [level(audio, hz) / (2 / np.pi) for hz in (440, 523.25)]
    assert decibels(np.array(gains)) == pytest.approx([-3, -3], abs=0.15)


def test_sync_gives_osc2_the_pitch_of_osc1():
    audio = steady(balance=127, osc2_range=41, sync=1)
    assert peaks_hz(audio, 20, 2000, count=4) == pytest.approx([440, 880, 1320, 1760], abs=1)
    assert level(audio, 880) > level(audio, 440)


def test_ring_modulation_gives_the_sum_and_the_difference():
    audio = steady(**PURE, **ONLY_OSC2, osc2_range=28, ring=1)
    assert peaks_hz(audio, 20, 20000, count=2) == pytest.approx([83.25, 963.25], abs=1)


@pytest.mark.parametrize("key", [69, 81])
def test_cross_modulation_moves_osc1_by_69_hz_a_step_on_any_key(key):
    """OSC2 is four octaves down, so that OSC1's pitch can be followed cycle by cycle."""
    slow = {"osc2": OSC2_TRIANGLE, "osc2_control_1": 0, "osc2_range": 0, "osc2_fine": 0}
    audio = steady(key, **PURE, **slow, cross_modulation=3)
    crossings = np.flatnonzero((audio[:-1] < 0) & (audio[1:] >= 0))
    swing_hz = RATE_HZ / np.diff(crossings).min() - 440 * 2 ** ((key - 69) / 12)
    assert swing_hz == pytest.approx(3 * 69, rel=0.15)


@pytest.mark.parametrize(
    ("kind", "slope", "cutoff", "db_an_octave"),
    [(LPF, 0, 30, -12), (LPF, 1, 36, -24), (HPF, 0, 110, 12), (HPF, 1, 110, 24), (BPF, 0, 110, 6)],
)
def test_filter_slopes(kind, slope, cutoff, db_an_octave):
    audio = steady(filter=kind, slope=slope, cutoff=cutoff)
    assert decibels(2 * level(audio, 880) / level(audio, 440)) == pytest.approx(
        db_an_octave, abs=0.5
    )


@pytest.mark.parametrize(
    ("settings", "steps"),
    [
        ({"key_follow": 96}, 24),
        ({"key_follow": 32}, -12),
        ({"key_follow": 96, "shift": 1}, 12),
        ({"filter_lfo1": 96, "lfo1_waveform": 2, "lfo1_rate": 0}, 18),
    ],
)
def test_key_follow_and_lfo_1_move_the_cutoff(settings, steps):
    moved = rms(steady(84, cutoff=50, **settings))
    assert moved == pytest.approx(
        rms(steady(84, cutoff=50 + steps, shift=settings.get("shift", 2))), 0.015
    )


def test_the_amplifiers_attack_sustain_and_level():
    full = level(between(sine(93), 0.5, 1), 1760)
    levels = outline(sine(93, 1, amp_adsr=(56, 16, 64, 0), level=64), 1760) / full
    assert np.argmax(levels > 0.99 * levels.max()) / RATE_HZ == pytest.approx(0.389, abs=0.012)
    assert (levels.max(), levels[-RATE_HZ // 10]) == pytest.approx((0.254, 0.0645), rel=0.02)


def test_lfo_1_fades_in():
    held_high = {"lfo1_waveform": 2, "lfo1_rate": 0, "amp_lfos": (96, 64)}
    levels = outline(sine(93, 1, lfo1_fade=56, **held_high), 1760)
    assert levels[RATE_HZ // 2] / levels[RATE_HZ // 100] == pytest.approx(1.29, abs=0.01)


def test_portamento_is_straight_in_pitch():
    parts = parts_in(dump_of(patch(**PURE, portamento=(1, 64))))
    audio = played(parts, [Note(93, 0, 1, previous_key=81)], 1)[0]
    halfway, there = (pitch_hz(between(audio, at - 0.005, at + 0.005)) for at in (0.158, 0.33))
    assert (cents(halfway, 880), cents(there, 880)) == pytest.approx((600, 1200), abs=10)


@pytest.mark.parametrize(
    ("tone", "key", "hz", "db"),
    [
        ((96, 64), 21, 27.5, 5.8),
        ((32, 64), 21, 27.5, -6),
        ((127, 64), 57, 220, 7),
        ((64, 96), 69, 17600, 9.8),
        ((64, 32), 69, 17600, -9.8),
        ((64, 127), 69, 17600, 14),
    ],
)
def test_tone_control(tone, key, hz, db):
    gain = level(steady(key, tone=tone), hz) / level(steady(key), hz)
    assert decibels(gain) == pytest.approx(db, abs=0.2)


def test_pan():
    left, right = stereo_note(pan_mode=2, amp_lfos=(96, 64))
    assert (rms(left) / rms(note()), decibels(rms(right) / rms(note()))) == pytest.approx(
        (0.5, 3.2), abs=0.05
    )
    moving = stereo_note(pan_mode=1, amp_lfos=(127, 64), lfo1_waveform=2, lfo1_rate=48)
    assert rms(between(moving[0], 0.1, 0.4)) < 0.01 < rms(between(moving[1], 0.1, 0.4))
    assert rms(between(moving[1], 0.5, 0.8)) < 0.01 < rms(between(moving[0], 0.5, 0.8))


@pytest.mark.parametrize(
    ("kind", "seconds", "first", "second"),
    [
        (0, 0.3, [1, 0], [0, 1]),
        (1, 0.3, [0, 1], [1, 0]),
        (2, 0.075, [0, 1], [1, 0]),
        (3, 0.075, [1, 1], [1, 1]),
    ],
)
def test_delay_types_and_feedback(kind, seconds, first, second):
    audio = stereo_note(**CLICK, delay=(kind, 112, 127, 64))
    dry, one, two = (
        np.abs(between(audio, n * seconds, n * seconds + 0.01)).max(axis=1) for n in range(3)
    )
    assert one / dry == pytest.approx(0.168 * np.array(first), abs=0.005)
    assert two / dry == pytest.approx(0.168 * 0.78 * np.array(second), abs=0.005)


@pytest.mark.parametrize("kind", range(12))
def test_each_chorus_is_in_the_sides_and_cancels_in_mono(kind):
    left, right = between(stereo_note(effect=(kind, 127)), 0.2, 1)
    quieter = between(stereo_note(effect=(kind, 64)), 0.2, 1)
    assert level((left + right) / 2, 1320) == pytest.approx(level(steady(), 1320), rel=0.001)
    assert rms(left - right) > 0.05 * rms(left + right)
    assert rms(quieter[0] - quieter[1]) / rms(left - right) == pytest.approx(0.254, abs=0.002)


def test_a_frozen_phasers_two_taps():
    left, right = stereo_note(effect=(11, 127), seconds=0.2, **CLICK)
    dry, wet = np.fft.rfft([left + right, left - right])
    s = 2j * np.pi * np.fft.rfftfreq(len(left), 1 / RATE_HZ)
    taps = 0.72 * (np.exp(-s * 0.03583) - np.exp(-s * 0.03485)) * s / (s + 2 * np.pi * 1500)
    assert rms(np.abs(wet - taps * dry)) < 0.1 * rms(np.abs(wet))


def test_distortion_adds_harmonics():
    clean, dirty = (between(sine(effect=(12, amount)), 0.2, 1) for amount in (0, 127))
    assert level(dirty, 2200) / level(dirty, 440) > 100 * level(clean, 2200) / level(clean, 440)


def test_unison_is_two_detuned_voices():
    saws = peaks_hz(note(93, 2, unison=(1, 20)), 1500, 2000, count=2)
    assert cents(saws, 1760) == pytest.approx([-10, 10], abs=0.2)
