"""Real songs, against what their own players did on an emulated 6502."""

import pytest

import romfs
from tests.builders.jch import psid
from tests.formats.jch.support import damage, heard, read_midi, struck_sha256
from tests.support import load, names, run, snapshot

DISK_FOLDERS = {
    "001 ALIENS": "Aliens.np20",
    "003 COLGATE_JINGLES": "Colgate_Title_and_Jingles.np20",
    "004 SIXTEEN CHARS 16": "Bach.np20",
}


@pytest.fixture
def expected(corpus):
    return load(corpus / "jch/expected.json")["files"]


def check_song(root, facts):
    """Returns how many subtunes had measured notes."""
    info = load(root / "info.json")
    assert (info["format"], info["player_version"]) == ("jch", facts["version"])
    assert info["counts"]["subtunes"] == len(facts["subtunes"])
    instrument = load(root / "instruments.json")["instruments"][0]
    assert bytes.fromhex(instrument["bytes"]).hex() == facts["instrument_0"]
    measured = 0
    for number, wanted in enumerate(facts["subtunes"], 1):
        subtune = load(root / f"Subtunes/{number:02}.json")
        assert subtune["speed"] == wanted["speed"]
        assert subtune["swing_frames"] == wanted["swing_frames"]
        if wanted.get("misaligned"):
            continue
        assert subtune["frames"] == wanted["pass_frames"]
        assert subtune["seconds"] == pytest.approx(wanted["pass_seconds"], abs=0.0011)
        voices = subtune["voices"]
        assert [len(voice["order"]) for voice in voices] == wanted["order_entries"]
        for key in wanted.keys() & {"order_end", "rows", "tied_notes", "struck_notes"}:
            assert [voice[key] for voice in voices] == wanted[key], key
        midi = root / f"Subtunes/{number:02}.mid"
        assert read_midi(midi).type == 1
        assert read_midi(midi).length == pytest.approx(wanted["pass_seconds"], abs=0.002)
        assert len(heard(midi)) == 3
        if "struck_sha256" in wanted:
            assert struck_sha256(midi) == wanted["struck_sha256"]
            measured += 1
    return measured


def test_every_song_matches_its_own_player(corpus, expected):
    measured = 0
    for name, facts in expected.items():
        with romfs.open(corpus / "jch" / name) as root:
            measured += check_song(root, facts)
    assert measured == 16


def test_the_only_damage_is_one_misaligned_subtune(corpus, expected):
    found = {}
    for name in expected:
        with romfs.open(corpus / "jch" / name) as root:
            found |= {f"{name}/{path}": faults for path, faults in damage(root).items()}
    assert found == {
        "CALS1.np20/Subtunes/02.json": [
            "voice 0: the order list starts at $20C2, in the middle of an entry"
        ]
    }


def test_a_real_song_behind_a_psid_header(corpus, expected, tree):
    root = tree(psid((corpus / "jch/SVEDD.np20").read_bytes(), load_in_header=True))
    assert check_song(root, expected["SVEDD.np20"]) == 2


def test_an_editor_file_without_its_first_page_is_read_by_its_player(corpus, expected, tree):
    program = b"\x00\x10" + (corpus / "jch/Aliens.np20").read_bytes()[0x102:]
    root = tree(program.replace(b"PLAYER BY JCH", b"ANOTHER TITLE"))
    assert check_song(root, expected["Aliens.np20"]) == 1


def test_a_disk_written_by_another_tool_mounts(corpus, expected, mount):
    point = mount(corpus / "jch/made.d64")
    assert sorted(names(point)) == [*DISK_FOLDERS, "info.json"]
    info = load(point / "info.json")
    assert (info["format"], info["name"]) == ("d64", "JCH TEST")
    assert info["counts"] == {"songs": 3, "files": 4}
    for folder, name in DISK_FOLDERS.items():
        assert check_song(point / folder, expected[name])
        sid = (point / folder / "song.sid").read_bytes()
        assert sid[0x7C:] == (corpus / "jch" / name).read_bytes()
    with romfs.open(corpus / "jch/made.d64") as root:
        assert snapshot(point) == snapshot(root)


def test_check_fails_on_the_damaged_song_only(corpus):
    assert run("check", corpus / "jch/made.d64").returncode == 0
    assert run("check", corpus / "jch/5KJ5.np20").returncode == 0
    result = run("check", corpus / "jch/CALS1.np20")
    assert result.returncode == 1
    assert "in the middle of an entry" in result.stdout + result.stderr
