"""romfs's macOS side, on real libfuse 2 mounts that stand_ins/fuse_t makes behave like FUSE-T."""

import errno
import fcntl
import os
import shutil
import subprocess
import sys
import unicodedata
from ctypes.util import find_library
from pathlib import Path

import numpy as np
import pytest

from romfs.media import descriptors, files
from romfs.systems.macos import MacOS
from tests.builders.s7xx import Disk, Sample
from tests.conftest import unavailable
from tests.support import COMMAND, IMAGES, PROJECT, eventually, is_mounted, load, names, run

STAND_IN = Path(__file__).parent / "stand_ins/fuse_t"
DISK = IMAGES / "demo-disk.img"


@pytest.fixture(scope="module")
def listing_library(fuse, tmp_path_factory):
    if not (find_library("fuse") and shutil.which("cc")):
        unavailable("the stand-in for FUSE-T needs libfuse 2 and a C compiler")
    library = tmp_path_factory.mktemp("fuse-t") / "listing.so"
    subprocess.run(["cc", "-shared", "-fPIC", "-o", library, STAND_IN / "listing.c"], check=True)
    return library


@pytest.fixture
def point(tmp_path):
    yield tmp_path / "a on b (c)"
    subprocess.run(["fusermount3", "-uzq", tmp_path / "a on b (c)"], check=False)


@pytest.fixture
def macos(listing_library, tmp_path):
    """The environment in which romfs takes this machine for a Mac."""
    return os.environ | {
        "PYTHONPATH": f"{STAND_IN}:{PROJECT}",
        "PATH": f"{STAND_IN}:{os.environ['PATH']}",
        "FUSE_LIBRARY_PATH": find_library("fuse"),
        "LD_PRELOAD": str(listing_library),
        "NOTES": str(tmp_path),
    }


@pytest.mark.parametrize("gives_offsets", [False, True], ids=["romfs", "a driver with offsets"])
def test_a_long_listing_is_whole(macos, point, tmp_path, gives_offsets):
    with open(tmp_path / "many.img", "wb") as stream:
        Disk([Sample(f"S{n}", np.zeros(2)) for n in range(2500)]).write(stream)
    if gives_offsets:
        (tmp_path / "give offsets").touch()
    assert run("mount", tmp_path / "many.img", point, env=macos).returncode == 0
    listed = os.listdir(point / "Samples")
    if gives_offsets:  # which shows that the stand-in is at work
        assert 0 < len(listed) < 1000
    else:
        assert listed == [*(f"{n + 1:04} S{n}.wav" for n in range(2500)), "samples.json"]


def test_names_are_listed_decomposed_and_found_in_any_form(macos, point, tmp_path):
    (library := tmp_path / "library").mkdir()
    titles = ["Flûte", "ギター"]
    for title in titles:
        shutil.copy(DISK, library / f"{title}.img")
    assert run("mount", library, point, env=macos).returncode == 0
    decomposed = [unicodedata.normalize("NFD", title) for title in titles]
    assert names(point) == decomposed != titles
    for name in (*titles, *decomposed, "FLÛTE"):
        assert (point / name / "samples/0001 pad warm c3.WAV").read_bytes().startswith(b"RIFF")
    assert not (point / "Flute").exists()


def test_mount_returns_once_there_is_a_volume(macos, point, tmp_path):
    (tmp_path / "no volume yet").touch()
    with subprocess.Popen([*COMMAND, "mount", DISK, point], env=macos) as command:
        try:
            eventually((tmp_path / "asked.json").exists)
            with pytest.raises(subprocess.TimeoutExpired):
                command.wait(0.5)
        finally:
            (tmp_path / "no volume yet").unlink()
    assert command.returncode == 0
    assert "fuse-t:/demo-disk-romfs " in Path("/proc/mounts").read_text()
    asked = load(tmp_path / "asked.json")
    assert asked["want"] >> 29 & 1  # case-insensitive
    assert asked["root"]["st_birthtime"] == DISK.stat().st_mtime_ns


def test_unmount_explains_force(macos, point):
    assert run("mount", DISK, point, env=macos).returncode == 0
    with open(point / "info.json"):
        busy = run("unmount", point, env=macos)
    assert busy.returncode == 4
    assert "breaks the files that are open" in busy.stderr
    assert run("umount", point, env=macos).returncode == 0
    assert not point.exists()


def test_unmount_leaves_another_fuse_volume_alone(macos, mount):
    other = mount(DISK)  # in the table under a name that no Mac's romfs gives
    refused = run("unmount", other, env=macos)
    assert refused.returncode == 4
    assert "romfs has nothing mounted there" in refused.stderr
    assert is_mounted(other)


@pytest.mark.parametrize(
    ("line", "is_ours"),
    [
        ("romfs on /Users/a/Disc (macfuse, nodev, nosuid, read-only)", True),
        ("fuse-t:/Disc-romfs on /Users/a/disc (nfs, nodev, nosuid, read-only)", True),
        ("//guest@fuse-t/Disc-romfs on /Users/a/Disc (smbfs, nodev, nosuid)", True),
        ("fuse-t:/Disc on /Users/a/Disc (nfs, nodev, nosuid)", False),
        ("a@nas:/romfs on /Users/a/Disc (macfuse, nodev, nosuid)", False),
        ("romfs on /Users/a/Disc 2 (macfuse, nodev, nosuid, read-only)", None),
    ],
)
def test_the_table_of_mounts(monkeypatch, line, is_ours):
    table = f"/dev/disk3s1 on / (apfs, local)\n{line}\n"
    monkeypatch.setattr(MacOS, "run", lambda self, command: (0, table, ""))
    assert MacOS().mounted_by_us("/Users/a/Disc") is is_ours


def test_a_raw_disk_is_measured_by_ioctl_and_read_in_whole_blocks(monkeypatch):
    data, block_bytes = DISK.read_bytes()[: 40 * 2048], 2048
    answers = {0x40046418: block_bytes, 0x40086419: len(data) // block_bytes}

    def pread(descriptor, length, offset):
        if length % block_bytes or offset % block_bytes:
            raise OSError(errno.EINVAL, "Invalid argument")
        return data[offset : offset + length]

    def ioctl(descriptor, request, buffer):
        return answers[request].to_bytes(len(buffer), sys.byteorder)

    monkeypatch.setattr(os, "pread", pread)
    monkeypatch.setattr(fcntl, "ioctl", ioctl)
    for module in (files, descriptors):
        monkeypatch.setattr(module, "system", MacOS())
    pool = descriptors.FilePool()
    disk = files.HostFile(os.devnull, pool)  # a character device, whose end is at 0
    assert disk.size == len(data)
    for offset, length in [(4, 10), (2040, 5000), (len(data) - 3, 100)]:
        assert disk.read(offset, length) == data[offset : offset + length]
    pool.close()
