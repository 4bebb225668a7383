"""Packed streams that can be entered in the middle."""

import random
import struct
import threading
from functools import cache, partial

import numpy as np
import pytest

import romfs
from romfs.errors import LimitError, PassingError
from romfs.media import spool, threads, waiting
from romfs.media.archives import compressed, sevenzip, streams, zip
from romfs.media.source import MemorySource
from romfs.media.spool import RestartPoint, Spool, Unpacked
from tests.builders.containers import framed_zip_of, tar_of, xz, zst
from tests.media.containers.support import damage, disk, made_by, opened, sounds, write
from tests.support import names

STEP = 100_000


@cache
def content(size=12 * STEP + 777):
    """Stretches that pack, that do not, and that are empty. No two places look alike."""
    chance = np.random.RandomState(0)
    data = chance.randint(0, 16, size, dtype=np.uint8)
    data[3 * STEP : 5 * STEP] = chance.randint(0, 256, 2 * STEP)
    data[7 * STEP : 8 * STEP] = 0
    return data.tobytes()


def pieces():
    return [content()[at : at + STEP] for at in range(0, len(content()), STEP)]


def seekable_zstd():
    """Its frames state no sizes; a table at the end does."""
    frames = [zst(piece, states_size=False) for piece in pieces()]
    sizes = b"".join(struct.pack("<II", len(f), len(pieces()[n])) for n, f in enumerate(frames))
    table = sizes + struct.pack("<IBI", len(frames), 0, 0x8F92EAB1)
    return b"".join(frames) + struct.pack("<II", 0x184D2A5E, len(table)) + table


@pytest.fixture(scope="module")
def packed(tmp_path_factory):
    """Each kind of file, with a restart point about every STEP bytes."""
    folder = tmp_path_factory.mktemp("packed")
    write(folder, {"a": content()})
    blocks = made_by(f"xz -0 -c --block-size={STEP} a", folder)
    made_by(f"7z a -mmt=2 -m0=LZMA2:x1:d64k:c{STEP}b a.7z a", folder)
    frames = b"".join(map(zst, pieces()))
    note = b"\x5f\x2a\x4d\x18\x02\0\0\0hi"
    return {
        "xz blocks": blocks,
        "xz streams": bytes(4).join(map(xz, pieces())) + bytes(8),
        "zstd frames": frames,
        "zstd among notes": note + note.join(map(zst, pieces())) + zst(b"") + b"-- footer",
        "zstd seekable": seekable_zstd(),
        "7z": (folder / "a.7z").read_bytes(),
        "zip of xz": framed_zip_of(content(), blocks, method=95),
        "zip of zstd": framed_zip_of(content(), frames, method=93),
    }


KINDS = ["xz blocks", "xz streams", "zstd frames", "zstd among notes", "zstd seekable", "7z"]
KINDS += ["zip of xz", "zip of zstd"]


@pytest.fixture
def store(monkeypatch):
    monkeypatch.setattr(spool, "SECTION_BYTES", STEP)
    store = Spool()
    yield store
    store.close()


@pytest.fixture
def decoded(monkeypatch):
    """The lengths of everything that decoders have given."""
    lengths, decode = [], streams.decode

    def counted(*arguments, **options):
        for data in decode(*arguments, **options):
            lengths.append(len(data))
            yield data

    monkeypatch.setattr(streams, "decode", counted)
    return lengths


def unpack(kind, data, store):
    """The source, and the function that checks it."""
    file, kind = MemorySource(bytes(data), "file"), kind.split()[0]
    if kind in ("xz", "zstd"):
        source = compressed.unpacked(file, kind, store, is_nested=False)
        return source, source.damage
    (member,) = {"7z": sevenzip, "zip": zip}[kind].members(file, store)
    opened = member.open("file")
    return opened.source, opened.damage


@pytest.mark.parametrize("kind", KINDS)
def test_the_end_is_read_without_what_lies_before_it(kind, packed, store, decoded):
    source, _ = unpack(kind, packed[kind], store)
    assert source.stated_size == len(content())
    assert source.read(len(content()) - 1000, 2000) == content()[-1000:]
    assert sum(decoded) < 2 * STEP
    assert source.pending_bytes(len(content())) >= 10 * STEP


@pytest.mark.parametrize("kind", KINDS)
def test_any_range_in_any_order_is_right_and_is_unpacked_once(kind, packed, store, decoded):
    source, check = unpack(kind, packed[kind], store)
    chance = random.Random(kind)
    for _ in range(20):
        offset = chance.randrange(14) * STEP + chance.choice([0, 1, STEP - 1, 54_321])
        length = chance.choice([1, 2, STEP, 3 * STEP])
        assert source.read(offset, length) == content()[offset : offset + length]
    assert (check(), source.size) == ([], len(content()))
    assert source.read(0, 1 << 30) == content()
    assert sum(decoded) < len(content()) + 13 * streams.STEP_BYTES


@pytest.mark.parametrize("kind", KINDS)
def test_damage_is_told_as_if_there_were_no_restart_points(kind, packed, store, monkeypatch):
    chance = random.Random(kind)
    for _ in range(3):
        data = bytearray(packed[kind])
        data[chance.randrange(100, len(data) - 300)] ^= 0x10
        results = []
        for section_bytes in (STEP, 1 << 40):
            monkeypatch.setattr(spool, "SECTION_BYTES", section_bytes)
            source, check = unpack(kind, data, store)
            source.read(len(content()) - 1, 1)
            results.append((source.size, source.read(0, source.size), check()))
        assert results[0] == results[1]
        assert results[0][2]


def test_a_read_at_the_start_searches_for_nothing(store):
    def points():
        raise AssertionError("searched")

    start = partial(iter, [content()[:1000]] * 500)
    assert Unpacked(store, "a", start, restart_points=points).read(0, 9) == content()[:9]


def in_sections(store, before, limit_bytes=None, points=None):
    """`before` is called with the offset of each piece, on the thread that unpacks it."""

    def start(offset):
        for at in range(offset, len(content()), 10_000):
            before(at)
            yield content()[at : at + 10_000]

    def every_step():
        for at in range(0, len(content()), STEP):
            if points:
                points(at)
            yield RestartPoint(at, partial(start, at))

    return Unpacked(store, "a", partial(start, 0), limit_bytes, restart_points=every_step)


def test_sections_are_unpacked_side_by_side(store, monkeypatch):
    monkeypatch.setattr(threads, "_cores", lambda: 3)
    meeting = threading.Barrier(3, timeout=30)
    source = in_sections(store, lambda at: at < 3 * STEP and at % STEP == 50_000 and meeting.wait())
    assert (source.damage(), source.read(0, 1 << 30)) == ([], content())


def test_with_no_threads_to_be_had_one_does_it_all(store, monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert in_sections(store, lambda at: None).size == len(content())


@pytest.mark.parametrize("place", ["before", "points"])
def test_a_passing_fault_is_raised_and_not_kept(place, store):
    faults = [PassingError("away")]

    def fail(at):
        if at == 5 * STEP + (50_000 if place == "before" else 0) and faults:
            raise faults.pop()

    source = in_sections(store, **{"before": lambda at: None, place: fail})
    with pytest.raises(PassingError, match="away"):
        source.damage()
    assert (source.damage(), source.read(0, 1 << 30)) == ([], content())


def test_an_interruption_stops_every_thread(store):
    has_begun, is_noticed = threading.Event(), threading.Event()

    def is_abandoned():
        if has_begun.is_set():
            is_noticed.set()
        return is_noticed.is_set()

    def stall(at):
        has_begun.set()
        assert is_noticed.wait(30)

    source, others = in_sections(store, stall), set(threading.enumerate())
    waiting.watch(is_abandoned)
    try:
        with pytest.raises(waiting.Abandoned):
            source.damage()
    finally:
        waiting.watch(None)
    assert set(threading.enumerate()) <= others
    assert source.read(0, 1 << 30) == content()


def test_the_limit_holds_across_sections(store):
    assert in_sections(store, lambda at: None, len(content())).size == len(content())
    for limit_bytes in (len(content()) - 1, 5 * STEP):
        with pytest.raises(LimitError):
            in_sections(store, lambda at: None, limit_bytes).damage()


def test_a_disk_gives_the_same_tree_in_many_blocks(tmp_path):
    flat = opened(write(tmp_path, {"disk.img": sounds(800_000).image()}))[0]
    made_by("xz -0 -k --block-size=1MiB disk.img", tmp_path)
    made_by("7z a -mx1 -mmt=2 disk.7z disk.img", tmp_path)
    assert opened(tmp_path / "disk.img.xz") == (flat, "xz")
    assert opened(tmp_path / "disk.7z") == (flat, "7z")
    assert damage(tmp_path) == []


@pytest.fixture(scope="module")
def three_disks(tmp_path_factory):
    """A folder with a solid 7z and a tar.xz of three disks of 7 MB, each followed by a readme."""
    folder = tmp_path_factory.mktemp("three")
    files = {}
    for name in "abc":
        files |= {f"{name}.img": disk(name).ljust(7 << 20, b"\0"), f"{name}.txt": b"Enjoy"}
    write(folder, files | {"all.tar": tar_of(files)})
    made_by("xz -0 -T2 --block-size=1MiB all.tar", folder)
    made_by(f"7z a -mx1 -mmt=2 -ms=on all.7z {' '.join(files)}", folder)
    return folder


@pytest.mark.parametrize("name", ["all.7z", "all.tar.xz"])
def test_the_last_disk_of_an_archive_is_reached_over_the_others(name, three_disks, decoded):
    sample = "Samples/0001 SMP c 0.wav"
    with romfs.open(three_disks / name) as root, romfs.open(three_disks / "c.img") as flat:
        assert names(root) == ["a", "b", "c"]
        assert (root / "c" / sample).read_bytes() == (flat / sample).read_bytes()
    assert sum(decoded) < 2 * (three_disks / "c.img").stat().st_size


@pytest.mark.parametrize("name", ["all.7z", "all.tar.xz"])
def test_damage_that_a_listing_jumps_over_is_found_by_a_check(name, three_disks, tmp_path):
    data = bytearray((three_disks / name).read_bytes())
    data[len(data) // 6] ^= 0x10
    lines = damage(write(tmp_path, {name: data}))
    assert any(line.startswith("a/info.json") and "wrong" in line for line in lines)
