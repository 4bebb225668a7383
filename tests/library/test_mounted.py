import gc
import os
import subprocess
import sys
import threading
import weakref
from types import SimpleNamespace

import pytest

from romfs import tuning
from romfs.check import problems
from romfs.library import Library
from tests.builders.containers import gz, seven_zip_of
from tests.media.containers.support import disk, floppy, sounds, write
from tests.support import names, run, snapshot


def grep(text, folder):
    command = ["grep", "-rl", "--include=*.json", text, "."]
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=60)
    assert (result.returncode, result.stderr) == (0, "")
    return sorted(result.stdout.splitlines())


def test_the_whole_corpus_mounts_as_one_tree(corpus, mount):
    point = mount(corpus)
    assert {"jch", "s7xx", "srjv80", "sysex"} <= set(names(point))
    assert sorted(names(point / "s7xx")) == ["s760_one_sample", "synthetic-disk"]
    assert grep("NEW:Unnamed", point / "s7xx") == ["./s760_one_sample/Samples/samples.json"]
    for folder in ("jch/Bach", "srjv80/synthetic-card", "sysex/jv1080_super_jv_pad"):
        assert (point / folder / "info.json").is_file()


def test_a_bad_image_spoils_neither_grep_nor_cp(mount, tmp_path):
    write(tmp_path / "in", {"bad.img": disk()[:4000], "good.gz": gz(disk())})
    point = mount(tmp_path / "in")
    assert grep("cut short", point) == ["./bad/info.json"]
    subprocess.run(["cp", "-r", point, tmp_path / "out"], check=True, timeout=60)
    assert "good/Samples/0003 SMP Test 2.wav" in snapshot(tmp_path / "out")


@pytest.mark.parametrize("exists", [True, False])
def test_a_mount_point_inside_the_source(exists, fuse, tmp_path):
    write(tmp_path, {"a.img": floppy(), "sub/b.img": floppy(), "sub/deep/c.img": floppy()})
    point = tmp_path / "sub/deep/point"
    if exists:
        point.mkdir()
    (tmp_path / "sub/deep/link").symlink_to("point")
    (tmp_path / "sub/deep/file.img").symlink_to(point / "a/info.json")
    assert run("mount", tmp_path, point).returncode == 0
    try:
        found = grep("s7xx", point)
    finally:
        run("unmount", "--lazy", point)
    assert found == ["./a/info.json", "./sub/b/info.json", "./sub/deep/c/info.json"]


def test_a_mount_point_above_the_source_is_refused(fuse, tmp_path):
    result = run("mount", write(tmp_path, {"in/a.img": floppy()}).parent, tmp_path)
    assert result.returncode == 4


def test_opening_starts_no_thread(tmp_path):
    pytest.importorskip("py7zr")
    write(tmp_path, {"a.7z": seven_zip_of({"a": floppy(), "b": floppy()})})
    before = set(threading.enumerate())
    with Library(str(tmp_path)) as library:
        assert list(problems(library.root)) == []
        assert set(threading.enumerate()) <= before


@pytest.mark.skipif(sys.platform != "linux", reason="counts descriptors in /proc")
def test_a_thousand_images_hold_few_descriptors_and_are_let_go(tmp_path, monkeypatch):
    monkeypatch.setattr(tuning, "_next_collection_at", 0)
    monkeypatch.setattr(tuning, "_MOST_SHARE_OF_TIME", float("inf"))  # no collection is put off
    (image,) = sounds(100, count=1).floppies(double_density=True)
    original = write(tmp_path, {"0.gz": gz(image)})
    for number in range(1, 1000):
        os.link(original, tmp_path / f"{number}.gz")
    descriptors, files = len(os.listdir("/proc/self/fd")), weakref.WeakSet()
    most_alive = 0
    gc.disable()  # so that only the library's own collections count
    try:
        with Library(str(tmp_path), cache_bytes=16 << 20) as library:
            for _, folder in library.root.listing():
                files.add(info := folder.listing().get("info.json"))
                assert b'"samples": 1' in info.read(0, info.size)
                most_alive = max(most_alive, len(files))
            assert len(library.root.listing()) == 1000
            assert len(os.listdir("/proc/self/fd")) - descriptors <= 33
    finally:
        gc.enable()
    assert most_alive <= 100
    assert len(os.listdir("/proc/self/fd")) == descriptors


def test_collections_are_spaced_by_what_they_cost(monkeypatch):
    seconds = iter([0, 1, 9, 11, 13, 30, 32, 33])  # a collection asks before and after
    monkeypatch.setattr(tuning, "time", SimpleNamespace(process_time=seconds.__next__))
    monkeypatch.setattr(tuning, "_next_collection_at", 0)
    assert [tuning.collect_cycles() for _ in range(5)] == [True, False, True, False, True]
