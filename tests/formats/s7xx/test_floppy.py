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


@pytest.mark.parametrize(
    ("offset", "mark", "name"),
    [
        (15, b":", "empty S-7xx floppy"),
        (15, b"1", "S-770 system floppy"),
        (15, b"P", "S-760 system floppy"),
        (15, b"<", "volume dump floppy"),
        (15, b"z", "unknown kind"),
        (4, b"S-50", "Roland S-50 disk"),
        (4, b"S550", "Roland S-550 disk"),
        (4, b"S330", "Roland S-330 disk"),
        (4, b"W-30", "Roland W-30 disk"),
        (0, b"* ROLAND S-550 *", "S-550 or W-30 CD-ROM"),
    ],
)
def test_relatives_are_refused_by_name(opened, offset, mark, name):
    floppy = bytearray(Disk().floppies()[0])
    floppy[offset : offset + len(mark)] = mark
    with pytest.raises(romfs.UnsupportedError, match=name):
        opened(floppy)
