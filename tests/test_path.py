import io
import os
import stat
from pathlib import Path, PurePosixPath

import pytest

import romfs
from tests.support import IMAGES, run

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


@pytest.mark.parametrize("path", ["Stereo/0008 BEL Glass C5.wav", "Patches", "a/b.tar.gz"])
def test_names_are_worked_out_as_pathlib_does(root, path):
    ours, theirs = root / path, PurePosixPath(path)
    for ask in (
        lambda p: p.suffixes,
        lambda p: list(map(str, p.parents)),
        lambda p: p.joinpath("x", "y/z").as_posix(),
        lambda p: (p.with_name("n").parts, p.with_stem("s").parts, p.with_suffix(".x").parts),
        lambda p: [p.match(pattern) for pattern in ("*.wav", "St*/*", "P*", "*/*/*.gz")],
        lambda p: [p.is_relative_to(above) for above in (".", "Stereo", "Patches", "Pat")],
        lambda p: (p.relative_to(p.parent), p.relative_to(p), p.relative_to(".")),
    ):
        assert ask(ours) == ask(theirs)
    with pytest.raises(ValueError, match="not in the subpath"):
        ours.relative_to("Samples")


@pytest.mark.parametrize("top_down", [True, False])
def test_walk_and_stat_agree_with_an_extracted_copy(root, tmp_path, top_down):
    assert run("extract", DISK, tmp_path).returncode == 0
    walked = list(root.walk(top_down))
    assert walked[0 if top_down else -1][0] == root
    assert {tmp_path / at.relative_to(root): (set(d), set(f)) for at, d, f in walked} == {
        Path(at): (set(d), set(f)) for at, d, f in os.walk(tmp_path)
    }
    for folder, _, files in walked:
        assert stat.S_ISDIR(folder.stat().st_mode)
        for path in map(folder.joinpath, files):
            ours, copy = path.stat(), (tmp_path / str(path)).stat()
            assert (ours.st_size, ours.st_mtime_ns) == (copy.st_size, copy.st_mtime_ns)
            assert ours.st_mtime == pytest.approx(copy.st_mtime) and stat.S_ISREG(ours.st_mode)


def test_a_walk_can_be_pruned_and_tells_of_errors(root):
    seen, errors = [], []
    for folder, folders, _ in root.walk():
        seen.append(str(folder))
        folders[:] = [name for name in folders if name == "Stereo"]
    assert seen == [".", "Stereo"]
    assert list((root / "none").walk(on_error=errors.append)) == []
    assert isinstance(errors[0], romfs.UsageError)
    for action in ((root / "none").stat, lambda: (root / "none").resolve(strict=True)):
        with pytest.raises(FileNotFoundError):
            action()


def test_a_sample_is_the_same_file_in_a_patch(root):
    first, second, *_ = root.glob("Samples/*.wav")
    in_patch = next(root.glob(f"Patches/*/{first.name}"))
    assert (in_patch.samefile(first), in_patch.samefile(str(second))) == (True, False)
