"""The Views folder, in Python, in the commands and in a mount."""

import os
import shutil

import pytest

import romfs
from romfs.settings import Settings
from tests.search.finding import patch_disk
from tests.support import IMAGES, eventually, names, run, snapshot

PADS = "Views/By instrument/Pad"
PAD, PAD_VIEW = "demo-disk/Patches/0001 PAD Warm Pad", "PAD Warm Pad (demo-disk, Patches 0001)"
KICK = "demo-disk/Samples/0010 KIK Round Kick"
KICK_VIEW = "KIK Round Kick (demo-disk, Samples 0010).wav"
LEAD = "demo-bank/Patches/A11 Anthem Lead"


@pytest.fixture
def library(tmp_path):
    return shutil.copytree(IMAGES, tmp_path / "in")


def star(library, *addresses, is_starred=True):
    Settings().set_starred(str(library), addresses, is_starred)


def test_a_family_holds_the_playable_items_of_every_image():
    with romfs.open(IMAGES, views=True) as root, romfs.open(IMAGES) as plain:
        assert names(root) == [*names(plain), "Views"]
        assert names(root / "Views") == ["By instrument", "Starred"]
        assert names(root / PADS) == [
            "MIX Bell Pad (demo-disk, Performances 001)",
            PAD_VIEW,
            "Sweep Pad (demo-floppy, Patches 03)",
            "Unison Pad (demo-floppy, Patches 02)",
            "Wide Pad (demo-card, Patches, JV-1080 001)",
        ]
        assert snapshot(root / PADS / PAD_VIEW) == snapshot(root / PAD)
        assert "Organ" not in names(root / "Views/By instrument")
        shown = {path.name for path in root.glob("Views/By instrument/*/*/*.sfz")}
        assert shown == {path.name for path in plain.glob("**/*.sfz")}


def test_an_image_without_instruments_shows_its_samples(corpus):
    with romfs.open(corpus / "sysex/sds_finger_snap_16bit.sds", views=True) as root:
        (shown,) = root.glob("Views/By instrument/*/*")
        assert "(sds_finger_snap_16bit, " in shown.name
        assert shown.samefile(next(root.glob("Samples/*.wav")))


def test_starred_items_of_every_sort(library):
    star(library, PAD, KICK, LEAD, "gone/Patches/0001 Gone", "demo-disk/Patches/0099 Gone")
    with romfs.open(library, views=True) as root:
        starred = root / "Views/Starred"
        lead = "Anthem Lead (demo-bank, Patches A11)"
        assert names(starred) == [f"{lead}.json", f"{lead}.syx", KICK_VIEW, PAD_VIEW]
        assert (starred / f"{lead}.syx").samefile(f"{LEAD}.syx")
        assert (starred / KICK_VIEW).samefile(f"{KICK}.wav")


def test_a_path_that_was_listed_answers_in_a_later_run(library):
    with romfs.open(library, views=True) as root:
        assert (root / "Views/Starred" / KICK_VIEW).samefile(f"{KICK}.wav")
        assert snapshot(root / "Views/By instrument/Organ" / PAD_VIEW) == snapshot(root / PAD)
        assert names(root / "Views/Starred") == []
        for wrong in (KICK_VIEW.lower(), KICK_VIEW.replace("0010", "0011"), KICK_VIEW[:-4]):
            assert not (root / "Views/Starred" / wrong).exists()


def test_an_image_called_views_keeps_its_name(library):
    (library / "demo-disk.img").rename(library / "views.img")
    with romfs.open(library, views=True) as root:
        assert (root / "views/Samples").is_dir() and (root / "Views (2)/Starred").is_dir()


def test_long_paths_give_names_that_fit_and_differ(saved):
    for first in "ab":
        path = saved(patch_disk(["Pad"]).image(), f"in/{first}/{'é' * 100}/{'x' * 200}.img")
    with romfs.open(path.parents[2], views=True) as root:
        shown = names(root / PADS)
    with romfs.open(path.parents[2], views=True) as root:
        assert [(root / PADS / name).is_dir() for name in set(shown)] == [True, True]
    assert max(len(name.encode()) for name in shown) <= 255


def test_ls_and_cat():
    assert run("ls", "--views", IMAGES).stdout == run("ls", IMAGES).stdout + "Views/\n"
    assert f"{PAD_VIEW}/" in run("ls", "--views", IMAGES, PADS).stdout.splitlines()
    shown = run("cat", "--views", IMAGES, f"{PADS}/PAD Warm*/*.sfz").stdout
    assert shown == run("cat", IMAGES, f"{PAD}/*.sfz").stdout != ""
    assert "add --views" in run("ls", IMAGES, PADS).stderr


def test_extract(library, tmp_path):
    star(library, PAD, KICK)
    assert run("extract", "--views", library, tmp_path / "all").returncode == 0
    assert run("extract", "--views", library, tmp_path / "pads", PADS).returncode == 0
    assert run("extract", "--views", "--flat", library, tmp_path / "flat", "*/Starred").stderr == ""
    with romfs.open(library, views=True) as root:
        assert snapshot(tmp_path / "all") == snapshot(root)
        assert snapshot(tmp_path / "pads") == snapshot(root / PADS, f"{PADS}/")
        assert snapshot(tmp_path / "flat") == snapshot(root / "Views/Starred")
    assert (tmp_path / "all/Views/Starred" / KICK_VIEW).samefile(tmp_path / f"all/{KICK}.wav")


@pytest.mark.parametrize("flags", [("--views",), ("-o", "views", "--driver", "mfusepy")])
def test_a_mount_follows_the_library_and_the_stars(mount, library, flags):
    point = mount(library, *flags)
    starred, pads = point / "Views/Starred", point / PADS
    assert snapshot(pads / PAD_VIEW) == snapshot(point / PAD)
    star(library, KICK)
    eventually(lambda: os.listdir(starred) == [KICK_VIEW])
    star(library, KICK, is_starred=False)
    eventually(lambda: os.listdir(starred) == [])
    assert (starred / KICK_VIEW).read_bytes() == (point / f"{KICK}.wav").read_bytes()
    (library / "new.img").write_bytes(patch_disk(["Big Pad"]).image())
    eventually(lambda: "Big Pad (new, Patches 0001)" in os.listdir(pads))
    assert "0001 Big Pad.sfz" in os.listdir(pads / "Big Pad (new, Patches 0001)")
    (library / "demo-disk.img").unlink()
    eventually(lambda: not (pads / PAD_VIEW).exists() and PAD_VIEW not in os.listdir(pads))
