"""Patches as sfizz and FluidSynth play them."""

import numpy as np
import pytest

from tests.builders import s5xx
from tests.builders.s5xx import Area, Patch
from tests.formats.s5xx.support import sine
from tests.players import Note, between, level_db, play, play_each
from tests.support import RENDER_RATE_HZ, cents_between, pitch_hz

EVERY_KEY = [(12, 120, 0)]
SILENT_DB = -90


@pytest.fixture(params=["sfz", "sf2"])
def instrument(request, opened, tmp_path):
    def write(tones, first=EVERY_KEY, *second, **fields):
        floppy = Area(tones, [Patch("P", first, *second, **fields)]).floppy()
        for file in (opened(floppy, instruments=[request.param]) / "Patches/01 P").iterdir():
            (tmp_path / file.name).write_bytes(file.read_bytes())
        return tmp_path / f"01 P.{request.param}"

    return write


def strength_db(sound, hertz):
    wave = between(sound.sum(axis=0), 0.2, 0.55)
    turns = np.exp(2j * np.pi * hertz * np.arange(len(wave)) / RENDER_RATE_HZ)
    return 20 * np.log10(abs(np.mean(wave * np.hanning(len(wave)) * turns)) + 1e-12)


@pytest.mark.parametrize(
    ("fields", "key", "cents"),
    [
        ({"fine_tune": 32, "pitch_shift": 7}, 72, 1225),
        ({"loop_tune": -16, "rate_hz": 15000}, 60, -1225),
        ({"pitch_follow": False, "pitch_shift": -5, "root_key": 30}, 100, -500),
        ({"root_key": 120}, 108, 0),
    ],
)
def test_pitch(fields, key, cents, instrument):
    sound = play(instrument([sine(**fields)]), key)
    assert cents_between(pitch_hz(sound), 300) == pytest.approx(cents, abs=2)


@pytest.mark.parametrize("instrument", ["sfz"], indirect=True)
@pytest.mark.parametrize(("bend_range", "bend", "cents"), [(7, 1, 700), (7, -1, -700), (0, 1, 0)])
def test_the_bend_range(bend_range, bend, cents, instrument):
    sound = play(instrument([sine()], bend_range=bend_range), bend=bend)
    assert cents_between(pitch_hz(sound), 300) == pytest.approx(cents, abs=2)


def test_keys_more_than_two_octaves_above_the_root_are_silent(instrument):
    top, above = map(level_db, play_each(instrument([sine()]), [Note(84), Note(85)]))
    assert above < SILENT_DB < top


def layers_db(instrument, velocities, **fields):
    """The strengths of the first layer, and of the second."""
    tones = [sine("First"), sine("Second", 60)]
    path = instrument(tones, EVERY_KEY, [(12, 120, 1)], **fields)
    sounds = play_each(path, [Note(60, velocity) for velocity in velocities])
    return np.array([[strength_db(sound, hertz) for sound in sounds] for hertz in (300, 500)])


def test_a_velocity_switch_changes_at_its_threshold(instrument):
    first, second = layers_db(instrument, (89, 90), key_mode=s5xx.V_SW, threshold=90)
    assert first[0] - second[0] > 40
    assert second[1] - first[1] > 40


def test_a_crossfade_takes_the_first_layer_away(instrument):
    first, _ = layers_db(instrument, (1, 64, 120), key_mode=s5xx.X_FADE)
    assert first[0] > first[1] + 1 > first[2] + 5


def test_a_velocity_mix_lowers_the_second_layer_of_soft_notes(instrument):
    first, second = layers_db(instrument, (1, 127), key_mode=s5xx.V_MIX, mix_ratio=127)
    assert second - first == pytest.approx([-5.9, 0], abs=1)


def test_unison_detunes_one_of_two_voices(instrument):
    sound = play(instrument([sine(period_frames=20)], key_mode=s5xx.UNISON, detune=63))
    plain, middle, detuned = (strength_db(sound, 1500 * 2 ** (c / 1200)) for c in (0, 25, 49.2))
    assert plain == pytest.approx(detuned, abs=1)
    assert plain > middle + 20


def test_the_levels_of_tone_envelope_and_patch_multiply(instrument):
    full = level_db(play(instrument([sine()])))
    halved = sine(level=64, tva=([(64, 127)], [(0, 110)]))
    assert level_db(play(instrument([halved], level=64))) - full == pytest.approx(-17.9, abs=0.5)


def test_a_one_shot_tone_still_obeys_note_off(instrument):
    path = instrument([sine(period_frames=1000, mode=s5xx.ONE_SHOT)])
    sound = play(path, held_seconds=0.2, total_seconds=0.6)
    assert level_db(sound, 0.4, 0.6) < SILENT_DB < level_db(sound, 0, 0.2)


@pytest.mark.parametrize("instrument", ["sfz"], indirect=True)
def test_all_eight_points_of_an_envelope_play(instrument):
    """At rate 64 a full sweep takes 0.275 s."""
    levels = [127, 0, 127, 0, 127, 0]
    tva = ([*((level, 64) for level in levels), (0, 127)], [(0, 127)])
    sound = play(instrument([sine(tva=tva)]), held_seconds=1.8)
    at_points = np.array([level_db(sound, t - 0.01, t + 0.01) for t in 0.275 * np.arange(1, 7)])
    assert min(at_points[::2]) > max(at_points[1::2]) + 20


@pytest.mark.parametrize("instrument", ["sfz"], indirect=True)
def test_the_filter_is_flat_at_its_top_and_a_sweep_stops_there(instrument):
    rising = ([(127, 127)], [(127, 60)])
    filters = [None, (127, 0, 0), (100, 0, 127), (100, 48, 127)]
    tones = [sine(period_frames=6, filter=filter, tvf=rising) for filter in filters]
    levels = [level_db(play(instrument([tone]))) for tone in tones]
    # The tone has the frequency of the top's pole, 5 kHz, where resonance 48 adds 12 dB.
    assert np.array(levels[1:]) - levels[0] == pytest.approx([0, 0, 12], abs=0.5)


def test_the_envelope_opens_a_closed_filter_without_a_crack(instrument):
    closing = ([(127, 127), (0, 50)], [(0, 60)])
    tones = [sine(), sine(filter=(40, 0, 127), tvf=closing)]
    path = instrument(tones, [(59, 59, 0), (60, 60, 1)])
    plain, swept = play_each(path, [Note(59), Note(60, seconds=3)])
    assert level_db(swept, 0.03, 0.13) == pytest.approx(level_db(plain, 0.03, 0.13), abs=1)
    assert level_db(swept, 2.8, 3) < level_db(plain) - 15
    assert abs(swept).max() < 1.5 * abs(plain).max()
