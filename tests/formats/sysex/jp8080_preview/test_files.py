"""Previews as files in the tree."""

import io
import random
import struct
import subprocess

import numpy as np
import pytest
import soundfile

import romfs
from romfs.formats.sysex.jp8080.preview.caveats import SKETCH
from romfs.formats.sysex.jp8080.preview.phrase import Note, phrase_for
from tests.builders.sysex import JP, bad_checksum, block, dt1, jp_performance
from tests.formats.sysex.jp8080_preview.support import (
    FEEDBACK,
    NOISE,
    RATE_HZ,
    SUPER_SAW,
    TRIANGLE,
    between,
    cents,
    decibels,
    dump_of,
    level,
    parts_in,
    patch,
    peaks_hz,
    played,
    rms,
)
from tests.support import COMMAND, IMAGES, command_after, names

BANK = IMAGES / "demo-bank.syx"
LEAD = "Patches/A11 Anthem Lead (preview).wav"
SINGLE, DUAL, SPLIT = range(3)
PURE = {"osc1": TRIANGLE, "control_1": 0}


def previews(folder):
    return [file for file in folder.iterdir() if file.name.endswith(" (preview).wav")]


def listen(file):
    """Return the left and right channels and the comment, as libsndfile reads them."""
    with soundfile.SoundFile(io.BytesIO(file.read_bytes())) as sound:
        assert (sound.samplerate, sound.channels, sound.subtype) == (RATE_HZ, 2, "PCM_16")
        return sound.read().T, sound.comment


@pytest.fixture
def preview(opened):
    """preview(dump) is the audio and the comment of the dump's only preview."""

    def only(dump):
        root = opened(dump, render=True)
        (file,) = (one for folder in root.iterdir() if folder.is_dir() for one in previews(folder))
        return listen(file)

    return only


def performance(upper, lower, mode, common=(), upper_part=()):
    messages = jp_performance("03 00 00 00", "Both", upper, lower, mode)
    messages[0] = dt1(JP, "03 00 00 00", block(37, {0: messages[0][10:-2], **dict(common)}))
    messages[2] = dt1(JP, "03 00 10 00", block(8, {3: 24, **dict(upper_part)}))
    return b"".join(messages)


def assert_finished(audio):
    assert decibels(np.abs(audio).max()) == pytest.approx(-1, abs=0.01)
    assert not audio[:, -RATE_HZ // 25 :].any()
    assert decibels(rms(audio)) > -35


def test_previews_come_only_with_render_and_are_no_instruments():
    with romfs.open(BANK) as plain, romfs.open(BANK, render=True) as rendered:
        assert names(plain) == names(rendered)
        for folder, count in (("Patches", 12), ("Performances", 2)):
            added = set(names(rendered / folder)) - set(names(plain / folder))
            assert added == {file.name for file in previews(rendered / folder)}
            assert len(added) == count
        data = (rendered / LEAD).read_bytes()
    assert b"smpl" not in data[:1000] + data[-1000:]
    assert struct.unpack_from("<I", data, 4)[0] + 8 == len(data)


def test_the_demos_previews_are_normalised_and_end_in_silence():
    with romfs.open(BANK, render=True) as root:
        for file in previews(root / "Patches") + previews(root / "Performances"):
            audio, comment = listen(file)
            assert_finished(audio)
            assert "is a sketch" in comment and "Nobody has compared it" in comment


def test_the_size_needs_no_audio():
    without_numpy = command_after("import sys; sys.modules['numpy'] = None")
    listed = subprocess.check_output([*without_numpy, "ls", "-l", "--render", BANK, "Patches"])
    with romfs.open(BANK, render=True) as root:
        size = len((root / LEAD).read_bytes())
    (line,) = (line for line in listed.decode().splitlines() if "Anthem Lead (preview)" in line)
    assert str(size) in line.replace(",", "").split()


def test_the_bytes_are_the_same_in_another_run_and_through_a_mount(mount):
    name = "Patches/A21 North Wind (preview).wav"  # it has noise
    point = mount(BANK, "--render")
    size = (point / name).stat().st_size
    other_run = subprocess.check_output([*COMMAND, "cat", "--render", BANK, name])
    assert (point / name).read_bytes() == other_run
    assert size == len(other_run)


def test_one_sound_has_one_preview_under_any_name(preview):
    one, other = (preview(dump_of(patch(name, osc1=SUPER_SAW)))[0] for name in ("One", "Other"))
    assert np.array_equal(one, other)


def test_the_phrase_is_two_notes_and_a_chord(preview):
    (left, _), _ = preview(dump_of(patch(**PURE)))
    assert peaks_hz(between(left, 0, 0.22), 20, 380) == pytest.approx([130.8], abs=1)
    assert peaks_hz(between(left, 0.3, 0.52), 20, 380) == pytest.approx([196], abs=1)
    assert peaks_hz(between(left, 1, 2), 20, 380, 3) == pytest.approx([130.8, 196, 329.6], abs=1)


def test_a_mono_patch_plays_one_note_at_a_time(preview):
    ringing = {"amp_adsr": (0, 0, 127, 127), "mono_legato": (1, 0)}
    (left, _), _ = preview(dump_of(patch(**PURE, **ringing)))
    held = between(left, 1, 2)
    assert max(level(held, 130.8), level(held, 196)) < 0.001 * level(held, 261.6)


def test_a_slow_pad_is_held_until_it_has_risen_and_nothing_is_endless(preview):
    (left, _), _ = preview(dump_of(patch(amp_adsr=(100, 0, 127, 0))))
    assert rms(between(left, 2.5, 3)) == pytest.approx(rms(between(left, 3.4, 3.9)), rel=0.05)
    slowest = patch(amp_adsr=(127, 127, 127, 127), delay=(4, 127, 127, 127))
    assert phrase_for(parts_in(dump_of(slowest))).frames < 10 * RATE_HZ


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"osc1": FEEDBACK, "control_2": 16}, "feedback oscillator"),
        ({"osc1": NOISE}, "colour of the noise"),
        ({"osc1": NOISE, "control_1": 31}, "so low a cutoff"),
        ({"osc1": TRIANGLE, "control_1": 9}, "triangle's shape"),
        ({"control_2": 9}, "control 2"),
        ({"balance": 64, "sync": 1}, "sync is only roughly"),
        ({"balance": 64, "sync": 1, "osc1": SUPER_SAW}, "whether sync works"),
        ({"balance": 64, "ring": 1}, "ring modulator"),
        ({"balance": 64, "external_input": 1}, "external input"),
        ({"unison": (1, 5)}, "Unison"),
        ({"velocity_switch": 1, "velocity_cutoff": (1, 20)}, "Velocity"),
        ({"resonance": 113}, "Resonance"),
        ({"filter_lfo1": 30}, "LFO 1 moves the filter"),
        ({"effect": (12, 64)}, "distortion"),
        ({"effect": (8, 64)}, "JET PHASING"),
        ({"delay": (0, 64, 0, 64)}, "left and right repeats"),
        ({"level": 0}, "level is 0"),
    ],
)
def test_a_doubtful_law_is_named(preview, settings, words):
    comment = preview(dump_of(patch(**settings)))[1]
    assert comment.startswith(SKETCH) and words in comment


def test_a_law_that_is_not_heard_is_not_named(preview):
    unheard = {"sync": 1, "ring": 1, "osc2": 2, "velocity_cutoff": (1, 20), "effect": (12, 0)}
    assert preview(dump_of(patch(**unheard)))[1] == SKETCH


def test_silence_is_not_made_loud(preview):
    assert not preview(dump_of(patch(level=0)))[0].any()


def test_damage_is_named_and_too_little_has_no_preview(preview, opened):
    audio, comment = preview(bad_checksum(dt1(JP, "02 00 00 00", patch())))
    assert_finished(audio)
    assert "damaged" in comment
    assert_finished(preview(dt1(JP, "02 00 00 00", patch()[:74]))[0])
    assert previews(opened(dt1(JP, "02 00 00 00", patch()[:73]), render=True) / "Patches") == []


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.filterwarnings("error")
def test_any_bytes_give_a_preview(preview, seed):
    choose = random.Random(seed).choice
    values = [[127], [0], [0, 1, 2, 127], range(128)][min(seed, 2 + seed % 2)]
    common, part, upper, lower = ([choose(values) for _ in range(n)] for n in (21, 8, 232, 232))
    upper, lower = (b"Wild".ljust(16) + bytes(one) for one in (upper, lower))
    audio, comment = preview(performance(upper, lower, DUAL, {16: common}, {0: part}))
    assert not audio[:, -RATE_HZ // 25 :].any()
    assert audio.any() or "silent here" in comment


@pytest.mark.parametrize(
    ("mode", "common", "expected_hz"),
    [
        (SINGLE, {}, [523.3]),
        (SINGLE, {18: 1}, [130.8]),
        (DUAL, {}, [130.8, 523.3]),
        (SPLIT, {17: 60}, [65.4, 1046.5]),
        (SPLIT, {17: 0}, [523.3]),
    ],
)
def test_key_modes(preview, mode, common, expected_hz):
    high, low = (patch(**PURE, shift=shift) for shift in (4, 2))
    first_note = between(preview(performance(high, low, mode, common))[0][0], 0, 0.22)
    heard = [hz for hz in (65.4, 130.8, 261.6, 523.3, 1046.5) if level(first_note, hz) > 0.04]
    assert heard == expected_hz


def test_transpose_detune_and_levels_of_the_parts():
    upper, lower = patch(**PURE, gain=1), patch(**PURE)
    parts = parts_in(performance(upper, lower, DUAL, {19: 70}, {3: 31}))
    left = played(parts, [Note(69, 0, 1)], 1)[0]
    found_hz = peaks_hz(left, 20, 1000, count=2)
    assert cents(found_hz, 440) == pytest.approx([20, 700], abs=1)
    assert level(left, found_hz[1]) / level(left, found_hz[0]) == pytest.approx(2, rel=0.01)


@pytest.mark.parametrize(("sync", "seconds"), [(1, 0.125), (5, 1 / 3), (6, 0.375), (10, 1)])
def test_the_delay_follows_the_tempo(sync, seconds):
    echo = patch(amp_adsr=(0, 0, 127, 0), delay=(4, 0, 0, 127))
    parts = parts_in(performance(echo, echo, SINGLE, upper_part={4: sync}))
    left, gap = played(parts, [Note(93, 0, 0.002)], 1.1)[0], RATE_HZ // 20
    repeat_frames = gap + np.argmax(left[gap:]) - np.argmax(left[:gap])
    assert repeat_frames / RATE_HZ == pytest.approx(seconds, abs=0.001)


def test_lfo_1_follows_the_tempo():
    tremolo = patch(**PURE, amp_lfos=(127, 64))
    parts = parts_in(performance(tremolo, tremolo, SINGLE, upper_part={5: 4}))
    left = played(parts, [Note(69, 0, 2)], 2)[0]
    assert peaks_hz(left, 400, 480, count=3) == pytest.approx([436, 440, 444], abs=0.1)


def test_every_patch_of_the_real_bank_sounds(corpus):
    bank = corpus / "sysex/jp8080_wc_olo_garb.syx"
    with romfs.open(bank, render=True) as root:
        patches, performances = previews(root / "Patches"), previews(root / "Performances")
        assert (len(patches), len(performances)) == (128, 64)
        for file in patches + performances[::8]:
            assert_finished(listen(file)[0])
        audio, comment = listen(root / "Performances/87 AUDIO SYNTHESIS (preview).wav")
        assert not audio.any()
        assert "OSC2 plays the external input, which is silent here." in comment
