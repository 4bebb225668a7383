"""A library follows its folder, and never serves new bytes under an old name."""

import errno
import os
import shutil
import subprocess
import time

import pytest

import romfs
from romfs.errors import PassingError
from romfs.library import interval
from romfs.media import descriptors, files
from tests.builders.containers import cue, gz, zip_of
from tests.media.containers.support import disk, floppy, floppy_set, write
from tests.support import command_after, eventually, load, names, run, snapshot

WAV = "Samples/0001 SMP Test 0.wav"


@pytest.fixture(autouse=True)
def at_once(monkeypatch):
    monkeypatch.setattr(interval, "LOOK_AGAIN_SECONDS", 0)


@pytest.fixture
def library(tmp_path):
    return write(tmp_path / "library", {"a.img": disk(), "More/b.img": floppy()}).parent


def fresh(source):
    with romfs.open(source) as root:
        return snapshot(root)


def rewrite_keeping_size_and_time(path):
    """Changes audio, and no table."""
    before, data = path.stat(), bytearray(path.read_bytes())
    data[-250_000:-200_000] = bytes(50_000)
    time.sleep(0.02)  # past the tick of a coarse clock
    with path.open("r+b") as stream:
        stream.write(data)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


CHANGES = {
    "added": lambda at: write(at, {"new.img": floppy()}),
    "added in new folders": lambda at: write(at, {"New/Deep/new.zip": zip_of({"a": floppy()})}),
    "removed": lambda at: (at / "a.img").unlink(),
    "a folder emptied": lambda at: (at / "More/b.img").unlink(),
    "renamed": lambda at: (at / "a.img").rename(at / "z.img"),
    "a folder renamed": lambda at: (at / "More").rename(at / "Less"),
    "replaced": lambda at: write(at, {"new": disk("Other")}).replace(at / "a.img"),
    "replaced by several": lambda at: write(at, {"a.img": zip_of({"x": disk(), "y": floppy()})}),
    "cut short": lambda at: write(at, {"a.img": disk()[:-200_000]}),
    "rewritten": lambda at: rewrite_keeping_size_and_time(at / "a.img"),
    "a link to a folder": lambda at: (at / "Link").symlink_to(
        write(at.parent / "elsewhere", {"c.img": floppy()}).parent
    ),
}


@pytest.mark.parametrize("change", CHANGES)
def test_the_tree_is_what_a_new_look_would_give(library, change):
    with romfs.open(library) as root:
        before = snapshot(root)
        CHANGES[change](library)
        assert before != snapshot(root) == fresh(library)


@pytest.mark.parametrize("driver", ["pyfuse3", "mfusepy"])
def test_a_mount_follows_each_change(library, mount, driver):
    point = mount(library, "--driver", driver)
    assert snapshot(point) == fresh(library)
    assert not (point / "new").exists()
    for changes in (["added", "rewritten", "a folder renamed"], ["replaced by several"]):
        for change in changes:
            CHANGES[change](library)
        time.sleep(5)  # the promise
        assert (point / "new" / WAV).is_file()
        assert snapshot(point) == fresh(library)


@pytest.mark.parametrize("named", ["library", "library/a.img"])
def test_a_download_loses_its_damage_when_it_is_finished(library, tmp_path, named):
    write(library, {"a.img": disk()[:-200_000]})
    with romfs.open(tmp_path / named) as root:
        assert list(root.rglob("*(damaged).wav"))
        write(library, {"a.img": disk()})
        assert snapshot(root) == fresh(tmp_path / named)


@pytest.mark.parametrize("named", ["", "2.img"])
def test_a_set_is_joined_as_its_disks_arrive(tmp_path, named):
    disks = dict(zip(("1.img", "2.img", "3.img"), floppy_set(), strict=True))
    write(tmp_path, {"2.img": disks["2.img"]})
    write(tmp_path, {"1.img": disks["1.img"]})
    with romfs.open(tmp_path / named) as root:
        assert list(root.rglob("*(damaged).wav"))
        write(tmp_path, disks)
        assert not list(root.rglob("*(damaged).wav"))


def test_a_disc_takes_up_its_sheet(tmp_path):
    pair = cue(disk())
    write(tmp_path, {name: data for name, data in pair.items() if name.endswith(".bin")})
    with romfs.open(tmp_path) as root:
        (image,) = root.iterdir()
        assert "CUE" not in load(image / "info.json")["container"]
        write(tmp_path, {name: data for name, data in pair.items() if name.endswith(".cue")})
        assert "CUE" in load(image / "info.json")["container"]


def test_a_source_file_that_is_away_fails_until_it_is_back(library, tmp_path):
    with romfs.open(library / "a.img") as root:
        whole = snapshot(root)
        (library / "a.img").rename(tmp_path / "away")
        with pytest.raises(PassingError, match=r"a\.img: cannot read"):
            names(root)
        (tmp_path / "away").rename(library / "a.img")
        assert snapshot(root) == whole


def test_a_newcomer_takes_no_name_that_is_in_use(tmp_path, caplog):
    write(tmp_path, {"a.iso": disk("Old"), "Dr.Bass": disk("Bass")})
    with romfs.open(tmp_path) as root:
        assert names(root) == ["a", "Dr"]
        write(tmp_path, {"a.img": disk("New"), "Dr.Lead": disk("Lead")})
        shown = {folder.name: load(folder / "info.json")["name"] for folder in root.iterdir()}
    assert shown == {"a": "ID0:Old", "a (2)": "ID0:New", "Dr": "ID0:Bass", "Dr.Lead": "ID0:Lead"}
    assert 'show a.iso as "a (2)", not "a"; rename a.img' in caplog.text
    assert 'show Dr.Bass as "Dr.Bass", not "Dr"; rename Dr.Lead' in caplog.text


@pytest.mark.parametrize("driver", ["pyfuse3", "mfusepy"])
def test_an_open_file_never_gives_new_bytes(library, mount, driver):
    last = "a/Samples/0003 SMP Test 2.wav"
    point, old = mount(library, "--driver", driver), fresh(library)
    with (point / last).open("rb", buffering=0) as stream:
        image = bytearray(disk())
        image[-50_000:] = bytes(50_000)
        write(library, {"a.img": image})
        new = fresh(library)
        assert old[last] != new[last]
        time.sleep(3)
        subprocess.run(["cat", point / last], capture_output=True, check=False)
        try:
            assert stream.read() == old[last]
        except OSError as error:
            assert error.errno == errno.EIO
    eventually(lambda: (point / last).read_bytes() == new[last])


@pytest.mark.parametrize("driver", ["pyfuse3", "mfusepy"])
def test_a_file_opens_straight_after_its_image_was_touched(library, mount, driver):
    point = mount(library, "--driver", driver)
    assert (point / "a" / WAV).exists()
    os.utime(library / "a.img", ns=(1, 1))
    assert (point / "a" / WAV).read_bytes() == fresh(library)[f"a/{WAV}"]


def test_another_medium_in_a_device_is_another_image(tmp_path, monkeypatch):
    """A plain file stands in for the device, whose times do not tell of a change of medium."""
    medium_number = [1]
    monkeypatch.setattr(files.system, "is_disk", lambda status: True)
    monkeypatch.setattr(files.system, "medium_number", lambda descriptor: medium_number[0])
    device = write(tmp_path, {"sda": disk()})
    os.utime(device, ns=(0, 0))
    with romfs.open(device) as root, (root / WAV).open("rb") as stream:
        medium_number[0] = 2
        with pytest.raises(PassingError, match="has changed"):
            stream.read()
        assert (root / WAV).read_bytes()
        device.write_bytes(disk("Other"))
        os.utime(device, ns=(0, 0))
        assert load(root / "info.json")["name"] == "ID0:Other"


def test_only_what_has_changed_is_read_again(library, monkeypatch):
    write(library, {"packed.gz": gz(floppy())})
    with romfs.open(library) as root:
        assert names(root) == ["a", "More", "packed"]
        write(library, {"new.img": floppy()})
        opened, real_open = [], descriptors.FilePool.open
        monkeypatch.setattr(
            descriptors.FilePool, "open", lambda *how: opened.append(how[2]) or real_open(*how)
        )
        assert "new" in names(root)
    assert opened == [str(library / "new.img")]


def test_an_idle_mount_leaves_its_disk_alone(library, fuse, tmp_path):
    point, notes = tmp_path / "point", tmp_path / "notes"
    noting = f"""
def noted(real):
    def call(path, *how, **options):
        if "library" in str(path): open({str(notes)!r}, "a").write("x")
        return real(path, *how, **options)
    return call
os.stat, os.scandir, os.open = map(noted, (os.stat, os.scandir, os.open))
"""
    assert run("mount", library, point, command=command_after(noting)).returncode == 0
    try:
        assert snapshot(point)
        seen = notes.read_text()
        time.sleep(3)
        assert (point.is_dir(), shutil.disk_usage(point).free, notes.read_text()) == (True, 0, seen)
    finally:
        run("unmount", point)
