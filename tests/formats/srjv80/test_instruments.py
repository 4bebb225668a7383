"""Instruments copied out of a mount, played by sfizz and measured."""

import shutil
from xml.etree import ElementTree

import numpy as np
import pytest

from romfs.jv.tables import jd990, jv80, jv1080
from tests.builders import sounds
from tests.builders.sounds import key_hz
from tests.builders.srjv80 import ALTERNATE, RATE_HZ, REVERSE, CardBuilder, patch, rhythm_set
from tests.formats.srjv80.support import only
from tests.support import IMAGES, RENDER_RATE_HZ, cents_between, pitch_hz, play, run, sfzlint

MODELS = {layout.model.name: layout for layout in (jv80.PATCH, jd990.PATCH, jv1080.PATCH)}
BY_MODEL = pytest.mark.parametrize("model", MODELS)


def add_sine(card, period, flags=None, loop_frames=None, **settings):
    """A short loop, tuned so that every key sounds its own pitch. It ends on a zero crossing."""
    loop_frames = loop_frames or 2 * period
    sound = sounds.sine(period, 4 * period + 1 + loop_frames)
    pitch = 69 + 12 * np.log2(RATE_HZ / period / 440)
    root = round(pitch)
    return card.sample(
        sound, 4 * period + 1, flags, root=root, cents=100 * (root - pitch), **settings
    )


def velocity_split(layout):
    soft, hard = {}, {"coarse_tune": 7}
    if layout is jd990.PATCH:
        common = {"velocity_range_a": "LOW", "velocity_range_b": "HIGH"}
        return patch(
            layout, "Split", soft, hard, **common, velocity_point_a=80, velocity_point_b=80
        )
    switch = "velocity_switch" if layout is jv80.PATCH else "velocity_range_switch"
    tones = soft | {"velocity_upper": 79}, hard | {"velocity_lower": 80}
    return patch(layout, "Split", *tones, **{switch: "ON"})


def build_card():
    card = CardBuilder(8)
    # Their tunings are -35, +16 and -48 cents.
    card.multisample(
        "Sines", [(52, add_sine(card, 160)), (66, add_sine(card, 110)), (127, add_sine(card, 53))]
    )
    card.multisample("Alternating", [(127, add_sine(card, 100, ALTERNATE, 150))])
    _, start, loop, end, _, root, tune, _ = card.records[1]
    cents = (tune - 1024) / 10
    card.multisample("Early Loop", [(127, card.record(loop + 110, loop, end, 0, root, cents))])
    card.multisample("One Short", [(127, card.record(start, loop, end - 1, 0, root, cents))])
    card.multisample("Loop Tuned", [(127, add_sine(card, 64, loop_cents=9))])
    fading = sounds.sine(80, 16000) * np.linspace(1, 0, 16000)
    card.multisample("Reversed", [(127, card.sample(fading, flags=REVERSE))])
    card.multisample("<a>=$b #/*\x7f\xe9", [(127, 0)])

    for block, layout in enumerate(MODELS.values()):
        full = 100 if layout is jd990.PATCH else 127
        records = [
            patch(layout, "Up", {"coarse_tune": 7, "fine_tune": 31}),
            patch(layout, "Down", {"coarse_tune": -12, "fine_tune": -44}),
            patch(layout, "Half Follow", {"pitch_keyfollow": 50}),
            velocity_split(layout),
            patch(layout, "Plain", {}),
            patch(layout, "Quiet Left", {"level": full // 2, "pan": -50 if full == 100 else -64}),
            patch(layout, "Slow", {"aenv_time_1": round(0.35 * full), "aenv_time_4": full // 2}),
            patch(layout, "Dark", {"cutoff": 0}),
            patch(layout, "a=b <c> $d", {"wave_number": 7}),
        ]
        if layout is jv1080.PATCH:
            records += [
                patch(layout, "Keys", {"key_upper": "B3"}, {"key_lower": "C5"}, octave_shift=1),
                patch(layout, "Key Off", {"delay_mode": "KEY-OFF-N", "aenv_time_4": 30}),
                patch(
                    layout, "Boosted", {"wave_gain": 12, "pan": -64}, {"wave_gain": 6, "pan": 63}
                ),
            ]
        card.bank(layout, records, block)
    for block, layout in enumerate((jv80.RHYTHM_SET, jv1080.RHYTHM_SET)):
        keys = {
            36: {"source_key": "A4", "fine_tune": -20, "envelope_mode": "SUSTAIN"},
            90: {"source_key": "C3", "fine_tune": 15, "envelope_mode": "SUSTAIN"},
            50: {"aenv_time_4": 20},
        }
        card.bank(layout, [rhythm_set(layout, "Kit", keys)], block)
    return card.dump()


@pytest.fixture(scope="module")
def card(tmp_path_factory):
    path = tmp_path_factory.mktemp("instruments") / "card.bin"
    path.write_bytes(build_card())
    return path


@pytest.fixture(scope="module")
def sfz(card, fuse, tmp_path_factory):
    """sfz("Multisamples", name) is the SFZ in a copy of that folder alone, made from a mount."""
    point = tmp_path_factory.mktemp("mount")
    assert run("mount", card, point).returncode == 0

    def copy(parent, name):
        folder = only((point / parent).glob(f"??? {name}"))
        target = tmp_path_factory.mktemp("copy")
        for file in folder.iterdir():
            shutil.copyfile(file, target / file.name)
        return only(target.glob("*.sfz"))

    yield copy
    run("unmount", "--lazy", point)


def cents_off(path, key, intended_key, velocity=127):
    return cents_between(pitch_hz(play(path, key, velocity)), key_hz(intended_key))


def loudness(sound, from_seconds=0.2, to_seconds=0.55):
    part = sound[..., int(from_seconds * RENDER_RATE_HZ) : int(to_seconds * RENDER_RATE_HZ)]
    return np.sqrt(np.mean(part**2))


@pytest.mark.parametrize("name", ["Sines", "Alternating", "Early Loop"])
def test_a_multisample_is_in_tune_on_every_zone(sfz, name):
    path = sfz("Multisamples", name)
    for key in (40, 52, 53, 66, 67, 84):
        assert abs(cents_off(path, key, key)) < 2


def test_a_loop_one_frame_short_is_heard(sfz):
    assert abs(cents_off(sfz("Multisamples", "One Short"), 60, 60)) > 5


def test_a_short_loops_own_tuning_is_applied(sfz):
    assert abs(cents_off(sfz("Multisamples", "Loop Tuned"), 60, 60.09)) < 2


def test_a_reverse_sample_swells_in_both_modes(sfz, card, tmp_path):
    assert run("extract", card, tmp_path, "Multisamples/* Reversed", "--as-stored").returncode == 0
    for path in (sfz("Multisamples", "Reversed"), only(tmp_path.rglob("*.sfz"))):
        sound = play(path, 60)
        assert loudness(sound, 0.4, 0.49) > 5 * loudness(sound, 0, 0.09) > 0


@BY_MODEL
@pytest.mark.parametrize(
    ("name", "at_c4", "follow"), [("Up", 67.31, 1), ("Down", 47.56, 1), ("Half Follow", 60, 0.5)]
)
def test_a_patch_is_in_tune(sfz, model, name, at_c4, follow):
    path = sfz(f"Patches/{model}", name)
    for key in (43, 60, 85):
        assert abs(cents_off(path, key, at_c4 + follow * (key - 60))) < 2


@BY_MODEL
def test_the_right_layer_at_each_velocity(sfz, model):
    path = sfz(f"Patches/{model}", "Split")
    for velocity, intended_key in ((1, 60), (79, 60), (80, 67), (127, 67)):
        assert abs(cents_off(path, 60, intended_key, velocity)) < 2


@BY_MODEL
def test_level_pan_envelope_and_filter(sfz, model):
    def sound(name):
        return play(sfz(f"Patches/{model}", name), 84, total_seconds=1)

    plain, (left, right), slow = sound("Plain"), sound("Quiet Left"), sound("Slow")
    # Half the level, and 3 dB up for having one side to itself.
    wanted_db = (-12.2 if model == "JV-1080" else -15) + 3
    assert 20 * np.log10(loudness(left) / loudness(plain)) == pytest.approx(wanted_db, abs=0.5)
    assert loudness(right) < loudness(left) / 100
    assert loudness(slow, 0, 0.1) < loudness(plain, 0, 0.1) / 4
    assert loudness(slow, 0.7, 0.8) > loudness(plain) / 4 > 100 * loudness(plain, 0.7, 0.8)
    assert 0 < loudness(sound("Dark")) < loudness(plain) / 10


def test_key_ranges_and_the_octave_shift(sfz):
    path = sfz("Patches/JV-1080", "Keys")
    assert abs(cents_off(path, 59, 71)) < 2
    assert abs(cents_off(path, 72, 84)) < 2
    assert loudness(play(path, 60)) == loudness(play(path, 71)) == 0


def test_a_key_off_tone_sounds_on_release_and_dies_away(sfz):
    sound = play(sfz("Patches/JV-1080", "Key Off"), 60, held_seconds=0.3, total_seconds=1.5)
    assert loudness(sound, 0, 0.28) < 1e-6
    assert loudness(sound, 0.31, 0.35) > 1000 * loudness(sound, 1.4, 1.5)


def test_boosted_tones_keep_their_balance(sfz):
    left, right = play(sfz("Patches/JV-1080", "Boosted"), 60)
    assert loudness(left) / loudness(right) == pytest.approx(2, rel=0.02)


@pytest.mark.parametrize("model", ["JV-80", "JV-1080"])
def test_rhythm_keys_play_their_source_keys(sfz, model):
    path = sfz(f"Rhythm Sets/{model}", "*")
    assert abs(cents_off(path, 36, 68.8)) < 2
    assert abs(cents_off(path, 90, 48.15)) < 2
    assert loudness(play(path, 37)) == 0
    unsustained = play(path, 50)
    assert loudness(unsustained, 0, 0.05) > 100 * loudness(unsustained, 0.5, 0.6)


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("built", []),
        ("demo", []),
        ("pythonblue", []),
        ("synthetic", []),
        ("synthetic", ["--as-stored"]),
    ],
)
def test_every_instrument_file_is_valid(request, tmp_path, name, flags):
    if name in ("built", "demo"):
        source = request.getfixturevalue("card") if name == "built" else IMAGES / "demo-card.bin"
    else:
        source = request.getfixturevalue("unpacked")(f"srjv80/{name}-card.bin.xz")
    assert run("extract", source, tmp_path, *flags).returncode in (0, 1)
    assert len(list(tmp_path.rglob("*.sfz"))) >= 10
    assert sfzlint(tmp_path) == ""
    for folder in (tmp_path / "Multisamples").iterdir():
        preset = ElementTree.parse(folder / f"{folder.name}.dspreset")
        paths = {sample.get("path") for sample in preset.iter("sample")}
        assert paths == {file.name for file in folder.glob("*.wav")}
