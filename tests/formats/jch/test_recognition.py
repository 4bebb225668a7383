import random

import pytest

import romfs
from romfs.formats.jch import probe
from romfs.media.source import Source
from tests.builders.jch import Disk, patched, psid
from tests.formats.jch.support import SMALL_SONG, damage, heard, read_midi
from tests.support import load, names

D64_SIZES = (174848, 175531, 196608, 197376)
JUMPS = bytes.fromhex("4C404F 4CC14F")
PACKED = b"\x00\x4f" + JUMPS.ljust(0x20, b"\0") + b"-PLAYER BY JCH-".ljust(2000)


class Stream(Source):
    """As a compressed file is: costly to measure, and to read far into."""

    def __init__(self, data):
        self.data, self.furthest, self.total = data, 0, 0

    @property
    def size(self):
        raise AssertionError("the size was asked for")

    def read(self, offset, length):
        self.furthest = max(self.furthest, offset + length)
        self.total += length
        return self.data[offset : offset + length]


def test_the_tree_of_a_song(tree):
    root = tree(SMALL_SONG)
    files = ["info.json", "instruments.json", "tables.json", "song.sid"]
    assert names(root) == [*files, "Subtunes", "Sequences"]
    assert names(root / "Subtunes") == ["01.json", "01.mid", "01.txt"]
    assert load(root / "info.json") == {
        "format": "jch",
        "name": "tune",
        "description": "JCH NewPlayer 20.G4 song",
        "player_version": "20.G4",
        "author": None,
        "released": None,
        "clock": "PAL",
        "counts": {"subtunes": 1, "sequences": 3},
        "warnings": [],
        "container": None,
    }


@pytest.mark.parametrize(
    ("file_name", "name"),
    [
        ("TUNE", "TUNE"),
        ("Mr. Big v1.2.np20", "Mr. Big v1.2"),
        ("Dr.Who.prg", "Dr.Who"),
        ("wrong.wav", "wrong"),
        ("tune.prg.gz", "tune"),
        (".prg", ".prg"),
        ("Blå 歌\x1b\udcff.prg", "Blå 歌??"),
    ],
)
def test_a_song_is_named_after_its_file(tree, file_name, name):
    root = tree(SMALL_SONG, file_name)
    assert load(root / "info.json")["name"] == name
    assert (root / "Subtunes/01.txt").read_text().startswith(f"{name}, subtune 1\n")
    assert read_midi(root / "Subtunes/01.mid").tracks[0].name.startswith(name[:3])


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("load_in_header", [False, True])
def test_a_psid_header_names_the_song_and_is_kept(tree, version, load_in_header):
    data = psid(SMALL_SONG, (b"Caf\xe9\x1b", b"A" * 32, b"<?>"), version, load_in_header)
    root = tree(data, "x.sid")
    info = load(root / "info.json")
    assert (info["name"], info["author"], info["released"]) == ("Café?", "A" * 32, None)
    assert (root / "song.sid").read_bytes() == data
    assert heard(root / "Subtunes/01.mid") == heard(tree(SMALL_SONG) / "Subtunes/01.mid")


def test_a_psid_header_sets_the_clock(tree):
    root = tree(psid(SMALL_SONG, flags=0x08, timer_bits=1))
    assert read_midi(root / "Subtunes/01.mid").length == pytest.approx(16 / 59.826, abs=1e-4)
    info = load(root / "info.json")
    assert info["clock"] == "NTSC"
    assert "asks for a timer" in info["warnings"][0]
    assert not damage(root)


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (patched(SMALL_SONG, {0x0FEE: b"21.G5"}), "a JCH NewPlayer 21.G5 song"),
        (psid(patched(SMALL_SONG, {0x0FEE: b"17.G1"})), "a JCH NewPlayer 17.G1 song"),
        (PACKED, "a packed JCH"),
        (psid(PACKED, load_in_header=True), "a packed JCH"),
        (Disk([(b"GAME", b"\x01\x08game")]).data, "a Commodore D64 disk image with no JCH song"),
        (Disk([(b"TUNE", PACKED)]).data, ".* D64 .* it holds a packed JCH"),
        (Disk([]).data * 2, ".* such as a D71"),
    ],
    ids=["newer", "older", "packed", "packed sid", "no song", "packed on disk", "D71"],
)
def test_relatives_are_refused_by_name(tree, data, reason):
    with pytest.raises(romfs.UnsupportedError, match=rf"tune\.prg: {reason}"):
        tree(data)


@pytest.mark.parametrize("size", [0, 1, 5, 300, 9000, *D64_SIZES, 1 << 20])
def test_foreign_files_are_left_alone_after_a_short_look(size):
    noise = random.Random(size).randbytes(size)
    starts = (b"", b"\x00\x0f", b"PSID", b"\x00\x10" + JUMPS, psid(b"\x00\x10" + JUMPS))
    price = b"\x00\x0f".ljust(0xF0) + b"19.99" + noise
    for data in (bytes(size), b"20.G4" * size, price, *(start + noise for start in starts)):
        stream = Stream(data[:size])
        assert probe(stream) is None
        assert stream.furthest < 200_000
        # Only C64 music is searched for a player, and it cannot be longer than a C64's memory.
        assert stream.total < (67_000 if data.startswith(b"PSID\0") else 1000) or size in D64_SIZES
