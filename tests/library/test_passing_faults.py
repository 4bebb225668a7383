"""A fault of the moment fails the request, and is forgotten."""

import subprocess

import pytest

import romfs
from romfs.errors import PassingError
from tests.builders.containers import gz, zip_of
from tests.media.containers.support import disk, floppy, write
from tests.support import COMMAND, load, names, run, snapshot

FILES = {
    "top.img": floppy(),
    "Share/a.img": disk(),
    "Share/b.img.gz": gz(disk()),
    "Share/two.zip": zip_of({"c.img": floppy(), "d.img": floppy()}),
}


@pytest.fixture
def library(tmp_path):
    return write(tmp_path / "in", FILES).parent


@pytest.fixture
def whole(library):
    with romfs.open(library) as root:
        return snapshot(root)


def test_a_folder_that_is_away_when_first_entered(library, whole, tmp_path):
    with romfs.open(library) as root:
        (library / "Share").rename(tmp_path / "away")
        assert names(root) == ["Share", "top"]
        with pytest.raises(PassingError, match=r"a\.img: cannot read"):
            names(root / "Share")
        (tmp_path / "away").rename(library / "Share")
        assert snapshot(root) == whole


@pytest.mark.parametrize("name", ["a.img", "b.img.gz", "two.zip"])
def test_one_file_that_is_away_keeps_its_place_and_spoils_no_other(library, whole, tmp_path, name):
    with romfs.open(library) as root:
        (library / "Share" / name).rename(tmp_path / "away")
        assert names(root / "Share") == ["a", "b", "two"]
        for folder in (root / "Share").iterdir():
            if name.startswith(folder.name):
                with pytest.raises(PassingError, match=name):
                    names(folder)
            else:
                assert snapshot(folder)
        (tmp_path / "away").rename(library / "Share" / name)
        assert snapshot(root) == whole


def test_an_image_first_entered_during_a_fault(library):
    with romfs.open(library) as root:
        assert "a" in names(root / "Share")
        (library / "Share/a.img").write_bytes(b"")
        with pytest.raises(PassingError):
            names(root / "Share/a")
        (library / "Share/a.img").write_bytes(disk())
        assert load(root / "Share/a/info.json")["counts"]["samples"] == 3


def test_a_copy_from_a_mount_fails_and_then_succeeds(library, whole, mount, tmp_path):
    point = mount(library, "--log-file", tmp_path / "log")
    assert "a" in names(point / "Share")
    (library / "Share/a.img").write_bytes(b"")
    copy = subprocess.run(["cp", "-r", point, tmp_path / "first"], capture_output=True, check=False)
    assert copy.returncode == 1
    assert "a.img" in (tmp_path / "log").read_text()
    (library / "Share/a.img").write_bytes(disk())
    subprocess.run(["cp", "-r", point, tmp_path / "second"], check=True)
    assert snapshot(tmp_path / "second") == whole


def test_few_descriptors_are_enough(tmp_path):
    write(tmp_path, {f"{n}.img": floppy() for n in range(20)})
    limit = ["sh", "-c", 'ulimit -n 12; exec "$@"', "sh", *COMMAND]
    result = run("check", tmp_path, command=limit)
    assert (result.returncode, result.stderr) == (0, "")
