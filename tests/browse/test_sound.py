"""Notes that the page's sampler renders in an OfflineAudioContext."""

import base64
import re

import numpy as np
import pytest

import romfs
from romfs.browse.views import described_zone
from romfs.media.source import MemorySource
from romfs.model.instrument import Envelope, Filter, KeyFades, Lfo, Stage, Zone
from romfs.model.sample import Sample
from tests import players
from tests.browse.serving import serving
from tests.builders import s7xx, sounds
from tests.players import cycles, level_db, swing
from tests.support import COMMAND, PROJECT, RENDER_RATE_HZ, cents_between, pitch_hz, read_wav, run

RENDER = """async ({ instrument, notes, seconds, rate, wheel, bend }) => {
  const { Sampler } = await import("./sound/sampler.js");
  const context = new OfflineAudioContext(2, Math.round(seconds * rate), rate);
  const sampler = new Sampler(context.destination, instrument);
  sampler.wheel(wheel);
  sampler.bend(bend);
  for (const [key, velocity, held, start] of notes) {
    for (const error of await sampler.prepare(key, velocity)) throw error;
    sampler.noteOn(key, velocity, start);
    sampler.noteOff(key, start + held);
  }
  const sound = await context.startRendering();
  const reader = new FileReader();
  reader.readAsDataURL(new Blob([sound.getChannelData(0), sound.getChannelData(1)]));
  await new Promise((resolve) => { reader.onload = resolve; });
  return reader.result.split(",")[1];
}"""
LOOP_TUNING = 38  # its place in a sample's record
TONE_HZ = 441


def tone(name, period, rate_hz=44100, attack=0, mode=s7xx.FORWARD, **fields):
    """A sine whose loop is a single cycle."""
    audio = sounds.quantize(sounds.sine(period, attack + period + 1))
    return s7xx.Sample(name, audio, rate_hz, mode=mode, loop=(attack, attack + period), **fields)


def design():
    cosine = sounds.quantize(0.5 * np.cos(np.pi * np.arange(52) / 50))
    rising = sounds.quantize(np.r_[sounds.sine(100, 13200), sounds.sine(50, 13200)])
    samples = [
        tone("Plain", 100),
        tone("Short", 17, 15000, root_key=81),
        tone("Tuned loop", 100, raw={LOOP_TUNING: 30}),
        tone("Long attack", 100, attack=30000, raw={LOOP_TUNING: -40}),
        s7xx.Sample("Alternating", cosine, mode=s7xx.ALTERNATE, loop=(0, 50)),
        s7xx.Sample("Reversed", rising, mode=s7xx.REVERSE_ONCE),
        s7xx.Sample("Late start", rising, start=13200),
    ]
    partials = [s7xx.Partial(one.name, [s7xx.Layer(slot)]) for slot, one in enumerate(samples)]
    soft = s7xx.Layer(0, velocity=(1, 79), pan=-20, level=100, fine=-25)
    hard = s7xx.Layer(1, velocity=(80, 127), pan=12, coarse=3)
    partials.append(s7xx.Partial("Layers", [soft, hard]))
    patches = [s7xx.Patch(one.name, [(21, 108, slot)]) for slot, one in enumerate(partials[:-1])]
    patches.append(s7xx.Patch("Split", [(36, 59, 2), (60, 84, len(samples))]))
    return s7xx.Disk(samples, partials, patches)


@pytest.fixture(scope="module")
def disk(tmp_path_factory):
    path = tmp_path_factory.mktemp("sound") / "disk.img"
    path.write_bytes(design().image())
    return path


class Studio:
    def __init__(self, page, server):
        self.page, self.server = page, server
        page.goto(server.when_read().url)

    def patch(self, name):
        (row,) = self.server.rows(q=name, kind="patch")
        return self.server.ask("view", at=row["address"])["instrument"]

    def plain(self, *zones, **fields):
        """The looped tone, in zones with any of the model's fields."""
        sample = Sample("", MemorySource(b""), 44100, 16)
        described = [described_zone(Zone(None, sample, **one), 0) for one in zones or [fields]]
        return self.patch("Plain") | {"zones": described}

    def render(self, instrument, *notes, seconds=None, wheel=0, bend=0):
        notes = notes or [players.Note()]
        seconds = seconds or max(note.start_seconds + note.seconds for note in notes)
        given = {"instrument": instrument, "notes": [list(note) for note in notes]}
        given |= {"seconds": seconds, "rate": RENDER_RATE_HZ, "wheel": wheel, "bend": bend}
        data = base64.b64decode(self.page.evaluate(RENDER, given))
        return np.frombuffer(data, "<f4").reshape(2, -1)

    def play(self, key=60, velocity=127, held=0.6, seconds=None, wheel=0, bend=0, **fields):
        note = players.Note(key, velocity, held)
        return self.render(self.plain(**fields), note, seconds=seconds, wheel=wheel, bend=bend)


@pytest.fixture(scope="module", params=[(), ("--as-stored",)], ids=["as played", "as stored"])
def either(request, browser, disk):
    with serving(COMMAND, *request.param, disk) as server, browser.new_context() as context:
        yield Studio(context.new_page(), server)


@pytest.fixture(scope="module")
def studio(browser, disk):
    with serving(COMMAND, disk) as server, browser.new_context() as context:
        yield Studio(context.new_page(), server)


def cents(sound, *between, above_hz=TONE_HZ):
    return cents_between(pitch_hz(sound, *between), above_hz)


def gain_db(studio, **how):
    return level_db(studio.play(**how)) - level_db(studio.play())


@pytest.mark.parametrize("key", [36, 59, 81, 100])
def test_a_loop_of_17_frames_is_in_tune(studio, key):
    sound = studio.render(studio.patch("Short"), players.Note(key))
    assert cents(sound, above_hz=15000 / 17) == pytest.approx(100 * (key - 81), abs=2)


def test_loop_tuning(studio):
    assert cents(studio.render(studio.patch("Tuned loop"))) == pytest.approx(30, abs=2)
    sound = studio.render(studio.patch("Long attack"), players.Note(72, seconds=0.8))
    assert cents(sound, 0.05, 0.33) == pytest.approx(1200, abs=2)
    assert cents(sound, 0.35, 0.75) == pytest.approx(1160, abs=2)


def test_directions_and_start(either):
    assert cents(either.render(either.patch("Alternating"))) == pytest.approx(0, abs=2)
    sound = either.render(either.patch("Reversed"))
    assert [cents(sound, 0.02, 0.28), cents(sound, 0.32, 0.58)] == pytest.approx([1200, 0], abs=2)
    sound = either.render(either.patch("Late start"))
    assert cents(sound, 0.02, 0.28) == pytest.approx(1200, abs=2)
    assert level_db(sound, 0.31, 0.6) < -100


@pytest.mark.parametrize(
    ("key", "velocity", "expected_hz"),
    [
        (59, 127, TONE_HZ * 2 ** (-70 / 1200)),
        (60, 79, TONE_HZ * 2 ** (-25 / 1200)),
        (60, 80, 15000 / 17 * 2 ** (-18 / 12)),
        (84, 127, 15000 / 17 * 2 ** (6 / 12)),
    ],
)
def test_the_right_layer(studio, key, velocity, expected_hz):
    sound = studio.render(studio.patch("Split"), players.Note(key, velocity))
    assert cents(sound, above_hz=expected_hz) == pytest.approx(0, abs=2)


@pytest.mark.parametrize("key", [35, 85])
def test_keys_outside_every_zone_are_silent(studio, key):
    assert not studio.render(studio.patch("Split"), players.Note(key)).any()


def test_pitch_level_and_pan_are_those_of_the_sfz_in_sfizz(studio, disk, tmp_path):
    assert run("extract", disk, tmp_path, "Patches/*Split").returncode == 0
    (sfz,) = tmp_path.rglob("*.sfz")
    notes = [players.Note(*note) for note in ((48, 127), (60, 40), (60, 79), (72, 110))]
    ours = [studio.render(studio.patch("Split"), note) for note in notes]
    differences = []
    for own, theirs in zip(ours, players.play_each(sfz, notes), strict=True):
        assert cents(own, above_hz=pitch_hz(theirs)) == pytest.approx(0, abs=2)
        differences += [level_db(own[side]) - level_db(theirs[side]) for side in (0, 1)]
    assert np.ptp(differences) < 0.5  # each player has its own master level


def test_a_cards_24_bit_audio_is_played_as_it_is_stored(page, demo):
    studio = Studio(page, demo)
    view = demo.ask("view", at=demo.rows(at="demo-card", q="kick", kind="sample")[0]["address"])
    with romfs.open(PROJECT / "images") as root:
        stored = read_wav(root / view["path"])
    sound = studio.render(view["instrument"], players.Note(view["sample"]["root_key"]))
    times = np.arange(len(stored.frames)) / stored.rate_hz
    expected = np.interp(np.arange(4800) / RENDER_RATE_HZ, times, stored.frames / 2**23)
    assert stored.bits == 24
    assert sound[0, :4800] * 2**0.5 == pytest.approx(expected, abs=0.001)


@pytest.mark.parametrize(
    ("how", "expected_db"),
    [
        ({"gain": 0.5}, -6.02),
        ({"velocity": 64}, -11.9),
        ({"velocity": 64, "velocity_tracking": 0}, 0),
        ({"velocity": 64, "velocity_curve": ((1, 0.1), (127, 0.3))}, -13.98),
        ({"key": 72, "gain_db_per_key": -0.5}, -6),
        ({"velocity": 51, "velocity_tracking": 0, "low_velocity_fade": 100}, -3.01),
        ({"key_fades": KeyFades(0, 65, 0, 20)}, -6.02),
        ({"wheel": 1, "wheel_gain_db": -9}, -9),
    ],
)
def test_level(studio, how, expected_db):
    assert gain_db(studio, **how) == pytest.approx(expected_db, abs=0.1)


def test_pan_follows_the_key_and_alternates(studio):
    left, right = studio.play(key=80, pan_per_key=0.05)
    assert level_db(left) < -100 < level_db(right)
    notes = players.Note(seconds=0.3), players.Note(seconds=0.3, start_seconds=0.3)
    sound = studio.render(studio.plain(alternate_pan=1), *notes)
    assert max(level_db(sound[0], 0, 0.29), level_db(sound[1], 0.32, 0.6)) < -100
    assert min(level_db(sound[1], 0, 0.29), level_db(sound[0], 0.32, 0.6)) > -10


def test_the_envelope_and_its_delay(studio):
    stages = (Stage(0.2, 1, "linear"), Stage(0.2, 0.1, "decibels"))
    envelope = Envelope(stages, release_stages=(Stage(0.4, 0, "quadratic"),))
    sound = studio.play(held=0.7, seconds=1.2, envelope=envelope, delay_seconds=0.1)
    times, _, levels = cycles(sound)
    full = cycles(studio.play())[2].mean()
    measured = np.interp([0.2, 0.4, 0.6, 0.9], times, levels - full)
    assert measured == pytest.approx([-6, -10, -20, -32], abs=0.3)
    assert not players.between(sound, 0, 0.099).any()
    assert not players.between(sound, 1.11, 1.2).any()


def test_a_note_let_go_in_its_attack_falls_from_where_it_was(studio):
    envelope = Envelope((Stage(1, 1, "linear"),), release_stages=(Stage(0.2, 0, "linear"),))
    times, _, levels = cycles(studio.play(held=0.5, seconds=0.7, envelope=envelope))
    full = cycles(studio.play())[2].mean()
    measured = np.interp([0.25, 0.5, 0.6], times, levels - full)
    assert measured == pytest.approx([-12, -6, -12], abs=0.3)


def test_envelope_times_follow_the_key(studio):
    stage = Stage(0.8, 1, "linear", key_follow=1)
    times, _, levels = cycles(studio.play(key=72, envelope=Envelope((stage,))))
    assert np.interp(0.2, times, levels) - levels[-2] == pytest.approx(-6, abs=0.2)


@pytest.mark.parametrize(
    ("how", "expected_db"),
    [
        ({"filter": Filter("lowpass", TONE_HZ, 9)}, 9),
        ({"filter": Filter("lowpass", TONE_HZ / 8)}, -36),
        ({"filter": Filter("highpass", TONE_HZ * 8)}, -36),
        ({"filter": Filter("bandpass", TONE_HZ)}, 0),
        ({"filter": Filter("lowpass", TONE_HZ, 9, key_follow_cents=100), "key": 72}, 9),
        ({"filter": Filter("lowpass", TONE_HZ / 4, 9, wheel_cents=2400), "wheel": 1}, 9),
        (
            {"filter": Filter("lowpass", TONE_HZ * 2, 9, velocity_cents=2400 * 127 / 128)}
            | {"velocity": 63, "velocity_tracking": 0},
            9,
        ),
    ],
)
def test_filter(studio, how, expected_db):
    assert gain_db(studio, **how) == pytest.approx(expected_db, abs=0.5)


def test_the_filter_envelope(studio):
    envelope = Envelope((Stage(0, 1), Stage(0.3, 1), Stage(0.01, 0)))
    sound = studio.play(filter=Filter("lowpass", TONE_HZ / 8, 0, 0, 60, envelope, 3600))
    assert level_db(sound, 0.1, 0.29) - level_db(sound, 0.45, 0.6) == pytest.approx(36, abs=0.5)


def test_the_pitch_envelope_follows_velocity(studio):
    envelope = Envelope((Stage(0, 1), Stage(0.3, 1), Stage(0.01, -0.5)), velocity_tracking=1)
    sound = studio.play(velocity=100, pitch_envelope=envelope, pitch_envelope_cents=254)
    assert [cents(sound, 0.02, 0.28), cents(sound, 0.33, 0.6)] == pytest.approx([200, -100], abs=2)


@pytest.mark.parametrize(("bend", "expected"), [(1, 700), (-0.5, -600)])
def test_pitch_bend(studio, bend, expected):
    sound = studio.play(bend=bend, bend_up_cents=700, bend_down_cents=1200)
    assert cents(sound) == pytest.approx(expected, abs=2)


@pytest.mark.parametrize(
    ("lfo", "wheel", "expected"),
    [
        (Lfo(5, "sine", pitch_cents=50), 0, (5, -50, 50)),
        (Lfo(3, "square", offset=1, pitch_cents=20), 0, (3, 0, 40)),
        (Lfo(3, "sine", wheel_pitch_cents=60, wheel_rate_hz=2), 0.5, (4, -30, 30)),
    ],
)
def test_vibrato(studio, lfo, wheel, expected):
    times, hertz, _ = cycles(studio.play(held=1.5, lfos=(lfo,), wheel=wheel))
    rate_hz, *ends = swing(times, cents_between(hertz, TONE_HZ))
    assert rate_hz == pytest.approx(expected[0], rel=0.02)
    assert ends == pytest.approx(expected[1:], abs=2)


def test_vibrato_waits_and_fades_in(studio):
    lfo = Lfo(0.1, "square", delay_seconds=0.3, fade_seconds=0.4, pitch_cents=100)
    times, hertz, _ = cycles(studio.play(held=1, lfos=(lfo,)))
    measured = np.interp([0.25, 0.5, 0.9], times, cents_between(hertz, TONE_HZ))
    assert measured == pytest.approx([0, 50, 100], abs=2)


@pytest.mark.parametrize(
    ("how", "expected_db"),
    [
        ({"lfos": (Lfo(4, "sine", level_db=3),)}, (-3, 3)),
        ({"lfos": (Lfo(4, "sine", dip_db=10),)}, (-10, 0)),
        ({"lfos": (Lfo(4, "sine", dip_db=-10),)}, (-10, 0)),
        ({"lfos": (Lfo(4, "sine", pan=1),)}, (-3, 0)),
        (
            {"lfos": (Lfo(4, cutoff_cents=600),), "filter": Filter("lowpass", TONE_HZ / 8)},
            (-42, -30),
        ),
    ],
)
def test_lfos_on_level_pan_and_cutoff(studio, how, expected_db):
    times, _, levels = cycles(studio.play(held=1.5, **how))
    rate_hz, *ends = swing(times, levels - cycles(studio.play())[2].mean())
    assert rate_hz == pytest.approx(8 if how["lfos"][0].pan else 4, rel=0.02)
    assert ends == pytest.approx(expected_db, abs=0.5)


def test_one_note_chokes_another_of_its_group(studio):
    instrument = studio.plain(choke_group=1)
    sound = studio.render(instrument, players.Note(), players.Note(72, 127, 0.4, 0.2))
    assert cents(sound, 0.25, 0.55) == pytest.approx(1200, abs=2)
    assert level_db(sound, 0.25, 0.55) == pytest.approx(level_db(sound, 0, 0.19), abs=0.1)


def test_a_zone_that_plays_on_release(studio):
    sound = studio.play(held=0.2, seconds=0.6, plays_on_release=True)
    assert level_db(sound, 0, 0.19) < -100 < level_db(sound, 0.21, 0.6)


def test_the_sampler_reads_every_field_of_the_model():
    """So that movement which is added to the model cannot go unheard here."""
    scripts = (PROJECT / "romfs/browse/page/sound").glob("*.js")
    words = {word for script in scripts for word in re.findall(r"\w+", script.read_text())}
    fields = {field for part in (Zone, Filter, Lfo, Stage, KeyFades) for field in part._fields}
    assert fields - words <= {"item", "child", "midi_channel", "tune_cents"}  # the server's part
