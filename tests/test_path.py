import io
import os

import pytest

import romfs
from tests.support import IMAGES

DISK = IMAGES / "demo-disk.img"


@pytest.fixture
def root():
    with romfs.open(DISK) as root:
        yield root


def test_paths_behave_like_pathlib(root):
    wav = root / "Patches" / "../Stereo/./0008 BEL Glass C5.wav"
    assert (wav.name, wav.stem, wav.suffix) == (
        "0008 BEL Glass C5.wav",
        "0008 BEL Glass C5",
        ".wav",
    )
    assert (wav.is_file(), wav.is_dir(), wav.parent.is_dir()) == (True, False, True)
    assert list(wav.parent.iterdir()) == list(root.glob("St*/*.wav")) == [wav]
    assert root / "../.." == root
    assert list((root / "Samples").glob("../Stereo/*")) == [wav]
    assert not (wav / "below").exists()
    assert len(list(root.rglob("*Glass*.sfz"))) == 3


def test_streams(root):
    info = root / "info.json"
    with info.open() as text:
        assert (text.readline(), text.read()) == ("{\n", info.read_text()[2:])
    with info.open("rb") as stream:
        assert stream.seek(-2, io.SEEK_END) == info.size - 2
        assert (stream.read(9), stream.read(9), stream.tell()) == (b"}\n", b"", info.size)


def test_errors_are_ours_and_pythons(root):
    for action, builtin in (
        ((root / "none").read_bytes, FileNotFoundError),
        ((root / "Samples").read_bytes, IsADirectoryError),
        ((root / "info.json").iterdir, NotADirectoryError),
    ):
        with pytest.raises(builtin) as raised:
            action()
        assert isinstance(raised.value, romfs.RomfsError)
    with pytest.raises(romfs.RomfsError, match="read-only"):
        (root / "info.json").open("w")


def test_closing_lets_go_of_the_source():
    before = len(os.listdir("/dev/fd"))
    with romfs.open(DISK) as root:
        wav = next(root.glob("Samples/*.wav"))
        assert len(os.listdir("/dev/fd")) == before + 1
    assert len(os.listdir("/dev/fd")) == before
    with pytest.raises(romfs.SourceError, match="closed"):
        wav.read_bytes()
