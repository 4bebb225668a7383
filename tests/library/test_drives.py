"""SD cards that hold several drives, and sticks that hold several floppies."""

import bz2
import struct
import zipfile

import numpy as np
import pytest

import romfs
from romfs.library import Library
from romfs.releases import Release
from tests.builders import s5xx, s7xx
from tests.builders.containers import gz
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


def test_a_small_packed_card_need_state_no_size(saved):
    path = saved(bz2.compress(disk(1) + disk(2)), "card.img.bz2")
    assert (disks_shown(path), problems(path)) == (["Disk 2"], (0, []))


def test_a_large_packed_card_tells_of_what_it_does_not_show(saved, tmp_path):
    path = saved(gz(disk(1).ljust(40 * MIB, b"\0") + disk(2)), "card.img.gz")
    assert disks_shown(path) == []
    with romfs.open(path) as root:
        (remark,) = load(root / "info.json")["warnings"]
    assert "its last 42 MB were not searched for other disks" in remark
    for command in (["check"], ["info"], ["extract", tmp_path / "out"]):
        result = run(command[0], path, *command[1:])
        assert result.returncode == 1, command
        told = f"another S-7xx disk starts at byte {40 * MIB:,} and is not shown; unpack"
        assert (result.stdout + result.stderr).count(told) == 1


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


def s550(name, write=s5xx.hard_disk):
    tones = [s5xx.Tone(name, np.arange(99) << 4)] if name else []
    return write([s5xx.Area(tones, [s5xx.Patch(name, [(12, 80, 0)])], (name,))])


def floppy(number):
    return Disk([Sample(f"Sample {number}", np.arange(99) + number)]).floppies()[0]


def laid_out(tmp_path, parts):
    """Write a sparse image with each of some parts at its offset."""
    with (tmp_path / "card.img").open("wb") as stream:
        for offset, data in parts.items():
            stream.seek(offset)
            stream.write(data)
    return tmp_path / "card.img"


def first_samples(path):
    """Return the name of each disk's first sample, by the disk's folder."""
    with romfs.open(path) as root:
        tops = {"": root} | {name: root / name for name in names(root) if name.startswith("Disk")}
        wavs = {
            name: [*top.glob("Samples/*.wav"), *top.glob("Volumes/*/Samples/*.wav")]
            for name, top in tops.items()
        }
        return {name: found[0].stem.split(" ", 1)[1] for name, found in wavs.items() if found}


def since(path):
    with Library(str(path)) as library:
        return library.root.found.claims[0].payload.since


def test_drives_of_both_families_in_any_mix(tmp_path):
    parts = {0: s550("A"), 4 * MIB: disk(2), 8 * MIB + 512: s550("C"), GIB: s550("D", s5xx.cd)}
    path = laid_out(tmp_path, parts | {GIB + 3 * MIB: b"\0"})
    assert first_samples(path) == {"": "A", "Disk 2": "C", "Disk 3": "D", "Disk 4": "Sample 2"}
    assert (problems(path), since(path)) == ((0, []), Release.V0_1)


def test_a_newly_found_drive_takes_no_number_that_another_had(tmp_path):
    """The S-550 drive brings the one behind it within reach, and 0.2.0 showed neither."""
    parts = {0: disk(1), 60 * MIB: s550("B"), 100 * MIB: disk(3), GIB: disk(4)}
    shown = first_samples(laid_out(tmp_path, parts))
    assert shown == {"": "Sample 1", "Disk 2": "Sample 4", "Disk 3": "B", "Disk 4": "Sample 3"}


def test_empty_drives_leave_gaps_in_the_numbers(tmp_path):
    parts = {0: s550(""), 4 * MIB: s550("B"), 8 * MIB: s550(""), 12 * MIB: s550("D")}
    path = laid_out(tmp_path, parts)
    assert first_samples(path) == {"Disk 2": "B", "Disk 4": "D"}
    assert (problems(path), since(path)) == ((0, []), Release.V0_3)


def test_a_card_of_empty_drives_is_refused_as_that(tmp_path):
    with pytest.raises(romfs.SourceError, match="hard disk, which holds no sounds"):
        first_samples(laid_out(tmp_path, {0: s550(""), 4 * MIB: s550("")}))


@pytest.mark.parametrize("start", [512, 5 * MIB + 512, 64 * MIB, 2 * GIB])
def test_a_first_drive_that_was_never_formatted(tmp_path, start):
    path = laid_out(tmp_path, {start: disk(1), start + DISK_BYTES: s550("B")})
    assert first_samples(path) == {"": "Sample 1", "Disk 2": "B"}
    assert since(path) == Release.V0_3
    with romfs.open(path) as root:
        assert load(root / "info.json")["offset_bytes"] == start


def table(*entries):
    """Return an MBR of (type, first byte, bytes)."""
    packed = (struct.pack("<4xB3xII", kind, at // 512, size // 512) for kind, at, size in entries)
    return bytes(446) + b"".join(packed).ljust(64, b"\0") + b"\x55\xaa"


def gpt(*ranges):
    entries = (
        struct.pack("<16s16xQQ80x", b"type", a // 512, (a + n) // 512 - 1) for a, n in ranges
    )
    header = struct.pack("<8s64xQII", b"EFI PART", 2, 128, 128).ljust(512, b"\0")
    return table((0xEE, 512, GIB)) + header + b"".join(entries)


FAT, FIRST, SECOND = (MIB, 99 * MIB), (100 * MIB, 4 * MIB), (301 * MIB, 4 * MIB)
TABLES = {
    "MBR": {0: table((0x0C, *FAT), (0xDA, *SECOND), (0xDA, *FIRST))},
    "GPT": {0: gpt(FAT, FIRST, SECOND)},
    "extended": {
        0: table((0x0F, 99 * MIB, 300 * MIB)),
        99 * MIB: table((0xDA, MIB, 4 * MIB), (0x05, 201 * MIB, 5 * MIB)),
        300 * MIB: table((0xDA, MIB, 4 * MIB), (0x05, 201 * MIB, 5 * MIB)),  # it links to itself
    },
}


@pytest.mark.parametrize("kind", TABLES)
def test_drives_behind_a_partition_table(tmp_path, kind):
    path = laid_out(tmp_path, TABLES[kind] | {FIRST[0]: disk(1), SECOND[0]: s550("B")})
    assert first_samples(path) == {"": "Sample 1", "Disk 2": "B"}
    assert since(path) == Release.V0_3


def test_a_disk_is_not_read_past_its_partition(tmp_path):
    cut = s7xx.cluster_offset(2)
    code, found = problems(laid_out(tmp_path, {0: table((0xDA, MIB, cut)), MIB: disk(1)}))
    assert (code, found[0]) == (
        1,
        "info.json: the image is truncated; samples that lack clusters: 1",
    )


STEP = 0x180000
DOS_FLOPPY = (bytes(19) + struct.pack("<H", 2880)).ljust(510, b"\x90") + b"\x55\xaa"


def test_the_floppies_of_a_gotek_stick(tmp_path):
    system = floppy(0)[:15] + b"P" + floppy(0)[16:]
    twelve_bit = s5xx.Area([s5xx.Tone("Old", np.arange(99) << 4)]).floppy()
    slots = {0: floppy(1), 1: system, 2: twelve_bit, 3: DOS_FLOPPY, 999: floppy(4)}
    path = laid_out(tmp_path, {STEP * slot: data for slot, data in slots.items()})
    assert first_samples(path) == {"": "Sample 1", "Disk 3": "Old", "Disk 4": "Sample 4"}
    with romfs.open(path) as root:
        assert [load(top / "info.json")["warnings"] for top in (root, root / "Disk 3")] == [[], []]


@pytest.mark.parametrize("first", [DOS_FLOPPY, b"\xf6" * STEP], ids=["DOS", "blank"])
def test_a_stick_whose_first_floppy_is_not_a_samplers(tmp_path, first):
    path = laid_out(tmp_path, {0: first, STEP: floppy(1), 2 * STEP: floppy(2)})
    assert first_samples(path) == {"": "Sample 1", "Disk 2": "Sample 2"}


def test_a_floppy_past_the_last_slot_is_reported(tmp_path):
    code, (found,) = problems(laid_out(tmp_path, {0: floppy(1), 1000 * STEP: floppy(2)}))
    assert (code, f"another S-7xx floppy starts at byte {1000 * STEP:,}" in found) == (1, True)


def test_the_floppies_of_a_set_are_joined_on_a_stick(tmp_path):
    audio = np.arange(700_000) % 30011
    sets = [Disk([Sample(name, audio)]).floppies(set_id=ord(name)) for name in "AB"]
    slots = [sets[0][0], sets[1][1], sets[0][1], sets[1][0]]
    path = laid_out(tmp_path, {STEP * slot: data for slot, data in enumerate(slots)})
    assert (first_samples(path), problems(path)) == ({"": "A", "Disk 2": "B"}, (0, []))
    with romfs.open(path) as root:
        assert np.array_equal(read_wav(root / "Disk 2/Samples/0001 B.wav").frames, audio)


def test_the_top_tells_of_a_damaged_disk_inside(card):
    result = run("info", card(DISK_BYTES, size=DISK_BYTES + s7xx.cluster_offset(2) + 20))
    assert result.returncode == 1
    assert "warning: Disk 2 is damaged: the image is truncated" in result.stdout
