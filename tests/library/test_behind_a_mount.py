"""A folder of a romfs mount stands for the source behind it, not for the files that it shows."""

import json
import shutil

import pytest

from romfs.library import mounts
from tests.support import IMAGES, names, run


@pytest.fixture
def library(tmp_path):
    shutil.copytree(IMAGES, tmp_path / "Flûte, 2/Demos")
    return tmp_path / "Flûte, 2"


@pytest.mark.parametrize("driver", ["pyfuse3", "mfusepy"])
def test_commands_give_the_answers_of_the_source(library, mount, driver):
    point = mount(library, "--driver", driver)
    assert names(point) == ["Demos"]
    for shown, source in (("", ""), ("Demos", "Demos"), ("Demos/demo-bank", "Demos/demo-bank.syx")):
        found = run("find", point / shown, "pad")
        assert (found.returncode, found.stdout) == (0, run("find", library / source, "pad").stdout)
        assert all((point / shown / path).exists() for path in found.stdout.splitlines())
    images = json.loads(run("info", "--json", point).stdout)["images"]
    assert len(images) == len(names(IMAGES))
    assert run("check", point).stdout == f"{point}: no damage\n"


def test_a_folder_within_an_image(library, mount):
    patches = mount(library) / "Demos/demo-disk/Patches"
    assert run("find", ".", "warm", cwd=patches).stdout == "0001 PAD Warm Pad\n"
    assert json.loads(run("info", "--json", patches / "0001 PAD Warm Pad").stdout)["number"] == 1


def test_a_mount_inside_a_library_is_not_taken_for_images(library, fuse):
    assert run("mount", IMAGES / "demo-bank.syx", library / "point").returncode == 0
    try:
        listed = run("ls", library)
        assert (listed.returncode, listed.stdout) == (0, "Demos/\n")
        assert "point: a romfs mount" in run("check", library).stdout
    finally:
        run("unmount", library / "point")


def test_the_mounts_of_a_source_are_found_with_their_options(library, mount):
    assert not list(mounts.mounts_showing(str(library)))
    point = mount(library, "--instruments", "sf2")
    (found,) = mounts.mounts_showing(str(library))
    assert (found.point, found.options.instruments) == (str(point), ("sf2",))
