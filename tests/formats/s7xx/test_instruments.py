"""Patch folders are copied out of a mount, played by sfizz, and measured."""

import shutil
from xml.etree import ElementTree

import numpy as np
import pytest

from tests import players
from tests.builders import s7xx, sounds
from tests.builders.s7xx import Disk, Layer, Part, Partial, Patch, Performance, Sample
from tests.support import RENDER_RATE_HZ, cents_between, pitch_hz, play, sfizz, sfzlint

PERIOD = 100


def tone(period=PERIOD, **fields):
    """A sine whose loop is one cycle, so that a frame too many is 17 cents."""
    fields = {"mode": s7xx.FORWARD, "loop": (8 * period, 9 * period)} | fields
    return Sample("Tone", sounds.quantize(sounds.sine(period, 10 * period)), **fields)


def one_patch(sample=None, layer=None, partial=None, patch=None):
    return Disk(
        [sample or tone()],
        [Partial("Partial", [Layer(0, **layer or {})], **partial or {})],
        [Patch("Patch", [(21, 108, 0)], **patch or {})],
    )


def level(stereo, from_seconds=0.2, to_seconds=0.5):
    part = stereo[..., int(from_seconds * RENDER_RATE_HZ) : int(to_seconds * RENDER_RATE_HZ)]
    return np.sqrt(np.mean(part**2))


@pytest.fixture
def copied(mount, saved, tmp_path_factory):
    """copied(disk) is the SFZ of its first patch, in a folder dragged out of the mount."""

    def copy(disk, *flags, item="Patches/0001 Patch"):
        folder = tmp_path_factory.mktemp("copy") / "dragged"
        image = folder.with_name("disk.img")
        image.write_bytes(disk.image())
        shutil.copytree(mount(image, *flags) / item, folder)
        return folder / f"{item.rpartition('/')[2]}.sfz"

    return copy


def assert_pitch(sfz, key, hertz, **options):
    assert abs(cents_between(pitch_hz(play(sfz, key, **options)), hertz)) < 2


def test_every_rate_across_zones(copied):
    rates = list(s7xx.RATE_CODES)
    disk = Disk(
        [tone(rate_hz=rate, root_key=32 + 10 * n) for n, rate in enumerate(rates)],
        [Partial(f"P{n}", [Layer(n)]) for n in range(8)],
        [Patch("Patch", [(29 + 10 * n, 38 + 10 * n, n) for n in range(8)])],
    )
    sfz = copied(disk)
    for n, rate in enumerate(rates):
        for offset in (-3, 6):
            assert_pitch(sfz, 32 + 10 * n + offset, rate / PERIOD * 2 ** (offset / 12))
    assert level(play(sfz, 28)) == 0


@pytest.mark.parametrize("sign", [1, -1])
def test_tuning_sums_over_patch_partial_and_layer(copied, sign):
    disk = one_patch(
        layer={"coarse": 3 * sign, "fine": 50 * sign},
        partial={"coarse": -1 * sign, "fine": 45 * sign},
        patch={"coarse": 5 * sign, "fine": 12 * sign},
    )
    assert_pitch(copied(disk), 60, 441 * 2 ** (sign * 807 / 1200))


@pytest.mark.parametrize("eighths", [0, 3, 4, -8, 11])
def test_key_follow(copied, eighths):
    sfz = copied(one_patch(layer={"key_follow": eighths}))
    for key in (41, 60, 84):
        assert_pitch(sfz, key, 441 * 2 ** ((key - 60) * eighths / 8 / 12))


def test_a_patch_bends_by_its_own_range_each_way(copied):
    sfz = copied(one_patch(patch={"raw": {0xE0: 5, 0xE1: 12}}))
    found = [cents_between(pitch_hz(players.play(sfz, bend=bend)), 441) for bend in (1, -1)]
    assert found == pytest.approx([500, -1200], abs=2)


def test_octave_shift_moves_the_zones_and_the_pitch(copied):
    disk = one_patch(patch={"octave": 1})
    disk.patches[0].zones = [(60, 72, 0)]
    sfz = copied(disk)
    assert_pitch(sfz, 48, 441)
    assert level(play(sfz, 61)) == 0


@pytest.mark.parametrize("mode", [s7xx.FORWARD, s7xx.FORWARD_RELEASE, s7xx.FORWARD_ONCE])
def test_forward_loops(copied, mode):
    assert_pitch(copied(one_patch(tone(mode=mode))), 60, 441)


def test_a_loop_one_frame_out_would_be_caught(copied):
    sfz = copied(one_patch(tone(loop=(800, 901))))
    assert abs(cents_between(pitch_hz(play(sfz, 60)), 441)) > 15


def test_an_alternating_loop_turns_at_its_ends(copied):
    # From a crest to the next trough: there and back is one whole cycle.
    assert_pitch(copied(one_patch(tone(mode=s7xx.ALTERNATE, loop=(825, 875)))), 60, 441)


@pytest.mark.parametrize(
    ("fields", "period"),
    [
        ({"loop": (800.75, 900)}, 99.25),
        ({"loop": (800, 900), "raw": {38: -37, 39: 50}}, 100 * 2 ** (37 / 1200)),
        ({"loop": (800.5, 900), "raw": {38: 50}}, 99.5 / 2 ** (50 / 1200)),
        ({"loop": (825.5, 875), "mode": s7xx.ALTERNATE}, 99),
        ({"loop": (230.5, 900), "start": 130, "mode": s7xx.REVERSE}, 100.5),
    ],
)
def test_a_fraction_and_the_loop_tuning_set_the_held_pitch(copied, fields, period):
    assert_pitch(copied(one_patch(tone(**fields))), 60, 44100 / period)


def test_short_loops_of_the_corpus(mount, corpus):
    point = mount(corpus / "cases/short-loops.img.xz", "--instruments", "sfz,sf2,dspreset")
    patches = sorted(point.glob("Patches/*/*.sfz"))
    for sfz, period in zip(patches, (42.5, 42.5, 43), strict=True):
        assert_pitch(sfz, 84, 44100 / period)
        held_hz = pitch_hz(players.play(sfz.with_suffix(".sf2"), 84))
        assert cents_between(held_hz, 44100 / period) == pytest.approx(0, abs=2)
        (sample,) = ElementTree.parse(sfz.with_suffix(".dspreset")).iter("sample")
        cents = cents_between(43, period)
        assert 100 * float(sample.get("tuning", 0)) == pytest.approx(cents, abs=2)


@pytest.mark.parametrize("flags", [(), ("--as-stored",)])
def test_a_reverse_loop(copied, flags):
    sample = tone(mode=s7xx.REVERSE, start=130, loop=(230, 900))
    sample.audio[260:] = 0
    assert_pitch(copied(one_patch(sample), *flags), 60, 441)


@pytest.mark.parametrize("flags", [(), ("--as-stored",)])
def test_reverse_sounds_reversed(copied, flags):
    low_then_high = np.concatenate([sounds.sine(200, 13230), sounds.sine(50, 13230)])
    sample = Sample("Sweep", sounds.quantize(low_then_high), mode=s7xx.REVERSE_ONCE, start=4410)
    heard = play(copied(one_patch(sample), *flags), 60, held_seconds=0.7)
    assert abs(cents_between(pitch_hz(heard, 0.05, 0.25), 882)) < 2
    assert abs(cents_between(pitch_hz(heard, 0.33, 0.48), 220.5)) < 2
    assert level(heard, 0.52, 0.7) < 1e-4


def test_a_one_shot_runs_from_its_start_to_its_end(copied):
    audio = np.concatenate([sounds.sine(50, 4410), sounds.sine(PERIOD, 22050)])
    sample = Sample("Shot", sounds.quantize(audio), start=4410, loop=(0, 17640))
    heard = play(copied(one_patch(sample)), 60)
    assert abs(cents_between(pitch_hz(heard, 0.01, 0.28), 441)) < 2
    assert level(heard, 0.32, 0.6) < 1e-4


def test_note_off_leaves_the_loop_for_the_release_part(copied):
    audio = np.concatenate([sounds.sine(PERIOD, 1000), sounds.sine(50, 22050)])
    sample = Sample("Tail", sounds.quantize(audio), mode=s7xx.FORWARD_ONCE, loop=(800, 900))
    sfz = copied(one_patch(sample, partial={"times": (0, 0, 0, 80)}))
    heard = play(sfz, 60, held_seconds=0.3, total_seconds=0.7)
    assert abs(cents_between(pitch_hz(heard, 0.1, 0.28), 441)) < 2
    assert abs(cents_between(pitch_hz(heard, 0.4, 0.7), 882)) < 2


def test_the_right_layer_at_each_velocity(copied):
    ranges, periods = [(1, 30), (31, 64), (65, 100), (101, 127)], [200, 150, 100, 50]
    layers = [Layer(n, velocity=velocity) for n, velocity in enumerate(ranges)]
    disk = Disk(list(map(tone, periods)), [Partial("P", layers)], [Patch("Patch", [(21, 108, 0)])])
    sfz = copied(disk)
    for velocities, period in zip(ranges, periods, strict=True):
        for velocity in velocities:
            assert_pitch(sfz, 60, 44100 / period, velocity=velocity)


def test_velocity_fades_lie_inside_the_range(copied):
    plain, faded = copied(one_patch()), copied(one_patch(layer={"fades": (40, 20)}))
    ratios = [level(play(faded, 60, v)) / level(play(plain, 60, v)) for v in (21, 70, 117)]
    assert ratios == pytest.approx([0.707, 1, 0.707], abs=0.04)


def test_levels_multiply(copied):
    quiet = one_patch(layer={"level": 100}, partial={"level": 64}, patch={"level": 90})
    ratio = level(play(copied(quiet), 60)) / level(play(copied(one_patch()), 60))
    assert ratio == pytest.approx(100 * 64 * 90 / 127**3, rel=0.01)


@pytest.mark.parametrize(
    ("layer_pan", "patch_pan", "right_share"),
    [(-32, 0, 0), (20, 30, 1), (33, 0, 0.5), (34, 0, 0.5)],
)
def test_pan(copied, layer_pan, patch_pan, right_share):
    left, right = play(copied(one_patch(layer={"pan": layer_pan}, patch={"pan": patch_pan})), 60)
    assert level(right) / (level(left) + level(right)) == pytest.approx(right_share, abs=0.01)


def test_amplitude_envelope(copied):
    sfz = copied(one_patch(partial={"times": (24, 8, 0, 32), "levels": (127, 64, 64)}))
    heard = play(sfz, 60, held_seconds=0.8, total_seconds=1.5)
    full = level(play(copied(one_patch()), 60))
    assert level(heard, 0.19, 0.21) / full == pytest.approx(0.5, abs=0.03)  # half of 0.4 s
    assert level(heard, 0.6, 0.8) / full == pytest.approx(64 / 127, abs=0.02)
    assert level(heard, 0.82, 0.85) > 0.1 * full > 100 * level(heard, 1.4, 1.5)


@pytest.mark.parametrize(
    ("filter", "raw", "passes"),
    [
        ((0, 127, 0), {}, True),
        ((0, 50, 0), {}, False),
        ((0, 50, 0), {0x53: b"\x7f\x7f\x7f", 0x5A: 40}, True),
        ((0, 50, 0), {0x52: 127, 0x56: 127, 0x5A: 63}, True),
        ((2, 50, 0), {}, True),
        ((2, 110, 0), {}, False),
    ],
)
def test_filter(copied, filter, raw, passes):
    filtered = copied(one_patch(partial={"filter": filter, "raw": raw}))
    ratio = level(play(filtered, 60)) / level(play(copied(one_patch()), 60))
    assert ratio > 0.9 if passes else ratio < 0.1


@pytest.mark.parametrize(
    ("assigns", "second_key", "cut"),
    [((0, 0), 72, False), ((2, 2), 72, True), ((2, 3), 72, False), ((1, 1), 61, True)],
)
def test_mono_and_exclusive_groups(copied, assigns, second_key, cut):
    disk = one_patch()
    disk.partials.append(Partial("Other", [Layer(0)]))
    disk.patches[0].zones = [(48, 65, 0, assigns[0]), (66, 80, 1, assigns[1])]
    sfz = copied(disk)
    heard = play_overlapping(sfz, [60, second_key])
    assert (level(heard) / level(play(sfz, 60)) < 1.1) == cut


def play_overlapping(sfz, keys):
    synth = sfizz(sfz)._synth
    for key in keys:
        synth.note_on(0, key, 127)
        synth.render_block()
    return np.concatenate([synth.render_block() for _ in range(30)], axis=1)


def test_a_performance_splits_layers_and_separates_channels(copied):
    disk = Disk(
        [tone(100), tone(50), tone(200)],
        [Partial(f"P{n}", [Layer(n)]) for n in range(3)],
        [Patch(f"Patch {n}", [(21, 108, n)]) for n in range(3)],
    )
    parts = [
        Part(0, keys=(21, 59)),
        Part(1, keys=(60, 108), level=64),
        Part(1, keys=(72, 108), level=64),
        Part(2, channel=9),
        Part(2, receives=False),
    ]
    disk.performances = [Performance("Split", parts)]
    sfz = copied(disk, item="Performances/001 Split")
    assert sfzlint(sfz.parent) == ""
    assert [sfz.read_text().count(f"lochan={n} hichan={n}") for n in (1, 10)] == [3, 1]
    first, tenth = (sfz.with_name(f"001 Split (channel {n}).sfz") for n in ("01", "10"))
    assert "chan=" not in first.read_text() + tenth.read_text()  # so any track plays them
    assert_pitch(first, 59, 441 * 2 ** (-1 / 12))
    assert_pitch(first, 60, 882)
    assert_pitch(tenth, 60, 220.5)
    alone, halved, layered = (level(play(first, key)) for key in (59, 60, 72))
    assert [halved / alone, layered / alone] == pytest.approx([64 / 127, 128 / 127], rel=0.03)


def test_the_preset_says_what_the_sfz_says(copied):
    disk = one_patch(
        tone(root_key=57, start=5),
        layer={"coarse": -2, "fine": 25, "pan": 16, "velocity": (10, 90)},
        partial={"filter": (2, 96, 0), "times": (24, 0, 0, 40)},
    )
    preset = ElementTree.parse(copied(disk).with_suffix(".dspreset"))
    (sample,) = preset.iter("sample")
    assert (sample.attrib.pop("path"), sample.attrib.pop("loopEnabled")) == (
        "0001 Tone.wav",
        "true",
    )
    wanted = {"rootNote": 57, "loNote": 21, "hiNote": 108, "loVel": 10, "hiVel": 90, "start": 5}
    wanted |= {"tuning": -1.75, "pan": 50, "loopStart": 800, "loopEnd": 899}
    wanted |= {"attack": 0.4, "sustain": 1, "release": 0.72}
    assert {key: float(sample.get(key)) for key in wanted} == wanted
    (effect,) = preset.iter("effect")
    assert (effect.get("type"), round(float(effect.get("frequency")))) == ("highpass", 1172)
