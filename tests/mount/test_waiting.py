"""What a mount does while a source is slow or away, and what it leaves undone until asked."""

import mmap
import os
import shutil
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from tests.builders.s7xx import Disk, Sample
from tests.support import IMAGES, command_after, eventually, names, snapshot

DISK = IMAGES / "demo-disk.img"
PAD = "Samples/0001 PAD Warm C3.wav"
PARTIAL = "Partials/0001 PAD Warm C3.json"

# The server looks for these switches, and keeps these notes, beside its mount point.
SWITCHES = """
import pathlib, time
here = pathlib.Path(sys.argv[-1]).parent
def note(name):
    with open(here / name, "a") as notes: notes.write("x")
def before(owner, name, step):
    real = getattr(owner, name)
    setattr(owner, name, lambda *arguments: step(*arguments) or real(*arguments))
"""
SLEEPING_DISK = """
from romfs.media.files import HostFile
from romfs.media import waiting
def sleep(file, runs):
    if "sleepy" in file.path and (here / "asleep").exists():
        waiting.before_slow_work()  # as the real one does when its pages are not cached
        note("sleepers")
        while (here / "asleep").exists(): time.sleep(0.2)
before(HostFile, "gather", sleep)
"""
DISK_GOES_AWAY = """
from romfs.media.descriptors import Descriptor
def fail(*arguments):
    if (here / "away").exists(): raise OSError(112, "Host is down")
before(Descriptor, "read", fail)
"""
TEXT_FAILS = """
from romfs.errors import PassingError
from romfs.outputs.json import JsonFile
def fail(file):
    note("rendered")
    if (here / "away").exists(): raise PassingError("the share is away")
before(JsonFile, "_text", fail)
"""
ENDLESS_UNPACK = """
from romfs.media import waiting
from romfs.outputs.json import JsonFile
from romfs.outputs.wav import WavFile
def unpack(*arguments):
    waiting.before_slow_work()
    note("unpacking")
    try:
        while not (here / "done").exists():
            waiting.stop_if_abandoned()
            time.sleep(0.01)
    finally: note("stopped")
before(JsonFile, "_text", unpack)
before(WavFile, "read", unpack)
"""
WAV_READS = """
from romfs.outputs.wav import WavFile
before(WavFile, "read", lambda *arguments: note("read"))
"""
OPENINGS = """
from romfs.layout import ImageTree
before(ImageTree, "__init__", lambda *arguments: note("opened"))
"""


@pytest.fixture
def served(foreground):
    return lambda code, *arguments: foreground(*arguments, command=command_after(SWITCHES + code))


def count(notes):
    return len(notes.read_text()) if notes.exists() else 0


def test_a_sleeping_disk_holds_up_no_other(served, driver, extracted, tmp_path):
    # Past the usual limits: 10 or 40 threads, 99 tasks and, where it can be raised, 12 reads.
    can_raise = driver.endswith("mfusepy") or os.path.ismount("/sys/fs/fuse/connections")
    readers = 150 if can_raise else 8
    (library := tmp_path / "library").mkdir()
    for name in ("awake.img", "sleepy unopened.img"):
        shutil.copy(DISK, library / name)
    with open(library / "sleepy.img", "wb") as stream:
        Disk([Sample(f"S{n}", np.full(50, n)) for n in range(readers)]).write(stream)
    _, point = served(SLEEPING_DISK, library)
    wavs = sorted((point / "sleepy/Samples").glob("*.wav"))
    with ThreadPoolExecutor(readers + 2) as pool:
        (tmp_path / "asleep").touch()
        try:
            listing = pool.submit(names, point / "sleepy unopened")
            reads = [pool.submit(wav.read_bytes) for wav in wavs]
            eventually(lambda: count(tmp_path / "sleepers") > readers)
            other = pool.submit(snapshot, point / "awake", "demo-disk/").result(timeout=60)
            assert not any(waiter.done() for waiter in [listing, *reads])
        finally:
            (tmp_path / "asleep").unlink()
    assert other == {path: data for path, data in extracted.items() if "demo-disk/" in path}
    assert "Samples" in listing.result()
    assert [read.result()[44] for read in reads] == list(range(readers))


def test_a_disk_that_was_away_is_whole_once_it_is_back(served, extracted, tmp_path):
    (library := tmp_path / "library").mkdir()
    for name in ("demo-disk.img", "listed.img"):
        shutil.copy(DISK, library / name)
    process, point = served(DISK_GOES_AWAY, library)
    assert (point / "listed" / PAD).exists()
    (tmp_path / "away").touch()
    for name in ("demo-disk", "listed"):
        copy = subprocess.run(["cp", "-r", point / name, tmp_path], capture_output=True, text=True)
        assert copy.returncode == 1
        assert "Input/output error" in copy.stderr
    with pytest.raises(OSError, match="Input/output error"):
        (point / "demo-disk/Samples").stat()
    (tmp_path / "away").unlink()
    whole = {path: data for path, data in extracted.items() if "demo-disk/" in path}
    assert snapshot(point / "demo-disk", "demo-disk/") == whole
    assert snapshot(point / "listed", "demo-disk/") == whole
    process.terminate()
    assert "demo-disk.img: cannot read: Host is down" in process.communicate()[1]


def test_a_size_that_could_not_be_found_is_not_kept(served, extracted, tmp_path):
    process, point = served(TEXT_FAILS)
    (tmp_path / "away").touch()
    assert "info.json" in names(point)
    with pytest.raises(OSError, match="Input/output error"):
        (point / "info.json").stat()
    (tmp_path / "away").unlink()
    assert (point / "info.json").stat().st_size == len(extracted["demo-disk/info.json"])
    process.terminate()
    assert "the share is away" in process.communicate()[1]


@pytest.mark.parametrize(
    "command",
    [
        ("cat", "info.json"),
        ("stat", "info.json"),
        ("cat", PAD),
        ("dd", f"if={PAD}", "iflag=direct"),
    ],
)
def test_a_program_that_waits_on_an_unpack_can_be_interrupted(served, tmp_path, command):
    _, point = served(ENDLESS_UNPACK)
    default_signals = ("env", "--default-signal=INT")
    with subprocess.Popen(
        [*default_signals, *command], cwd=point, stdout=subprocess.PIPE
    ) as waiter:
        try:
            eventually((tmp_path / "unpacking").exists)
            waiter.send_signal(signal.SIGINT)
            assert waiter.wait(timeout=30) == -signal.SIGINT
            if "info.json" in command:  # reading ahead is the kernel's doing, and may go on
                eventually((tmp_path / "stopped").exists)
        finally:
            (tmp_path / "done").touch()
    assert (point / "info.json").read_text().startswith("{")
    assert (point / PAD).read_bytes().startswith(b"RIFF")


def test_another_signal_does_not_interrupt(served, tmp_path):
    _, point = served(ENDLESS_UNPACK)
    script = 'trap : USR1; test -s "$0"'
    with subprocess.Popen(["sh", "-c", script, point / "info.json"]) as waiter:
        try:
            eventually((tmp_path / "unpacking").exists)
            waiter.send_signal(signal.SIGUSR1)
            with pytest.raises(subprocess.TimeoutExpired):
                waiter.wait(timeout=0.4)
        finally:
            (tmp_path / "done").touch()
    assert waiter.returncode == 0


def test_listing_renders_nothing_and_stat_is_exact(served, extracted, tmp_path):
    _, point = served(TEXT_FAILS)
    found = subprocess.check_output(["find", point, "-name", "*.json"]).splitlines()
    assert len(found) == sum(p.startswith("demo-disk/") and p.endswith(".json") for p in extracted)
    assert count(tmp_path / "rendered") == 0
    assert (point / PARTIAL).stat().st_size == len(extracted[f"demo-disk/{PARTIAL}"])
    assert count(tmp_path / "rendered") == 1


def test_an_open_file_outlives_its_image(served, extracted, tmp_path):
    (library := tmp_path / "library").mkdir()
    shutil.copy(DISK, library / "0.img")
    for number in range(1, 40):
        os.link(library / "0.img", library / f"{number}.img")
    _, point = served(OPENINGS, library, "--cache-size=1K")
    text, audio = extracted[f"demo-disk/{PARTIAL}"], extracted[f"demo-disk/{PAD}"]
    with open(point / "0" / PARTIAL, "rb") as file, open(point / "0" / PAD, "rb") as wav:
        mapped = mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ)
        for number in range(1, 40):
            assert names(point / str(number))
        opened = count(tmp_path / "opened")
        asked_anew = ["stat", "--cached=never", "-Lc%s", f"/proc/self/fd/{file.fileno()}"]
        assert int(subprocess.check_output(asked_anew, pass_fds=[file.fileno()])) == len(text)
        assert wav.read() == audio
        assert count(tmp_path / "opened") == opened
        assert Path(PARTIAL).name in names(point / "0/Partials")
        assert count(tmp_path / "opened") == opened + 1
        # Written by the kernel, which reports a page that has been cut off instead of killing us.
        with open(tmp_path / "copy", "wb", buffering=0) as copy:
            assert copy.write(mapped) == len(text)
        assert (tmp_path / "copy").read_bytes() == text
        mapped.close()


def test_a_reader_goes_on_when_the_program_that_opened_its_file_was_killed(served, tmp_path):
    _, point = served(ENDLESS_UNPACK)
    script = 'exec 3<"$0"; (read go; cat <&3) <&0 & echo opened; exec sleep 60'
    with subprocess.Popen(
        ["bash", "-c", script, point / PAD], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as opener:
        assert opener.stdout.readline() == b"opened\n"
        opener.kill()  # it is not waited for, so it stays as a zombie with its signal
        opener.stdin.close()
        eventually((tmp_path / "unpacking").exists)
        time.sleep(0.5)
        assert count(tmp_path / "stopped") == 0
        (tmp_path / "done").touch()
        assert opener.stdout.read() == (point / PAD).read_bytes()


def test_a_file_in_several_folders_keeps_its_inode_when_its_image_is_closed(served, tmp_path):
    (library := tmp_path / "library").mkdir()
    for number in range(12):
        shutil.copy(DISK, library / f"{number}.img")
    _, point = served(OPENINGS, library, "--cache-size=1K")
    first = [point / "0" / PAD, *(point / "0/Patches").glob("0001*/*.sfz")]
    inodes = [path.stat().st_ino for path in first]
    for number in [*range(1, 12)] * 3:
        assert names(point / str(number))
    opened = count(tmp_path / "opened")
    again = [next((point / "0/Volumes").rglob(path.name)) for path in first]
    assert count(tmp_path / "opened") == opened + 1
    assert [path.stat().st_ino for path in again] == inodes


def test_a_file_that_was_read_stays_in_the_kernels_cache(served, tmp_path):
    _, point = served(WAV_READS)
    data, reads = (point / PAD).read_bytes(), count(tmp_path / "read")
    assert ((point / PAD).read_bytes(), count(tmp_path / "read")) == (data, reads)
    assert reads


@pytest.mark.parametrize(("size", "openings"), [("16M", 3), ("16K", 4), ("1G", 3), ("16384", 4)])
def test_the_cache_size_decides_how_many_images_stay_open(served, tmp_path, size, openings):
    (library := tmp_path / "library").mkdir()
    for name in "abc":
        shutil.copy(DISK, library / f"{name}.img")
    _, point = served(OPENINGS, library, "--cache-size", size)
    for name in "abcab":
        assert names(point / name)
    assert min(count(tmp_path / "opened"), 4) == openings


def test_a_size_that_fails_in_a_listing_is_left_to_stat(served, extracted, tmp_path):
    _, point = served(TEXT_FAILS)
    assert (point / PAD).read_bytes()  # from now on, listings try to give sizes
    (tmp_path / "away").touch()
    assert Path(PARTIAL).name in names(point / "Partials")
    with pytest.raises(OSError, match="Input/output error"):
        (point / PARTIAL).stat()
    (tmp_path / "away").unlink()
    assert (point / PARTIAL).read_bytes() == extracted[f"demo-disk/{PARTIAL}"]
