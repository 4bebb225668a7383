"""Whatever a PATH might have matched in is reported, by every command."""

import json

import pytest

from romfs.library import Library
from tests.builders.containers import zip_of
from tests.media.containers.support import disk, floppy, write
from tests.support import run, snapshot

CUT_ARCHIVE = zip_of({"a.img": floppy()})[:20]
HEALTHY = {"good.img": disk(), "readme.txt": b"Enjoy", "Scans/cover.jpg": b"\xff\xd8\xff\xe0JFIF"}


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    broken = {"cut.iso": disk()[:4000], "torn.zip": CUT_ARCHIVE, "More/lost.zip": CUT_ARCHIVE}
    return write(tmp_path_factory.mktemp("library"), HEALTHY | broken).parent


def named(result):
    return {name for name in ("cut.iso", "torn.zip", "lost.zip") if name in result.stderr}


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("*/Samples/*0.wav", {"cut.iso", "torn.zip"}),
        ("**/Samples/*0.wav", {"cut.iso", "torn.zip", "lost.zip"}),
        ("[gt]*/Samples/*0.wav", {"torn.zip"}),
        ("good/Samples/*0.wav", set()),
    ],
)
@pytest.mark.parametrize("command", ["extract", "ls", "cat"])
def test_a_pattern_reports_what_it_could_not_look_into(
    library, tmp_path, command, pattern, expected
):
    destination = [tmp_path] if command == "extract" else []
    result = run(command, library, *destination, pattern, errors="replace")
    assert (named(result), result.returncode) == (expected, 1 if expected else 0)
    assert "readme" not in result.stderr
    assert list(snapshot(tmp_path)) == ["good/Samples/0001 SMP Test 0.wav"] * len(destination)


@pytest.mark.parametrize("arguments", [("ls", "-R"), ("find", "test"), ("info",), ("check",)])
def test_commands_over_everything_name_everything(library, arguments):
    result = run(arguments[0], library, *arguments[1:])
    assert result.returncode == 1
    for name in ("cut.iso", "torn.zip", "lost.zip"):
        assert (result.stdout + result.stderr).count(name) == 1


def test_info_reports_what_its_path_passed_over(library):
    result = run("info", library, "*/Patches/0001*")
    assert (named(result), result.returncode) == ({"cut.iso", "torn.zip"}, 1)


@pytest.mark.parametrize("command", ["ls", "cat", "info"])
def test_a_path_into_an_unreadable_file_says_why(library, command):
    result = run(command, library, "torn/info.json")
    assert (named(result), result.returncode) == ({"torn.zip"}, 2)


@pytest.mark.parametrize("zipped", [False, True])
def test_a_readme_and_a_scan_are_remarks(tmp_path, zipped):
    files = HEALTHY | {"other.img": floppy()}
    first = write(tmp_path / "in", {"all.zip": zip_of(files)} if zipped else files)
    source = first if zipped else first.parent
    for arguments in (("info",), ("ls", "-R"), ("find", "test"), ("extract", tmp_path / "out")):
        result = run(arguments[0], source, *arguments[1:])
        assert (result.returncode, result.stderr) == (0, "")
    report = json.loads(run("check", "--json", source).stdout)
    assert (report["ok"], len(report["remarks"])) == (True, 2)


def test_notices_name_unread_archives_and_clashing_stems(tmp_path):
    files = {"a.img": disk(), "a.iso": disk(), "More/lost.zip": CUT_ARCHIVE, "readme.txt": b"Enjoy"}
    with Library(str(write(tmp_path, files).parent)) as library:
        lost, clash = map(str, library.notices())
    assert "a.iso and a.img" in clash
    assert "More/lost.zip" in lost


def test_info_on_a_collection_tells_of_a_disk_that_lacks_its_end(tmp_path):
    write(tmp_path, {"good.img": disk(), "日本.img": disk()[:-10_000]})
    lines = run("info", tmp_path).stdout.splitlines()
    assert any(line.startswith("warning: 日本: the image is truncated") for line in lines)
    assert [line.partition("s7xx")[0] for line in lines if "s7xx" in line] == [
        "  good  ",
        "  日本  ",
    ]


def test_a_skipped_files_remedy_follows_its_cause_on_one_line(tmp_path):
    juno_106 = bytes([0xF0, 0x41, 0x30, 0, 0, *[0] * 18, 0xF7])
    write(tmp_path, {"good.img": disk(), "juno.syx": juno_106})
    (line,) = run("ls", tmp_path).stderr.splitlines()
    assert "dumps; it is for another Roland instrument" in line
