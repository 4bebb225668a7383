"""A fault of the moment fails the request, and is forgotten."""

import errno
import itertools
import os
import subprocess

import pytest

import romfs
from romfs.errors import PassingError
from romfs.media.descriptors import Descriptor
from tests.builders import containers
from tests.builders.containers import gz, zip_of
from tests.builders.jv_rom import jv880_set
from tests.library.test_lending import ON_A_BOARD, board, dump_of, jv80
from tests.media.containers.support import disk, floppy, floppy_set, write
from tests.support import COMMAND, IMAGES, command_after, names, run, snapshot

PAIR = containers.cue(disk(), audio_before=3)
SET = {f"{number}.img": image for number, image in enumerate(floppy_set())}
CHIPS = {f"chip {number}": chip for number, chip in enumerate(jv880_set())}
BANK = {"bank.syx": dump_of(jv80.PATCH, ON_A_BOARD)}
BOARD = {"boards/dance.bin": board("SR-JV80-06 Dance", 500, records=(ON_A_BOARD,))}
# The files, the one that is opened, and what --waves names.
SOURCES = {
    "a disk": ({"a.img": disk()}, "a.img", ""),
    "a folder": (
        {"a.txt": b"Enjoy", "a.zip": zip_of({"a": floppy()}), "B/b": gz(floppy())},
        "",
        "",
    ),
    "an archive": ({"x.zip": zip_of({"a": floppy(), "b/c": floppy()})}, "x.zip", ""),
    "a 7z": ({"x.7z": containers.seven_zip_of({"a": floppy()})}, "x.7z", ""),
    "a set": (SET, "", ""),
    "a disk of a set": (SET, "1.img", ""),
    "a ROM set": (CHIPS, "", ""),
    "a sheet in a folder": (PAIR, "", ""),
    "a disc that needs its sheet": (PAIR, next(n for n in PAIR if n.endswith("bin")), ""),
    "a card": (BOARD, "boards/dance.bin", ""),
    "an S-550 floppy": ({"a": (IMAGES / "demo-floppy.img").read_bytes()}, "", ""),
    "a song": ({"a": (IMAGES / "demo-song.prg").read_bytes()}, "a", ""),
    "its own waves": (BANK | BOARD, "", ""),
    "a --waves folder": (BANK | BOARD, "bank.syx", "boards"),
    "a --waves file": (BANK | BOARD, "bank.syx", "boards/dance.bin"),
}


@pytest.fixture
def calls(monkeypatch, tmp_path):
    """Counts what is asked of the source's files, and fails the call whose number is `failing`."""

    class Calls:
        count = failing = 0

    def flaky(real, is_of_source):
        def call(first, *arguments, **options):
            if is_of_source(first):
                Calls.count += 1
                if Calls.count == Calls.failing:
                    raise OSError(errno.EIO, "Input/output error")
            return real(first, *arguments, **options)

        return call

    monkeypatch.setattr(Descriptor, "read", flaky(Descriptor.read, bool))
    for name in ("open", "scandir"):
        monkeypatch.setattr(os, name, flaky(getattr(os, name), lambda p: str(tmp_path) in str(p)))
    return Calls


def sampled(root):
    """The names in each folder, with what its first few children hold."""
    found = {}
    for index, child in enumerate(root.iterdir()):
        found[child.name] = index < (4 if len(root.parts) > 1 else 9) and (
            sampled(child) if child.is_dir() else child.read_bytes()
        )
    return found


@pytest.mark.parametrize("sort", SOURCES)
def test_whichever_read_fails_the_outcome_is_an_error_or_right_and_the_next_is_right(
    sort, calls, tmp_path
):
    files, name, waves = SOURCES[sort]
    write(tmp_path, files)
    source, waves = tmp_path / name, [tmp_path / waves] * bool(waves)
    with romfs.open(source, waves=waves) as root:
        right = sampled(root)
    for calls.failing in itertools.count(1):
        calls.count = 0
        try:
            root = romfs.open(source, waves=waves)
        except PassingError:
            continue
        with root:
            try:
                assert sampled(root) == right, calls.failing
            except romfs.RomfsError:
                assert calls.count >= calls.failing
            if calls.count < calls.failing:
                break
            assert sampled(root) == right, calls.failing
    assert calls.failing > 3


FAILS = """
from romfs.media.files import HostFile
from romfs.errors import PassingError
gather = HostFile.gather
def flaky(file, runs):
    if file.path.endswith({name!r}) and not os.path.exists({back!r}):
        raise PassingError(f"{{file.name}}: cannot read: Input/output error")
    return gather(file, runs)
HostFile.gather = flaky
"""


@pytest.mark.parametrize("command", ["check", "extract"])
@pytest.mark.parametrize("waves", [True, False])
def test_waves_that_cannot_be_read_are_no_success(command, waves, tmp_path):
    library = write(tmp_path / "in", BANK | BOARD).parent
    arguments = [library / "bank.syx" if waves else library, "--waves", library / "boards"]
    arguments[3 if waves else 1 :] = [tmp_path / "out", "**/Patches"] * (command == "extract")
    failing = command_after(FAILS.format(name="dance.bin", back=""))
    result = run(command, *arguments, command=failing)
    assert result.returncode in (1, 2, 3)
    assert "dance.bin: cannot read" in result.stdout + result.stderr
    assert run(command, *arguments).returncode == 0


@pytest.mark.parametrize("driver", ["pyfuse3", "mfusepy"])
def test_a_set_with_an_unreadable_disk_fails_in_a_mount_and_is_then_whole(fuse, driver, tmp_path):
    library = write(tmp_path / "in", SET | {"other.img": disk()}).parent
    point, back, log = tmp_path / "point", tmp_path / "back", tmp_path / "log"
    failing = command_after(FAILS.format(name="1.img", back=str(back)))
    run("mount", library, point, "--driver", driver, "--log-file", log, command=failing)
    try:
        copy = subprocess.run(["cp", "-r", point, tmp_path / "copy"], capture_output=True)
        assert copy.returncode == 1
        assert {path.split("/")[0] for path in snapshot(tmp_path / "copy")} == {"other"}
        assert "1.img: cannot read" in log.read_text()
        back.touch()
        with romfs.open(library) as root:
            assert snapshot(point / "0") == snapshot(root / "0")
        assert sorted(names(point)) == ["0", "other"]
    finally:
        run("unmount", point)


def test_few_descriptors_are_enough(tmp_path):
    write(tmp_path, {f"{n}.img": floppy() for n in range(20)})
    limit = ["sh", "-c", 'ulimit -n 12; exec "$@"', "sh", *COMMAND]
    result = run("check", tmp_path, command=limit)
    assert (result.returncode, result.stderr) == (0, "")


def test_a_name_that_an_unreadable_file_forced_does_not_last(fuse, tmp_path):
    library = write(tmp_path / "in", {"a.doc": b"Enjoy", "a.img": disk()}).parent
    point, back = tmp_path / "point", tmp_path / "back"
    run("mount", library, point, command=command_after(FAILS.format(name="a.doc", back=str(back))))
    try:
        whole = snapshot(point / "a (2)")
        back.touch()
        assert names(point) == ["a"]
        assert snapshot(point / "a") == whole
    finally:
        run("unmount", point)
