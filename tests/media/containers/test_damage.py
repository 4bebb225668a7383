import io
import random
import zipfile
from contextlib import suppress

import numpy as np
import pytest

import romfs
from tests.builders import containers
from tests.builders.containers import PAIRED, SINGLE_FILE, gz, tar_of, zip_of
from tests.media.containers.support import damage, disk, floppy, opened, refusal, sounds, write
from tests.support import names, read_wav

FIRST = "Samples/0001 SMP Test 0.wav"


def flipped(data, offset):
    data = bytearray(data)
    data[offset] ^= 0x55
    return data


def streamed_zip(files):
    """As a web server writes it, with each file's size after its data."""

    class Pipe(io.BytesIO):
        def seek(self, *place):
            raise OSError

    with zipfile.ZipFile(pipe := Pipe(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return pipe.getvalue()


@pytest.mark.parametrize(
    "kind", ["gz", "xz", "bz2", "zip", "zip-stored", "tar", "rar-stored", "raw", "nrg2", "mdx"]
)
def test_a_broken_download_gives_what_survives(kind, tmp_path, flat_tree):
    path = write(tmp_path, {"a": SINGLE_FILE[kind](disk())[:-60_000]})
    tree = opened(path)[0]
    assert tree[FIRST] == flat_tree[FIRST]
    if kind not in ("raw", "nrg2", "mdx"):  # of those, only the disk can tell
        assert any("cut short" in warning for warning in tree["info.json"]["warnings"])
    assert any("0003 SMP Test 2 (damaged)" in line for line in damage(path))


def test_what_survives_is_the_start_of_the_sample(tmp_path):
    with romfs.open(write(tmp_path, {"a": gz(disk())[:-60_000]})) as root:
        frames = read_wav(root / "Samples/0003 SMP Test 2 (damaged).wav").frames
    assert 15_000 < len(frames) < 25_000
    assert np.array_equal(frames, sounds(50_000).samples[2].audio[: len(frames)])


@pytest.mark.parametrize("kind", ["gz", "xz", "bz2", "zip", "zst", "zip-lzma", "7z"])
def test_a_changed_byte_is_never_silent(kind, tmp_path, flat_tree):
    path = write(tmp_path, {"a": flipped(SINGLE_FILE[kind](disk()), -30_000)})
    assert opened(path)[0][FIRST] == flat_tree[FIRST]
    assert any(line.startswith("info.json") and "wrong" in line for line in damage(path))


def test_a_wrong_checksum_loses_no_bytes(tmp_path, flat_tree):
    tree = opened(write(tmp_path, {"a": flipped(gz(disk()), -6)}))[0]
    assert tree["info.json"]["warnings"] == [
        f"the gzip data is corrupt: {len(disk()):,} bytes could be unpacked,"
        " and some of those may be wrong"
    ]
    assert tree | {"info.json": None} == flat_tree | {"info.json": None}


@pytest.mark.parametrize("pack", [zip_of, streamed_zip, tar_of, lambda files: gz(tar_of(files))])
def test_an_archive_cut_short_keeps_its_whole_images(pack, tmp_path):
    path = write(tmp_path, {"x": pack({"a": disk(), "b": disk(), "c": disk()})[:-60_000]})
    with romfs.open(path) as root:
        assert names(root) == ["a", "b", "c"]
    lines = damage(path)
    assert "files may be missing" in lines[0]
    assert {line[0] for line in lines} == {".", "c"}


@pytest.mark.parametrize("kind", ["gz", "xz", "bz2", "zip", "7z", "mdx-compressed"])
def test_too_little_to_show_says_that_it_is_cut_short(kind, tmp_path):
    assert "cut short" in refusal(write(tmp_path, {"a": SINGLE_FILE[kind](disk())[:300]}))


@pytest.mark.parametrize("kind", [*SINGLE_FILE, "cue", "mds", "hfe"])
def test_mutants_are_read_whole_or_refused(kind, tmp_path):
    flat = floppy()[:150_000]
    build = SINGLE_FILE | {"hfe": containers.hfe}
    files = PAIRED[kind](flat) if kind in PAIRED else {"a": build[kind](flat)}
    path, chance = write(tmp_path, files), random.Random(kind)
    for _ in range(12):
        data = bytearray(files[path.name])
        for _ in range(chance.randint(1, 4)):  # a container's own fields are at its ends
            span = min(len(data), chance.choice([100, 600]))
            data[chance.randrange(-span, span)] = chance.choice([0, 255, chance.randrange(256)])
        path.write_bytes(data)
        with suppress(romfs.SourceError):
            romfs.open(path).close()
            assert not any("cannot" in line for line in damage(path) if "skipped" not in line)
