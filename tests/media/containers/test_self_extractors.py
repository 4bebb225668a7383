"""Archives and streams that have something else in front of them."""

import struct

import pytest

import romfs
from romfs import UnsupportedError
from romfs.media.archives import self_extracting
from romfs.releases import Release
from tests.builders.containers import old_rar_of, rar_of, seven_zip_of, zip_of, zst
from tests.media.containers.support import damage, disk, made_by, opened, refusal, releases, write
from tests.support import load, names, run

# A real one holds the marks that it looks for.
MARKS = b"PK\x03\x04", b"7z\xbc\xaf\x27\x1c", b"Rar!\x1a\x07\0", b"Rar!\x1a\x07\x01\0", b"-lh5-"
PROGRAM = b"MZ" + b"".join(mark + bytes(40) for mark in MARKS)


@pytest.mark.parametrize("program_bytes", [1000, (256 << 10) - 3])
@pytest.mark.parametrize(
    ("kind", "pack"), [("zip", zip_of), ("7z", seven_zip_of), ("RAR", rar_of), ("RAR", old_rar_of)]
)
def test_a_self_extractor_opens_as_its_archive(kind, pack, program_bytes, tmp_path, flat_tree):
    data = PROGRAM.ljust(program_bytes, b"\x90") + pack({"disk.img": disk()}) + b"a signature"
    path = write(tmp_path, {"sounds.exe": data})
    assert opened(path) == (flat_tree, f"self-extractor, {kind}")
    assert (damage(path), releases(path)) == ([], [Release.V0_3])


def test_those_that_real_programs_make(tmp_path, flat_tree):
    write(tmp_path, {"disk.img": disk(), "zip.exe": PROGRAM + zip_of({"disk.img": disk()})})
    made_by("7z a -mx1 -sfx 7z.exe disk.img", tmp_path)
    made_by("zip -A zip.exe", tmp_path)  # which counts the program into the offsets
    assert opened(tmp_path / "7z.exe") == (flat_tree, "self-extractor, 7z")
    assert opened(tmp_path / "zip.exe") == (flat_tree, "self-extractor, zip")


def test_the_program_is_never_run(tmp_path, flat_tree):
    script = f"#!/bin/sh\ntouch {tmp_path}/ran\n".encode()
    path = write(tmp_path, {"a.run": script + rar_of({"disk.img": disk()})})
    path.chmod(0o755)
    assert opened(path)[0] == flat_tree
    assert names(tmp_path) == ["a.run"]


def test_a_cut_self_extractor_keeps_its_whole_images(tmp_path):
    path = write(tmp_path, {"a.exe": PROGRAM + zip_of({"a": disk(), "b": disk()})[:-60_000]})
    with romfs.open(path) as root:
        assert names(root) == ["a", "b"]
    assert "files may be missing" in damage(path)[0]


def test_the_search_ends_at_its_limit(tmp_path, flat_tree):
    program, archive = b"MZ".ljust(self_extracting.MAX_PROGRAM_BYTES - 1), zip_of({"a": disk()})
    assert opened(write(tmp_path, {"a": program + archive}))[0] == flat_tree
    assert "not an image" in refusal(write(tmp_path, {"a": program + b" " + archive}))


def test_a_small_program_is_harmless_unless_it_holds_an_archive(tmp_path):
    write(
        tmp_path, {"disk.img": disk(), "a.exe": PROGRAM, "b.exe": PROGRAM + zip_of({"a.txt": b"a"})}
    )
    assert damage(tmp_path) == []
    header = b"\x20\0-lh5-" + struct.pack("<II4xBB", 100, 200, 0x20, 1)
    path = write(tmp_path, {"c.exe": PROGRAM + header + bytes(100)})
    assert "a self-extractor of an LHA archive" in refusal(path, UnsupportedError)
    assert len(damage(tmp_path)) == 1


def test_a_folder_with_self_extractors_from_outside(corpus):
    found = run("ls", "-R", corpus / "cases/folders.tar.xz", "sfx").stdout
    assert found.count("info.json") == 4


@pytest.mark.parametrize(("first", "length"), [(0x50, 0), (0x5F, 4), (0x53, 5 << 20)])
def test_zstd_may_begin_with_any_skippable_frame(first, length, tmp_path, flat_tree):
    note = bytes([first]) + b"\x2a\x4d\x18" + struct.pack("<I", length) + b"x" * length
    path = write(tmp_path, {"a": note * 2 + zst(disk())})
    assert (opened(path), releases(path)) == ((flat_tree, "zstd"), [Release.V0_3])


def test_the_output_of_pzstd_is_not_new(tmp_path, flat_tree):
    write(tmp_path, {"a": disk()})
    made_by("pzstd -1 a", tmp_path)
    assert opened(tmp_path / "a.zst") == (flat_tree, "zstd")
    assert releases(tmp_path / "a.zst") == [Release.V0_2]


def test_a_skippable_frame_from_outside(corpus):
    assert opened(corpus / "cases/skippable.out.zst")[1] == "zstd"


def test_what_is_newly_read_takes_no_name_from_what_was_read_before(tmp_path):
    skippable = b"\x5f\x2a\x4d\x18" + bytes(4) + zst(disk("Zstd"))
    files = {"a.exe": PROGRAM + zip_of({"a": disk("Exe")}), "a.img.zst": skippable}
    write(tmp_path, files | {"a.iso": disk("Old")})
    with romfs.open(tmp_path) as root:
        shown = {name: load(root / name / "info.json")["name"] for name in names(root)}
    assert shown == {"a": "ID0:Old", "a.exe": "ID0:Exe", "a (2)": "ID0:Zstd"}
