import pytest

import romfs
from tests.builders.containers import gz, hfe, zip_of
from tests.media.containers.support import damage, floppy, floppy_set, opened, sounds, write
from tests.support import load, names, read_wav


def is_whole(image, name="Set"):
    samples = sounds(250_000, name).samples
    wavs = [path for path in (image / "Samples").iterdir() if path.suffix == ".wav"]
    found = [read_wav(wav).frames.tolist() for wav in wavs]
    return found == [sample.audio.tolist() for sample in samples]


def mixed():
    """Named against their order, each in another container, among other disks."""
    first, second, third = floppy_set()
    files = {"z.hfe": hfe(first), "y.img.gz": gz(second), "x.zip": zip_of({"a": third})}
    other = {f"other{n}.img": image for n, image in enumerate(floppy_set("Another"))}
    return files | other | {"single.img": floppy()}


@pytest.mark.parametrize("in_archive", [False, True])
def test_a_set_appears_once(in_archive, tmp_path):
    path = write(tmp_path, {"all.zip": zip_of(mixed())} if in_archive else mixed())
    with romfs.open(path if in_archive else tmp_path) as root:
        assert names(root) == ["other0", "single", "z"]
        assert is_whole(root / "z")
        assert is_whole(root / "other0", "Another")
    assert damage(tmp_path) == []


def test_any_disk_opens_the_whole_set(tmp_path):
    write(tmp_path, mixed())
    assert opened(tmp_path / "x.zip") == opened(tmp_path / "z.hfe")
    with romfs.open(tmp_path / "y.img.gz") as root:
        assert is_whole(root)


def test_a_disk_named_relative_to_the_current_folder(tmp_path, monkeypatch):
    write(tmp_path, dict(zip("abc", floppy_set(), strict=True)))
    monkeypatch.chdir(tmp_path)
    with romfs.open("b") as root:
        assert is_whole(root)


def test_an_archive_of_one_set_is_that_image(tmp_path):
    files = dict(zip(["s/1", "s/2", "s/3", "readme"], [*floppy_set(), b"Enjoy"], strict=True))
    with romfs.open(write(tmp_path, {"set.zip": zip_of(files)})) as root:
        assert is_whole(root)


def test_a_missing_disk_is_reported(tmp_path):
    write(tmp_path, {"1.img": floppy_set()[0], "3.img": floppy_set()[2]})
    with romfs.open(tmp_path) as root:
        assert load(root / "1/info.json")["disks"] == [1, 3]
        assert "0001 SMP Set 0.wav" in names(root / "1/Samples")
    assert any("disk 2 of the set is missing" in line for line in damage(tmp_path))


def test_copies_of_a_set_all_appear(tmp_path):
    files = {f"{copy}{n}": image for copy in "ab" for n, image in enumerate(floppy_set(), 1)}
    write(tmp_path, files | {"c2": floppy_set()[1]})
    with romfs.open(tmp_path) as root:
        assert names(root) == ["a1", "b1", "c2"]
        assert all(is_whole(image) for image in root.iterdir())


def test_the_disk_that_was_named_wins_over_its_copy(tmp_path):
    write(tmp_path, dict(zip("abc", floppy_set(), strict=True)) | {"d": floppy_set()[1][:200_000]})
    assert damage(tmp_path / "a") == []
    assert damage(tmp_path / "d") != []


def test_damage_to_a_container_names_the_disk(tmp_path):
    first, second, third = floppy_set()
    path = write(tmp_path, {"a": first, "b": gz(second)[:-9000], "c": third})
    assert damage(path)[0].startswith("info.json: disk 2: the gzip data is cut short")
