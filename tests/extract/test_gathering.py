"""Gathering sounds for a song: --flat, --from, and what a PATH brings along or gets told."""

import re

import numpy as np
import pytest

import romfs
from tests import players
from tests.search.finding import patch_disk
from tests.support import IMAGES, names, run, snapshot

DISK = IMAGES / "demo-disk.img"
PLUCK = "Patches/0002 GTR Nylon Pluck"


def extract(*arguments, **options):
    result = run("extract", *arguments, **options)
    assert (result.returncode, result.stderr) == (0, "")


def test_from_takes_what_find_prints(tmp_path):
    printed = run("find", IMAGES, "kick", "--kind", "sample", "--kind", "multisample").stdout
    extract(IMAGES, tmp_path / "kept", "--from", "-", input=printed)
    extract(IMAGES, tmp_path / "named", *printed.splitlines())
    assert snapshot(tmp_path / "kept") == snapshot(tmp_path / "named") != {}
    extract(IMAGES, tmp_path / "flat", "--flat", "--from", "-", input=printed)
    expected = [line.rpartition("/")[2] for line in printed.splitlines()]
    assert sorted(names(tmp_path / "flat")) == sorted(expected)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_from_a_file_with_paths_patterns_and_flac(saved, tmp_path, encoding):
    text = "Samples/0010 KIK Round Kick.wav\r\n\r\nStereo/*\r\n"
    listed = saved(text.encode(encoding), "list.txt")
    extract(DISK, tmp_path / "out", "info.json", "--from", listed, "--audio", "flac", "--flat")
    assert sorted(names(tmp_path / "out")) == [
        "0008 BEL Glass C5.flac",
        "0010 KIK Round Kick.flac",
        "info.json",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n", "holds no path"),
        (f"{PLUCK}\nSamples/none.wav\n", "nothing matches Samples/none.wav"),
        ('{\n  "matches": []\n}\n', "without --json"),
    ],
)
def test_a_wrong_list_extracts_nothing(tmp_path, text, message):
    result = run("extract", DISK, tmp_path / "out", "--from", "-", input=text)
    assert (result.returncode, message in result.stderr) == (2, True)
    assert not (tmp_path / "out").exists()


def test_flat_opens_folders_down_to_files_and_instruments(tmp_path):
    extract(DISK, tmp_path, "--flat", "Patches", "Stereo", f"{PLUCK}/*.wav")
    with romfs.open(DISK) as root:
        assert snapshot(tmp_path) == snapshot(root / "Patches") | snapshot(root / "Stereo")


@pytest.fixture
def namesakes(saved):
    """Three disks whose items have the same names, and other audio."""
    for level, path in enumerate(("a", "b", "more/b"), 1):
        disk = patch_disk(["Tone"])
        disk.samples[0].audio = np.full(1000, level, "<i2")
        last = saved(disk.image(), f"in/{path}.img")
    return last.parents[1]


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("**/Samples/*.wav", ["0001 Wave.wav", "0001 Wave (b).wav", "0001 Wave (b 2).wav"]),
        ("**/Patches/0001*", [f"0001 Tone{end}/0001 Wave.wav" for end in ("", " (b)", " (b 2)")]),
        ("**/*.sfz", ["0001 Wave.wav", "0001 Tone/0001 Wave.wav", "0001 Tone (b)/0001 Wave.wav"]),
    ],
)
def test_flat_keeps_namesakes_apart(namesakes, tmp_path, pattern, expected):
    for _ in range(2):
        extract(namesakes, tmp_path / "out", "--flat", pattern)
    wavs = {name: data for name, data in snapshot(tmp_path / "out").items() if ".wav" in name}
    with romfs.open(namesakes) as root:
        originals = [path.read_bytes() for path in root.glob("**/Samples/*.wav")]
    assert wavs == dict(zip(expected, originals, strict=True))


@pytest.mark.parametrize("flags", [(), ("--flat",)])
@pytest.mark.parametrize("folder", [PLUCK, "Performances/001 MIX Bell Pad"])
def test_an_sfz_brings_its_wavs(tmp_path, folder, flags):
    extract(DISK, tmp_path, f"{folder}/*.sfz", *flags)
    (sfz,) = tmp_path.rglob("*.sfz")
    played = {sfz.parent / name for name in re.findall(r"sample=(.*?\.wav)", sfz.read_text())}
    assert {path for path in tmp_path.rglob("*") if path.is_file()} == {sfz, *played}
    assert players.level_db(players.play(sfz), 0, 0.5) > -60


def test_a_soundfont_comes_alone(tmp_path):
    extract(DISK, tmp_path, "--flat", "--instruments", "sf2", f"{PLUCK}/*.sf2")
    assert names(tmp_path) == ["0002 GTR Nylon Pluck.sf2"]


@pytest.mark.parametrize("command", ["extract", "ls", "cat"])
@pytest.mark.parametrize(
    ("path", "hint"),
    [
        ("patches/*nylon*", f"letter case matters: there is {PLUCK}"),
        ("Patches/*/*.sf2", "add --instruments sf2"),
    ],
)
def test_a_path_that_matches_nothing_says_what_would(tmp_path, command, path, hint):
    result = run(command, DISK, *[tmp_path] * (command == "extract"), path)
    assert (result.returncode, hint in result.stderr) == (2, True)
