import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from romfs import SourceError
from romfs.errors import PassingError
from romfs.media import waiting
from romfs.media.cache import BlockCache
from romfs.media.descriptors import MAX_OPEN_FILES, FilePool
from romfs.media.files import HostFile


def test_the_cache_drops_the_least_recently_used_to_keep_its_budget():
    cache, loads = BlockCache(100_000), []

    def get(key):
        return cache.get(key, lambda: loads.append(key) or bytes(10_000))

    for key in range(1, 30):
        get(0)
        get(key)
        assert cache.used_bytes <= 100_000
    get(1)
    assert loads == [*range(30), 1]


def test_threads_share_one_load_and_a_failed_load_is_tried_again():
    cache, loads, everyone = BlockCache(), [], threading.Barrier(6)
    with pytest.raises(ZeroDivisionError):
        cache.get("key", lambda: 1 / 0)

    def get(_):
        everyone.wait()
        return cache.get("key", lambda: loads.append(1) or os.urandom(5_000_000))

    with ThreadPoolExecutor(6) as pool:
        assert len(set(pool.map(get, range(6)))) == len(loads) == 1


def test_files_are_closed_and_reopened_and_a_replaced_one_is_refused(saved):
    pool = FilePool()
    paths = [saved(b"file %d" % n, f"{n}.img") for n in range(3 * MAX_OPEN_FILES)]
    files = [HostFile(str(path), pool) for path in paths]
    assert [file.read(5, 9) for file in files] == [b"%d" % n for n in range(len(files))]
    assert len(pool.open_files) == MAX_OPEN_FILES
    saved(b"file X", "other").replace(paths[0])
    paths[1].unlink()
    with pytest.raises(SourceError, match=r"0\.img: the file has changed"):
        files[0].read(0, 6)
    with pytest.raises(SourceError, match=r"1\.img: cannot read: No such file"):
        files[1].read(0, 6)
    pool.close()
    assert not pool.open_files


@pytest.mark.parametrize("content", [b"head tables", b"head tables AUDIO", b"head tables audio +"])
def test_a_file_that_has_changed_gives_no_byte_though_its_time_is_set_back(saved, content):
    path, pool = saved(b"head tables audio"), FilePool()
    os.utime(path, ns=(0, 0))
    file = HostFile(str(path), pool)
    assert (file.read(5, 6), file.is_current()) == (b"tables", True)
    time.sleep(0.02)  # past the tick of a coarse clock
    path.write_bytes(content)
    os.utime(path, ns=(0, 0))
    assert not file.is_current()
    with pytest.raises(PassingError, match="has changed"):
        file.read(0, 4)
    pool.close()


def test_an_open_file_that_is_linked_or_replaced_still_gives_its_old_bytes(saved, tmp_path):
    path, pool = saved(b"old audio"), FilePool()
    file = HostFile(str(path), pool)
    os.link(path, tmp_path / "backup")
    assert file.read(0, 9) == b"old audio"
    saved(b"new audio", "other").replace(path)
    assert (file.read(0, 9), file.is_current()) == (b"old audio", False)
    pool.close()


def test_a_failed_read_is_passing_and_the_next_one_opens_the_file_anew(saved, tmp_path):
    pool = FilePool()
    file = HostFile(str(saved(b"audio")), pool)
    stale = os.open(tmp_path, os.O_RDONLY)  # every read of a folder fails
    os.dup2(stale, pool.open_files[file].number)
    os.close(stale)
    with pytest.raises(PassingError, match="cannot read"):
        file.read(0, 5)
    assert file.read(0, 5) == b"audio"
    pool.close()


def test_opening_one_file_holds_up_no_other(saved, monkeypatch):
    pool, real_open = FilePool(), os.open
    asleep, awake = (HostFile(str(saved(b"audio", name)), pool) for name in ("asleep", "awake"))
    pool.retire(asleep)
    opening, woken = threading.Event(), threading.Event()

    def slow_open(*how):
        opening.set()
        woken.wait()
        return real_open(*how)

    monkeypatch.setattr(os, "open", slow_open)
    with ThreadPoolExecutor(2) as threads:
        slow = threads.submit(asleep.read, 0, 5)
        opening.wait()
        try:
            assert threads.submit(awake.read, 0, 5).result(timeout=30) == b"audio"
        finally:
            woken.set()
        assert slow.result() == b"audio"
    pool.close()


def test_a_named_pipe_does_not_hang(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(SourceError, match="not a file"):
        HostFile(str(tmp_path / "pipe"), FilePool())


def test_a_python_that_cannot_read_without_waiting_leaves_reads_to_threads(saved, monkeypatch):
    monkeypatch.delattr(os, "RWF_NOWAIT", raising=False)
    monkeypatch.setattr("romfs.systems.linux._MEMORY_FILESYSTEMS", ())
    pool = FilePool()
    file = HostFile(str(saved(b"audio")), pool)
    assert (file.seems_current(), file.read(0, 5)) == (True, b"audio")
    monkeypatch.setattr(waiting.this_thread, "is_event_loop", True)
    with pytest.raises(waiting.WouldBlock):
        file.read(0, 5)
    pool.close()
