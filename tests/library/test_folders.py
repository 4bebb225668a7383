import os
import sys
import tarfile
import zipfile

import pytest

import romfs
from romfs import UnrecognisedError
from romfs.check import problems
from romfs.library import Library
from romfs.media import spool
from romfs.tree.paths import find_folder
from tests.builders import containers
from tests.builders.containers import gz, raw, tar_of, xz, zip_of
from tests.media.containers.support import (
    damage,
    disk,
    floppy,
    opened,
    refusal,
    tree_and_container,
    write,
)
from tests.support import load, names, run

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs symlinks, FIFOs or raw names")


def images(folder, prefix=""):
    """The path of each image below a folder, in the order shown."""
    if (folder / "info.json").exists():
        return [prefix.rstrip("/")]
    return [path for child in folder.iterdir() for path in images(child, f"{prefix}{child.name}/")]


def warnings(path):
    with Library(str(path)) as library:
        return [
            f"{'/'.join(problem.place) or '.'}: {problem.text}"
            for problem in problems(library.root)
        ]


def shown(path):
    with romfs.open(path) as root:
        return images(root)


LIBRARY = {
    "Strings Vol.2": floppy(),
    "brass.img.xz": xz(floppy()),
    "brass.ISO": floppy(),
    "brass/inner.hda": floppy(),
    "CDs/disk.cue": containers.cue_sheet("DISK.BIN").encode(),
    "CDs/disk.bin": raw(floppy()),
    "CDs/deeper/disk.mds": containers.mds(floppy())["disk.mds"],
    "CDs/deeper/disk.mdf": raw(floppy()),
    "CDs/notes/more/readme.txt": b"Enjoy",
    "one.zip": zip_of({"any/name.img": floppy(), "readme.txt": b"Enjoy"}),
    "two.tar.gz": gz(tar_of({"a.img": floppy(), "sub/b.img": floppy()})),
    "broken.rar": b"Rar!\x1a\x07\x00",
    "empty.img": b"",
    **dict.fromkeys([".DS_Store", "._brass.ISO", "CDs/Thumbs.db", "__MACOSX/x.img"], floppy()),
}
SHOWN = [
    *("brass/inner", "brass (2)", "brass (3)", "CDs/deeper/disk", "CDs/disk"),
    *("one", "Strings Vol.2", "two/a", "two/sub/b"),
]


def test_a_folder_shows_each_image_once_under_its_stem(tmp_path):
    write(tmp_path, LIBRARY)
    assert shown(tmp_path) == SHOWN
    flat = opened(tmp_path / "brass.ISO")[0]
    with romfs.open(tmp_path) as root:
        assert all(tree_and_container(root / path)[0] == flat for path in SHOWN)
        assert names(root / "CDs") == ["deeper", "disk"]


def test_an_archive_is_a_folder_like_any_other(tmp_path):
    assert shown(write(tmp_path, {"all.zip": zip_of(LIBRARY)})) == SHOWN


def test_skipped_files_are_reported_on_the_nearest_folder_shown(tmp_path):
    write(tmp_path, LIBRARY)
    assert damage(tmp_path) == [
        ".: skipped broken.rar: the RAR archive is damaged or cut short: files may be missing"
        " from it",
        ".: skipped empty.img: an empty file",
    ]
    assert "CDs: skipped CDs/notes/more/readme.txt" in run("check", tmp_path).stdout


def test_beside_an_archives_only_image_a_refused_disk_matters_and_a_readme_does_not(tmp_path):
    files = {"a.img": floppy(), "readme.txt": b"Enjoy", "more/b.rar": b"Rar!\x1a\x07\x00"}
    path = write(tmp_path, {"x.zip": zip_of(files)})
    assert shown(path) == [""]
    (line,) = damage(path)
    assert "x.zip/more/b.rar: the RAR archive is damaged" in line


def test_a_refused_pair_is_reported_once(tmp_path):
    write(tmp_path, containers.cue(bytes(0x8000) + b"\x01CD001") | {"a.img": floppy()})
    (line,) = damage(tmp_path)
    assert "ISO 9660" in line


def test_one_image_in_a_folder_is_still_a_collection(tmp_path):
    write(tmp_path, {"a.img": floppy()})
    with Library(str(tmp_path)) as library:
        assert library.root.listing().names == ["a"]


def test_a_folder_with_no_image(tmp_path):
    assert refusal(tmp_path, UnrecognisedError).endswith("holds no image that romfs recognises")
    write(tmp_path, {"a.txt": b"text", "sub/b.rar": b"Rar!\x1a\x07\x00"})
    assert "sub/b.rar: the RAR archive" in refusal(tmp_path, UnrecognisedError).splitlines()[1]


def test_member_names_stay_text(tmp_path):
    hostile = [
        "../../up.img",
        "/etc/abs.img",
        "C:\\dos\\x.img",
        "\x1b[2J\n.img",
        "NUL.img",
        "é.img",
    ]
    files = dict.fromkeys(hostile, floppy()) | {"\x1b]0;a\x07": b"text", "d/" * 900 + "x": floppy()}
    path = write(tmp_path, {"a.zip": zip_of(files)})
    assert shown(path) == ["_[2J_", "C_/dos/x", "etc/abs", "NUL_", "up", "é"]
    assert [line.isprintable() for line in warnings(path)] == [True, True]


def test_zip_names_in_unmarked_utf8_and_in_the_dos_code_page(tmp_path):
    archive = zip_of({"aXX": floppy(), "bYY": floppy()})
    archive = archive.replace(b"aXX", "aé".encode()).replace(b"bYY", "böü".encode("cp437"))
    assert shown(write(tmp_path, {"a.zip": archive})) == ["aé", "böü"]


@pytest.mark.parametrize("dialect", [tarfile.GNU_FORMAT, tarfile.PAX_FORMAT, tarfile.USTAR_FORMAT])
def test_long_names_and_links_in_a_tar(dialect, tmp_path):
    long_name = f"{'folder' * 15}/{'é' * 40}"
    write(tmp_path / "in", {f"{long_name}.img": floppy(), "short.img": floppy()})
    with tarfile.open(tmp_path / "a.tar", "w", format=dialect) as archive:
        link = tarfile.TarInfo("link.img")
        link.type, link.linkname = tarfile.SYMTYPE, "short.img"
        archive.addfile(link)
        archive.add(tmp_path / "in", ".")
    assert (shown(tmp_path / "a.tar"), damage(tmp_path / "a.tar")) == ([long_name, "short"], [])


def test_each_image_has_the_time_of_its_file(tmp_path):
    write(tmp_path, {"a.img": floppy(), "sub/b.gz": gz(floppy())})
    for number, name in enumerate(["a.img", "sub/b.gz"], 1):
        os.utime(tmp_path / name, ns=(0, number * 10**9))
    with Library(str(tmp_path)) as library:
        times = [find_folder(library.root, path).mtime_ns for path in [("a",), ("sub", "b")]]
    assert times == [10**9, 2 * 10**9]


@pytest.mark.parametrize("kind", ["gz", "xz", "zip", "mdx-compressed", "7z"])
def test_listing_unpacks_only_the_start(kind, tmp_path, monkeypatch):
    if kind == "7z":
        pytest.importorskip("py7zr")
    write(tmp_path, {"a": containers.SINGLE_FILE[kind](disk())})
    stored = []
    monkeypatch.setattr(spool.Spool, "store", lambda self, chunk: stored.append(chunk))
    with romfs.open(tmp_path) as root:
        assert (names(root), len(stored)) == (["a"], 0)


def test_an_image_that_fails_to_open_holds_only_its_reason(tmp_path):
    write(tmp_path, {"bad.img": disk()[:4000], "good.img": disk()})
    with romfs.open(tmp_path) as root:
        assert names(root / "bad") == ["info.json"]
        assert load(root / "bad/info.json")["format"] is None
    assert damage(tmp_path) == [
        "bad/info.json: bad.img: an S-7xx disk, cut short before its directories"
    ]


def test_an_image_is_the_same_when_it_is_opened_again(tmp_path):
    stored = zip_of({"a": floppy()}, zipfile.ZIP_STORED)
    write(tmp_path, {f"{n}.zip": stored for n in range(8)})
    with romfs.open(tmp_path, cache_bytes=0) as root:
        first = [tree_and_container(image) for image in root.iterdir()]
        assert [tree_and_container(image) for image in root.iterdir()] == first


@posix
def test_links_loops_and_special_files(tmp_path):
    top = tmp_path / "top"
    write(tmp_path, {"top/real/a.img": floppy(), "out/b.img": floppy(), "c.img": floppy()})
    links = {"alias": "real", "real/up": "..", "above": "..", "root": "/", "self": "self"}
    links |= {"out": "../out", "out2": "../out", "../out/back": top, "file.img": "../c.img"}
    for name, target in (links | {"dangling": "nowhere"}).items():
        (top / name).symlink_to(target)
    os.mkfifo(top / "pipe.img")
    assert shown(top) == ["file", "out/b", "real/a"]
    assert [line.split(": ")[1] for line in warnings(top)] == [
        *("skipped dangling", "skipped pipe.img", "skipped self")
    ]


@posix
def test_folders_that_all_link_to_each_other(tmp_path):
    write(tmp_path, {f"{n}/a.img": floppy() for n in range(12)})
    for n in range(12 * 12):
        (tmp_path / f"{n // 12}/to{n % 12}").symlink_to(f"../{n % 12}")
    assert len(shown(tmp_path)) == 12


@pytest.mark.skipif(sys.platform != "linux", reason="other systems forbid such names")
def test_host_names_that_are_not_text(tmp_path):
    write(tmp_path, {os.fsdecode(b"\xff.img"): disk()[:4000], os.fsdecode(b"\xfe.txt"): b"text"})
    assert shown(tmp_path) == ["_"]
    assert len(warnings(tmp_path)) == 2


def test_what_cannot_be_read_is_skipped(tmp_path, monkeypatch):
    write(tmp_path, {"a.img": floppy(), "locked.img": floppy(), "locked/b.img": floppy()})

    def guarded(call):  # permissions would not stop root
        def guard(path, *rest):
            if os.path.basename(path).startswith("locked"):
                raise PermissionError(13, "Permission denied")
            return call(path, *rest)

        return guard

    monkeypatch.setattr(os, "open", guarded(os.open))
    monkeypatch.setattr(os, "scandir", guarded(os.scandir))
    assert damage(tmp_path) == [
        ".: skipped locked.img: cannot read: Permission denied",
        ".: skipped locked/: cannot read: Permission denied",
    ]


@posix
def test_the_mount_point_is_never_touched(tmp_path, monkeypatch):
    write(tmp_path, {"a.img": floppy(), "point/b.img": floppy(), "pointless/c.img": floppy()})
    for name, target in {"1": "point", "2.img": "1/b.img", "3": "point/../pointless"}.items():
        (tmp_path / name).symlink_to(target)
    touched = []
    for name in ("stat", "lstat", "listdir", "open"):
        call = getattr(os, name)
        monkeypatch.setattr(os, name, lambda p, *a, c=call, **k: touched.append(p) or c(p, *a, **k))
    with Library(str(tmp_path), mount_point=str(tmp_path / "point")) as library:
        assert (library.root.listing().names, library.root.warnings()) == (["a", "pointless"], [])
    reached = {os.path.relpath(path, tmp_path).split("/")[0] for path in touched}
    assert "a.img" in reached
    assert not reached & {"point", "1", "2.img", "3"}
