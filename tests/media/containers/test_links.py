"""Hard links are second names for a file. Symbolic links are left out, and shift nothing."""

import os
import shutil

import pytest

import romfs
from romfs.releases import Release
from tests.builders.containers import RarLink, rar_of
from tests.media.containers.support import damage, disk, made_by, releases, write
from tests.support import load, names

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs links")


def disk_names(path, folders):
    with romfs.open(path) as root:
        return [load(root / folder / "info.json")["name"] for folder in folders]


@pytest.mark.parametrize("command", ["tar -H gnu -cf", "tar -H pax -czf", "bsdtar -cf"])
def test_hard_links_in_a_tar_are_shown(command, tmp_path):
    long = "x" * 120
    write(tmp_path, {f"{long}/a.img": disk("A"), "b.img": disk("B")})
    os.link(tmp_path / long / "a.img", tmp_path / f"{long}.img")
    os.link(tmp_path / "b.img", tmp_path / "c.img")
    os.symlink("b.img", tmp_path / "s.img")
    os.link(tmp_path / "s.img", tmp_path / "t.img", follow_symlinks=False)
    made_by(f"{command} out {long}/a.img b.img {long}.img c.img s.img t.img", tmp_path)
    shown = [f"{long}/a", "b", f"{long} (2)", "c"]
    assert disk_names(tmp_path / "out", shown) == ["ID0:A", "ID0:B"] * 2
    assert damage(tmp_path / "out") == []
    assert sorted(releases(tmp_path / "out")) == [Release.V0_1] * 2 + [Release.V0_3] * 2


def test_a_link_whose_file_is_missing_is_reported(tmp_path):
    write(tmp_path, {"a.img": disk(), "b.img": disk()})
    os.link(tmp_path / "b.img", tmp_path / "c.img")
    made_by("tar -cf out a.img b.img c.img", tmp_path)
    made_by("tar --delete -f out b.img", tmp_path)
    (line,) = damage(tmp_path / "out")
    assert "c.img: a link to a file that is not in the archive" in line


def test_the_hard_links_of_another_programs_tar(corpus):
    with romfs.open(corpus / "cases/hard-links.tar.xz") as root:
        assert names(root / "Favourites") == ["flute"]
        assert sorted(names(root / "Library")) == ["flute", "organ"]
        assert load(root / "Library/flute/info.json") == load(root / "Favourites/flute/info.json")


@pytest.mark.parametrize("kind", [RarLink.HARD, RarLink.COPY])
def test_a_rar_may_refer_to_an_earlier_file(kind, tmp_path):
    files = {"a.img": disk("A"), "b.img": RarLink(kind, "a.img", len(disk())), "c.img": disk("C")}
    path = write(tmp_path, {"a.rar": rar_of(files, solid=True)})
    assert disk_names(path, "abc") == ["ID0:A", "ID0:A", "ID0:C"]
    assert damage(path) == []


@pytest.fixture(params=["7z", "bsdtar"])
def only_program(request, tmp_path_factory, monkeypatch):
    """Call it to make one program the only one installed."""

    def install():
        folder = tmp_path_factory.mktemp("bin")
        (folder / request.param).symlink_to(shutil.which(request.param))
        monkeypatch.setenv("PATH", str(folder))

    return install


@pytest.mark.parametrize("options", ["-t7z -m0=PPMd", "-tzip -mm=PPMd"])
def test_a_symlink_shifts_nothing(options, only_program, tmp_path):
    # No pattern names the second disk, so a program must write the whole archive.
    write(tmp_path / "in", {"a.img": disk("A"), "音.img": disk("B")})
    # bsdtar 3.6 may fail in the last 64 KiB of a PPMd stream, so no disk lies there.
    write(tmp_path / "in", {"音楽.wav": disk()[-100_000:]})
    for link in ("0.img", "b.img", "*.img", "[a].img", "é.img"):
        os.symlink("a.img", tmp_path / "in" / link)
    made_by(f"7z a -snl -mx1 {options} ../out.x .", tmp_path / "in")
    only_program()
    assert disk_names(tmp_path / "out.x", "a音") == ["ID0:A", "ID0:B"]
    assert damage(tmp_path / "out.x") == []


def test_nor_does_one_in_a_solid_rar(tmp_path):
    files = {"a.img": disk("A"), "b.img": RarLink(RarLink.SYMBOLIC, "a.img", 5), "c.img": disk("C")}
    path = write(tmp_path, {"a.rar": rar_of(files, solid=True)})
    assert disk_names(path, "ac") == ["ID0:A", "ID0:C"]
    assert damage(path) == []


def test_a_link_moves_no_path_that_an_archive_had_without_it(tmp_path):
    write(tmp_path, {"a.iso": disk("A"), "b.iso": disk("B")})
    os.link(tmp_path / "b.iso", tmp_path / "a.img")
    made_by("tar -cf two.tar a.iso b.iso a.img", tmp_path)
    made_by("tar -cf one.tar b.iso a.img", tmp_path)
    assert disk_names(tmp_path / "two.tar", ["a", "b", "a (2)"]) == ["ID0:A", "ID0:B", "ID0:B"]
    with romfs.open(tmp_path / "one.tar") as root:
        assert (root / "Samples/0001 SMP B 0.wav").is_file()
