"""The settings file: it keeps what it is given, and never loses what it held."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from filelock import FileLock

from romfs import settings
from romfs.options import Options
from romfs.settings import LastLibrary, Settings

# A file as the first release with settings wrote it. It must never be changed.
VERSION_1 = Path(__file__).with_name("version-1.json")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "settings.json"


def test_a_file_of_version_1_opens(path):
    stored = Settings(Path(shutil.copy(VERSION_1, path)))
    assert stored.problem() == ""
    assert stored.page() == {"volume": 0.5, "autoplay": False, "daw": "Reaper"}
    assert stored.stars("/library/Roland") == [
        "Strings/CD01/Patches/0001 STR Violin",
        "Café/card/Samples/0004 Test Saw B2",
    ]
    options = Options(instruments=("sf2",), waves=("/library/roms",), deemphasis=True)
    assert stored.last_library() == LastLibrary("/library/Roland", options, 1 << 30)


def test_reading_makes_no_file(tmp_path):
    stored = Settings(tmp_path / "romfs/settings.json")
    assert (stored.stars("x"), stored.page(), stored.last_library()) == ([], {}, None)
    assert (stored.problem(), os.listdir(tmp_path)) == ("", [])


def test_stars_belong_to_a_library_however_it_is_spelled(path, tmp_path, monkeypatch):
    library = tmp_path / os.fsdecode(b"not utf-8 \xff")
    (tmp_path / "link").symlink_to(library)
    monkeypatch.chdir(tmp_path)
    Settings(path).set_starred("link", ["b", "a", "c"], True)
    Settings(path).set_starred(f"{library}/", ["b", "d"], True)
    Settings(path).set_starred(library.name, ["c", "never starred"], False)
    assert Settings(path).stars(str(library)) == ["b", "a", "d"]
    assert Settings(path).stars("another") == []


def test_the_last_library_opens_from_any_folder(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Settings(path).remember_library("in", Options(waves=("roms",), as_stored=True), None)
    options = Options(waves=(str(tmp_path / "roms"),), as_stored=True)
    assert Settings(path).last_library() == LastLibrary(str(tmp_path / "in"), options)


def test_keys_of_a_later_release_are_kept(path):
    later = json.loads(VERSION_1.read_text()) | {"playlists": {"a": [1]}}
    later["last_library"]["options"]["reverb"] = 3
    path.write_text(json.dumps(later))
    Settings(path).update_page({"volume": 1})
    later["page"]["volume"] = 1
    assert json.loads(path.read_text()) == later
    assert Settings(path).last_library().options.deemphasis


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "not valid JSON"),
        (VERSION_1.read_text()[:200], "not valid JSON"),
        ("[" * 100_000, "not valid JSON"),
        ('{"version": 2, "stars": []}', "newer romfs"),
        ("[]", "not a settings file"),
        ("{}", "not a settings file"),
        ('{"version": 1, "page": []}', "not a settings file"),
        ('{"version": 1, "stars": {"a": [1]}}', "not a settings file"),
        ('{"version": 1, "last_library": {"source": 1, "options": {}}}', "not a settings file"),
        ('{"version": 1, "last_library": {"source": "", "options": {"waves": 1}}}', "not a set"),
    ],
    ids=lambda value: value[:20],
)
def test_a_file_that_cannot_be_read_is_left_alone(path, text, cause):
    path.write_text(text)
    stored = Settings(path)
    stored.set_starred("library", ["a"], True)
    assert path.read_text() == text
    assert str(path) in stored.problem() and cause in stored.problem()
    assert stored.stars("library") == ["a"]

    shutil.copy(VERSION_1, path)  # the user mends it
    stored.set_starred("library", ["b"], True)
    assert (stored.problem(), Settings(path).stars("library")) == ("", ["a", "b"])
    assert Settings(path).page()["daw"] == "Reaper"


def test_without_a_folder_to_write_in_everything_but_remembering_works(tmp_path):
    (tmp_path / "file").touch()
    stored = Settings(tmp_path / "file/romfs/settings.json")
    stored.update_page({"volume": 0.1})
    assert stored.page() == {"volume": 0.1}
    assert "cannot be written" in stored.problem()


def test_a_full_disk_leaves_the_old_file_whole(path, monkeypatch):
    def fsync(descriptor):
        raise OSError(28, "No space left on device")

    stored = Settings(Path(shutil.copy(VERSION_1, path)))
    monkeypatch.setattr(os, "fsync", fsync)
    stored.update_page({"volume": 0.1})
    assert path.read_bytes() == VERSION_1.read_bytes()
    assert "No space left" in stored.problem()
    assert not list(path.parent.glob("*.new"))


def test_a_lock_that_is_never_freed_is_reported(path, monkeypatch):
    monkeypatch.setattr(settings, "_LOCK_SECONDS", 0)
    stored = Settings(path)
    with FileLock(f"{path}.lock"):
        stored.update_page({"volume": 0.1})
    assert "keeps it locked" in stored.problem()
    assert not path.exists()


def test_a_link_stays_a_link(path, tmp_path):
    path.symlink_to(shutil.copy(VERSION_1, tmp_path / "dotfile"))
    Settings(path).update_page({"volume": 0.1})
    assert path.is_symlink()
    assert Settings(tmp_path / "dotfile").page()["volume"] == 0.1


def test_processes_that_write_at_once_lose_nothing(path):
    script = """
import pathlib, sys
from romfs.settings import Settings
stored = Settings(pathlib.Path(sys.argv[1]))
print(flush=True), input()
for number in range(40):
    stored.set_starred("library", [f"{sys.argv[2]} {number}"], True)
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    writers = [subprocess.Popen([sys.executable, "-c", script, path, n], **pipes) for n in "ab"]
    for writer in writers:
        writer.stdout.readline()
    for writer in writers:
        writer.stdin.write(b"\n")
    for writer in writers:
        writer.communicate()
    expected = {f"{name} {number}" for name in "ab" for number in range(40)}
    assert set(Settings(path).stars("library")) == expected


def test_it_lies_in_the_users_data_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    assert Settings().path == tmp_path / "data/romfs/settings.json"
    monkeypatch.delenv("XDG_DATA_HOME")
    monkeypatch.setenv("HOME", str(tmp_path))
    assert Settings().path.is_relative_to(tmp_path)
