"""A stated size is taken at its word, so only a file whose container is whole may state one."""

import pytest

from romfs.media.archives import compressed, rar, zip
from romfs.media.archives.members import Member
from romfs.media.containers import hfe
from romfs.media.source import MemorySource
from romfs.media.spool import Spool
from tests.builders import containers
from tests.builders.containers import gz, rar_of, xz, zip_of, zst
from tests.media.containers.support import disk, floppy, made_by, sounds, write
from tests.support import names, run


def stated(data, kind):
    return compressed.stated_size(MemorySource(data), kind)


def stated_in(archive, reader):
    members = reader.members(MemorySource(archive), Spool())
    return [m.open("a").source.stated_size for m in members if isinstance(m, Member)]


@pytest.mark.parametrize(("kind", "pack"), [("gzip", gz), ("xz", xz), ("zstd", zst)])
def test_a_compressed_file_that_is_cut_anywhere_states_no_size(kind, pack):
    whole = pack(disk())
    assert stated(whole, kind) == len(disk())
    for length in (3, 5, 20, len(whole) // 2, len(whole) - 60_000, len(whole) - 4):
        assert stated(whole[:length], kind) is None
    # A download may be given its full length before its bytes arrive.
    assert stated(whole[:100_000].ljust(len(whole), b"\0"), kind) is None


def test_every_zstd_frame_counts_and_must_be_whole():
    first, second = zst(disk()), zst(b"more")
    assert stated(first + second, "zstd") == len(disk()) + 4
    assert stated(first + b"-- a footer", "zstd") == len(disk())
    assert stated(first + zst(b"more", states_size=False), "zstd") is None
    assert {stated(first + second[:n], "zstd") for n in range(1, len(second))} == {None}


def test_an_xz_stream_behind_a_broken_one_is_not_taken_for_the_whole():
    assert stated(xz(disk())[:-4] + xz(disk()), "xz") is None


@pytest.mark.parametrize(("reader", "pack"), [(zip, zip_of), (rar, rar_of)])
def test_no_file_of_a_cut_archive_states_a_size(reader, pack):
    whole = pack({"a": floppy(), "b": floppy()})
    assert stated_in(whole, reader) == [len(floppy())] * 2
    assert stated_in(whole[:-3], reader) == stated_in(whole[:-100_000], reader) == [None, None]


def test_nor_does_one_that_a_program_unpacks(tmp_path):
    write(tmp_path, {"a.img": floppy()})
    made_by("7z a -mm=PPMd a.zip a.img", tmp_path)
    whole = (tmp_path / "a.zip").read_bytes()
    assert (stated_in(whole, zip), stated_in(whole[:-1000], zip)) == ([len(floppy())], [None])


def test_a_cut_hfe_states_no_size():
    whole = containers.hfe(floppy())
    assert hfe.stated_size(MemorySource(whole)) == len(floppy())
    assert hfe.stated_size(MemorySource(whole[:-1000])) is None


@pytest.mark.parametrize("pack", [zst, lambda d: zip_of({"a": d}), lambda d: rar_of({"a": d})])
def test_a_large_cut_disk_is_marked_in_its_first_listing(pack, mount, tmp_path):
    path = write(tmp_path, {"a": pack(sounds(2_000_000).image())[:-1_000_000]})
    assert "0003 SMP Test 2 (damaged).wav" in run("ls", path, "Samples").stdout
    assert "0003 SMP Test 2 (damaged).wav" in names(mount(path) / "Samples")
