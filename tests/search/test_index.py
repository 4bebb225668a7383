"""The index changes how long an answer takes, and never the answer."""

import os
import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

from romfs.library import images
from romfs.search import index
from romfs.search.database import SCHEMA_VERSION, default_path
from tests.search.finding import found_names, matches, patch_disk, settle
from tests.support import COMMAND, IMAGES


@pytest.fixture
def file(tmp_path, monkeypatch):
    """The path of an index that does not exist yet."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return Path(default_path())


@pytest.fixture
def library(tmp_path, file):
    folder = shutil.copytree(IMAGES, tmp_path / "in")
    settle(folder)
    return folder


@pytest.fixture
def opened(monkeypatch):
    """The names of the images that have been opened."""
    names = []

    def open_image(found, *others, real=images.open_image):
        names.append(os.path.basename(found.claims[0].payload.source.name))
        return real(found, *others)

    monkeypatch.setattr(images, "open_image", open_image)
    return names


def known(file):
    with closing(sqlite3.connect(file)) as sql:
        return sorted(image.decode() for (image,) in sql.execute("SELECT image FROM entries"))


def change(file, statement):
    with closing(sqlite3.connect(file)) as sql, sql:
        sql.execute(statement)


def test_a_known_image_is_not_opened(library, opened, monkeypatch):
    first = matches(library)
    assert len(opened) == 5
    opened.clear()
    monkeypatch.chdir(library)
    assert (matches(library), opened) == (first, [])
    assert matches(".") == first
    assert "demo-disk.img" not in opened


@pytest.mark.parametrize("folder", ["jch", "s5xx", "srjv80", "sysex", "wave-roms"])
def test_known_images_give_what_new_ones_give(corpus, file, folder):
    first, second = [], []
    assert matches(corpus / folder, report=first.append) == matches(
        corpus / folder, report=second.append
    )
    assert (first, bool(known(file))) == (second, True)


def test_only_a_changed_image_is_read_again(library, opened):
    disk = library / "own.img"
    disk.write_bytes(patch_disk(["Zither"]).image())
    settle(library)
    assert found_names(library, "zither") == ["Zither"]
    before = disk.stat()
    disk.write_bytes(patch_disk(["Zithers"]).image())
    os.utime(disk, ns=(before.st_atime_ns, before.st_mtime_ns))
    opened.clear()
    assert (found_names(library, "zither"), opened) == (["Zithers"], ["own.img"])


def test_another_romfs_reads_everything_again(library, opened, monkeypatch):
    matches(library)
    monkeypatch.setattr(index, "_release", lambda: "later")
    matches(library)
    assert len(opened) == 10


def test_a_bank_is_read_again_when_its_waves_come_or_go(corpus, saved, file):
    folder = saved((corpus / "sysex/jv1080_agsound1.syx").read_bytes(), "in/bank.syx").parent

    def plays(**options):
        settle(folder)
        return any("/Instruments/" in match["path"] for match in matches(folder, **options))

    assert not plays()
    roms = [shutil.copy(rom, folder) for rom in corpus.glob("wave-roms/synthetic-jv1080_*")]
    assert (plays(), plays(lending=False), plays()) == (True, False, True)
    for rom in roms:
        os.unlink(rom)
    assert not plays()


def test_it_forgets_images_and_libraries_that_are_gone(library, file, saved):
    matches(library)
    (library / "demo-card.bin").unlink()
    matches(library)
    assert known(file) == ["demo-bank", "demo-disk", "demo-floppy", "demo-song"]
    shutil.rmtree(library)
    other = saved(patch_disk(["One"]).image(), "other/new.img").parent
    settle(other)
    matches(other)
    assert known(file) == ["new"]


def overwrite(file, at):
    with open(file, "r+b") as stream:
        stream.seek(at)
        stream.write(b"\x55" * 3000)


SPOILINGS = {
    "no database": lambda file: overwrite(file, 0),
    "a broken page": lambda file: overwrite(file, 8192),
    "cut short": lambda file: os.truncate(file, 9000),
    "empty": lambda file: os.truncate(file, 0),
    "another name": lambda file: file.write_bytes(file.read_bytes().replace(b"Kick", b"Kack")),
    "no table": lambda file: change(file, "DROP TABLE entries"),
    "other types": lambda file: change(file, "UPDATE entries SET data = 7"),
}


@pytest.mark.parametrize("spoil", SPOILINGS.values(), ids=SPOILINGS)
def test_a_spoilt_index_is_built_again(library, file, opened, spoil):
    first = matches(library)
    spoil(file)
    assert matches(library) == first
    opened.clear()
    assert (matches(library), opened) == (first, [])


def test_a_newer_index_is_left_alone(library, file):
    first = matches(library)
    change(file, f"PRAGMA user_version = {SCHEMA_VERSION + 1}")
    before = file.read_bytes()
    assert (matches(library), file.read_bytes()) == (first, before)


def test_a_locked_index_stops_nothing(library, file):
    first = matches(library)
    with closing(sqlite3.connect(file)) as sql:
        sql.execute("BEGIN EXCLUSIVE")
        assert matches(library) == first
    assert len(known(file)) == 5


@pytest.mark.parametrize("obstacle", ["a file for its folder", "a folder for its file"])
def test_an_unwritable_index_stops_nothing(library, file, obstacle):
    first = matches(library)
    shutil.rmtree(file.parent)
    file.parent.touch() if obstacle.startswith("a file") else file.mkdir(parents=True)
    assert matches(library) == first


def test_several_processes_share_it(library, file):
    line = [*COMMAND, "find", library, "pad"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    processes = [subprocess.Popen(line, **pipes) for _ in range(4)]
    (output,) = {process.communicate() for process in processes}
    assert output == (subprocess.check_output(line), b"")
    assert len(known(file)) == 5


def test_damage_is_reported_every_time(library):
    os.truncate(library / "demo-disk.img", 3_000_000)
    settle(library)
    first, second = [], []
    matches(library, report=first.append), matches(library, report=second.append)
    assert first == second and any(problem.is_damage for problem in first)
