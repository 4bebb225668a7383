import os
import shutil
import subprocess
import sys
import zipfile

import pytest

from romfs.library import Library
from romfs.tree.paths import find
from tests.builders import containers
from tests.builders.containers import PAIRED, SINGLE_FILE, gz, raw, xz, zip_of, zst
from tests.conftest import unavailable
from tests.media.containers.support import damage, disk, opened, tree_and_container, write

CONTAINERS = {
    "lead-in": "lead-in",
    "raw": "2352-byte mode 1 sectors",
    "raw-mode2": "2352-byte mode 2 sectors",
    "raw-2448": "2448-byte mode 1 sectors",
    "raw-2448-mode2": "2448-byte mode 2 sectors",
    "raw-lead-in": "lead-in, 2352-byte mode 1 sectors",
    "raw-2448-blank-lead-in": "lead-in, 2448-byte mode 1 sectors",
    "nrg1": "NRG",
    "nrg2": "NRG",
    "nrg1-track-at-once": "NRG",
    "nrg2-track-at-once": "NRG",
    "nrg2-raw-after-audio": "NRG, 2352-byte mode 1 sectors",
    "mdx": "MDX",
    "mdx-subchannel": "MDX, 2144-byte sectors",
    "mdx-compressed": "compressed MDX",
    "mdx-compressed-subchannel": "compressed MDX, 2144-byte sectors",
    "gz": "gzip",
    "xz": "xz",
    "bz2": "bzip2",
    "zst": "zstd",
    "rar-stored": "RAR",
    "zip": "zip",
    "zip-stored": "zip",
    "zip-bzip2": "zip",
    "zip-lzma": "zip",
    "zip-cue": "zip, CUE, 2352-byte mode 1 sectors",
    "tar": "tar",
    "7z": "7z",
    "cue": "CUE, 2352-byte mode 1 sectors",
    "cue-mode2": "CUE, 2352-byte mode 2 sectors",
    "cue-2048-after-audio": "CUE",
    "cue-2336": "CUE, 2336-byte sectors",
    "cue-between-audio": "CUE, 2352-byte mode 1 sectors",
    "mds": "MDS, 2352-byte mode 1 sectors",
    "mds-2448-after-audio": "MDS, 2448-byte mode 1 sectors",
}


@pytest.mark.parametrize("kind", SINGLE_FILE)
def test_a_file_is_told_by_its_content(kind, tmp_path, flat_tree):
    path = write(tmp_path, {"disk.TXT": SINGLE_FILE[kind](disk())})
    assert opened(path) == (flat_tree, CONTAINERS[kind])
    assert damage(path) == []


@pytest.mark.parametrize("subchannel", [False, True])
@pytest.mark.parametrize("sectors", [1600, 1601, 67 * 24])
def test_a_plain_mdx_whose_length_may_fit_both_sector_sizes(
    subchannel, sectors, tmp_path, flat_tree
):
    image = containers.mdx(disk().ljust(sectors * 2048, b"\0"), subchannel=subchannel)
    assert opened(write(tmp_path, {"a": image}))[0] == flat_tree


@pytest.mark.parametrize("kind", PAIRED)
def test_a_pair_opens_by_either_file(kind, tmp_path, flat_tree):
    files = PAIRED[kind](disk())
    assert opened(write(tmp_path, files)) == (flat_tree, CONTAINERS[kind])
    assert opened(tmp_path / list(files)[1])[0] == flat_tree


@pytest.mark.parametrize(
    ("name", "build", "container"),
    [
        ("x.nrg.gz", lambda data: gz(containers.nrg(data)), "gzip, NRG"),
        ("x.NRG.gz", lambda data: gz(containers.nrg(data, audio_before=9)), "gzip, NRG"),
        ("x", lambda data: xz(raw(data)), "xz, 2352-byte mode 1 sectors"),
        ("x", lambda data: gz(containers.tar_of({"a/b": data})), "gzip, tar"),
        ("x", lambda data: zip_of({"a": zip_of({"b": xz(data)})}), "zip, zip, xz"),
        ("x", lambda data: zip_of({"a": containers.mdx(data, True)}), "zip, compressed MDX"),
        ("x", lambda data: containers.mdx(raw(data)), "MDX, 2352-byte mode 1 sectors"),
        ("x", lambda data: gz(data[:999]) + gz(data[999:]) + bytes(70_000), "gzip"),
        ("x", lambda data: xz(data[:999]) + bytes(8) + xz(data[999:]), "xz"),
        ("x", lambda data: zst(data[:999]) + zst(data[999:]), "zstd"),
    ],
)
def test_containers_nest_and_streams_join(name, build, container, tmp_path, flat_tree):
    assert opened(write(tmp_path, {name: build(disk())})) == (flat_tree, container)


@pytest.mark.parametrize(
    "command",
    [
        "zip -q out.zip readme.txt disk.img",
        "zip -q -0 -fz out.zip readme.txt disk.img",
        "zip -q - disk.img | cat > out.zip",
        "tar cjf out.tbz readme.txt disk.img",
        "gzip -c disk.img > out",
        "xz -k -T2 --block-size=300000 -S .out disk.img",
        "7z a out.7z readme.txt disk.img",
        "7z a -ms=off -m0=LZMA out.7z readme.txt disk.img",
        "7z a -mf=Delta:2 out.7z readme.txt disk.img",
        "7z a -mf=BCJ out.7z readme.txt disk.img",
        "7z a -m0=Copy out.7z readme.txt disk.img",
        "7z a -m0=BZip2 out.7z readme.txt disk.img",
        "7z a -m0=Deflate out.7z readme.txt disk.img",
        "7z a -tzip -mm=LZMA out.zip readme.txt disk.img",
        "7z a -m0=LZMA -mf=BCJ out.7z disk.img",
        "7z a -m0=LZMA -mf=ARM out.7z readme.txt disk.img",
        "7z a -m0=BZip2 -mf=Delta:2 out.7z readme.txt disk.img",
        "7z a -m0=Delta:2 -m1=Copy out.7z readme.txt disk.img",
        "7z a -m0=Deflate64 out.7z readme.txt disk.img",
        "7z a -m0=PPMd out.7z readme.txt disk.img",
        "7z a -mf=BCJ2 -ms=off out.7z readme.txt disk.img",
        "7z a -tzip -mm=Deflate64 out.zip readme.txt disk.img",
        "7z a -tzip -mm=PPMd out.zip readme.txt disk.img",
        "7z a -tzip -mm=xz out.zip readme.txt disk.img",
        "zstd -q disk.img -o out",
        "tar c disk.img readme.txt | zstd -q > out",
    ],
)
def test_archives_made_by_other_programs(command, tmp_path, flat_tree):
    if not shutil.which(program := command.split()[0]):
        unavailable(f"{program} is not installed")
    write(tmp_path, {"disk.img": disk(), "readme.txt": b"Enjoy"})
    subprocess.run(command, shell=True, cwd=tmp_path, check=True, capture_output=True)
    (archive,) = tmp_path.glob("*out*")
    assert opened(archive)[0] == flat_tree
    assert damage(archive) == []


@pytest.mark.parametrize("kind", ["gz", "xz", "bz2", "zst"])
def test_text_after_a_compressed_stream_is_no_damage(kind, tmp_path, flat_tree):
    path = write(tmp_path, {"a": SINGLE_FILE[kind](disk()) + b"\r\n<!-- served in 0.2 s -->\n"})
    assert (opened(path)[0], damage(path)) == (flat_tree, [])


@pytest.mark.parametrize("method", ["FILTER_ZSTD", "FILTER_BROTLI"])
def test_7z_methods_that_only_some_programs_write(method, tmp_path, flat_tree):
    import py7zr

    filters = [{"id": getattr(py7zr, method), "level": 1}]
    path = write(tmp_path, {"a": containers.seven_zip_of({"a": disk()}, filters=filters)})
    assert (opened(path)[0], damage(path)) == (flat_tree, [])


def test_a_branch_filter_gives_up_its_last_bytes(tmp_path):
    if not shutil.which("7z"):
        unavailable("7z is not installed")
    write(tmp_path, {"disk.img": disk() + b"\0\xe8\0\0"})  # a call that is never completed
    command = ["7z", "a", "-m0=LZMA", "-mf=BCJ", "out.7z", "disk.img"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert damage(tmp_path / "out.7z") == []


@pytest.mark.parametrize("kind", ["raw-2448-mode2", "nrg1", "mdx-compressed", "zip"])
def test_an_outside_disk_through_a_mount(kind, unpacked, mount, tmp_path):
    flat = unpacked("s7xx/synthetic-disk.img.xz")
    point = mount(write(tmp_path, {"disk": SINGLE_FILE[kind](flat.read_bytes())}))
    assert tree_and_container(point) == (opened(flat)[0], CONTAINERS[kind])


@pytest.mark.parametrize("name", ["s7xx/s760_one_sample.img.xz", "srjv80/synthetic-card.bin.xz"])
def test_outside_xz_files(name, corpus, unpacked):
    assert opened(corpus / name) == (opened(unpacked(name))[0], "xz")


@pytest.mark.parametrize("kind", ["lead-in", "nrg2", "mdx", "zip-stored", "tar"])
def test_flat_views_are_read_in_place(kind, tmp_path):
    path = write(tmp_path, {"disk": SINGLE_FILE[kind](disk())})
    with Library(str(path)) as library:
        wav = find(library.root, ("Samples", "0001 SMP Test 0.wav"))
        assert wav.read(44, 100_000) in path.read_bytes()
        assert (library.cache.used_bytes, library.can_share(library.root)) == (0, True)


def test_the_root_has_the_time_of_the_file(tmp_path):
    path = write(tmp_path, {"disk.zip": zip_of({"disk.img": disk()}, zipfile.ZIP_STORED)})
    os.utime(path, ns=(0, 10**18))
    with Library(str(path)) as library:
        assert (library.root.mtime_ns, library.root.listing().names[0]) == (10**18, "info.json")


def test_a_flat_image_imports_no_container_code(tmp_path):
    script = (
        "import sys; before = set(sys.modules); import romfs; romfs.open(sys.argv[1]);"
        "print(*set(sys.modules) - before)"
    )
    command = [sys.executable, "-c", script, write(tmp_path, {"disk.img": disk()})]
    modules = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert "romfs.library.library" in modules
    heavy = ("romfs.media.archives", "romfs.media.containers", "zipfile", "lzma", "tempfile")
    assert [name for name in modules if name.startswith((*heavy, "numpy"))] == []
