"""One black-box suite for both drivers, on real kernel mounts."""

import errno
import json
import mmap
import os
import pty
import re
import shlex
import shutil
import signal
import stat
import subprocess
import sys
import tarfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from tests.builders.containers import seven_zip_of
from tests.builders.s7xx import Disk, Sample, cluster_offset
from tests.conftest import unavailable
from tests.support import (
    COMMAND,
    IMAGES,
    command_after,
    eventually,
    is_mounted,
    names,
    run,
    run_after,
    snapshot,
)

DISK = IMAGES / "demo-disk.img"
PAD = "Samples/0001 PAD Warm C3.wav"


def shell(command, folder):
    return subprocess.run(
        command, shell=True, cwd=folder, check=True, capture_output=True, text=True
    ).stdout


def test_everyday_tools_see_what_extract_writes(mount, driver, extracted, tmp_path):
    root = mount(IMAGES, driver)
    if not shutil.which("rsync"):
        unavailable("rsync is not installed")
    shell(f"cp -r . {tmp_path}/cp; rsync -a ./ {tmp_path}/rsync; tar -cSf {tmp_path}/tar .", root)
    assert snapshot(tmp_path / "cp") == snapshot(tmp_path / "rsync") == extracted
    with tarfile.open(tmp_path / "tar") as tar:
        assert {m.name[2:]: tar.extractfile(m).read() for m in tar if m.isfile()} == extracted
    sizes = dict(
        line.split("|") for line in shell("find -type f -printf '%P|%s\n'", root).splitlines()
    )
    assert sizes == {path: str(len(data)) for path, data in extracted.items()}
    assert int(shell("du -slB1", root).split()[0]) >= sum(map(len, extracted.values()))
    wanted = {f"./{path}" for path, data in extracted.items() if b'"PAD:Warm C4"' in data}
    assert wanted
    assert set(shell("grep -rl '\"PAD:Warm C4\"' .", root).splitlines()) == wanted


def test_mmap_and_parallel_readers_under_a_tiny_cache(mount, driver, extracted):
    root = mount(IMAGES, driver, "--cache-size", "1K")

    def mapped(path):
        with open(root / path, "rb") as file, mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ) as m:
            return m[:] if path.endswith(".wav") else file.read()

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(mapped, extracted)) == list(extracted.values())


def test_attributes(mount, driver):
    root = mount(DISK, driver)
    file, folder = (root / PAD).stat(), (root / "Samples").stat()
    assert (stat.filemode(file.st_mode), stat.filemode(folder.st_mode)) == (
        "-rw-r--r--",
        "drwxr-xr-x",
    )
    assert file.st_blocks == -(-file.st_size // 512)
    assert (file.st_uid, file.st_gid) == (os.getuid(), os.getgid())
    assert file.st_mtime_ns == folder.st_mtime_ns == DISK.stat().st_mtime_ns
    volume = os.statvfs(root)
    assert (volume.f_namemax, volume.f_bfree, volume.f_flag & os.ST_RDONLY) == (255, 0, 1)
    assert volume.f_blocks * volume.f_frsize >= DISK.stat().st_size
    assert shell("ls -a", root).split()[:2] == [".", ".."]


def test_a_file_is_one_inode_and_a_folder_never_shares_one(mount, driver):
    root = mount(DISK, driver)
    repeats = list(root.rglob("0001 PAD Warm C3.wav"))
    assert len(repeats) == 6
    assert len({path.stat().st_ino for path in repeats}) == 1
    folders = [path.stat().st_ino for path in root.rglob("*") if path.is_dir()]
    assert len(set(folders)) == len(folders)
    files = {path.stat().st_ino for path in root.rglob("*") if path.is_file()}
    assert len(files) == len({path.name for path in root.rglob("*") if path.is_file()})
    assert not files & set(folders)


def test_long_listings_resume(mount, driver, tmp_path):
    with open(tmp_path / "many.img", "wb") as stream:
        Disk([Sample(f"S{n}", np.zeros(2)) for n in range(3000)]).write(stream)
    listed = os.listdir(mount(tmp_path / "many.img", driver) / "Samples")
    assert listed == [*(f"{n + 1:04} S{n}.wav" for n in range(3000)), "samples.json"]


@pytest.mark.parametrize("name", [".DS_Store", "samples", os.fsdecode(b"\xff\xfe"), "Samples/x/y"])
def test_missing_names(mount, driver, name):
    with pytest.raises(FileNotFoundError):
        (mount(DISK, driver) / name).stat()


def test_writes_are_refused(mount, driver):
    root = mount(DISK, driver)
    for write in (
        lambda: open(root / PAD, "r+b"),  # noqa: SIM115
        lambda: (root / "new").touch(),
        lambda: (root / "new").mkdir(),
        lambda: (root / PAD).unlink(),
        lambda: (root / PAD).chmod(0o600),
    ):
        with pytest.raises(OSError, match=rf"Errno {errno.EROFS}\b"):
            write()


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_signals_leave_nothing_behind(foreground, stop):
    process, point = foreground()
    held = os.open(point / PAD, os.O_RDONLY)
    process.send_signal(stop)
    assert process.communicate(timeout=30)[1] == ""
    assert process.returncode == (-stop if stop == signal.SIGKILL else 0)
    eventually(lambda: not is_mounted(point) and not point.exists())
    with pytest.raises(OSError, match="not connected"):
        os.fstatvfs(held)  # a read might be answered from the kernel's cache


def test_a_stale_mount_is_cleared(foreground, mount, driver):
    process, point = foreground()
    with open(f"/proc/{process.pid}/task/{process.pid}/children") as children:
        os.kill(int(children.read()), signal.SIGKILL)  # the watchdog
    process.kill()
    process.wait()
    assert is_mounted(point)
    assert run("mount", driver, DISK, point).returncode == 0
    assert (point / PAD).read_bytes().startswith(b"RIFF")
    assert run("unmount", point).returncode == 0
    assert not is_mounted(point)


WITH_BUGS = """
from romfs.outputs import sfz, wav
def fail(*arguments): raise ValueError("a bug")
sfz.to_sfz = wav.WavFile.read = fail
"""
JSON_WAITS_AT_A_GATE = """
import pathlib, time
from romfs.formats.s7xx import documents
def wait(*arguments):
    from romfs.media.waiting import before_slow_work
    before_slow_work()
    gate = pathlib.Path(sys.argv[-1]).with_name("gate")
    gate.touch()
    while gate.exists(): time.sleep(0.01)
    return {}
documents.Writer.parameters = wait
"""


def test_a_bug_in_one_file_does_not_take_the_mount_down(foreground):
    _, point = foreground(command=command_after(WITH_BUGS))
    folder = point / "Patches/0001 PAD Warm Pad"
    assert len(names(folder)) == 6
    for path in (folder / "0001 PAD Warm Pad.sfz", point / PAD):
        with pytest.raises(OSError, match="Input/output error"):
            path.read_bytes()
    assert (folder / "0001 PAD Warm Pad.json").read_text().startswith("{")


def test_slow_work_does_not_stall_other_readers(foreground, extracted):
    _, point = foreground(command=command_after(JSON_WAITS_AT_A_GATE))
    gate = point.with_name("gate")
    with ThreadPoolExecutor(2) as pool:
        slow = pool.submit((point / "Partials/0001 PAD Warm C3.json").read_text)
        eventually(gate.exists)
        try:
            other = pool.submit((point / PAD).read_bytes)
            assert other.result(timeout=30) == extracted[f"demo-disk/{PAD}"]
            assert not slow.done()
        finally:
            gate.unlink()
        assert json.loads(slow.result())["kind"] == "partial"


def test_a_source_that_shrinks_shows_its_damage(mount, driver, extracted, tmp_path):
    image = shutil.copy(DISK, tmp_path)
    root = mount(image, driver)
    assert len(names(root / "Samples")) == 15
    os.truncate(image, cluster_offset(7))
    assert (root / PAD).read_bytes() == extracted[f"demo-disk/{PAD}"]
    assert "0002 PAD Warm C4 (damaged).wav" in names(root / "Samples")
    os.unlink(image)
    assert run("unmount", root).returncode == 0


def test_a_source_that_is_overwritten_never_gives_wrong_audio(mount, driver, tmp_path):
    image = shutil.copy2(DISK, tmp_path)
    root = mount(image, driver, "--log-file", tmp_path / "log")
    assert len(names(root / "Samples")) == 15
    with open(image, "r+b") as stream:
        stream.write(b"another disk")
        stream.seek(cluster_offset(2))
        stream.write(b"other sound")
    with pytest.raises(OSError, match="Input/output error"):
        (root / PAD).read_bytes()
    assert "demo-disk.img: not an image" in (tmp_path / "log").read_text()


def test_a_mount_point_is_made_and_removed(driver, tmp_path):
    shutil.copy(DISK, tmp_path / "Flûte, vol.2")
    result = run("mount", driver, "Flûte, vol.2", cwd=tmp_path)
    point = tmp_path / "Flûte, vol.2 (2)"
    try:
        assert (result.returncode, result.stdout, result.stderr) == (0, f"{point}\n", "")
        assert (point / PAD).read_bytes().startswith(b"RIFF")
    finally:
        assert run("unmount", point).returncode == 0
    assert names(tmp_path) == ["Flûte, vol.2"]


def test_the_background_process_keeps_none_of_the_callers_pipes(driver, tmp_path):
    reader, writer = os.pipe()
    try:
        assert run("mount", driver, DISK, tmp_path, pass_fds=[writer]).returncode == 0
        os.close(writer)
        os.set_blocking(reader, False)
        assert os.read(reader, 1) == b""
    finally:
        run("unmount", tmp_path)


def test_unmount_explains_busy_and_offers_lazy(mount, driver):
    root = mount(DISK, driver)
    with open(root / PAD, "rb") as held:
        result = run("unmount", root)
        assert result.returncode == 4
        assert "busy" in result.stderr
        assert "--lazy" in result.stderr
        assert (
            result.stderr.count("(process ") == result.stderr.count(f"process {os.getpid()})") == 1
        )
        assert run("unmount", "--lazy", root).returncode == 0
        assert not is_mounted(root)
        assert held.read(4) == b"RIFF"
    assert root.is_dir()  # it was there before, so it stays


def test_a_lazily_unmounted_server_leaves_the_next_mount_alone(foreground):
    process, point = foreground()
    with open(point / PAD, "rb"):
        assert run("unmount", "--lazy", point).returncode == 0
        assert run("mount", IMAGES / "demo-card.bin", point).returncode == 0
        process.terminate()
        assert process.wait(timeout=30) == 0
        assert "Multisamples" in names(point)
        assert run("unmount", point).returncode == 0


def test_closed_standard_streams(driver, extracted, tmp_path):
    command = shlex.join(map(str, [*COMMAND, "mount", driver, DISK, tmp_path]))
    try:
        shell(f"{command} <&- >&- 2>&-", ".")
        assert (tmp_path / PAD).read_bytes() == extracted[f"demo-disk/{PAD}"]
    finally:
        run("unmount", tmp_path)


def test_an_fstab_line(driver, tmp_path):
    point = tmp_path / "point"
    point.mkdir()
    options = f"ro,noauto,nofail,user,x-systemd.automount,as_stored,cache_size=8M,{driver[2:]}"
    # What mount(8) runs for the type fuse.romfs.
    helper = [shutil.which("mount.fuse3", path="/sbin:/usr/sbin:/usr/bin"), DISK, point]
    path = f"{os.path.dirname(sys.executable)}:{os.environ['PATH']}"
    try:
        subprocess.run([*helper, "-t", "romfs", "-o", options], check=True, env={"PATH": path})
        assert "direction=reverse" in next(point.glob("Patches/0004*/*.sfz")).read_text()
    finally:
        assert run("unmount", point).returncode == 0


def assert_refused(result, code, *words):
    assert result.returncode == code
    assert 1 <= len(result.stderr.splitlines()) <= 2
    assert all(word in result.stderr for word in words), result.stderr


def test_refusals(mount, driver, tmp_path):
    junk = tmp_path / "junk.bin"
    junk.write_bytes(b"\x07junk" * 999)
    assert_refused(run("mount", driver, junk, tmp_path / "new"), 3, "junk.bin", "recognise")
    assert_refused(run("mount", driver, DISK, tmp_path), 4, str(tmp_path), "not empty")
    assert_refused(run("mount", driver, DISK, junk), 4, "junk.bin", "Not a directory")
    assert_refused(run("mount", driver, DISK, mount(DISK)), 4, "busy")
    assert_refused(run("mount", driver, DISK, tmp_path / "new", "-o", "bogus"), 4, "bogus")
    assert_refused(run("unmount", tmp_path), 4, "nothing mounted")
    assert names(tmp_path) == ["junk.bin"]


@pytest.mark.parametrize(
    ("missing", "words"),
    [
        ("linux.FUSE_DEVICE = '/nowhere/fuse'", "/nowhere/fuse is missing"),
        ("os.environ['PATH'] = ''", "fusermount3 is missing"),
        ("sys.modules['pyfuse3'] = None; os.environ['FUSE_LIBRARY_NAME'] = 'none'", "apt install"),
    ],
)
def test_missing_fuse(fuse, tmp_path, missing, words):
    result = run_after(f"from romfs.systems import linux; {missing}", "mount", DISK, tmp_path)
    assert_refused(result, 4, words, "`romfs extract` works without it")


@pytest.mark.parametrize(
    "reason",
    [
        "del os.fork",
        "import threading, time; os.fork = lambda: os._exit(9)\n"
        "threading.Thread(target=time.sleep, args=[99]).start()",
    ],
    ids=["missing", "unsafe"],
)
def test_without_fork_the_server_is_spawned(driver, extracted, tmp_path, reason):
    shutil.copy(DISK, tmp_path)
    try:
        result = run_after(reason, "mount", driver, DISK.name, "--as-stored", cwd=tmp_path)
        point = tmp_path / "demo-disk"
        assert (result.returncode, result.stdout, result.stderr) == (0, f"{point}\n", "")
        assert (point / PAD).read_bytes() == extracted[f"demo-disk/{PAD}"]
        assert "direction=reverse" in next(point.glob("Patches/0004*/*.sfz")).read_text()
        assert_refused(run_after(reason, "mount", driver, DISK, point), 4, "busy")
    finally:
        assert run("unmount", tmp_path / "demo-disk").returncode == 0
    assert names(tmp_path) == [DISK.name]


def test_open_shows_the_folder(fuse, tmp_path):
    opener = tmp_path / "xdg-open"
    opener.write_text(
        f'#!/bin/sh\nls "$1" > {tmp_path}/part && mv {tmp_path}/part {tmp_path}/shown'
    )
    opener.chmod(0o755)
    environment = os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    try:
        assert run("mount", "--open", DISK, tmp_path / "point", env=environment).returncode == 0
        eventually((tmp_path / "shown").exists)
        assert "Samples" in (tmp_path / "shown").read_text()
    finally:
        run("unmount", tmp_path / "point")


def test_umount_is_unmount(mount):
    point = mount(DISK)
    assert run("umount", point).returncode == 0
    assert not is_mounted(point)


def test_a_library_that_mfusepy_refuses(fuse, tmp_path):
    environment = os.environ | {"FUSE_LIBRARY_PATH": "libm.so.6"}
    result = run("mount", "--driver=mfusepy", DISK, tmp_path, env=environment)
    assert_refused(result, 4, "the FUSE library does not suit", "install the fuse3 package")


@pytest.mark.parametrize("start", ["pass", "del os.fork"], ids=["forked", "spawned"])
def test_what_a_mount_lacks_is_named(fuse, saved, tmp_path, start):
    disk, cut = DISK.read_bytes(), seven_zip_of({"disk.img": DISK.read_bytes()})[:5000]
    files = {"a.img": disk, "a.iso": disk, "cut.7z": cut, "readme.txt": b"Hello"}
    files |= {"x/b.img": disk, "x/y/c.img": disk, "x/y/z/d.img": disk, "x/y/z/later.7z": cut}
    for name, data in files.items():
        saved(data, f"library/{name}")
    point, log = tmp_path / "point", tmp_path / "log"
    result = run_after(start, "mount", tmp_path / "library", point, "--log-file", log)
    try:
        assert result.returncode == 0
        unreadable, clash = result.stderr.splitlines()
        assert "cut.7z" in unreadable
        assert all(word in clash for word in ("a.img", "a.iso", "(2)"))
        assert names(point) == ["a", "a (2)", "x"]
        assert "later.7z" not in log.read_text()
        assert names(point / "x/y/z") == ["d"]
        assert [log.read_text().count(name) for name in ("cut.7z", "later.7z")] == [1, 1]
    finally:
        run("unmount", point)


SLOW_TO_OPEN = """
import time
from romfs.library import Library
from romfs.media import activity
opening = Library.__init__
def slowly(*arguments, **options):
    activity.note("unpacking", "big.7z")
    time.sleep(1)
    opening(*arguments, **options)
Library.__init__ = slowly
sys.executable = "/nowhere"  # so that the server can only be forked
"""


def test_a_slow_mount_shows_progress(fuse, tmp_path):
    screen, terminal = pty.openpty()
    command = [*command_after(SLOW_TO_OPEN), "mount", DISK, tmp_path]
    try:
        subprocess.run(command, stderr=terminal, env=os.environ | {"TERM": "xterm"}, check=True)
        os.write(terminal, b"<end>")  # a terminal delivers late, so one read may miss the last line
        shown = ""
        while not shown.endswith("<end>"):
            shown += os.read(screen, 1 << 16).decode()
    finally:
        run("unmount", tmp_path)
        os.close(terminal)
        os.close(screen)
    assert re.search(r"unpacking big\.7z.*\x1b\[2KMounted\.", shown, re.DOTALL)
