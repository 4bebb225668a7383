"""The same zones as an SFZ in sfizz and as a SoundFont in FluidSynth, held against the model."""

import re
from functools import partial

import numpy as np
import pytest

from romfs.model.instrument import Envelope, Filter, KeyFades, Lfo, Stage
from romfs.model.sample import Loop
from tests.builders import sounds
from tests.outputs.support import HZ, busy_zone, cents, hi_hats, pcm, tone, zone
from tests.players import Note, between, cycles, level_db, play, play_each, render, swing
from tests.support import pitch_hz, sfzlint

approx = pytest.approx


@pytest.fixture(params=["sfz", "sf2"])
def suffix(request):
    return request.param


@pytest.fixture
def made(written, suffix):
    return partial(written, suffix)


def short(key=60, velocity=127):
    return Note(key, velocity, 0.2)


def held_cents(path, keys):
    return [cents(pitch_hz(s, 0.05, 0.19)) for s in play_each(path, list(map(short, keys)))]


def levels(path, notes):
    """In dB above the last note's."""
    found = np.array([level_db(sound, 0.08, 0.19) for sound in play_each(path, notes)])
    return found[:-1] - found[-1]


def with_reference(made, *zones):
    """Key 0 plays the plain tone, at the pitch that the zones have on key 60."""
    return made(
        *(z._replace(low_key=max(1, z.low_key)) for z in zones), zone(high_key=0, tune_cents=6000)
    )


def at(sound, seconds, measure):
    """Cents (measure 1) or dB (2) at some moments."""
    found = cycles(sound)
    return np.interp(seconds, found[0], cents(found[1]) if measure == 1 else found[2])


def db(gain):
    return 20 * np.log10(gain)


@pytest.mark.parametrize("follow", [100, 0, 37.5, -100, 200])
def test_pitch(made, follow):
    sample = tone(rate_hz=30000, root_key=57, tune_cents=-13.4)
    path, keys = made(zone(sample, tune_cents=731, key_follow_cents=follow)), (45, 57, 66, 71)
    wanted = [cents(300) + 731 - 13.4 + (key - 57) * follow for key in keys]
    assert held_cents(path, keys) == approx(wanted, abs=2)


@pytest.mark.parametrize(
    ("up", "down", "bend", "wanted"),
    [
        (700, 1200, 1, 700),
        (700, 1200, -1, -1200),
        (700, 1200, -0.5, -600),
        (200, 200, -1, -200),
        (200, 0, -1, 0),
        (0, 200, 1, 0),
    ],
)
def test_the_bend_range(written, up, down, bend, wanted):
    sound = play(written("sfz", zone(bend_up_cents=up, bend_down_cents=down)), bend=bend)
    assert cents(pitch_hz(sound)) == approx(wanted, abs=2)


def test_a_key_off_zone_waits_for_the_release(written):
    sound = play(
        written("sfz", zone(tone(cycles=200, loop=None), plays_on_release=True)), 60, 127, 0.2, 0.5
    )
    assert level_db(sound, 0, 0.19) < -90 < -40 < level_db(sound, 0.22, 0.5)


def test_after_a_short_attack_the_whole_note_has_the_loops_tuning(made):
    sound = play(made(zone(tone(cycles=200, loop_cents=31))), held_seconds=0.8)
    found = [cents(pitch_hz(sound, *span)) for span in ((0.05, 0.4), (0.5, 0.79))]
    assert found == approx([31, 31], abs=2)


@pytest.mark.parametrize("key", [53, 72])
def test_after_a_long_attack_the_pitch_changes_at_the_loop(made, key):
    sound = play(made(zone(tone(cycles=301, loop_cents=-40))), key, held_seconds=1.5)
    loop_seconds, shift = 300 / HZ / 2 ** ((key - 60) / 12), 100 * (key - 60)
    spans = ((0.05, 0.9 * loop_seconds), (1.1 * loop_seconds, 1.49))
    assert [cents(pitch_hz(sound, *span)) - shift for span in spans] == approx([0, -40], abs=2)


def test_the_balance_of_zones(made):
    quiet = Envelope((Stage(0, 0.5),))
    ringing = Filter("lowpass", 12000, resonance_db=12)
    kinds = [{"gain": 1.9}, {"gain": 0.1}, {"envelope": quiet}, {"filter": ringing}, {"pan": -0.6}]
    zones = [zone(low_key=60 + n, high_key=60 + n, **kind) for n, kind in enumerate(kinds)]
    found = levels(with_reference(made, *zones), [*map(short, range(60, 65)), short(0)])
    assert found == approx([db(1.9), -20, -6, 0, 0], abs=0.5)


@pytest.mark.parametrize("bits", [8, 16, 24])
def test_stereo_samples_of_every_depth(made, bits):
    sides = np.stack([sounds.sine(100, 1000), sounds.sine(50, 1000, 0.25)], axis=1)
    left, right = play(made(zone(pcm(sides, bits, loop=Loop(800, 899)))))
    assert [cents(pitch_hz(side[None])) for side in (left, right)] == approx([0, 1200], abs=2)
    assert level_db(left) - level_db(right) == approx(6, abs=0.3)


def test_the_lowest_8_of_24_bits_are_played(written):
    faint = pcm(0.5 / 2**15 + sounds.sine(100, 1001, 0.4 / 2**15), 24, loop=Loop(800, 899))
    sound = play(written("sf2", zone(faint)))
    assert cents(pitch_hz(sound - between(sound, 0.2, 0.55).mean())) == approx(0, abs=2)


def test_start_end_and_a_loop_that_note_off_leaves(made):
    parts = [
        sounds.sine(25, 5000),
        sounds.sine(100, 1000),
        sounds.sine(50, 9000),
        np.ones(9000) / 2,
    ]
    loop = Loop(5800, 5899, until_release=True)
    sample = pcm(np.concatenate(parts), start_frame=5000, end_frame=14999, loop=loop)
    sound = play(made(zone(sample, envelope=Envelope((Stage(0, 1),), 20))), 60, 127, 0.3, 0.7)
    found = [cents(pitch_hz(sound, *span)) for span in ((0.01, 0.29), (0.35, 0.49))]
    assert found == approx([0, 1200], abs=2)
    assert level_db(sound, 0.55, 0.7) < -90


def test_a_one_shot_plays_on_after_note_off(made):
    sound = play(made(zone(tone(cycles=250, loop=None), ignores_note_off=True)), 60, 127, 0.1, 0.5)
    assert level_db(sound, 0.4, 0.5) == approx(level_db(sound, 0.02, 0.1), abs=1)


def test_a_delayed_zone(made):
    sound = play(made(zone(delay_seconds=0.3)))
    assert level_db(sound, 0, 0.28) < -90 < -40 < level_db(sound, 0.32, 0.35)


_S_CURVE = ((1, 0.01), (32, 0.05), (48, 0.15), (64, 0.52), (80, 0.86), (96, 0.95), (127, 1))


@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"velocity_tracking": 0},
        {"velocity_tracking": 0.6},
        {"velocity_curve": _S_CURVE},
        {"velocity_curve": ((1, 1), (64, 0.4), (127, 0.1))},
        {"velocity_curve": ((20, 0.3), (100, 0.8))},
    ],
    ids=str,
)
def test_velocity_response(made, fields):
    subject, velocities = zone(**fields), (20, 33, 47, 64, 85, 110, 127)
    notes = [*(short(60, velocity) for velocity in velocities), short(0)]
    wanted = [subject.velocity_gain(velocity) for velocity in velocities]
    assert 10 ** (levels(with_reference(made, subject), notes) / 20) == approx(wanted, rel=0.08)


def test_fades_of_velocity_and_key(made):
    by_velocity = zone(high_key=60, low_velocity=20, low_velocity_fade=40, high_velocity_fade=20)
    by_key = zone(low_key=61, high_key=90, key_fades=KeyFades(61, 90, 12, 0))
    zones = [z._replace(velocity_tracking=0, key_follow_cents=0) for z in (by_velocity, by_key)]
    notes = [*(short(60, v) for v in (30, 40, 80, 117)), short(67), short(80), short(0)]
    assert levels(with_reference(made, *zones), notes) == approx([-6, -3, 0, -3, -3, 0], abs=1)


def test_level_and_pan_follow_the_keys(made):
    path = made(zone(gain=0.3, gain_db_per_key=0.25, pan_per_key=0.03, key_follow_cents=0))
    low, middle, high = play_each(path, [short(40), short(60), short(80)])
    found = [level_db(sound, 0.05, 0.19) - level_db(middle, 0.05, 0.19) for sound in (low, high)]
    assert found == approx([-5, 5], abs=0.5)
    assert [pan_of(sound) for sound in (low, middle, high)] == approx([-0.6, 0, 0.6], abs=0.08)


def pan_of(sound):
    left, right = np.sqrt(np.mean(between(sound, 0.05, 0.19) ** 2, axis=1))
    return np.arctan2(right, left) * 4 / np.pi - 1


def test_random_and_alternate_pan_and_random_pitch(written):
    def each(**fields):
        return play_each(written("sfz", zone(**fields)), [short()] * 24, gap_seconds=0.05)

    pans = [pan_of(sound) for sound in each(pan=0.2, alternate_pan=0.5)]
    assert sorted(pans[:2]) == approx([-0.3, 0.7], abs=0.03)
    assert pans[2:] == approx(pans[:-2], abs=0.01)
    played = each(random_pan=0.5, random_cents=30)
    for reach, values in (
        (0.5, [pan_of(sound) for sound in played]),
        (30, [cents(pitch_hz(sound, 0.05, 0.19)) for sound in played]),
    ):
        assert -1.05 * reach < min(values) < 0 < max(values) < 1.05 * reach
        assert np.ptp(values) > reach / 2


def test_vibrato_and_its_delay(made):
    sound = play(made(zone(lfos=(Lfo(5, delay_seconds=0.4, pitch_cents=80),))), held_seconds=1.6)
    seconds, hertz, _ = cycles(sound)
    assert swing(seconds, cents(hertz), 0.45) == approx((5, -80, 80), rel=0.06)
    assert np.abs(cents(hertz[(seconds > 0.05) & (seconds < 0.38)])).max() < 2


@pytest.mark.parametrize("wave", ["sine", "square", "saw_up", "saw_down"])
@pytest.mark.parametrize("offset", [0, 1])
def test_waves_and_offsets(made, wave, offset):
    lfo = Lfo(3, wave, offset=offset, pitch_cents=100)
    seconds, hertz, _ = cycles(play(made(zone(lfos=(lfo,))), held_seconds=1.5))
    assert swing(seconds, cents(hertz) - 100 * offset) == approx((3, -100, 100), rel=0.07)


def test_a_fading_lfo_and_a_random_one(written):
    fading = zone(lfos=(Lfo(8, "sine", 0.2, 1, pitch_cents=100),))
    seconds, hertz, _ = cycles(play(written("sfz", fading), held_seconds=1.5))
    halfway = np.abs(cents(hertz[np.abs(seconds - 0.68) < 0.04])).max()
    assert halfway == approx(50, abs=5)
    stepping = zone(lfos=(Lfo(5, "random", pitch_cents=300),))
    steps = at(play(written("sfz", stepping), held_seconds=2), np.arange(0.05, 2, 0.1), 1)
    assert steps[::2] == approx(steps[1::2], abs=1)
    assert np.ptp(steps) > 50


@pytest.mark.parametrize("sustain", [1, 0.7, 0.25])
@pytest.mark.parametrize(
    ("fields", "ends"), [({"level_db": 4}, (-4, 4)), ({"dip_db": -9}, (-9, 0))]
)
def test_tremolo(made, fields, ends, sustain):
    envelope = Envelope((Stage(0, 1), Stage(0.03, sustain)), 0.01)
    path = with_reference(made, zone(envelope=envelope, lfos=(Lfo(4, **fields),)))
    moving, still = play_each(path, [Note(seconds=1.2), Note(0)])
    seconds, _, level = cycles(moving)
    rate_hz, *found = swing(seconds, level - at(still, 0.3, 2) - db(sustain))
    assert rate_hz == approx(4, rel=0.05)
    assert found == approx(ends, abs=0.7)


def test_two_lfos_at_once_and_the_wheel(made):
    lfos = (Lfo(3, dip_db=6), Lfo(6, pitch_cents=20, wheel_pitch_cents=60, wheel_rate_hz=2))
    path = made(zone(lfos=lfos, wheel_gain_db=-5))
    tops = []
    for wheel, vibrato in ((0, (6, -20, 20)), (127, (8, -80, 80))):
        seconds, hertz, level = cycles(play(path, held_seconds=1.5, wheel=wheel))
        assert swing(seconds, cents(hertz)) == approx(vibrato, rel=0.1)
        rate_hz, low, high = swing(seconds, level)
        assert (rate_hz, high - low) == approx((3, 6), rel=0.1)
        tops.append(high)
    assert tops[1] - tops[0] == approx(-5, abs=0.3)


def test_an_lfo_pans(written):
    left, right = play(written("sfz", zone(lfos=(Lfo(2, pan=0.5),))), held_seconds=1.6)
    (seconds, _, left_db), (_, _, right_db) = cycles(left), cycles(right)
    pans = np.arctan(10 ** ((right_db - left_db) / 20)) * 4 / np.pi - 1
    assert swing(seconds, pans) == approx((2, -0.5, 0.5), rel=0.05)


# Far above a two-pole filter's cutoff, the level tells the cutoff: 1 dB is 100 cents.
_CLOSED = Filter("lowpass", 60)


def test_the_cutoff_follows_velocity_keys_and_the_wheel(made):
    for follow in (50, -50):
        filter = _CLOSED._replace(key_follow_cents=follow, velocity_cents=1270, wheel_cents=600)
        path = made(zone(filter=filter, velocity_tracking=0, key_follow_cents=0))
        found = levels(path, [short(60, 64), short(72), short(60)])
        assert found == approx([-6.3, 0.12 * follow], abs=0.6 if follow > 0 else 1.1)
    assert level_db(play(path, wheel=127)) - level_db(play(path)) == approx(6, abs=0.5)


def test_an_lfo_moves_the_cutoff(made):
    path = made(zone(filter=_CLOSED, lfos=(Lfo(2, cutoff_cents=600),)))
    seconds, _, level = cycles(play(path, held_seconds=1.8))
    rate_hz, low, high = swing(seconds, level, 0.2)
    assert (rate_hz, high - low) == approx((2, 12), rel=0.1)


@pytest.mark.parametrize("velocity", [40, 127])
def test_a_filter_envelope(made, velocity):
    stages = (Stage(0, 1), Stage(0.8, 0.25, "linear"))
    envelope = Envelope(stages, release_stages=(Stage(1, 0, "linear"),), velocity_tracking=0.5)
    still = zone(filter=_CLOSED, velocity_tracking=0)
    swept = still._replace(filter=_CLOSED._replace(envelope=envelope, envelope_cents=1600))
    found = at(play(made(swept), 60, velocity, 1.2), [0.2, 0.6, 1.1], 2)
    wanted = 16 * envelope.depth_at(velocity) * np.array([0.8125, 0.4375, 0.25])
    assert found - at(play(made(still)), 0.4, 2) == approx(wanted, abs=0.6)


@pytest.mark.parametrize("velocity", [30, 127])
@pytest.mark.parametrize(("start", "end"), [(-1, 0), (0, 1), (1, -0.5)])
def test_a_pitch_envelope(made, start, end, velocity):
    envelope = Envelope((Stage(0, start), Stage(0.6, end, "linear")), velocity_tracking=0.6)
    sound = play(made(zone(pitch_envelope=envelope, pitch_envelope_cents=500)), 60, velocity, 0.9)
    way = np.array([0.25, 0.5, 0.75, 1])
    wanted = 500 * envelope.depth_at(velocity) * (start + way * (end - start))
    assert at(sound, [0.15, 0.3, 0.45, 0.8], 1) == approx(wanted, abs=10)


def test_a_pitch_envelope_of_many_stages_with_a_release_level(written):
    stages = tuple(Stage(0.2, level, "linear") for level in (1, -1, 0.5))
    envelope = Envelope(stages, release_stages=(Stage(0.2, -0.5, "linear"),))
    subject = zone(envelope=Envelope((Stage(0, 1),), 10), pitch_envelope=envelope)
    sound = play(written("sfz", subject._replace(pitch_envelope_cents=400)), 60, 127, 0.8, 1.3)
    found = at(sound, [0.1, 0.3, 0.35, 0.7, 0.9, 1.2], 1)
    assert found == approx([200, 0, -200, 200, 0, -200], abs=10)


@pytest.mark.parametrize("shape", ["plain", "decibels"])
def test_attack_decay_and_release_take_their_time(made, shape):
    stages = (Stage(0.2, 1, "linear"), Stage(0.1, 1), Stage(0.4, 0.1, shape))
    envelope = Envelope(stages, release_stages=(Stage(0.8, 0, shape),))
    sound = play(made(zone(envelope=envelope)), 60, 127, 0.9, 1.3)
    found = at(sound, [0.1, 0.5, 0.8, 1.1], 2) - at(sound, 0.25, 2)
    assert found[:3] == approx([-6, -10, -20], abs=1)
    assert found[3] == approx(-39.5 if shape == "plain" else -30, abs=2)


def test_an_envelope_of_many_stages_and_shapes(written):
    stages = (
        Stage(0.1, 1, "linear"),
        Stage(0.4, 0.01, "decibels"),
        Stage(0.2, 0.81, "linear"),
        Stage(0.4, 0.01, "quadratic"),
        Stage(0.5, 0.51, "exponential"),
    )
    release = (Stage(0.2, 1, "linear"), Stage(0.2, 0, "linear"))
    sound = play(written("sfz", zone(envelope=Envelope(stages, 0, release))), 60, 127, 1.8, 2.2)
    found = at(sound, [0.2, 0.4, 0.6, 0.9, 1.2, 1.7, 1.9, 2.1], 2)
    wanted = [-10, -30, *db([0.41, 0.21, 0.385, 0.51, 0.755, 0.5])]
    assert found - at(play(written("sfz", zone())), 0.3, 2) == approx(wanted, abs=1)


def test_times_follow_keys_and_velocity(made):
    attack = Stage(0.2, 1, "linear", velocity_seconds=-0.002)
    envelope = Envelope((attack, Stage(0.6, 0.1, "decibels", key_follow=1)), 0.01)
    path = made(zone(envelope=envelope, velocity_tracking=0, key_follow_cents=0))
    notes = [Note(48, 64, 1), Note(72, 64, 1), Note(60, 40, 1), Note(60, 100, 1)]
    for note, sound in zip(notes, play_each(path, notes), strict=True):
        seconds, _, level = cycles(sound)
        top = level.argmax()
        halfway = seconds[top:][level[top:] < level[top] - 10][0] - seconds[top]
        wanted = [stage.seconds_at(*note[:2]) for stage in envelope.stages]
        assert [seconds[top], 2 * halfway] == approx(wanted, rel=0.13)


@pytest.mark.parametrize("sign", [1, -1])
def test_an_attack_that_velocity_takes_to_nothing(made, sign):
    envelope = Envelope((Stage(0.05, 1, "linear", velocity_seconds=sign * 0.01), Stage(5, 0.5)))
    path = made(zone(envelope=envelope, velocity_tracking=0))
    quick, slow = (play(path, 60, 64 + sign * step) for step in (-40, 36))
    assert at(quick, 0.04, 2) == approx(at(quick, 0.3, 2), abs=1)
    assert at(slow, 0.205, 2) - at(quick, 0.1, 2) == approx(-6, abs=1)


def test_a_lone_layer_chokes_both_sides_of_a_pair(made):
    sound = render(made(*hi_hats()), [Note(46, seconds=1.5), Note(42, 127, 0.1, 0.3)])
    assert level_db(sound[0], 0.1, 0.28) == approx(level_db(sound[1], 0.1, 0.28), abs=0.1)
    assert level_db(sound, 1.3, 1.5) < level_db(sound, 0.1, 0.28) - 40


def test_no_two_layers_of_a_note_share_a_group(written):
    regions = written("sfz", *hi_hats()).read_text().split("<region>")[1:]
    for key in (42, 46):
        groups = [re.search(r"group=(\d+) off_by=\1\b", r)[1] for r in regions if f"key={key}" in r]
        assert sorted(groups) == ["3", "6"]


def test_a_filter_envelope_keeps_its_overshoot(made):
    envelope = Envelope((Stage(0.2, 1, "linear"), Stage(0.4, 0.7, "linear")))
    swept = zone(filter=_CLOSED._replace(envelope=envelope, envelope_cents=2000))
    found = at(play(made(swept), held_seconds=1), [0.21, 0.4, 0.9], 2)
    assert found - at(play(made(zone(filter=_CLOSED))), 0.4, 2) == approx([20, 17, 14], abs=1)


@pytest.mark.parametrize("kind", ["highpass", "bandpass"])
def test_a_filter_that_a_soundfont_lacks_is_no_silence(written, kind):
    path = with_reference(partial(written, "sf2"), zone(filter=Filter(kind, 40)))
    assert levels(path, [short(), short(0)]) == approx([0], abs=0.3)


def test_a_lone_release_trigger_is_no_silence(written):
    assert level_db(play(written("sf2", zone(plays_on_release=True)))) > -40


def test_everything_at_once(written):
    assert sfzlint(written("sfz", busy_zone(), *hi_hats())) == ""
    sfz, sf2 = (play(written(suffix, busy_zone()), 63) for suffix in ("sfz", "sf2"))
    assert min(level_db(sfz), level_db(sf2)) > -50


@pytest.mark.parametrize("seconds", [0.01, 0.07, 0.2, 0.6])
def test_a_filter_that_opens_from_the_bass_does_not_crack(made, seconds):
    envelope = Envelope((Stage(seconds, 1, "linear"), Stage(3, 0.3, "linear")), 1)
    filter = Filter("lowpass", 94, envelope=envelope, envelope_cents=9000)
    sound = np.abs(play(made(zone(tone(441), filter=filter)), held_seconds=1))
    assert db(sound.max() / between(sound, 0.8, 1).max()) < 3


@pytest.mark.parametrize("loop", [None, Loop(0, 99, until_release=True)])
def test_silence_follows_a_sample_that_ends_high(made, loop):
    envelope = Envelope((Stage(0, 1),), release_stages=(Stage(5, 0, "quadratic"),))
    sample = pcm(sounds.sine(100, 1025), loop=loop)
    assert level_db(play(made(zone(sample, envelope=envelope)), 60, 127, 0.1, 0.4), 0.2, 0.4) < -90
