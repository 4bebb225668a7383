import os
import random
import shutil
import subprocess
from contextlib import suppress

import pytest

import romfs
from romfs import UnsupportedError
from romfs.errors import PassingError
from romfs.media.archives import rar, sevenzip
from romfs.media.descriptors import FilePool
from romfs.media.files import HostFile
from romfs.media.spool import Spool
from romfs.systems import system
from tests.builders.containers import old_rar_of, rar_of, zip_of
from tests.conftest import unavailable
from tests.media.containers.support import (
    damage,
    disk,
    floppy,
    made_by,
    opened,
    refusal,
    tree_and_container,
    write,
)
from tests.support import load, names

FAILING = 'test $# = 0 && echo "UNRAR by Alexander Roshal"; exit 3'
posix = pytest.mark.skipif(os.name != "posix", reason="needs links and shell scripts")


@pytest.fixture
def bsdtar():
    return shutil.which("bsdtar") or unavailable("bsdtar is not installed")


@pytest.fixture
def programs(tmp_path_factory, monkeypatch):
    """programs(name=script) makes those the only ones installed."""

    def install(**scripts):
        folder = tmp_path_factory.mktemp("bin")
        for name, script in scripts.items():
            (folder / name).write_text(f"#!/bin/sh\n{script}\n")
            (folder / name).chmod(0o755)
        monkeypatch.setenv("PATH", str(folder))

    return install


@pytest.mark.parametrize("solid", [False, True])
def test_a_compressed_rar(solid, bsdtar, tmp_path, flat_tree):
    archive = rar_of({"readme.txt": b"Enjoy", "CD/disk.img": disk()}, solid=solid)
    path = write(tmp_path, {"-a.rar": archive, "b.zip": zip_of({"a.rar": archive})})
    assert opened(path) == (flat_tree, "RAR")
    assert opened(tmp_path / "b.zip") == (flat_tree, "zip, RAR")
    assert damage(tmp_path) == []


def test_names_are_neither_options_nor_patterns(bsdtar, tmp_path):
    files = ["-x.img", "@list.img", "[a].img", "a.img", "*.img", "b/a.img", "音.img", "c [1].img"]
    archive = rar_of({name: disk(f"N{n}") for n, name in enumerate(files)})
    with romfs.open(write(tmp_path, {"a.rar": archive})) as root:
        shown = ["-x", "@list", "[a]", "a", "_", "b/a", "音", "c [1]"]
        found = [load(root / name / "info.json") for name in shown]
    assert [(info["name"], info["warnings"]) for info in found] == [
        (f"ID0:N{n}", []) for n in range(len(files))
    ]


def test_damage_to_a_rar_is_never_silent(bsdtar, tmp_path):
    archive = rar_of({"a.img": floppy(), "b.img": floppy()})
    changed = bytearray(archive)
    changed[-500_000] ^= 0x55
    assert any("wrong" in line for line in damage(write(tmp_path, {"a": changed})))
    lines = damage(write(tmp_path, {"a": archive[:-500_000]}))
    assert "files may be missing" in lines[0]
    assert {line[0] for line in lines} == {".", "b"}


def test_a_rar_through_a_mount(bsdtar, mount, tmp_path, flat_tree):
    point = mount(write(tmp_path, {"a.rar": rar_of({"disk.img": disk()})}))
    assert tree_and_container(point) == (flat_tree, "RAR")


@posix
def test_a_missing_program_is_named(programs, tmp_path):
    if not shutil.which("7z"):
        unavailable("7z is not installed")
    write(tmp_path, {"a.img": floppy(), "a.rar": rar_of({"a": floppy()})})
    command = ["7z", "a", "-m0=PPMd", "a.7z", "a.img"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    programs()
    assert "install RARLAB's unrar or bsdtar" in refusal(tmp_path / "a.rar", UnsupportedError)
    assert "PPMd, which needs another program: install 7-Zip or bsdtar" in refusal(
        tmp_path / "a.7z"
    )
    programs(unrar=FAILING)
    assert "beyond what is installed (unrar): install bsdtar" in refusal(tmp_path / "a.rar")


@posix
@pytest.mark.parametrize("unrar", [FAILING, "echo unrar-free: Extracting"])
def test_the_next_program_takes_over(unrar, bsdtar, programs, tmp_path, flat_tree):
    programs(unrar=unrar, bsdtar=f'exec {bsdtar} "$@"')
    assert opened(write(tmp_path, {"a.rar": rar_of({"a": disk()})}))[0] == flat_tree


@posix
def test_a_program_that_is_killed_is_a_passing_fault(bsdtar, programs, tmp_path):
    write(tmp_path, {"top.img": floppy(), "sub/a.rar": rar_of({"a": floppy()})})
    programs(bsdtar="kill -9 $$")
    refusal(tmp_path / "sub/a.rar", romfs.errors.PassingError)
    programs(bsdtar=f'exec {bsdtar} "$@"')
    with romfs.open(tmp_path / "sub") as root:
        assert names(root) == ["a"]


@pytest.mark.parametrize(
    "archive",
    [
        lambda files: old_rar_of(files, version=15, comments=True),
        lambda files: old_rar_of(files, version=29, comments=True),
        lambda files: rar_of(files, stored=True, comment=b"not UTF-8: \xff"),
    ],
    ids=["1.5", "3", "5"],
)
def test_the_comments_of_a_rar_are_not_read(archive, programs, tmp_path, flat_tree):
    programs()
    path = write(tmp_path, {"a.rar": archive({"readme.txt": b"Enjoy", "disk.img": disk()})})
    assert opened(path) == (flat_tree, "RAR")
    assert damage(path) == []


@posix
@pytest.mark.parametrize("blake2", [False, True])
def test_what_a_program_gives_is_checked_though_it_reports_no_fault(blake2, programs, tmp_path):
    write(tmp_path, {"a.rar": rar_of({"a": disk()}, blake2=blake2), "out": disk()[:-1] + b"!"})
    programs(bsdtar=f"exec {shutil.which('cat')} {tmp_path / 'out'}")
    (line,) = damage(tmp_path / "a.rar")
    assert "the RAR data fails its checksum" in line


def noise(name):
    """More than a program reads ahead."""
    return random.Random(name).randbytes(600_000)


def packed_for_a_program(kind, name, folder):
    """An archive of a readme and a file of noise, which differs by `name`."""
    files = {"0.txt": b"Enjoy", "disk.img": noise(name)}
    if kind == "RAR":
        return rar_of(files)
    write(folder / name, files)
    made_by("7z a -mx1 -m0=PPMd -ms=off a.7z 0.txt disk.img", folder / name)
    return (folder / name / "a.7z").read_bytes()


@posix
@pytest.mark.parametrize("has_descriptors", [True, False])
@pytest.mark.parametrize("is_running", [True, False])
@pytest.mark.parametrize("change", [os.replace, shutil.copyfile])
@pytest.mark.parametrize("kind", ["RAR", "7z"])
def test_a_replaced_archive_gives_its_old_bytes_or_an_error(
    kind, change, is_running, has_descriptors, old_and_new, tmp_path, monkeypatch
):
    if not has_descriptors:
        monkeypatch.setattr(type(system), "descriptor_folder", None)
    path = write(tmp_path, dict(zip("ab", old_and_new[kind], strict=True)))
    os.utime(path, (0, 0))
    pool, spool = FilePool(), Spool()
    *_, member = {"RAR": rar, "7z": sevenzip}[kind].members(HostFile(str(path), pool), spool)
    source, old = member.open("disk.img").source, noise("Old")
    if is_running:
        assert source.read(0, 1000) == old[:1000]
    change(tmp_path / "b", path)
    for _ in range(2):  # the second try starts a program anew
        with suppress(PassingError):
            assert source.read(0, len(old)) == old
    spool.close()
    pool.close()


@pytest.fixture(scope="module")
def old_and_new(tmp_path_factory):
    folder = tmp_path_factory.mktemp("replaced")
    return {
        kind: [packed_for_a_program(kind, name, folder) for name in ("Old", "New")]
        for kind in ("RAR", "7z")
    }


@posix
@pytest.mark.parametrize("has_descriptors", [True, False])
@pytest.mark.parametrize("name", ["a?.7z", "a*.7z", "@a.7z"])
def test_an_archives_name_is_no_wildcard(name, has_descriptors, tmp_path, monkeypatch):
    if not has_descriptors:
        monkeypatch.setattr(type(system), "descriptor_folder", None)
    for archive, disk_name in (("a!.7z", "Other"), ("new.7z", "Mine")):
        write(tmp_path, {"disk.img": disk(disk_name)})
        made_by(f"7z a -mx1 -m0=PPMd {archive} disk.img", tmp_path)
    path = (tmp_path / "new.7z").rename(tmp_path / name)
    assert opened(path)[0]["info.json"]["name"] == "ID0:Mine"
    assert damage(path) == []


@posix
def test_the_advice_names_only_programs_that_may_help(programs, tmp_path):
    write(tmp_path, {"old": old_rar_of({"a": floppy()}, 15, 0x33), "new": rar_of({"a": floppy()})})
    only_unrar = ": install RARLAB's unrar, or unpack it first"
    programs()
    assert refusal(tmp_path / "old").endswith(f"RAR 1.5, which needs another program{only_unrar}")
    programs(**{"7z": "exit 2"})
    assert refusal(tmp_path / "old").endswith(f"(7z){only_unrar}")
    programs(bsdtar="exit 1")
    assert refusal(tmp_path / "old").endswith(f"(bsdtar){only_unrar}")
    assert refusal(tmp_path / "new").endswith(f"(bsdtar){only_unrar}")
    programs(unrar=FAILING, bsdtar="exit 1")
    assert refusal(tmp_path / "new").endswith("(unrar, bsdtar): unpack it first")


@posix
@pytest.mark.parametrize("script", ["exit 8", "echo 'a: Cannot allocate memory' >&2; exit 1"])
def test_a_program_that_runs_out_of_memory_says_nothing_of_the_archive(script, programs, tmp_path):
    programs(bsdtar=script)
    path = write(tmp_path, {"a.rar": rar_of({"a": floppy()})})
    assert "not enough memory to unpack it" in refusal(path, PassingError)


@posix
def test_where_only_bsdtar_finds_damage_a_better_program_is_advised(programs, tmp_path):
    write(tmp_path, {"a.img": disk(), "out": disk()[:-100]})
    made_by("7z a -mx1 -m0=PPMd a.7z a.img", tmp_path)
    programs(bsdtar=f"exec {shutil.which('cat')} {tmp_path / 'out'}")
    assert damage(tmp_path / "a.7z")[0].endswith("; if the archive is sound, install 7-Zip")
