"""The plainest reading of a file must sound right, and each feature may only bring it closer."""

import gzip
import re
from functools import partial
from typing import get_args

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from romfs.media.cache import BlockCache
from romfs.model.instrument import Envelope, Filter, FilterType, Instrument, Stage
from romfs.model.movement import Shape
from romfs.outputs import INSTRUMENTS, instrument_output
from tests.outputs.readers import SoundFont
from tests.outputs.support import busy_zone, cents, tone, zone
from tests.players import (
    BASIC_OPCODES,
    SFZ_1_OPCODES,
    SFZ_2_OPCODES,
    Note,
    cycles,
    keeping_only,
    level_db,
    play,
    play_each,
    timidity,
    without_modulators,
)
from tests.support import pitch_hz, sfzlint

approx = pytest.approx
RINGING = Envelope((Stage(0, 1),), release_stages=(Stage(100, 0, "linear"),))
SWEEPS = {
    "fall": (Stage(0, 1), Stage(0.2, 1), Stage(0.8, 0.2, "linear")),
    "exponential fall": (Stage(0.01, 1, "linear"), Stage(3, 0, "exponential")),
    "swell": (Stage(1, 1, "linear"),),
    "swell and fall": (Stage(0.4, 1, "linear"), Stage(0.5, 0.8, "linear")),
    "wah": (Stage(0.4, 1, "linear"), Stage(0.5, 0, "linear")),
    "dip": (Stage(0, 1), Stage(0.4, 0.3, "linear"), Stage(0.4, 0.9, "linear")),
}
TIMES = [0.1, 0.3, 0.6, 0.9, 1.3]


def swept(name, **fields):
    """A tone of 4,410 Hz, so far above the cutoff that 1 dB of its level is 100 cents of that."""
    envelope = Envelope(SWEEPS[name], release_stages=(Stage(0.5, 0, "linear"),), **fields)
    filter = Filter("lowpass", 200, envelope=envelope, envelope_cents=3600)
    return zone(tone(10), filter=filter, envelope=RINGING, velocity_tracking=0)


@pytest.fixture
def opened_db(written):
    """opened_db(path) is how far the filter has opened at each of TIMES."""
    closed = zone(tone(10), filter=Filter("lowpass", 200))
    closed_db = level_db(play(written("sfz", closed)))

    def measure(path, velocity=127, held_seconds=1.4):
        sound = play(path, 60, velocity, held_seconds, 1.4)
        return np.array([level_db(sound, at - 0.01, at + 0.01) for at in TIMES]) - closed_db

    return measure


LEVELS = {
    "fall": [1, 0.9, 0.6, 0.3, 0.2],
    "exponential fall": [0.812, 0.511, 0.255, 0.127, 0.05],
    "swell": [0.1, 0.3, 0.6, 0.9, 1],
    "swell and fall": [0.25, 0.75, 0.92, 0.8, 0.8],
    "wah": [0.25, 0.75, 0.6, 0, 0],
    "dip": [0.825, 0.475, 0.6, 0.9, 0.9],
}


@pytest.mark.parametrize("name", SWEEPS)
@pytest.mark.parametrize("velocity", [50, 127])
def test_sfz_2_gives_the_true_sweep_with_or_without_arias_opcodes(
    written, opened_db, name, velocity
):
    path = written("sfz", swept(name, velocity_tracking=0.5))
    wanted = 36 * (1 - 0.5 * (127 - velocity) / 127) * np.array(LEVELS[name])
    assert opened_db(path, velocity) == approx(wanted, abs=1.5)
    assert opened_db(keeping_only(path, SFZ_2_OPCODES), velocity) == approx(wanted, abs=1.5)


@pytest.mark.parametrize(("name", "level"), [("fall", 0.7), ("swell", 0.5)])
def test_a_note_let_go_during_the_sweep_closes_from_where_it_was(written, opened_db, name, level):
    found = opened_db(written("sfz", swept(name)), held_seconds=0.5)[2:]
    assert found == approx(36 * level * np.array([0.8, 0.2, 0]), abs=1.2)


@pytest.mark.parametrize(
    ("name", "levels"),
    [
        ("fall", LEVELS["fall"]),
        # A swell starts at 1 kHz, where the filter can stand still.
        ("swell", [0.774, 0.774, 0.774, 0.9, 1]),
        ("swell and fall", [0.774, 0.774, 0.85, 0.8, 0.8]),
        ("wah", [1, 1, 0.6, 0, 0]),
    ],
)
def test_sfz_1_follows_the_sweep(written, opened_db, name, levels):
    path = keeping_only(written("sfz", swept(name)), SFZ_1_OPCODES)
    assert opened_db(path) == approx(36 * np.array(levels), abs=1.2)


@pytest.mark.parametrize("name", SWEEPS)
def test_a_filter_that_stands_still_is_open(written, name):
    path = written("sfz", swept(name))
    assert float(re.search(r"\bcutoff=(\S+)", path.read_text())[1]) >= 999
    assert sfzlint(path) == ""


def test_the_cutoff_is_that_of_the_regions_own_keys(written):
    filter = Filter("lowpass", 100, key_follow_cents=100, center_key=36)
    path = written("sfz", zone(low_key=80, high_key=88, tune_cents=-2400, filter=filter))
    assert level_db(play(keeping_only(path, BASIC_OPCODES), 84)) == approx(
        level_db(play(path, 84)), abs=0.1
    )


def test_sfz_1_has_the_amplifier_envelope(written):
    stages = (Stage(0.2, 1, "linear"), Stage(0.6, 0.97, "linear"), Stage(1, 0.03, "decibels"))
    path = keeping_only(written("sfz", zone(envelope=Envelope(stages, 0.1))), SFZ_1_OPCODES)
    seconds, _, level = cycles(play(path, held_seconds=2))
    found = np.interp([0.1, 0.7, 1.3, 1.9], seconds, level - level.max())
    assert found == approx([-6, 0, -15.4, -30.5], abs=1)


@pytest.mark.parametrize("velocity", [40, 127])
def test_a_pitch_envelope_that_holds_off_pitch_is_in_the_tuning(written, velocity):
    envelope = Envelope((Stage(0.1, 1, "linear"),), velocity_tracking=1)
    path = written("sfz", zone(pitch_envelope=envelope, pitch_envelope_cents=254))
    sound = play(keeping_only(path, SFZ_1_OPCODES), 60, velocity)
    assert cents(pitch_hz(sound)) == approx(2 * velocity, abs=2)


def test_the_only_controller_of_a_keyboard_that_counts_is_the_wheel(written):
    text = written("sfz", busy_zone(), swept("fall")).read_text()
    assert {int(number) for number in re.findall(r"cc(\d+)=", text)} == {1, 131, 135, 137}


def test_a_key_off_zone_needs_no_sounding_region(written):
    assert "trigger=release_key" in written("sfz", zone(plays_on_release=True)).read_text()


def test_without_modulators_the_cutoff_still_follows_the_keys(written):
    filter = Filter("lowpass", 200, key_follow_cents=100)
    path = written("sf2", zone(tone(10), filter=filter, key_follow_cents=0))
    notes = [Note(key, 127, 0.3) for key in (30, 47, 61, 80)]
    full, plain = (
        [level_db(sound, 0.1, 0.3) for sound in play_each(font, notes)]
        for font in (path, without_modulators(path))
    )
    assert plain == approx(full, abs=1.1)


def test_the_readings_of_attenuation_lie_on_both_sides_of_the_right_level(written):
    quiet = zone(low_key=61, gain=10 ** (-7 / 20), key_follow_cents=0)
    path = written("sf2", zone(high_key=60), quiet)

    def loss_db(font, **options):
        loud, soft = map(level_db, play_each(font, [Note(60), Note(61)], **options))
        return loud - soft

    assert loss_db(path) == approx(7, abs=0.1)
    assert loss_db(without_modulators(path)) == approx(4, abs=0.1)
    assert loss_db(path, engine=timidity) == approx(4, abs=0.5)
    assert (
        dict(SoundFont(path.read_bytes()).tables["igen"])[48] == 100
    )  # 10 dB by the specification


_STAGES = st.builds(
    Stage,
    st.sampled_from([0, 0.002, 0.04, 0.3, 2, 60]),
    st.sampled_from([-1, -0.3, 0, 0.01, 0.5, 1]),
    st.sampled_from(get_args(Shape)),
    st.sampled_from([0, 0, 1]),
    st.sampled_from([0, 0, -0.01]),
)
_FILTERS = st.builds(
    partial(Filter),  # so that the fields not named here keep their defaults
    st.sampled_from(get_args(FilterType)),
    st.sampled_from([20, 300, 20000]),
    key_follow_cents=st.sampled_from([0, 100, -50]),
    envelope=st.builds(
        partial(Envelope),
        st.lists(_STAGES, min_size=1, max_size=4).map(tuple),
        release_stages=st.tuples(_STAGES),
        velocity_tracking=st.sampled_from([0, 1, -1]),
    ),
    envelope_cents=st.sampled_from([0, 1, 3000, 12000, -5000]),
)


@given(_FILTERS, st.sampled_from([None, RINGING, Envelope((Stage(0, 1), Stage(3, 0)))]))
def test_any_filter_envelope_can_be_written_in_every_format(filter, amplifier):
    zones = [zone(low_key=58, high_key=62, filter=filter, envelope=amplifier)]
    files = {}
    for suffix in INSTRUMENTS:
        output = instrument_output(suffix)
        file = output.instrument_file(lambda: Instrument("", zones), lambda _: "a", BlockCache())
        files[suffix] = file.read(0, file.size)
    SoundFont(files["sf2"])
    text = (files["sfz"] + files["dspreset"] + gzip.decompress(files["adv"])).decode()
    assert not re.search(r'="?-?(nan|inf)', text)
    assert all(abs(float(level)) <= 1 for level in re.findall(r"_level\d+=(\S+)", text))
