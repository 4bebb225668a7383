"""ls, cat, info, check and the habits of the command line."""

import configparser
import json
import os
import shlex
import subprocess
import sys

import numpy as np
import pytest

import romfs
from tests.builders.s7xx import Disk, Layer, Partial, Patch, Sample, Volume
from tests.support import COMMAND, IMAGES, on_a_terminal, run, run_after

DISK = IMAGES / "demo-disk.img"
COMMANDS = ("mount", "unmount", "extract", "ls", "cat", "info", "check")


def lines(*arguments):
    result = run(*arguments)
    assert (result.returncode, result.stderr) == (0, "")
    return result.stdout.splitlines()


def test_ls():
    assert lines("ls", DISK)[:3] == ["info.json", "Samples/", "Stereo/"]
    assert lines("ls", DISK, "Stereo") == ["0008 BEL Glass C5.wav"]
    assert lines("ls", DISK, "Samples/*HAT Open*") == ["Samples/0013 HAT Open Hat.wav"]
    with romfs.open(DISK) as root:
        paths = {str(path): path.size for path in root.rglob("*") if path.is_file()}
    listed = [line.split(maxsplit=1) for line in lines("ls", "-lR", DISK)]
    assert {path: int(size) for size, path in listed if size != "-"} == paths


def test_cat_as_stored():
    played, stored = (
        run("cat", DISK, "Samples/0014*", *flags, text=False).stdout
        for flags in ((), ["--as-stored"])
    )
    frames = 26460
    assert np.array_equal(
        np.frombuffer(played, "<i2", frames, 44), np.frombuffer(stored, "<i2", frames, 44)[::-1]
    )


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        ((), 2, "--help"),
        (("frobnicate",), 2, "invalid choice"),
        ((DISK,), 2, "romfs mount"),
        (("mount", DISK, "--cache-size", "lots"), 2, "such as 256M"),
        (("ls", DISK, "Nope"), 2, "Nope: no such file"),
        (("cat", DISK, "Samples"), 2, "is a folder"),
        (("cat", DISK, "Samples/*"), 2, "several"),
        (("info", DISK, "Samples"), 2, "nothing to describe"),
        (("ls", "no such.iso"), 3, "no such.iso: cannot read"),
        (("check", __file__), 3, "test_ls_cat.py"),
        (("extract", DISK, DISK), 4, "cannot write"),
    ],
)
def test_errors_are_short_and_have_their_exit_code(arguments, code, words):
    result = run(*arguments)
    assert (result.returncode, result.stdout) == (code, "")
    assert words in result.stderr
    assert len(result.stderr.splitlines()) <= 2


def test_info_on_an_image():
    text = "\n".join(lines("info", DISK))
    for fact in (
        "ID0:romfs demo",
        "1 volume, 2 performances, 4 patches",
        "8.6 seconds",
        "DEM:Demo",
    ):
        assert fact in text
    assert lines("info", "--json", DISK) == lines("cat", DISK, "info.json")


def test_info_on_a_collection():
    images = json.loads("".join(lines("info", "--json", IMAGES)))["images"]
    assert {image["path"] for image in images} == {path.stem for path in IMAGES.iterdir()}
    assert any("demo-card" in line and "srjv80" in line for line in lines("info", IMAGES))


def test_info_on_a_volume_and_a_performance():
    assert lines("info", DISK, "Volumes/*")[-1] == "  2  MIX:Small Band"
    assert lines("info", DISK, "Performances/002*")[-1] == "  channel 10  A0-C8  4 DRM:Studio Kit"


def test_info_draws_key_maps():
    result = run("info", DISK, "Patches/0002*", env=os.environ | {"COLUMNS": "200"})
    octaves, soft, _, _, loud = result.stdout.splitlines()[2:]
    assert soft.endswith("4 GTR:Pluck C3 p, velocity 1-89")
    assert (soft.count("#"), soft.rindex("#") + 1) == (39, octaves.index("C4"))
    assert (loud.index("#"), loud.rindex("#")) == (octaves.index("C4"), octaves.index("C8"))
    assert "#" in lines("info", IMAGES / "demo-card.bin", "Multisamples/001*")[3]


def test_check_on_a_clean_and_a_damaged_image(saved):
    assert lines("check", DISK) == [f"{DISK}: no damage"]
    result = run("check", saved(DISK.read_bytes()[:-20000]))
    assert result.returncode == 1
    assert "\nproblem  Samples/0014 SFX Rev Cymbal (damaged).wav: " in result.stdout


def test_names_never_reach_a_terminal_as_escapes(saved):
    name = "\x1b[31m\x9b2J\x07\n<x>"
    disk = Disk([Sample(name, np.zeros(9))], [Partial(name, [Layer(0), Layer(5)])], name=name)
    disk.patches, disk.volumes = [Patch(name, [(21, 108, 0)])], [Volume(name, [])]
    image = saved(disk.image(), "\x1b]0;title\x07.img")
    for arguments in (
        ("ls", "-R", image),
        ("info", image),
        ("info", image, "Patches/*"),
        ("check", image),
        ("cat", image, "info.json"),
        ("cat", image, "Patches/*/*.sfz"),
        ("cat", image, "Patches/*/*.dspreset"),
    ):
        shown = on_a_terminal(*arguments, NO_COLOR="1")
        assert shown
        assert not set(shown) & set("\x1b\x9b\x07")
    assert "not text" in on_a_terminal("cat", image, "Samples/*.wav")


def test_colour_only_on_a_terminal():
    assert "\x1b[" in on_a_terminal("info", DISK)
    assert "\x1b" not in on_a_terminal("info", DISK, NO_COLOR="1") + run("info", DISK).stdout


@pytest.mark.parametrize(
    "arguments", [("ls", "-R", DISK), ("cat", DISK, "Stereo/*"), ("info", DISK)]
)
def test_a_closed_pipe_is_quiet(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    result = subprocess.run(
        [*COMMAND, *arguments], stdout=writer, stderr=subprocess.PIPE, check=False
    )
    os.close(writer)
    assert (result.returncode, result.stderr) == (0, b"")


def test_check_keeps_its_verdict_on_a_closed_pipe(saved):
    reader, writer = os.pipe()
    os.close(reader)
    damaged = saved(DISK.read_bytes()[:-20000])
    assert run("check", damaged, capture_output=False, stdout=writer).returncode == 1
    os.close(writer)


def test_version_and_help():
    assert lines("--version") == [f"romfs {romfs.__version__}"]
    for command in COMMANDS:
        assert any(line.startswith(f"  romfs {command} ") for line in lines(command, "--help"))


def test_a_disk_is_read_without_the_heavy_libraries():
    banned = "sys.modules.update(dict.fromkeys(['numpy', 'soundfile', 'trio', 'mfusepy']))"
    assert run_after(banned, "ls", "-lR", DISK).stdout == run("ls", "-lR", DISK).stdout


def test_bash_completion(tmp_path):
    (tmp_path / "script").write_text("\n".join(lines("completion", "bash")))
    ask = """
        source ./script; function=$(complete -p romfs | grep -o '_shtab[^ ]*')
        COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); $function; echo "${COMPREPLY[@]}"
    """
    for words, answer in (
        (["ext"], "extract"),
        (["mount", "--dr"], "--driver"),
        (["ls", "sc"], "script"),
    ):
        command = ["bash", "-c", ask, "bash", "romfs", *words]
        result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
        assert result.stdout.strip() == answer


def test_desktop_entry(tmp_path):
    environment = os.environ | {"XDG_DATA_HOME": str(tmp_path)}
    assert run("desktop-entry", env=environment).returncode == 0
    entry = configparser.ConfigParser(interpolation=None)
    assert entry.read(tmp_path / "applications/romfs.desktop")
    program, *arguments = shlex.split(entry["Desktop Entry"]["Exec"])
    assert (program, arguments[-4:]) == (sys.executable, ["romfs", "mount", "--open", "%f"])
    assert run("desktop-entry", "--remove", env=environment).returncode == 0
    assert not (tmp_path / "applications/romfs.desktop").exists()
