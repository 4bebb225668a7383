"""A path that a release gave keeps answering, and a new kind of file never takes it."""

import pytest

import romfs
from romfs.formats import PACKAGES
from romfs.releases import LATEST
from tests.builders.containers import zip_of
from tests.media.containers.support import write
from tests.support import IMAGES, load, names, run, snapshot

BANK, DISK, FLOPPY, SONG = (
    (IMAGES / f"demo-{name}").read_bytes()
    for name in ("bank.syx", "disk.img", "floppy.img", "song.prg")
)


def format_at(folder):
    return load(folder / "info.json")["format"]


@pytest.fixture
def new_kind(monkeypatch):
    """Makes songs a kind of file that only the latest release reads."""
    monkeypatch.setitem(PACKAGES, "jch", LATEST)


def test_the_numbered_names_of_0_1_answer_unlisted(tmp_path, mount):
    write(tmp_path / "in", {"Dr.Bass": BANK, "Dr.Lead": DISK})
    point = mount(tmp_path / "in")
    assert (format_at(point / "Dr"), format_at(point / "Dr (2)")) == ("sysex", "s7xx")
    assert sorted(names(point)) == ["Dr.Bass", "Dr.Lead"]
    assert snapshot(point / "Dr (2)") == snapshot(point / "Dr.Lead")
    assert (point / "Dr").stat().st_ino != (point / "Dr.Bass").stat().st_ino
    assert not (point / "Dr (3)").exists()
    assert run("cat", tmp_path / "in", "Dr (2)/info.json").stdout.count("s7xx") == 1


@pytest.mark.parametrize("driver", ["pyfuse3", "mfusepy"])
@pytest.mark.parametrize("inside", ["pack", ""])
def test_an_archive_answers_as_the_one_image_that_0_1_saw_in_it(tmp_path, mount, inside, driver):
    pack = write(tmp_path / "in", {"pack.zip": zip_of({"x/bank.syx": BANK, "s550.img": FLOPPY})})
    source = pack.parent if inside else pack
    top = mount(source, "--driver", driver) / inside
    assert sorted(names(top)) == ["s550", "x"]
    assert snapshot(top / "Patches") == snapshot(top / "x/bank/Patches")
    assert run("extract", source, tmp_path / "out", f"{inside}/Patches/A11*").returncode == 0
    assert len(names(tmp_path / "out" / inside / "Patches")) == 2


def test_where_both_releases_gave_a_name_that_of_0_2_stands(tmp_path):
    with romfs.open(write(tmp_path, {"a.img": FLOPPY, "a.syx": BANK}).parent) as root:
        assert (format_at(root / "a"), format_at(root / "a (2)")) == ("s5xx", "sysex")


@pytest.mark.parametrize(
    ("old", "new", "path_of_new"),
    [
        ({"a.syx": BANK}, "a.prg", "a (2)"),
        ({"a.syx": BANK, "a.zip": zip_of({"x": DISK})}, "a.prg", "a (3)"),
        ({"a.syx": BANK}, "a/song.prg", "a (2)/song"),
        ({"Dr.Bass": BANK}, "Dr.Lead", "Dr.Lead"),
        ({"Dr.Bass": BANK, "Dr.Lead": DISK}, "Dr.prg", "Dr (3)"),
    ],
)
def test_a_new_kind_of_file_takes_and_moves_no_name(tmp_path, new_kind, old, new, path_of_new):
    write(tmp_path, old | {new: b"what no release could read"})
    with romfs.open(tmp_path) as root:
        before = snapshot(root)
    write(tmp_path, {new: SONG})
    with romfs.open(tmp_path) as root:
        assert before.items() < snapshot(root).items()
        assert format_at(root / path_of_new) == "jch"


def test_an_archive_that_gains_a_new_kind_still_answers_as_its_old_image(tmp_path, new_kind):
    pack = write(tmp_path, {"pack.zip": zip_of({"bank.syx": BANK, "Patches.prg": SONG})})
    with romfs.open(pack) as root:
        assert names(root) == ["bank", "Patches (2)"]
        assert snapshot(root / "Patches") == snapshot(root / "bank/Patches")
        assert format_at(root) == "sysex"
