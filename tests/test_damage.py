"""Damage reaches whatever uses it, in every format and through every command."""

import json
import re

import numpy as np
import pytest

import romfs
from romfs.library import Library
from romfs.options import Options
from romfs.tree.paths import find, split
from tests.builders import s5xx, s7xx, sounds, srjv80
from tests.builders.s7xx import Layer, Part, Partial, Patch, Performance, Sample, Volume
from tests.support import load, names, problems, read_wav, run

FILLER = b"-=[BAD SECTOR]=-" * 32
AUDIO = np.arange(1, 9001)
LOST = "keys C4-B4 are lost and keys C3-B3 are damaged: samples 2, 3 are damaged; sample 2"


def design(**options):
    """Return a disk whose patch Split plays three samples, and whose patch Low plays the first."""
    return s7xx.Disk(
        [Sample(name, AUDIO) for name in ("Low", "Mid", "High")],
        [Partial(f"P{slot}", [Layer(slot)]) for slot in range(3)],
        [Patch("Split", [(36, 47, 0), (48, 59, 1), (60, 71, 2)]), Patch("Low", [(21, 108, 0)])],
        [Performance("Both", [Part(0), Part(1, channel=1)]), Performance("Low", [Part(1)])],
        [Volume("All", [0, 1])],
        **options,
    )


def cut_disk():
    return design().image()[: s7xx.cluster_offset(5)]


def filled(data, *offsets, filler=FILLER):
    data = bytearray(data)
    for offset in offsets:
        data[offset : offset + 512] = filler
    return data


def warnings(root, folder):
    return load(root / folder / f"{folder.rpartition('/')[2]}.json").get("warnings", [])


def damage_of(path, file, read=False):
    with Library(str(path), Options(instruments=("sfz", "dspreset", "sf2", "adv"))) as library:
        node = find(library.root, split(file))
        if read:
            node.read(0, node.size)
        return [problem.text for problem in node.warnings() if problem.is_damage]


def test_a_patch_says_which_keys_it_has_lost(opened):
    root = opened(cut_disk())
    patch = load(root / "Patches/0001 Split/0001 Split.json")
    assert [warning[: len(LOST)] for warning in patch["warnings"]] == [LOST]
    zones = [(z["low_key"], z["sample"]["name"], z["is_silent"]) for z in patch["damaged_zones"]]
    assert zones == [(48, "Mid", False), (60, "High", True)]
    assert f"// Damaged: {LOST}" in (root / "Patches/0001 Split/0001 Split.sfz").read_text()
    for folder in ("Performances/001 Both", "Volumes/001 All"):
        assert warnings(root, folder) == [f'patch 1 "Split": {patch["warnings"][0]}']
    assert load(root / "Partials/0003 P2.json")["warnings"][0].startswith('sample 3 "High": ')
    assert warnings(root, "Patches/0002 Low") == warnings(root, "Performances/002 Low") == []


@pytest.mark.parametrize(
    "file",
    [
        *(
            f"Patches/0001 Split/0001 Split.{suffix}"
            for suffix in ("sfz", "dspreset", "sf2", "adv")
        ),
        "Performances/001 Both/001 Both.sf2",
        "Performances/001 Both/001 Both (channel 01).sfz",
        "Volumes/001 All/001 All.sf2",
    ],
)
def test_every_file_made_from_it_does_too(saved, file):
    (text,) = damage_of(saved(cut_disk()), file)
    assert LOST in text


def test_a_broken_chain_spoils_only_what_plays_it(saved, tmp_path):
    image = design().image()
    image[s7xx.FAT + 2 * 6 : s7xx.FAT + 2 * 7] = bytes(2)
    path = saved(image)
    result = run("extract", path, tmp_path / "out", "Patches/0001 Split/*.sfz")
    assert (result.returncode, "keys C4-B4 are damaged: sample 3" in result.stderr) == (1, True)
    assert run("extract", path, tmp_path / "out", "Patches/0002 Low").returncode == 0
    assert damage_of(path, "Samples/samples.json") == ["damaged samples: 1 of 3"]


def test_a_patchs_own_damage_reaches_its_files_and_its_performance(saved):
    disk = design()
    disk.patches[1].zones.append((21, 30, 77))
    path = saved(disk.image())
    cause = "dangling link: partial 78 does not exist"
    assert damage_of(path, "Patches/0002 Low/0002 Low.sfz") == [cause]
    assert damage_of(path, "Performances/002 Low/002 Low.json") == [f'patch 2 "Low": {cause}']


def test_info_draws_the_lost_keys(saved):
    result = run("info", saved(cut_disk()), "Patches/0001*")
    rows = [line for line in result.stdout.splitlines() if re.search(r"C\d-B\d +\d", line)]
    assert [re.search(r"[#!x]+", row)[0] for row in rows] == ["#" * 12, "!" * 12, "x" * 12]
    assert (result.returncode, rows[2].endswith("3 High (lost)")) == (1, True)


def area():
    tones = [s5xx.Tone(name, AUDIO << 4 & 0x7FF0) for name in ("Low", "High")]
    return s5xx.Area(tones, [s5xx.Patch("Split", [(48, 59, 0), (60, 71, 1)])])


def card(address=0x108000):
    """Return a card of 1 MiB whose second sample lies at an address, by default past its end."""
    builder = srjv80.CardBuilder()
    low = builder.sample(sounds.sine(50, 1000), 500)
    high = builder.record(address, address, address + 0x100)
    builder.multisample("Split", [(59, low), (127, high)])
    return builder.descrambled()


CUT = {
    "S-7xx disk": cut_disk,
    "S-7xx floppy": lambda: design().floppies()[0][: 0x1F800 + 3 * s7xx.CLUSTER],
    "S-550 floppy": lambda: area().floppy()[: 0x12000 + 18432],
    "S-550 CD": lambda: s5xx.cd([area()])[: 0x100 * 512 + 0x2400 + 24576],
    "card cut to the size of a smaller one": card,
}


@pytest.mark.parametrize("medium", CUT)
def test_every_command_marks_a_cut_medium(saved, mount, medium):
    path = saved(CUT[medium]())
    for command, *rest in (["ls"], ["cat", "info.json"], ["info"], ["find", "split"]):
        result = run(command, path, *rest)
        assert result.returncode == 1, command
        assert re.search("truncated|cut short", result.stdout + result.stderr)
    split_json = next(mount(path).glob("**/[PM]*s/*Split/*Split.json"))
    assert re.match(r"keys C4-(B4|G9) are lost", load(split_json)["warnings"][0])


def test_a_bank_carries_the_damage_of_its_patches(saved):
    (text,) = damage_of(saved(CUT["S-550 floppy"]()), "Patches/Sounds Patches.sf2")
    assert text.startswith('patch 1 "Split": keys C4-B4 are lost: sample 2 "High"')


def test_an_incomplete_set_of_floppies_is_marked(opened):
    first, _ = s7xx.Disk([Sample("Long", np.zeros(700_000))]).floppies()
    told = load(opened(first) / "info.json")["warnings"]
    assert told == ["the set is incomplete: disk 2 is missing"]


def fragmented():
    disk = design(fragmented=True)
    return disk.image(), s7xx.cluster_offset(disk.chains()[1][0]) + 512


# An image, a sector of its second sample, the folder with that sample, and the frames in it.
AUDIO_SECTORS = {
    "S-7xx disk": lambda: (design().image(), s7xx.cluster_offset(4) + 512, "", (256, 512)),
    "fragmented": lambda: (*fragmented(), "", (256, 512)),
    "S-7xx floppy": lambda: (design().floppies()[0], 0x1F800 + 18432 + 512, "", (256, 512)),
    "S-550 floppy": lambda: (area().floppy(), 0x12000 + 18432 + 1536, "", (1024, 1364)),
    "S-550 CD": lambda: (s5xx.cd([area()]), 0x22400 + 24576 + 512, "Volumes/*/", (256, 512)),
}


@pytest.mark.parametrize("medium", AUDIO_SECTORS)
def test_a_filled_sector_is_silence_and_damage_to_its_sample(saved, opened, tmp_path, medium):
    data, offset, folder, (first, stop) = AUDIO_SECTORS[medium]()
    path, cause = saved(filled(data, offset)), "1 sector of its audio could not be read"
    code, (found,) = problems(path)
    assert (code, bool(re.search(rf"Samples/0+2 \w+\.wav: {cause}", found))) == (1, True)
    (whole,) = opened(data).glob(f"{folder}Samples/*02 *.wav")
    result = run("extract", path, tmp_path / "out", f"{folder}Samples")
    assert (result.returncode, result.stderr.count(cause)) == (1, 1)
    (spoilt,) = (tmp_path / "out").glob(f"{folder}Samples/{whole.name}")
    frames, expected = read_wav(spoilt).frames, read_wav(whole).frames
    assert not frames[first:stop].any()
    assert np.array_equal(frames[:first], expected[:first])
    assert np.array_equal(frames[stop + 2 :], expected[stop + 2 :])


def test_a_soundfont_carries_the_filled_sectors_of_its_audio(saved):
    path = saved(filled(design().image(), s7xx.cluster_offset(4)))
    for file in ("Patches/0001 Split/0001 Split.sf2", "Volumes/001 All/001 All.sf2"):
        (text,) = damage_of(path, file, read=True)
        assert text.startswith('sample 2 "Mid": 1 sector of its audio')
    assert damage_of(path, "Patches/0002 Low/0002 Low.sf2", read=True) == []


def test_json_is_the_same_before_and_after_a_filled_sector_is_met(opened):
    data = filled(design().image(), s7xx.cluster_offset(4))
    before, after = opened(data), opened(data)
    (after / "Samples/0002 Mid.wav").read_bytes()
    for file in ("info.json", "Samples/samples.json", "Patches/0001 Split/0001 Split.json"):
        assert (before / file).read_bytes() == (after / file).read_bytes()


def test_filled_sectors_that_hold_nothing_are_no_damage(saved):
    floppy = design().floppies()[0]
    spare_cylinders = FILLER * 72
    assert problems(saved(filled(floppy, len(floppy) - 512, 0x9200) + spare_cylinders)) == (0, [])
    result = run("check", saved(area().floppy() + spare_cylinders[:18432]))
    assert result.stdout.endswith(": no damage\n")


@pytest.mark.parametrize("filler", [FILLER, bytes(512)], ids=["filled", "zeros"])
@pytest.mark.parametrize(
    ("offset", "told"),
    [
        (s7xx.RECORDS[2], "Patches/0001 Split/0001 Split.json: this item's record is blank"),
        (s7xx.RECORDS[3], "0001 Split.json: keys C3-B3 are lost: partial 2's record is blank"),
        (s7xx.RECORDS[4], "Samples/0001 Low (damaged).wav: this sample's record is blank"),
        (s7xx.DIRECTORIES[2], "info.json: the disk counts 2 patches, but 0 are found"),
        (s7xx.FAT, "Samples/0001 Low (damaged).wav: its cluster chain is broken"),
    ],
)
def test_a_lost_sector_of_a_disks_tables(saved, offset, told, filler):
    path = saved(filled(design().image(), offset, filler=filler))
    report = json.loads(run("check", "--json", path).stdout)
    assert any(told in f"{found['item']}: {found['cause']}" for found in report["problems"])
    assert report["remarks"] == []


def test_a_record_that_is_partly_in_a_lost_sector_is_not_trusted(opened):
    image = s7xx.Disk([Sample(f"S{n}", AUDIO[:99]) for n in range(23)]).image()
    root = opened(filled(image, s7xx.RECORDS[4] + 512))
    lost = [int(name[:4]) for name in names(root / "Samples") if "(damaged)" in name]
    assert lost == list(range(11, 23))


def test_a_filled_sector_of_a_floppys_lists(saved):
    code, found = problems(saved(filled(design().floppies()[0], 0x8E00)))
    assert (code, len(found)) == (1, 3)
    assert found[0].startswith("info.json: 1 sector of its names and parameters could not be read")


@pytest.mark.parametrize("filler", [FILLER, bytes(512)], ids=["filled", "zeros"])
def test_lost_tones_are_not_taken_for_empty_ones(opened, filler):
    many = area()
    many.tones += [None, None, s5xx.Tone("Fifth", AUDIO)]
    root = opened(filled(many.floppy(), 0x10E00, filler=filler))
    assert load(root / "info.json")["warnings"][0].startswith("whatever was in tones 1-4 is lost")
    assert warnings(root, "Patches/01 Split")[0].startswith("keys C3-B4 are lost")
    with pytest.raises(romfs.SourceError, match="no sounds can be found; whatever was in tones"):
        opened(filled(area().floppy(), 0x10E00, filler=filler))


@pytest.mark.parametrize(
    ("offsets", "told"),
    [
        (range(0x20000, 0x22400, 512), 'area 1 "Sounds" is listed, but its tables are blank'),
        ([512], "areas may be missing: a part of the directory could not be read"),
    ],
)
def test_a_cd_whose_only_area_is_wiped_is_not_called_empty(saved, offsets, told):
    code, (found,) = problems(saved(filled(s5xx.cd([area()]), *offsets, filler=bytes(512))))
    assert (code, told in found) == (1, True)


def test_check_finds_filled_sectors_in_a_cards_dump(saved):
    code, (found,) = problems(saved(filled(card(0x9000), 0x9000)))
    assert (code, "1 sector of the dump could not be read" in found) == (1, True)


@pytest.mark.parametrize("medium", ["S-7xx floppy", "S-7xx disk", "S-550 floppy", "S-550 CD"])
def test_a_transfer_as_text_is_named(saved, medium):
    result = run("check", saved(AUDIO_SECTORS[medium]()[0].replace(b"\n", b"\r\n")))
    assert result.returncode in (1, 3)
    assert "probably transferred as text" in result.stdout + result.stderr
