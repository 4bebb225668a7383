import errno
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from romfs.errors import PassingError
from romfs.media import activity, spool, waiting
from romfs.media.scratch import ScratchFile
from romfs.media.sections import CHUNK_BYTES
from romfs.media.spool import Spool, Unpacked

PIECE_BYTES = 50_001
PAGE_BYTES = 4096


class Counted:
    """A stream of noise that counts how often it is started. `before` sees each piece's offset."""

    def __init__(self, store, seed, size=3 * CHUNK_BYTES + 17, **options):
        self.data, self.starts = np.random.RandomState(seed).bytes(size), 0
        self.before = lambda offset: None
        self.source = Unpacked(store, "noise", self.start, **options)

    def start(self):
        self.starts += 1
        for at in range(0, len(self.data), PIECE_BYTES):
            self.before(at)
            yield self.data[at : at + PIECE_BYTES]

    def is_whole(self):
        return self.source.read(0, 1 << 30) == self.data and not self.source.damage()


@pytest.fixture
def store():
    store = Spool()
    yield store
    store.close()


@pytest.fixture
def small_disk(monkeypatch):
    """Like a real one, it has pages only for what was written, so a file may have holes."""
    write, truncate = ScratchFile.write, ScratchFile.truncate

    class Disk:
        room_bytes = 0
        pages = frozenset()

    def limited(file, offset, data):
        pages = Disk.pages | {*range(offset // PAGE_BYTES, -(-(offset + len(data)) // PAGE_BYTES))}
        if len(pages) * PAGE_BYTES > Disk.room_bytes:
            raise OSError(errno.ENOSPC, "No space left on device")
        Disk.pages = pages
        write(file, offset, data)

    def freeing(file, size):
        Disk.pages = frozenset(page for page in Disk.pages if page * PAGE_BYTES < size)
        truncate(file, size)

    monkeypatch.setattr(ScratchFile, "write", limited)
    monkeypatch.setattr(ScratchFile, "truncate", freeing)
    return Disk


def test_a_stream_is_unpacked_once_however_many_follow_it(store):
    streams = [Counted(store, seed) for seed in range(20)]
    assert all(stream.is_whole() for stream in streams * 2)
    assert {stream.starts for stream in streams} == {1}


def test_small_decoders_are_kept_for_streams_read_in_turn(store):
    streams = [Counted(store, seed, window_bytes=1 << 16) for seed in range(24)]
    for offset in range(0, 3 * CHUNK_BYTES, 100_000):
        assert all(s.source.read(offset, 9) == s.data[offset : offset + 9] for s in streams)
    assert {stream.starts for stream in streams} == {1}


def test_large_decoders_start_over_only_a_few_times(store, monkeypatch):
    monkeypatch.setattr(spool, "DECODERS_BYTES", 0)
    streams = [Counted(store, seed, 16 * CHUNK_BYTES) for seed in range(10)]
    for offset in range(CHUNK_BYTES, 16 * CHUNK_BYTES, CHUNK_BYTES):
        assert all(s.source.read(offset, 9) == s.data[offset : offset + 9] for s in streams)
    assert 1 < max(stream.starts for stream in streams) <= 6


def test_a_full_spool_reuses_its_room_under_many_threads(store, monkeypatch):
    monkeypatch.setattr(spool, "SPOOL_BYTES", 4 * CHUNK_BYTES)
    streams = [Counted(store, seed) for seed in range(30)]

    def read_about(seed):
        chance = np.random.RandomState(seed)
        for _ in range(80):
            stream, (offset, length) = streams[chance.randint(30)], chance.randint(0, 1 << 20, 2)
            offset, length = 2 * int(offset), int(length)
            assert stream.source.read(offset, length) == stream.data[offset : offset + length]

    with ThreadPoolExecutor(4) as threads:
        list(threads.map(read_about, range(4)))
    assert max(stream.starts for stream in streams) > 1
    assert sum(len(stream.source.sections[0].chunks) for stream in streams) <= 4 * (
        spool.ACTIVE_STREAMS + 4
    )


def test_older_streams_give_up_their_room_though_their_last_slots_are_holes(store, small_disk):
    small_disk.room_bytes = 8 * CHUNK_BYTES
    streams = [Counted(store, seed, (3 + seed % 3) * CHUNK_BYTES + 17) for seed in range(6)]
    assert all(stream.is_whole() for stream in streams * 2)


def test_a_full_disk_is_left_empty_and_tried_again(store, small_disk):
    small_disk.room_bytes = 2 * CHUNK_BYTES
    stream = Counted(store, 0)
    with pytest.raises(PassingError, match=r"noise: cannot unpack into .*: No space left"):
        stream.source.damage()
    assert not small_disk.pages
    small_disk.room_bytes = 4 * CHUNK_BYTES
    assert stream.is_whole()


def test_the_spool_can_make_room_for_another_file(store, small_disk):
    small_disk.room_bytes = 8 * CHUNK_BYTES
    streams = [Counted(store, seed) for seed in range(2)]
    assert all(stream.is_whole() for stream in streams)
    store.vacate()
    assert not small_disk.pages
    assert all(stream.is_whole() for stream in streams)


@pytest.mark.parametrize("fault", [PassingError("away"), OSError(errno.EMFILE, "Too many")])
def test_a_passing_fault_is_not_kept(fault, store):
    def fail(offset):
        if offset > CHUNK_BYTES + PIECE_BYTES:
            raise fault

    stream = Counted(store, 0)
    stream.before, healthy = fail, stream.before
    with pytest.raises(PassingError):
        stream.source.damage()
    stream.before = healthy
    assert stream.is_whole()


def test_an_interrupted_unpack_goes_on_where_it_stopped(store):
    stream = Counted(store, 0, stated_size=12345)
    waiting.watch(lambda: stream.source.reached_bytes > CHUNK_BYTES)
    try:
        with pytest.raises(waiting.Abandoned):
            stream.source.damage()
    finally:
        waiting.watch(None)
    assert activity.latest[:4] == ("unpacking", "noise", 11 * PIECE_BYTES, 12345)
    assert (stream.is_whole(), stream.starts) == (True, 1)


def test_a_stalled_unpack_holds_up_only_those_who_need_more_of_it(store):
    stalled, other = Counted(store, 0), Counted(store, 1)
    has_stalled, may_go_on = threading.Event(), threading.Event()

    def stall(offset):
        if offset > 2 * CHUNK_BYTES:
            has_stalled.set()
            assert may_go_on.wait(30)

    def impatient():
        asked = iter([False, False, True])
        waiting.watch(lambda: next(asked))
        return stalled.source.size

    stalled.before = stall
    with ThreadPoolExecutor(2) as threads:
        first = threads.submit(stalled.is_whole)
        assert has_stalled.wait(30)
        assert other.is_whole()
        assert stalled.source.read(0, 2 * CHUNK_BYTES) == stalled.data[: 2 * CHUNK_BYTES]
        assert isinstance(threads.submit(impatient).exception(), waiting.Abandoned)
        may_go_on.set()
        assert first.result()
