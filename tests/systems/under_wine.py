"""romfs in a Windows Python beside romfs on Linux. scripts/check-windows runs these."""

import fcntl
import io
import json
import os
import pickle
import pty
import shutil
import struct
import subprocess
import sys
import termios
import zipfile
from pathlib import Path
from urllib.parse import quote, unquote

import pytest

from tests.browse.serving import serving
from tests.builders.containers import gz, seven_zip_of, zip_of
from tests.support import COMMAND, IMAGES, PROJECT, load, run, snapshot

LIBRARY = "Bibliothèque"
DISK = "Flûte 琴"
QUIET = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
PAD = "Samples/0001 PAD Warm C3.wav"


def windows_path(path):
    return "Z:" + str(path).replace("/", "\\")


def windows_python(*import_first):
    folders = map(windows_path, [*import_first, PROJECT, os.environ["ROMFS_WINDOWS_PACKAGES"]])
    program = f"{os.environ['ROMFS_WINDOWS_PYTHON']}/python.exe"
    return ["env", f"PYTHONPATH={';'.join(folders)}", "wine", program]


PYTHON = windows_python()
WINDOWS = [*PYTHON, "-m", "romfs"]


@pytest.fixture(scope="module", autouse=True)
def wine(tmp_path_factory):
    """A Windows 10 of its own, and a folder to work in, which holds the library."""
    home = tmp_path_factory.mktemp("windows")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(home)
        patch.setenv("WINEPREFIX", str(home / "wine"))
        patch.setenv("WINEDEBUG", "-all")
        patch.setenv("WINEDLLOVERRIDES", "mscoree=;mshtml=;winemenubuilder.exe=")
        patch.setenv("LC_ALL", "C.UTF-8")
        patch.setenv("PYTHONPATH", str(PROJECT))
        for variable in ("DISPLAY", "PYTHONUTF8", "PYTHONIOENCODING"):
            patch.delenv(variable, raising=False)
        (home / "wine").mkdir()
        # Started apart, so that Wine's own processes hold none of the tests' pipes.
        subprocess.run(["wineserver", "--persistent"], check=True, **QUIET)
        try:
            for step in (["wineboot", "--init"], ["winecfg", "-v", "win10"]):
                subprocess.run(["wine", *step], check=True, timeout=300, **QUIET)
            fill(home / LIBRARY)
            yield
        finally:
            subprocess.run(["wineserver", "--kill"], check=False)  # that of this prefix alone
            subprocess.run(["wineserver", "--wait"], check=False)
            shutil.rmtree(home / "wine")


def fill(library):
    disk, card = ((IMAGES / name).read_bytes() for name in ("demo-disk.img", "demo-card.bin"))
    shutil.copytree(IMAGES, library / "Demos", ignore=shutil.ignore_patterns("demo-disk.img"))
    (library / f"{DISK}.img").write_bytes(disk)
    (library / "zipped.zip").write_bytes(zip_of({"Ünï/a.img": disk, "Ünï/aux.bin": card}))
    (library / "solid.7z").write_bytes(seven_zip_of({"disk.img": disk, "readme.txt": b"Hello"}))
    (library / "Demos/ガ.img.gz").write_bytes(gz(disk[: len(disk) - 50_000]))


def on_windows(*arguments, command=WINDOWS, **options):
    return run(*arguments, command=command, stdin=subprocess.DEVNULL, text=False, **options)


def on_both(*arguments):
    """What Windows gives, once it is seen to be the same. There, each path is typed with `\\`."""
    linux = run(*arguments, text=False)
    windows = on_windows(*(argument.replace("/", "\\") for argument in arguments))
    assert windows.stderr.replace(b"\\", b"/").decode() == linux.stderr.decode()
    assert windows.returncode == linux.returncode
    if arguments[0] == "cat":
        assert windows.stdout == linux.stdout
    else:  # a message names a host's file in the host's way
        assert windows.stdout.replace(b"\\\\", b"/").replace(b"\\", b"/") == linux.stdout.replace(
            b"\\", b"/"
        )
    return windows


def test_it_is_windows_with_an_ansi_code_page():
    code = "import sys; print(sys.platform, sys.stdout.encoding)"
    assert on_windows("-c", code, command=PYTHON).stdout.split() == [b"win32", b"cp1252"]


@pytest.mark.parametrize(
    ("arguments", "code", "expected"),
    [
        (("ls", "-lR", LIBRARY), 1, f"{DISK}/{PAD}\n"),
        (("ls", LIBRARY, "Demos/*/Samples/000[12]*"), 1, "Demos/ガ/Samples/0001"),
        (("ls", LIBRARY, "Demos/ナシ"), 2, ""),
        (("cat", LIBRARY, f"{DISK}/{PAD}"), 0, "RIFF"),
        (("cat", f"{LIBRARY}/solid.7z", "Patches/0001*/*.sfz"), 0, "<region>\n"),
        (("info", LIBRARY), 1, DISK),
        (("info", LIBRARY, f"{DISK}/Patches/0001*"), 0, "PAD:Warm C4"),
        (("info", "--json", LIBRARY), 1, '"format": "s7xx"'),
        (("check", LIBRARY), 1, "Demos/ガ"),
        (("check", "--json", f"{LIBRARY}/zipped.zip"), 0, '"ok": true'),
        (("find", LIBRARY, "warm", "--kind", "patch"), 1, f"{DISK}/Patches/0001 PAD Warm Pad"),
        (("find", "--json", LIBRARY, "bell"), 1, "demo-card"),
        (("find", LIBRARY, "ナシ"), 2, ""),
        (("info", f"{LIBRARY}/ナシ.iso"), 3, ""),
    ],
    ids=lambda value: value[0] if isinstance(value, tuple) else "",
)
def test_a_command(arguments, code, expected):
    result = on_both(*arguments)
    assert result.returncode == code
    assert expected.encode() in result.stdout


@pytest.mark.parametrize(
    "choice",
    [
        ("--instruments", "sfz,dspreset,sf2,adv"),
        (f"{DISK}/Patches", "Demos/demo-card/Samples", "--no-links", "--deemphasis"),
    ],
    ids=["everything", "paths"],
)
def test_extract(choice, tmp_path):
    linux = run("extract", LIBRARY, tmp_path / "linux", *choice)
    typed = [argument.replace("/", "\\") for argument in choice]
    for _ in range(2):  # the second finds everything there
        windows = on_windows("extract", LIBRARY, windows_path(tmp_path / "出力"), *typed)
        assert windows.returncode == linux.returncode, windows.stderr.decode()
    written, expected = snapshot(tmp_path / "出力"), snapshot(tmp_path / "linux")
    assert f"{DISK}/Patches/0001 PAD Warm Pad/0001 PAD Warm Pad.sfz" in written
    assert written.keys() == expected.keys()
    assert [path for path in written if written[path] != expected[path]] == []


def test_extract_of_the_corpus(corpus, tmp_path):
    folders = ["s7xx", "srjv80", "sysex", "jch"]
    linux = run("extract", corpus, tmp_path / "linux", *folders)
    windows = on_windows("extract", windows_path(corpus), windows_path(tmp_path / "win"), *folders)
    assert windows.returncode == linux.returncode, windows.stderr.decode()
    written, expected = snapshot(tmp_path / "win"), snapshot(tmp_path / "linux")
    assert {path.partition("/")[0] for path in written} == set(folders)
    assert written.keys() == expected.keys()
    assert [path for path in written if written[path] != expected[path]] == []


def test_flac_holds_the_same_audio(tmp_path):
    import soundfile

    source = f"{LIBRARY}/{DISK}.img"
    assert run("extract", source, tmp_path, PAD).returncode == 0
    as_flac = ("Samples\\0001*", "--audio", "flac")
    assert on_windows("extract", source, windows_path(tmp_path), *as_flac).returncode == 0
    wav, flac = (soundfile.read((tmp_path / PAD).with_suffix(s))[0] for s in (".wav", ".flac"))
    assert wav.any()
    assert wav.tolist() == flac.tolist()


OPEN = """
import hashlib, json, os, shutil, sys, romfs
def walk(folder):
    for path in folder.iterdir():
        yield from walk(path) if path.is_dir() else [path]
copy = shutil.copy(sys.argv[1], "copy.zip")
with romfs.open(copy) as root:
    hashes = {str(path): hashlib.sha256(path.read_bytes()).hexdigest() for path in walk(root)}
    hashes["typed"] = (root / os.path.join("\\xdcn\\xef", "a", "info.json")).read_text()
os.remove(copy)  # which Windows refuses while it is open
print(json.dumps(hashes))
"""


def test_romfs_open():
    source = f"{LIBRARY}/zipped.zip"
    linux = run("-c", OPEN, source, command=[sys.executable])
    windows = on_windows("-c", OPEN, source, command=PYTHON)
    assert windows.stderr.decode() == ""
    assert json.loads(windows.stdout) == json.loads(linux.stdout)
    assert len(json.loads(windows.stdout)) > 100


def test_browse():
    patch = quote(f"{DISK}/Patches/0001 PAD Warm Pad")
    sample = quote(f"{DISK}/{PAD}")
    questions = ["", "main.js", "theme.css", "icon.svg", "api/search?q=warm", "api/branches"]
    questions += [
        f"api/view?at={patch}",
        f"api/audio?at={sample}",
    ]

    def answers(command):
        with serving(command, LIBRARY) as server:
            server.when_read()
            got = [server.request(server.prefix + question) for question in questions]
            zipped = server.get("download", at=unquote(patch), **{"as": "folder"}).body
            busy = run("browse", "--no-open", "--port", server.port, LIBRARY, command=command)
        assert busy.returncode == 4
        assert "is in use by another program" in busy.stderr
        assert [answer.status for answer in got] == [200] * len(got)
        members = snapshot(zipfile.Path(io.BytesIO(zipped)))  # the zip itself names its system
        return [(answer.headers["content-type"], answer.body) for answer in got], members

    assert answers(WINDOWS) == answers(COMMAND)


CLOSED_PIPE = """
import subprocess, sys
with subprocess.Popen([sys.executable, "-m", "romfs", *sys.argv[1:]], stdout=subprocess.PIPE) as p:
    p.stdout.close()
sys.exit(p.returncode)
"""


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        (("ls", "-R", LIBRARY), 0),
        (("cat", LIBRARY, f"{DISK}/{PAD}"), 0),
        (("find", LIBRARY, "warm"), 0),
        (("check", f"{LIBRARY}/Demos/ガ.img.gz"), 1),
    ],
    ids=["ls", "cat", "find", "check"],
)
def test_a_closed_pipe(arguments, code):
    """The pipe is Windows's own, made by a Windows program."""
    result = on_windows("-c", CLOSED_PIPE, *arguments, command=PYTHON)
    assert (result.returncode, result.stderr.decode()) == (code, "")


def test_nul_is_no_terminal():
    code = """
import subprocess, sys
assert open("NUL", "w").isatty()
sys.exit(subprocess.call([sys.executable, "-m", "romfs", *sys.argv[1:]], stdout=open("NUL", "w")))
"""
    result = on_windows("-c", code, "cat", LIBRARY, f"{DISK}/{PAD}", command=PYTHON)
    assert (result.returncode, result.stderr.decode()) == (0, "")


def test_a_console_is_told_to_obey_escapes(tmp_path):
    code = """
import ctypes, msvcrt, sys
from romfs.systems import system
def obeys():
    ctypes.windll.kernel32.GetConsoleMode(msvcrt.get_osfhandle(1), ctypes.byref(mode))
    return bool(mode.value & 4)
mode = ctypes.c_uint32()
print(obeys(), system.is_terminal(sys.stdout), obeys(), file=open(sys.argv[1], "w"), flush=True)
"""
    screen, terminal = pty.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), terminal)
    subprocess.run([*PYTHON, "-c", code, windows_path(tmp_path / "told")], timeout=120, **streams)
    os.close(terminal)
    os.close(screen)
    assert (tmp_path / "told").read_text().split() == ["False", "True", "True"]


def test_the_ways_to_type_a_mount_point():
    code = "import sys, romfs.systems as s; print(*map(s.system.mount_point, sys.argv[1:]))"
    result = on_windows("-c", code, "*", "x:", "X:\\", "x:/", 'X:"', "C:/a/b/", command=PYTHON)
    assert result.stdout.decode().split() == ["R:", "X:", "X:", "X:", "X:", "C:\\a\\b"]


def test_mount_without_winfsp_says_what_to_install():
    result = on_windows("mount", LIBRARY)
    assert result.returncode == 4
    assert b"install WinFsp" in result.stderr


# A Windows program that reads romfs's output to the end. Wine lets a child keep Linux's pipes.
CAPTURE = """
import pickle, subprocess, sys
result = subprocess.run([sys.executable, "-m", "romfs", *sys.argv[1:]], capture_output=True)
with open("captured", "wb") as file: pickle.dump(result, file)
"""


def with_winfsp(notes, *arguments):
    python = windows_python(Path(__file__).parent / "stand_ins/winfsp")
    command = ["env", f"NOTES={windows_path(notes)}", *python, "-c", CAPTURE, *arguments]
    subprocess.run(command, check=True, timeout=60, **QUIET)
    return pickle.loads(Path("captured").read_bytes())


@pytest.mark.parametrize(("typed", "point"), [((), "R:"), (("新しい",), "新しい")])
def test_mount_and_unmount_with_a_stand_in_for_winfsp(typed, point, tmp_path):
    source = f"{LIBRARY}\\{DISK}.img"
    mounted = with_winfsp(tmp_path, "mount", source, *typed)
    assert (mounted.returncode, mounted.stderr.decode()) == (0, "")
    assert (tmp_path / "volume").exists()
    asked = load(tmp_path / "asked.json")
    try:
        assert asked["point"].endswith(point)
        assert mounted.stdout.decode() == ("" if typed else f"{point}\n")
        assert asked["want"] == 1 << 29 | 1 << 22  # case-insensitive, read-only
        assert (asked["volname"], asked["FileInfoTimeout"]) == (DISK, "-1")
        assert asked["FileSecurity"] == "D:P(A;;FRFX;;;OW)"
        assert asked["root"]["st_birthtime"] == asked["root"]["st_mtime"] > 0
        assert run("extract", f"{LIBRARY}/{DISK}.img", tmp_path / "linux").returncode == 0
        assert snapshot(tmp_path / "served") == snapshot(tmp_path / "linux")
        if not typed:
            again = with_winfsp(tmp_path, "mount", source, point)
            assert again.returncode == 4
            assert b"busy" in again.stderr
    finally:
        assert on_windows("unmount", asked["point"].lower() + "\\").returncode == 0
    assert b"nothing mounted" in on_windows("unmount", asked["point"]).stderr
