"""Floppies, hard disks and CD-ROMs: whole, packed, empty and cut short."""

import pytest

import romfs
from romfs.errors import SourceError, UnsupportedError
from romfs.formats.s5xx import waves
from tests.builders import containers, s5xx
from tests.builders.s5xx import Area, Patch, Tone
from tests.formats.s5xx.support import hiss, patch, records, same, small_area, zones
from tests.support import load, names, problems, read_wav, run, snapshot

AREA = small_area()
MODELS = {"S-50": "S-50", "S-51": "S-50", "S550": "S-550", "S500": "S-550"}
MODELS |= {"S330": "S-330", "S300": "S-330", "W-30": "W-30"}
AREA_STRIDE = 1748 * 512


def assert_holds(folder, area):
    assert same(read_wav(folder / "Samples/01 Long.wav"), area.tones[0].audio)
    assert same(read_wav(folder / "Samples/02 Short.wav"), area.tones[1].audio)
    assert zones(patch(folder, "01 Split")) == [(1, 12, 59, 1, 127, 1), (1, 60, 120, 1, 127, 2)]


def three_areas():
    return [small_area(name, seed, group=seed // 2) for seed, name in enumerate("ABC")]


@pytest.mark.parametrize("id", MODELS)
def test_every_floppy_id(id, opened):
    root = opened(AREA.floppy(id))
    info = load(root / "info.json")
    assert (info["format"], info["model"], info["warnings"]) == ("s5xx", MODELS[id], [])
    assert (info["counts"], info["audio_seconds"]) == ({"patches": 1, "samples": 2}, 7.406)
    assert ("settings" in info) == (MODELS[id] in ("S-550", "S-330"))
    assert_holds(root, AREA)


def test_the_second_frame_has_its_high_bits_last():
    assert waves.unpack(bytes.fromhex("12 3C AB")) == bytes.fromhex("3012 C0AB")


def test_only_the_audio_that_is_read_is_unpacked(opened, monkeypatch):
    unpacked, unpack = [], waves.unpack
    monkeypatch.setattr(waves, "unpack", lambda packed: unpacked.append(1) or unpack(packed))
    root = opened(AREA.floppy())
    records(root)
    with (root / "Samples/01 Long.wav").open("rb") as stream:
        stream.seek(0, 2)
    assert not unpacked
    for path in ("Samples/02 Short.wav", "Patches/01 Split/02 Short.wav"):
        (root / path).read_bytes()
    assert len(unpacked) == 1


def test_the_label_has_five_rows(opened):
    label = ("Club Sounds", "abcdefghijkl", " second", "", "RSB-0000")
    info = load(opened(Area(AREA.tones, label=label).floppy()) / "info.json")
    assert (info["name"], info["label"]) == ("Club Sounds", list(label))


def test_a_hard_disk_leaves_out_the_areas_that_were_never_saved(opened):
    areas = [AREA, *[Area()] * 7, small_area("Ninth", 5)]
    root = opened(s5xx.hard_disk(areas))
    assert names(root / "Volumes") == ["001 Sounds", "009 Ninth"]
    assert load(root / "info.json")["warnings"] == []
    assert load(root / "Volumes/009 Ninth/009 Ninth.json")["panel_number"] == "H21"
    assert_holds(root / "Volumes/009 Ninth", areas[8])


@pytest.mark.parametrize("home_made", [False, True])
def test_a_cd_has_groups(home_made, opened):
    areas = three_areas()
    root = opened(s5xx.cd(areas, ["Keys", "Brass"], home_made=home_made))
    info = load(root / "info.json")
    assert info["title"] == ("" if home_made else "Test Library")
    assert [(g["name"], g["volumes"]) for g in info["groups"]] == [("Keys", [1, 2]), ("Brass", [3])]
    assert info["counts"] == {"volumes": 3, "patches": 3, "samples": 6}
    assert load(root / "Volumes/003 C/003 C.json")["group"] == "Brass"
    assert_holds(root / "Volumes/003 C", areas[2])


def test_rolands_cds_name_the_floppy_that_an_area_came_from(opened):
    area = small_area(directory_name=f"{'Club Pianos':32}RSB5501#3")
    volume = opened(s5xx.cd([area])) / "Volumes/001 Club Pianos"
    assert load(volume / "001 Club Pianos.json")["source_floppy"] == "RSB5501#3"


def test_find_knows_a_cds_groups_and_patches(saved):
    path = saved(s5xx.cd(three_areas(), ["Keys", "Brass"]))
    in_group = run("find", path, "brass").stdout.splitlines()
    assert "Volumes/003 C" in in_group
    assert all(line.startswith("Volumes/003 C") for line in in_group)
    assert len(run("find", path, "split").stdout.splitlines()) == 3


@pytest.fixture(scope="module")
def little_cd():
    return s5xx.cd([Area([Tone("Hiss", hiss(999))], [Patch("All", [(12, 80, 0)])])], ["Noise"])


@pytest.mark.parametrize("wrap", [*containers.SINGLE_FILE, "cue", "cue-mode2", "mds"])
def test_a_cd_in_every_container(wrap, little_cd, saved, opened):
    if wrap in containers.PAIRED:
        path, *_ = [saved(data, name) for name, data in containers.PAIRED[wrap](little_cd).items()]
    else:
        path = saved(containers.SINGLE_FILE[wrap](little_cd))
    with romfs.open(path) as root:
        assert snapshot(root / "Volumes") == snapshot(opened(little_cd) / "Volumes")
        assert load(root / "info.json")["warnings"] == []


@pytest.mark.parametrize("spare_cylinders", [0, 2])
def test_a_floppy_as_hfe(spare_cylinders, opened):
    root = opened(containers.hfe(AREA.floppy(), spare_cylinders=spare_cylinders))
    assert load(root / "info.json")["warnings"] == []
    assert_holds(root, AREA)


def _utility_disk():
    floppy = bytearray(Area().floppy(title="S-550 Utility Disk"))
    floppy[0x200:] = hiss((s5xx.FLOPPY_BYTES - 0x200) // 2).astype("<i2").tobytes()
    return floppy


@pytest.mark.parametrize(
    ("make", "what"),
    [
        (_utility_disk, r'S-550 disk \("S-550 Utility Disk"\)'),
        (lambda: Area().floppy("S330", "Director-S"), r'S-330 disk \("Director-S"\)'),
        (lambda: Area().floppy("W-30", "", rom_tones=["Kick"]), "W-30 disk"),
        (lambda: s5xx.hard_disk([Area()] * 2), "S-550 hard disk"),
        (lambda: s5xx.cd([Area()]), "S-550 CD-ROM"),
    ],
)
def test_a_disk_with_no_sounds_is_refused_as_that(make, what, opened):
    with pytest.raises(UnsupportedError, match=f"image 1.img: a Roland {what}, which holds no sou"):
        opened(make())


def test_a_cut_short_cd_shows_what_survives(saved):
    areas = three_areas()
    path = saved(s5xx.cd(areas)[: 0x100 * 512 + AREA_STRIDE + 0x2400 + 2000])
    with romfs.open(path) as root:
        assert names(root / "Volumes") == ["001 A", "002 B"]
        assert_holds(root / "Volumes/001 A", areas[0])
        cut = read_wav(root / "Volumes/002 B/Samples/01 Long (damaged).wav")
        assert same(cut, areas[1].tones[0].audio[:1000])
    code, found = problems(path)
    assert code == 1
    assert any('area 3 "C" is missing' in problem for problem in found)
    assert not any("001 A" in problem or "area 1" in problem for problem in found)


def test_a_cut_short_floppy(opened):
    root = opened(AREA.floppy()[: 0x12000 + 18 * 18432 + 300])
    assert same(read_wav(root / "Samples/01 Long.wav"), AREA.tones[0].audio)
    assert same(read_wav(root / "Samples/02 Short (damaged).wav"), AREA.tones[1].audio[:200])
    with pytest.raises(SourceError, match="cut short before its sounds"):
        opened(AREA.floppy()[:0x10000])


def test_an_overlong_floppy_gets_a_remark(saved, opened):
    data = AREA.floppy() + b"\r" * 9
    assert "9 bytes longer" in load(opened(data) / "info.json")["warnings"][0]
    assert problems(saved(data)) == (0, [])


@pytest.mark.parametrize("count", [999, 1000])
def test_the_limit_on_areas(count, opened):
    image = bytearray(s5xx.cd([Area([Tone("Hiss", hiss(9))])]))
    image[0x134:0x13B] = (125).to_bytes(4) + b"\x40" + count.to_bytes(2)
    image[0x200 : 0x200 + 64 * count] = image[0x200:0x240] * count
    info = load(opened(image) / "info.json")
    assert info["counts"]["volumes"] == 999
    assert info["warnings"] == ["only the first 999 areas of its directory are read"][: count - 999]
