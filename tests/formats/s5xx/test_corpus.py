"""Real media, against values from another reader."""

import hashlib

import numpy as np
import pytest

import romfs
from romfs.errors import UnsupportedError
from tests.builders.sounds import key_hz
from tests.formats.s5xx.support import records
from tests.players import Note, between, level_db, play_each
from tests.support import RENDER_RATE_HZ, load, problems, read_wav, run

FLOPPY = "s550_club_epiano.out.xz"
TONE_KEYS = {"rate": "rate_hz", "root": "original_key", "pitch_shift": "pitch_shift_semitones"}
TONE_KEYS |= {
    key: key for key in ("number", "name", "loop_mode", "fine_tune", "loop_tune", "level")
}
PATCH_KEYS = {key: key for key in ("number", "name", "key_mode", "level", "octave_shift")} | {
    "threshold": "velocity_switch_threshold",
    "bend_range": "bend_range_semitones",
    "detune": "unison_detune",
    "mix_ratio": "velocity_mix_ratio",
}


def assert_tone(folder, record, tone):
    wav, envelope = read_wav(folder / "Samples" / record["file"]), record["tva_envelope"]
    found = {key: record[ours] for key, ours in TONE_KEYS.items()} | {
        "sub_tone_of": record["sub_tone_of"] and record["sub_tone_of"]["number"],
        "frames": len(wav.frames),
        "sha256": hashlib.sha256(wav.frames.astype("<i2")).hexdigest(),
        "allocated_frames": 12288 * record["stored"]["segment_length"],
        "start": record["stored"]["start_frame"],
        "end": record["stored"]["end_frame"],
        "loop": wav.loop and list(wav.loop[1:]),
        "pitch_follow": record["pitch_follow"] == "ON",
        "tva": {
            "sustain": envelope["sustain_point"] - 1,
            "end": envelope["end_point"] - 1,
            "levels": envelope["levels"],
            "rates": envelope["rates"],
        },
    }
    # No file holds what lies past the end point.
    assert found == {key: value for key, value in tone.items() if key != "allocated_sha256"}
    assert wav.rate_hz == tone["rate"]


def patch_as_expected(folder):
    document = load(folder / f"{folder.name}.json")
    zones = [
        {
            "layer": z["layer"],
            "low": z["low_key"],
            "high": z["high_key"],
            "tone": z["sample"]["number"],
        }
        for z in document["zones"]
    ]
    return {key: document[ours] for key, ours in PATCH_KEYS.items()} | {"zones": zones}


@pytest.mark.parametrize("name", [FLOPPY, "s550_hd_spliced.img.xz"])
def test_a_mount_holds_the_expected_values(name, corpus, mount):
    expected, path = load(corpus / "s5xx/expected.json")[name], corpus / "s5xx" / name
    root = mount(path, "--as-stored")
    info = load(root / "info.json")
    assert (info.get("model"), info.get("title")) == (expected["model"], expected["title"])
    assert info["description"].endswith(expected["medium"])
    (area,) = expected["areas"]
    (folder,) = [root] if expected["medium"] == "floppy" else (root / "Volumes").iterdir()
    document = info if folder == root else load(folder / f"{folder.name}.json")
    assert (document["name"], document["label"]) == (area["name"], area["label"])
    for record, tone in zip(records(folder), area["tones"], strict=True):
        assert_tone(folder, record, tone)
    assert [*map(patch_as_expected, sorted((folder / "Patches").iterdir()))] == area["patches"]
    assert problems(path) == (0, [])


def test_a_w30_floppy_with_only_rom_tones_holds_no_sounds(corpus):
    with pytest.raises(UnsupportedError, match="holds no sounds; its tones play the W-30's own"):
        romfs.open(corpus / "s5xx/w30_rom_tones_spliced.img.xz")


def test_the_first_block_of_rolands_cd(corpus):
    with romfs.open(corpus / "s5xx/lcd1_block0.bin.xz") as root:
        info = load(root / "info.json")
    assert info["title"] == "Roland Sound Library    L-CD1"
    assert info["warnings"] == ["the image is cut short: 165 of its 165 areas are not listed"]


@pytest.fixture(scope="module")
def floppy(corpus, tmp_path_factory):
    folder = tmp_path_factory.mktemp("floppy") / "out"
    result = run("extract", "--instruments", "sfz,sf2", corpus / "s5xx" / FLOPPY, folder)
    assert result.returncode == 0, result.stderr
    return folder


def instruments(floppy, suffix, pattern="*"):
    return sorted(floppy.glob(f"Patches/{pattern}/*.{suffix}"))


def cents_off(sound, key):
    """Of the strongest partial within a semitone of the key, in the last half second."""
    wave, size = sound.sum(axis=0)[-RENDER_RATE_HZ // 2 :], 1 << 18
    spectrum = abs(np.fft.rfft(wave * np.hanning(len(wave)), size))
    low, high = (round(key_hz(key + step) * size / RENDER_RATE_HZ) for step in (-1, 1))
    return 1200 * np.log2((low + spectrum[low:high].argmax()) * RENDER_RATE_HZ / size / key_hz(key))


@pytest.mark.parametrize("suffix", ["sfz", "sf2"])
def test_every_real_patch_sounds_and_none_cracks(floppy, suffix):
    paths = instruments(floppy, suffix)
    assert len(paths) == 16
    for path in paths:
        for sound in play_each(path, [Note(key, 100, 0.4) for key in (40, 52)], 0.5):
            assert level_db(sound, 0, 0.4) > -40, path.name
            assert 20 * np.log10(abs(sound).max()) < level_db(sound, 0, 0.4) + 24, path.name


@pytest.mark.parametrize("suffix", ["sfz", "sf2"])
def test_the_real_electric_pianos_are_in_tune(floppy, suffix):
    """Loops have a tuning of their own, and the longest attack lasts 1.2 s at its root key."""
    keys, paths = range(60, 97, 9), instruments(floppy, suffix, "*E.Piano*")
    assert len(paths) == 8
    played = (play_each(path, [Note(key, 100, 2) for key in keys], 0.4) for path in paths)
    errors = np.abs([[*map(cents_off, sounds, keys)] for sounds in played])
    assert np.median(errors) < 5
    assert np.median(errors, axis=1).max() < 15  # one is a unison, 14 cents wide


def test_real_loops_are_smoothest_where_we_end_them(floppy):
    kinks = []
    for record in records(floppy):
        if not record["sub_tone_of"]:
            wav = read_wav(floppy / "Samples" / record["file"])
            (_, first, last), frames = wav.loop, wav.frames
            seams = (
                [*frames[end - 1 : end + 1], *frames[first : first + 2]]
                for end in (last - 1, last, last + 1)
            )
            kinks.append([abs(np.diff(seam, 2)).max() for seam in seams])
    early, ours, late = np.mean(kinks, axis=0)
    assert ours < min(early, late) / 1.5


@pytest.mark.parametrize("suffix", ["sfz", "sf2"])
def test_the_real_velocity_switch_keeps_getting_louder(floppy, suffix):
    (path,) = instruments(floppy, suffix, "14 *")
    sounds = play_each(path, [Note(60, v, 0.4) for v in (40, 70, 99, 100, 127)], 0.5)
    levels = [level_db(between(sound, 0, 0.4), 0, 0.4) for sound in sounds]
    assert levels[0] < levels[1] < levels[2]
    assert levels[2] - 3 < levels[3] < levels[4]
