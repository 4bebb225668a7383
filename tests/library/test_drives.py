"""SD card images that hold several drives."""

import bz2
import struct
import zipfile

import numpy as np
import pytest

import romfs
from tests.builders import s7xx
from tests.builders.s7xx import Disk, Layer, Partial, Patch, Sample
from tests.formats.s7xx.support import Packed, image_in, items_of
from tests.support import load, names, problems, read_wav, run, snapshot

MIB, GIB = 1 << 20, 1 << 30


def disk(number):
    sample = Sample(f"Sample {number}", np.arange(99) + number)
    patch = Patch(f"Patch {number}", [(21, 108, 0)])
    return Disk([sample], [Partial("P", [Layer(0)])], [patch], name=f"ID{number}:Drive").image()


DISK_BYTES = len(disk(1))


@pytest.fixture
def card(tmp_path):
    """card(offset, ...) is a sparse image with disk 1 at its start and the next at each offset."""

    def write(*offsets, size=None):
        path = tmp_path / "card.img"
        with path.open("wb") as stream:
            for number, offset in enumerate((0, *offsets), 1):
                stream.seek(offset)
                stream.write(disk(number))
            if size:
                stream.truncate(size)
        return path

    return write


def disks_shown(path):
    with romfs.open(path) as root:
        return [name for name in names(root) if name.startswith("Disk")]


def test_each_disk_has_the_tree_that_it_has_alone(card, opened):
    with romfs.open(card(DISK_BYTES, 2 * DISK_BYTES + 512)) as root:
        files = snapshot(root)
        assert load(root / "Disk 3/info.json")["name"] == "ID3:Drive"
        assert load(root / "info.json")["other_disks"] == [
            {"number": 2, "name": "ID2:Drive", "offset_bytes": DISK_BYTES},
            {"number": 3, "name": "ID3:Drive", "offset_bytes": 2 * DISK_BYTES + 512},
        ]
    alone = {
        prefix + path: data
        for number, prefix in enumerate(("", "Disk 2/", "Disk 3/"), 1)
        for path, data in snapshot(opened(disk(number))).items()
    }
    assert list(files) == list(alone)
    assert all(files[path] == alone[path] for path in files if "info.json" not in path)


@pytest.mark.parametrize(
    "offsets",
    [
        [DISK_BYTES + 64 * MIB],
        [GIB, 3 * GIB, 3 * GIB + DISK_BYTES + MIB],
    ],
)
def test_disks_near_the_last_one_or_at_a_whole_gibibyte_are_shown(card, offsets):
    assert disks_shown(card(*offsets)) == [f"Disk {n + 2}" for n in range(len(offsets))]


def test_check_reports_a_disk_anywhere_else(card):
    offset = DISK_BYTES + 64 * MIB + 512
    path = card(offset, offset + DISK_BYTES)
    assert disks_shown(path) == []
    code, found = problems(path)
    assert (code, len(found)) == (1, 2)
    assert f"starts at byte {offset:,} and is not shown" in found[0]
    assert found[0].endswith(f"dd bs=512 skip={offset // 512}")


def test_the_size_may_be_the_number_of_the_last_block(saved):
    first = disk(1)
    struct.pack_into("<I", first, 0x110, DISK_BYTES // 512 - 1)
    path = saved(first + disk(2))
    assert (disks_shown(path), problems(path)) == (["Disk 2"], (0, []))


def test_a_disk_image_inside_a_sample_is_only_audio(saved):
    path = saved(Disk([Sample("A", np.frombuffer(disk(2), "<i2"))]).image() + bytes(4 * MIB))
    assert (disks_shown(path), problems(path)) == ([], (0, []))


def test_damage_spoils_only_its_own_disk(card):
    path = card(DISK_BYTES, size=DISK_BYTES + s7xx.cluster_offset(2) + 20)
    code, found = problems(path)
    assert code == 1
    assert [line.split(":")[0] for line in found] == [
        "Disk 2/info.json",
        "Disk 2/Samples/0001 Sample 2 (damaged).wav",
    ]


def test_a_disk_of_which_only_the_first_block_is_left(saved):
    path = saved(disk(1) + disk(2)[:512] + bytes(DISK_BYTES) + disk(3))
    assert disks_shown(path) == ["Disk 2 (damaged)", "Disk 3"]
    code, (found,) = problems(path)
    assert code == 1
    assert "disk 2: starts as an S-7xx disk, but has no FAT" in found


def test_a_disk_cut_short_in_its_tables_is_reported(card):
    code, (found,) = problems(card(DISK_BYTES, size=DISK_BYTES + 600))
    assert (code, f"starts at byte {DISK_BYTES:,}" in found) == (1, True)


def test_disks_past_the_limit_are_reported(card):
    path = card(*(n * DISK_BYTES for n in range(1, 33)))
    assert disks_shown(path)[-1] == "Disk 32"
    code, (found,) = problems(path)
    assert (code, f"starts at byte {32 * DISK_BYTES:,}" in found) == (1, True)


def test_other_disks_are_not_looked_for_until_the_top_is_listed():
    source = Packed(disk(1) + disk(2), 2 * DISK_BYTES)
    image = image_in(source)
    assert source.reached_bytes < DISK_BYTES
    assert [item.label for item in items_of(image)["disk"]] == ["Disk 2"]


def test_a_tail_too_short_for_a_disk_is_not_unpacked():
    source = Packed(disk(1) + bytes(2 * MIB), DISK_BYTES + 2 * MIB)
    image = image_in(source)
    assert ("disk" in items_of(image), image.describe()["warnings"]) == (False, [])
    assert source.reached_bytes < DISK_BYTES


def test_a_zipped_card(tmp_path):
    with zipfile.ZipFile(tmp_path / "card.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("card.img", disk(1) + disk(2))
    assert disks_shown(tmp_path / "card.zip") == ["Disk 2"]


@pytest.mark.parametrize(
    ("first_bytes", "start", "size", "is_shown"),
    [
        (DISK_BYTES, 20 * MIB, 32 * MIB, True),
        (DISK_BYTES, 3 * MIB + 512, 32 * MIB + 512, False),
        (DISK_BYTES, 3 * MIB, 40 * MIB, True),
        (32 * MIB, 32 * MIB, 40 * MIB, True),
        (32 * MIB + 512, 32 * MIB + 512, 40 * MIB, False),
    ],
)
def test_the_top_of_a_packed_card_needs_only_its_start(first_bytes, start, size, is_shown):
    first = disk(1).ljust(start, b"\0")
    struct.pack_into("<I", first, 0x110, first_bytes // 512)
    source = Packed((first + disk(2)).ljust(size, b"\0"), size)
    image = image_in(source)
    assert ("disk" in items_of(image)) == is_shown
    assert is_shown or source.reached_bytes <= 3 * MIB + 512
    told = [f"{start:,} and is not shown; unpack" in w.text for w in image.warnings()]
    assert (told, image.search_deeply()) == ([True] * (not is_shown), [])


def test_a_packed_card_that_states_no_size_tells_of_what_it_does_not_show(saved, tmp_path):
    path = saved(bz2.compress(disk(1) + disk(2)), "card.img.bz2")
    assert disks_shown(path) == []
    code, (found,) = problems(path)
    assert (code, found.endswith("unpack the image to see it")) == (1, True)
    result = run("extract", path, tmp_path / "out")
    assert (result.returncode, "another S-7xx disk" in result.stderr) == (1, True)


def test_info_names_the_other_disks(card):
    lines = run("info", card(GIB)).stdout.splitlines()
    assert lines[-2:] == ["Other disks", "  Disk 2/  ID2:Drive  at byte 1,073,741,824"]


def test_find_looks_in_every_disk(card):
    assert run("find", card(GIB), "patch").stdout.splitlines() == [
        "Patches/0001 Patch 1",
        "Disk 2/Patches/0001 Patch 2",
    ]


def test_two_disks_end_to_end_on_a_mount(mount, corpus):
    image = corpus / "cases/two-disks.img.xz"
    point = mount(image)
    tops = (point, point / "Disk 2")
    assert [load(top / "info.json")["name"] for top in tops] == ["ID0:First", "ID1:Second"]
    for top in tops:
        (wav,) = top.glob("Samples/*.wav")
        assert read_wav(wav).frames.any()
    assert problems(image) == (0, [])
