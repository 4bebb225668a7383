import numpy as np
import pytest

import romfs
from tests.builders import demo_disk, s7xx
from tests.builders.s7xx import Disk, Sample, Volume
from tests.support import load, names, problems, read_wav, snapshot

SEGMENT_FRAMES = 4608


def sounds(root):
    return {path: data for path, data in snapshot(root).items() if path != "info.json"}


def three_disk_set():
    """On 66-segment disks: A fills most of the first, B crosses over, and C crosses again."""
    lengths = {"A": 60, "B": 30, "C": 50, "D": 3}
    samples = [
        Sample(name, np.arange(segments * SEGMENT_FRAMES) % (9001 + segments))
        for name, segments in lengths.items()
    ]
    return Disk(samples, volumes=[Volume("SET:Three", [])])


def test_a_floppy_has_the_tree_of_a_disk(opened):
    disk = demo_disk.design()
    (floppy,) = disk.floppies()
    assert len(floppy) == 1_474_560
    assert sounds(opened(floppy)) == sounds(opened(disk.image()))


def test_link_numbers_above_127_are_unsigned(opened):
    partials = [s7xx.Partial(f"P{n}", []) for n in range(201)]
    (floppy,) = Disk([], partials, [s7xx.Patch("Patch", [(108, 108, 200)])]).floppies()
    (zone,) = load(opened(floppy) / "Patches/0001 Patch/0001 Patch.json")["zones"]
    assert (zone["low_key"], zone["high_key"], zone["partial"]["name"]) == (108, 108, "P200")


@pytest.mark.parametrize("opened_by", ["z.img", "m.out", "a.sdk"])
def test_a_set_is_matched_by_content_from_any_of_its_disks(saved, opened, opened_by):
    disk = three_disk_set()
    floppies = disk.floppies(double_density=True)
    assert [len(floppy) for floppy in floppies] == [737_280] * 3
    for floppy, name in zip(floppies, ["z.img", "m.out", "a.sdk"], strict=True):
        folder = saved(floppy, f"set/{name}").parent
    with romfs.open(folder / opened_by) as root:
        assert sounds(root) == sounds(opened(disk.image()))


def test_a_set_with_a_disk_missing(saved):
    disk = three_disk_set()
    first, _, third = disk.floppies(double_density=True)
    path = saved(first, "1.img")
    saved(third, "3.img")
    with romfs.open(path) as root:
        assert names(root / "Samples")[:4] == [
            "0001 A.wav",
            "0002 B (damaged).wav",
            "0003 C (damaged).wav",
            "0004 D.wav",
        ]
        survivors = read_wav(root / "Samples/0002 B (damaged).wav").frames
        assert np.array_equal(survivors, disk.samples[1].audio[: 6 * SEGMENT_FRAMES])
        assert np.array_equal(read_wav(root / "Samples/0004 D.wav").frames, disk.samples[3].audio)
    code, found = problems(path)
    assert code == 1
    assert "Samples/0003 C (damaged).wav: disk 2 of the set is missing" in found


def saved_set(saved, floppies, prefix=""):
    return [saved(floppy, f"sets/{prefix}{n}.img") for n, floppy in enumerate(floppies, 1)]


@pytest.mark.parametrize("set_id", [0, 0x5A3C0007])
def test_the_parameters_of_a_set_are_those_of_its_first_disk(saved, opened, set_id):
    disk, stale = three_disk_set(), three_disk_set()
    stale.samples[1].root_key, stale.samples[1].start = 40, 99
    if set_id:
        stale.samples[1].name = "Renamed"
    first, *_ = disk.floppies(True, set_id)
    _, second, third = map(bytearray, stale.floppies(True, set_id))
    second[0x180:0x190] = b"SET:Three".ljust(16, b"\0")
    with romfs.open(saved_set(saved, [first, second, third])[1]) as root:
        assert sounds(root) == sounds(opened(disk.image()))


@pytest.mark.parametrize("told_by", ["id", "names"])
def test_two_sets_of_one_name_are_kept_apart(saved, opened, told_by):
    disks = [three_disk_set(), three_disk_set()]
    disks[1].samples[1].audio += 1
    if told_by == "names":
        disks[1].samples[3].name = "E"
    ours, theirs = (
        disk.floppies(True, set_id=n if told_by == "id" else 0) for n, disk in enumerate(disks, 1)
    )
    # In the order of their names, each first disk is followed by the other set's.
    paths = [
        saved_set(saved, [ours[0], *theirs[1:]], "a")[0],
        saved_set(saved, [theirs[0], *ours[1:]], "b")[0],
    ]
    for path, disk in zip(paths, disks, strict=True):
        with romfs.open(path) as root:
            assert sounds(root) == sounds(opened(disk.image()))


@pytest.mark.parametrize(
    ("mark", "name"),
    [
        (b":", "empty S-7xx floppy"),
        (b"1", "S-770 system floppy"),
        (b"P", "S-760 system floppy"),
        (b"<", "volume dump floppy"),
        (b"z", "unknown kind"),
    ],
)
def test_relatives_are_refused_by_name(opened, mark, name):
    floppy = bytearray(Disk().floppies()[0])
    floppy[15:16] = mark
    with pytest.raises(romfs.UnsupportedError, match=name):
        opened(floppy)
