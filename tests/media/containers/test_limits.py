import bz2
import lzma
import os
import struct
import subprocess
import sys
import tracemalloc
import zipfile

import inflate64
import pytest

import romfs
from romfs import LimitError
from romfs.errors import PassingError
from romfs.media import limits
from romfs.media.archives import decoders, streams
from romfs.media.archives.xz import indexed_size
from romfs.media.source import MemorySource
from tests.builders.containers import SINGLE_FILE, gz, seven_zip_of, tar_of, xz, zip_of, zst
from tests.media.containers.support import disk, made_by, opened, refusal, write
from tests.support import names, run, run_after

resource = pytest.importorskip("resource")
needs_linux = pytest.mark.skipif(sys.platform != "linux", reason="relies on Linux's rlimits")


def run_capped(*arguments, file_bytes=64 << 20, **options):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (400 << 20,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
        resource.setrlimit(resource.RLIMIT_FSIZE, (file_bytes,) * 2)

    return run(*arguments, preexec_fn=cap, **options)


def declaring(archive, size):
    """A zip of one file, whose directory gives another size."""
    data = bytearray(archive)
    struct.pack_into("<I", data, data.rindex(b"PK\x01\x02") + 24, size)
    return data


def nested(data, levels, copies=1):
    for _ in range(levels):
        data = zip_of({f"{n}.zip": data for n in range(copies)})
    return data


def overlapping(copies):
    one = zip_of({"a": disk()})
    start, end = one.rindex(b"PK\x01\x02"), one.rindex(b"PK\x05\x06")
    directory = one[start:end] * copies
    totals = struct.pack("<4s4xHHIIH", b"PK\x05\x06", copies, copies, len(directory), start, 0)
    return one[:start] + directory + totals


BOMBS = {
    "of xz": (lambda: xz(disk()) + xz(bytes(1 << 24)) * 4000, "more than 2 GiB"),
    "of zstd in gzip": (lambda: gz(zst(disk()) + zst(bytes(1 << 24)) * 200), "more than 2 GiB"),
    "of nothing known": (lambda: bz2.compress(bytes(1 << 24)) * 100_000, "not an image"),
    "declared": (lambda: declaring(zip_of({"a": disk()}), 3 << 30), "more than 2 GiB"),
    "wide": (lambda: nested(declaring(zip_of({"a": b"0"}), 1 << 31), 4, 16), "more than 64 GiB"),
    "deep": (lambda: nested(disk(), 40), "nested more than 5 deep"),
    "overlapping": (lambda: overlapping(10_000), "overlap"),
    "many files": (lambda: zip_of(dict.fromkeys(map(str, range(50_001)), b""), 0), "50,000 files"),
    "long names": (lambda: gz(tar_of({str(n) * (1 << 22): b"" for n in range(5)})), "16 MiB"),
    "empty blocks": (lambda: gz(gz(b"")[:10] + b"\0\0\0\xff\xff" * 4_000_000), "corrupt"),
}


@needs_linux
@pytest.mark.parametrize("kind", BOMBS)
def test_bombs_are_refused_under_caps_on_memory_time_and_disk(kind, tmp_path):
    build, cause = BOMBS[kind]
    result = run_capped("info", write(tmp_path, {"bomb": build()}))
    assert (result.returncode, len(result.stderr.splitlines())) == (3, 1)
    assert cause in result.stderr


def test_a_huge_dictionary_is_refused(tmp_path):
    data = bytearray(xz(disk()))
    assert data[12:16] == b"\x02\x00\x21\x01"
    data[16] = 38  # 2 GiB
    data[20:24] = zipfile.crc32(data[12:20]).to_bytes(4, "little")
    assert "256 MiB of memory" in refusal(write(tmp_path, {"a.xz": data}), LimitError)


def test_the_xz_index_gives_the_size():
    data = xz(disk()) + xz(b"") + xz(bytes(12345))
    assert indexed_size(MemorySource(data)) == (len(disk()) + 12345, True)
    assert indexed_size(MemorySource(data[:-1])) == (0, False)


def test_the_limits_are_inclusive(tmp_path, monkeypatch, flat_tree):
    assert opened(write(tmp_path, {"a": nested(disk(), 5)}))[0] == flat_tree
    refusal(write(tmp_path, {"a": nested(gz(disk()), 5)}), LimitError)
    path = write(tmp_path, {"a": gz(disk())})
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", len(disk()))
    assert opened(path)[0] == flat_tree
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", len(disk()) - 1)
    with pytest.raises(LimitError):
        opened(path)


@pytest.mark.parametrize("pack", [SINGLE_FILE["mdx-compressed"], lambda x: seven_zip_of({"a": x})])
def test_other_containers_obey_the_size_limit(pack, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1 << 20)
    refusal(write(tmp_path, {"a": pack(disk())}), LimitError)


def test_compressed_members_count_for_what_they_unpack_to(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ARCHIVE_BYTES", 20 << 20)
    path = write(tmp_path, {"a": zip_of({f"{n}.nrg.gz": gz(bytes(8 << 20)) for n in range(3)})})
    refusal(path, LimitError)


@needs_linux
def test_a_full_temporary_disk_is_named_and_a_listing_needs_none(tmp_path):
    folder = tmp_path / "temporary"
    folder.mkdir()
    path = write(tmp_path / "in", {f"{k}.x": SINGLE_FILE[k](disk()) for k in ("xz", "zip", "gz")})
    options = {"file_bytes": 0, "env": os.environ | {"TMPDIR": str(folder)}}
    assert run_capped("ls", path.parent, **options).stdout.split() == ["gz/", "xz/", "zip/"]
    result = run_capped("ls", path, **options | {"file_bytes": 600_000})
    assert result.returncode == 3
    assert f"{path}: cannot unpack into {folder}: File too large" in result.stderr


@needs_linux
def test_room_for_one_image_serves_a_whole_collection(tmp_path):
    write(tmp_path, {"a": gz(disk()), "b": gz(disk() * 3), "c": gz(disk()), "d": gz(disk())})
    result = run_capped("check", tmp_path, file_bytes=4 << 20)
    (line,) = [line for line in result.stdout.splitlines() if "cannot unpack" in line]
    assert line.split()[:2] == ["problem", "b:"]


def test_the_temporary_file_has_no_name(tmp_path, monkeypatch):
    path = write(tmp_path, {"a.xz": lzma.compress(disk(), preset=0)})
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    with romfs.open(path) as root:
        assert "Samples" in names(root)
        assert names(tmp_path) == ["a.xz"]


def test_deflate64_does_not_keep_what_it_has_read():
    deflater = inflate64.Deflater()
    packed = deflater.deflate(disk()[-300_000:]) + deflater.flush()
    tracemalloc.start()
    try:
        stream = streams.decode(MemorySource(packed), "zip", decoders.Deflate64)
        assert sum(map(len, stream)) == 300_000
        kept_bytes = tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
    assert kept_bytes < len(packed) // 4


def hungry(kind, folder):
    """A small sound file whose decoder asks for 128 MiB."""
    write(folder, {"a": disk()})
    if kind == "zstd":  # from a pipe, so that the window is not cut down to the file
        command = ["zstd", "-1", "--long=27"]
        return subprocess.run(command, input=disk(), capture_output=True, check=True).stdout
    return made_by("xz -c --lzma2=preset=0,dict=128MiB a", folder)


@needs_linux
@pytest.mark.parametrize("kind", ["zstd", "xz"])
def test_running_out_of_memory_is_not_called_damage(kind, tmp_path):
    path = write(tmp_path, {"a.x": hungry(kind, tmp_path)})
    leave_64_mib = (
        "import resource, romfs.library.archives;"
        "used = int(open('/proc/self/statm').read().split()[0]) * resource.getpagesize();"
        "resource.setrlimit(resource.RLIMIT_AS, (used + (64 << 20),) * 2)"
    )
    assert run("ls", path).returncode == 0
    result = run_after(leave_64_mib, "ls", path)
    assert (result.returncode, len(result.stderr.splitlines())) == (3, 1)
    assert f"{path}: not enough memory to unpack it" in result.stderr


@pytest.mark.parametrize(
    ("kind", "place"), [("zip", "zipfile.ZipFile"), ("gz", "romfs.media.spool.Spool.store")]
)
def test_nor_is_it_anywhere_else_in_unpacking(kind, place, tmp_path, monkeypatch):
    def fail(*arguments):
        raise MemoryError

    path = write(tmp_path, {"a": SINGLE_FILE[kind](disk())})
    monkeypatch.setattr(place, fail)
    with pytest.raises(PassingError, match="not enough memory"):
        opened(path)
