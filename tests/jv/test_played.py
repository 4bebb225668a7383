"""Card instruments played by sfizz and by FluidSynth, against the published figures."""

import numpy as np
import pytest
from pytest import approx

from romfs.jv.tables import jv80, jv1080
from tests.builders.sounds import key_hz
from tests.builders.srjv80 import patch, rhythm_set
from tests.formats.srjv80.support import only
from tests.jv.support import add_sine, sine_card
from tests.players import Note, cycles, level_db, play, play_each, swing
from tests.support import cents_between, pitch_hz, run, sfzlint

MODELS = {"JV-80": jv80, "JV-1080": jv1080}
BY_MODEL = pytest.mark.parametrize("model", MODELS)
KEY = 84  # high, so that a cycle is short beside any movement
DROP = {"penv_depth": 6, "penv_level_1": 63, "penv_time_2": 48}


def patches(model):
    is_1080 = model == "JV-1080"
    full = 100 if is_1080 else 32  # the sensitivity at which velocity follows its curve
    slot = ("control1_dest_1", "control1_depth_1")
    if not is_1080:
        slot = ("modulation_dest_1", "modulation_sense_1")
    return {
        "Plain": {},
        "Stepped": {"wave_number": 2},
        "Loop Tuned": {"wave_number": 3, "coarse_tune": 7, "fine_tune": -20},
        "Vibrato": {"lfo1_rate": 91, "lfo1_pitch_depth": 16},
        "Late": {"lfo2_rate": 100, "lfo2_pitch_depth": 16, "lfo2_delay": 48},
        "Tremolo": {"lfo1_rate": 91, "lfo1_tva_depth": 40},
        "Wah": {"lfo1_rate": 80, "lfo1_tvf_depth": 16, "cutoff": 64 if is_1080 else 7},
        "Wheel": {"lfo1_rate": 91, **dict(zip(slot, ("PITCH-LFO1", 12), strict=True))},
        "Drop": DROP,
        "Touch Drop": DROP | {"penv_velocity": full},
        "Touch": {"aenv_velocity": full},
        "Touch 2": {"aenv_velocity": full, "aenv_velocity_curve": 2},
        "Bright": {"cutoff": 48 if is_1080 else 3, "fenv_depth": 6 if is_1080 else 12}
        | {f"fenv_level_{stage}": 127 for stage in (1, 2, 3)}
        | {"fenv_velocity": full},
        "Decay": {"aenv_time_2": 64, "aenv_level_2": 0, "aenv_level_3": 0}
        | {"aenv_time_keyfollow": 50},
        "Spread": {"pan_keyfollow": 50},
        "Random": {"random_pan": 32} if is_1080 else {"pan": "RANDOM"},
        "Own": {"alternate_pan": 32} if is_1080 else {"level": 64, "level_keyfollow": 100},
        "Auto Pan": {"lfo1_rate": 80, "lfo1_pan_depth": 32} if is_1080 else {},
    }


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    card = sine_card(2)
    # 0.2 s and 0.8 s of attack.
    for name, attack_cycles in (("Short", 100), ("Long", 400)):
        card.multisample(name, [(127, add_sine(card, 64, attack_cycles, loop_cents=11))])
    for block, (model, tables) in enumerate(MODELS.items()):
        records = [patch(tables.PATCH, name, tone) for name, tone in patches(model).items()]
        card.bank(tables.PATCH, records, block)
        keys = {36: DROP | {"source_key": "C6", "aenv_time_3": 64}}
        card.bank(tables.RHYTHM_SET, [rhythm_set(tables.RHYTHM_SET, "Kit", keys)], block)
    folder = tmp_path_factory.mktemp("played")
    (folder / "card.bin").write_bytes(card.dump())
    result = run("extract", folder / "card.bin", folder / "out", "--instruments", "sfz,sf2")
    assert result.returncode == 0, result.stderr
    return folder / "out"


@pytest.fixture(params=["sfz", "sf2"])
def file(request, folder):
    return lambda parent, name: only(folder.glob(f"**/{parent}/??? {name}/*.{request.param}"))


def cents(sound, key=KEY):
    seconds, hz, _ = cycles(sound)
    return seconds, cents_between(hz, key_hz(key))


def balance_db(sound):
    left, right = sound
    return level_db(right, 0.02, 0.1) - level_db(left, 0.02, 0.1)


def test_the_files_are_valid(folder):
    assert sfzlint(folder) == ""


def test_a_held_note_has_its_loops_tuning(file):
    def off(sound, *span):
        return cents_between(pitch_hz(sound, *span), key_hz(71))

    short, long = (play(file("Multisamples", name), 71, 127, 1.4) for name in ("Short", "Long"))
    assert [off(short, 0.02, 0.18), off(short, 1, 1.4)] == approx([11, 11], abs=2)
    assert [off(long, 0.1, 0.7), off(long, 1, 1.4)] == approx([0, 11], abs=2)


@BY_MODEL
def test_a_patch_adds_its_tuning_to_the_loops(file, model):
    sound = play(file(model, "Loop Tuned"), 64)
    assert cents_between(pitch_hz(sound), key_hz(71)) == approx(11 - 20, abs=2)


@pytest.mark.parametrize(
    ("parent", "db"), [("Multisamples", -6.1), ("JV-80", -6.1), ("JV-1080", -4.15)]
)
def test_the_balance_of_zones(file, parent, db):
    full, lower = play_each(file(parent, "Stepped"), [Note(60), Note(61)])
    assert level_db(lower) - level_db(full) == approx(db, abs=0.3)


@pytest.mark.parametrize(("model", "hz", "depth"), [("JV-80", 3.9, 53), ("JV-1080", 4.29, 116.5)])
def test_vibrato(file, model, hz, depth):
    found = swing(*cents(play(file(model, "Vibrato"), KEY, 127, 1.5)))
    assert found == approx((hz, -depth, depth), rel=0.06)


@pytest.mark.parametrize(("model", "depth"), [("JV-80", 53), ("JV-1080", 116.5)])
def test_an_lfo_waits_for_its_delay(file, model, depth):
    seconds, off = cents(play(file(model, "Late"), KEY, 127, 1.5))
    assert seconds[(np.abs(off) > depth / 5) & (seconds > 0.05)][0] == approx(0.766, rel=0.05)
    assert off[seconds > 0.8].max() == approx(depth, rel=0.06)


@pytest.mark.parametrize(("model", "hz", "db"), [("JV-80", 3.9, -12), ("JV-1080", 4.29, -3.2)])
def test_tremolo_only_dips(file, model, hz, db):
    full_db = np.median(cycles(play(file(model, "Plain"), KEY))[2])
    seconds, _, dbs = cycles(play(file(model, "Tremolo"), KEY, 127, 1.5))
    rate_hz, low, high = swing(seconds, dbs - full_db)
    assert (rate_hz, low) == approx((hz, db), rel=0.08)
    assert high == approx(0, abs=0.4)


@pytest.mark.parametrize(("model", "hz", "depth"), [("JV-80", 2.57, 616), ("JV-1080", 2.5, 384)])
def test_an_lfo_on_the_cutoff(file, model, hz, depth):
    seconds, _, dbs = cycles(play(file(model, "Wah"), 96, 127, 1.5))
    rate_hz, low, high = swing(seconds, dbs)
    # Far above the cutoff, two poles lose 1 dB for 100 cents.
    assert (rate_hz, 100 * (high - low) / 2) == approx((hz, depth), rel=0.1)


@pytest.mark.parametrize(("model", "depth"), [("JV-80", 115), ("JV-1080", 65.5)])
def test_the_wheel_brings_vibrato_in(file, model, depth):
    seconds, off = cents(play(file(model, "Wheel"), KEY))
    assert np.abs(off[seconds > 0.1]).max() < 2
    _, low, high = swing(*cents(play(file(model, "Wheel"), KEY, 127, 1.2, wheel=127)))
    assert (low, high) == approx((-depth, depth), rel=0.08)


@BY_MODEL
@pytest.mark.parametrize(
    ("name", "key", "velocity", "depth"),
    [("Drop", KEY, 30, 600), ("Touch Drop", KEY, 64, 302), ("[KR]*t", 36, 127, 600)],
)
def test_the_pitch_envelope(file, model, name, key, velocity, depth):
    seconds, off = cents(play(file(model, name), key, velocity, 1))
    found = np.interp([0.766 / 4, 0.766 / 2, 0.766 * 3 / 4], seconds, off)
    assert found == approx([0.75 * depth, 0.5 * depth, 0.25 * depth], rel=0.1)
    assert np.interp(0.9, seconds, off) == approx(0, abs=2)


@pytest.mark.parametrize(
    ("model", "name", "dbs"),
    [
        ("JV-80", "Touch", [-24.4, -14.8, -7]),
        ("JV-80", "Touch 2", [-34.6, -25.1, -14.3]),
        ("JV-1080", "Touch", [-23.9, -11.9, -4.9]),
        ("JV-1080", "Touch 2", [-41.8, -24.8, -11.4]),
        # The cutoff, which moves 1,824 and 1,840 cents in all.
        ("JV-80", "Bright", [-13.6, -9, -4.5]),
        ("JV-1080", "Bright", [-13.8, -9.1, -4.5]),
    ],
)
def test_the_response_to_velocity(file, model, name, dbs):
    notes = [Note(96, velocity, 0.3) for velocity in (32, 64, 96, 127)]
    *softer, full = (level_db(sound, 0.15, 0.28) for sound in play_each(file(model, name), notes))
    assert [level - full for level in softer] == approx(dbs, abs=0.8)


@pytest.mark.parametrize(("model", "db"), [("JV-80", -18.7), ("JV-1080", -24.9)])
def test_a_decay_is_quicker_up_the_keys(file, model, db):
    # An SFZ's times go in steps of several keys, and key 84 lies at the edge of one.
    for key, stage_seconds, share in ((60, 1.677, 0.1), (84, 1.677 / 2, 0.2)):
        full_db = np.median(cycles(play(file(model, "Plain"), key))[2])
        seconds, _, dbs = cycles(play(file(model, "Decay"), key, 127, 1))
        assert np.interp(stage_seconds / 2, seconds, dbs) - full_db == approx(db, rel=share)


@BY_MODEL
def test_pan_follows_the_key(file, model):
    sounds = play_each(file(model, "Spread"), [Note(key, 127, 0.1) for key in (42, 60, 69)])
    assert [balance_db(sound) for sound in sounds] == approx([-9.2, 0, 4.5], abs=1)


def test_level_follows_the_key(file):
    sounds = play_each(file("JV-80", "Own"), [Note(key) for key in (42, 60, 78, 96)])
    levels = np.array([level_db(sound) for sound in sounds])
    assert levels - levels[-1] == approx([-24.4, -14.8, -7, 0], abs=1)


def sfz(folder, model, name):
    """For what a SoundFont cannot do."""
    return only(folder.glob(f"Patches/{model}/??? {name}/*.sfz"))


@BY_MODEL
def test_random_pan(folder, model):
    sounds = play_each(sfz(folder, model, "Random"), [Note(seconds=0.1)] * 60, 0.02)
    balances = [balance_db(sound) for sound in sounds]
    assert min(balances) < -8
    assert max(balances) > 8


def test_alternate_pan(folder):
    sounds = play_each(sfz(folder, "JV-1080", "Own"), [Note(seconds=0.1)] * 4)
    balances = np.array([balance_db(sound) for sound in sounds])
    assert balances * np.sign(balances[0]) == approx([9.2, -9.2] * 2, abs=0.5)


def test_an_lfo_on_the_pan(folder):
    left, right = play(sfz(folder, "JV-1080", "Auto Pan"), KEY, 127, 1.5)
    (seconds, _, left_db), (right_seconds, _, right_db) = cycles(left), cycles(right)
    found = swing(seconds, np.interp(seconds, right_seconds, right_db) - left_db)
    assert found == approx((2.5, -9.2, 9.2), rel=0.08)
