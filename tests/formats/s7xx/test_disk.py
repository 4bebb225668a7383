"""The oddities of real disks, and damage."""

import struct

import numpy as np
import pytest

import romfs
from tests.builders import s7xx
from tests.builders.s7xx import Disk, Layer, Part, Partial, Patch, Performance, Sample, Volume
from tests.support import load, names, problems, read_wav, snapshot

CLUSTER_FRAMES = 4608


def ramp(frames, seed=0):
    return (np.arange(frames) * 3 + seed) % 30000


def two_samples(**options):
    return Disk([Sample("A", ramp(4 * CLUSTER_FRAMES)), Sample("B", ramp(6000, 1))], **options)


def linked():
    return Disk(
        [Sample("A", ramp(100)), Sample("B", ramp(100, 1))],
        [Partial("Partial", [Layer(0), Layer(1)])],
        [Patch("Patch", [(21, 108, 0)])],
        [Performance("Performance", [Part(0)])],
        [Volume("Volume", [0])],
    )


def set_fat(image, cluster, value):
    struct.pack_into("<H", image, s7xx.FAT + 2 * cluster, value)


def record(root, index=0):
    return load(root / "Samples/samples.json")["samples"][index]


def only_wav(root):
    (path,) = (root / "Samples").glob("*.wav")
    return read_wav(path)


@pytest.mark.parametrize("end_mark", range(0xFFF8, 0x10000))
def test_fragmented_chains_with_every_terminator(opened, end_mark):
    root = opened(two_samples(fragmented=True, end_mark=end_mark).image())
    assert np.array_equal(read_wav(root / "Samples/0001 A.wav").frames, ramp(4 * CLUSTER_FRAMES))
    assert "warnings" not in record(root)


@pytest.mark.parametrize("first_cluster", [116, 11507, 0xFFF5 - 5])
def test_samples_anywhere_up_to_the_last_cluster(tmp_path, first_cluster):
    with (tmp_path / "sparse.img").open("wb") as stream:
        two_samples(first_cluster=first_cluster).write(stream)
    with romfs.open(tmp_path / "sparse.img") as root:
        assert np.array_equal(read_wav(root / "Samples/0002 B.wav").frames, ramp(6000, 1))
        assert "warnings" not in record(root, 1)


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (2, "cyclic"),
        (0, "meets the value 0x0000"),
        (1, "meets the value 0x0001"),
        (0xFFF6, "meets the value 0xfff6"),
        (0xFFF7, "bad cluster"),
        (0xFFF8, "ends after 2 of 4"),
        (9000, "broken"),
    ],
)
def test_a_broken_chain_spoils_only_its_sample(saved, opened, value, cause):
    image = two_samples().image()
    set_fat(image, 3, value)
    root = opened(image)
    survivors = read_wav(root / "Samples/0001 A (damaged).wav").frames
    assert np.array_equal(survivors, ramp(2 * CLUSTER_FRAMES))
    assert np.array_equal(read_wav(root / "Samples/0002 B.wav").frames, ramp(6000, 1))
    code, found = problems(saved(image))
    assert code == 1
    assert all(line.startswith("Samples/0001 A (damaged).wav") for line in found)
    assert cause in found[0]


def test_cross_linked_chains_are_reported_on_both(saved):
    image = two_samples().image()
    set_fat(image, 6, 5)
    code, found = problems(saved(image))
    assert code == 1
    assert [line.split(":")[0] for line in found] == ["Samples/0001 A.wav", "Samples/0002 B.wav"]
    assert "cross-linked with that of sample 2" in found[0]


def test_cross_links_cannot_multiply_the_disk(tmp_path):
    disk = Disk([Sample(f"S{n}", ramp(10), raw={24: b"\xff" * 4}) for n in range(200)])
    image = disk.image()
    for cluster in range(2, 3002):
        set_fat(image, cluster, cluster + 1)
    for slot in range(200):
        struct.pack_into("<HH", image, s7xx.DIRECTORIES[4] + 32 * slot + 28, 2, 3000)
    with (tmp_path / "knot.img").open("wb") as stream:
        stream.write(image)
        stream.truncate(s7xx.cluster_offset(3002))
    with romfs.open(tmp_path / "knot.img") as root:
        assert sum(wav.size for wav in root.glob("Samples/*.wav")) < 70000 * s7xx.CLUSTER


def test_an_image_cut_short_lists_everything(saved, opened):
    image = two_samples().image()[: s7xx.cluster_offset(3) + 101]
    root = opened(image)
    assert np.array_equal(read_wav(root / "Samples/0001 A (damaged).wav").frames, ramp(4658))
    assert len(read_wav(root / "Samples/0002 B (damaged).wav").frames) == 0
    code, found = problems(saved(image))
    assert load(root / "info.json")["warnings"][0].endswith("samples that lack clusters: 2")
    assert (code, ["truncated" in line for line in found]) == (1, [True, True, True])


def test_an_image_cut_before_its_records(opened):
    root = opened(linked().image()[: s7xx.RECORDS[2] + 7])
    assert "truncated" in load(root / "Patches/0001 Patch/0001 Patch.json")["warnings"][0]
    assert "Samples/0002 B (damaged).wav" in snapshot(root)


def test_an_image_cut_before_its_directories_is_refused(opened):
    with pytest.raises(romfs.SourceError, match=r"image 1\.img: .*cut short"):
        opened(linked().image()[:100_000])


def test_a_rip_with_the_wrong_geometry_is_refused(opened):
    image = linked().image()
    with pytest.raises(romfs.SourceError, match="wrong sector size"):
        opened(image[:2048] + bytes(0x30000) + image[2048:0x80000] + bytes(0x200000))


def test_a_tail_is_ignored(opened):
    image = linked().image()
    assert snapshot(opened(image + b"\xaa" * 99999)) == snapshot(opened(image))


def test_orphans_are_listed_and_empty_folders_are_not(opened):
    disk = linked()
    disk.volumes, disk.performances[0].parts, disk.patches[0].zones = [], [], []
    assert list(snapshot(opened(disk.image()))) == [
        "info.json",
        "Samples/0001 A.wav",
        "Samples/0002 B.wav",
        "Samples/samples.json",
        "Partials/0001 Partial.json",
        "Patches/0001 Patch/0001 Patch.json",
        "Performances/001 Performance/001 Performance.json",
    ]


def test_deleted_slots_and_left_overs(saved, opened):
    samples = [Sample(name, ramp(9)) if name else None for name in ("A", "", "B", "Old", "Used")]
    image = Disk(samples, [Partial("P", [Layer(4)])]).image()
    struct.pack_into("<H", image, 0x11C, 2)
    root = opened(image)
    assert names(root / "Samples") == ["0001 A.wav", "0003 B.wav", "0005 Used.wav", "samples.json"]
    assert load(root / "info.json")["warnings"][0].endswith("not listed: 4 Old")
    assert problems(saved(image)) == (0, [])


def test_a_slot_of_the_wrong_type_is_not_live(opened):
    image = linked().image()
    image[s7xx.DIRECTORIES[4] + 16] = 0x43
    root = opened(image)
    assert names(root / "Samples") == ["0002 B.wav", "samples.json"]
    assert load(root / "info.json")["warnings"] == ["the disk counts 2 samples, but 1 are found"]


def test_a_link_to_what_never_existed_is_damage(saved, opened):
    disk = linked()
    disk.partials[0].layers[0].sample = 7
    disk.volumes[0].performances = [None, 600, 0]
    root = opened(disk.image())
    assert load(root / "Volumes/001 Volume/001 Volume.json")["performances"] == [
        {"number": 601, "name": None},
        {"number": 1, "name": "Performance"},
    ]
    code, found = problems(saved(disk.image()))
    assert code == 1
    assert "Partials/0001 Partial.json: dangling link: sample 8 does not exist" in found


def test_a_link_to_a_deleted_sample_is_a_remark(saved, opened):
    disk = linked()
    disk.samples[0] = None
    root = opened(disk.image())
    partial = load(root / "Partials/0001 Partial.json")
    assert partial["layers"][0]["sample"] == {"number": 1, "name": None}
    assert partial["warnings"] == ["dangling link: sample 1 was deleted"]
    assert (root / "Patches/0001 Patch/0001 Patch.sfz").read_text().count("<region>") == 1
    assert problems(saved(disk.image())) == (0, [])


@pytest.mark.parametrize("as_stored", [False, True])
def test_points_of_pressed_discs_are_remarks_in_every_loop_mode(saved, opened, as_stored):
    oddities = [
        {"loop": (10, 13_800_000)},
        {"loop": (200_000, 203_415), "start": 100_000},
        {"loop": (2**24 - 40, 4607)},  # a negative start
        {"loop": (2**23, 4607), "release": (2**24 - 1, 1)},
    ]
    samples = [Sample("A", ramp(4608), mode=mode, **odd) for odd in oddities for mode in range(7)]
    image = Disk(samples).image()
    wavs = list(map(read_wav, opened(image, as_stored=as_stored).glob("Samples/* A.wav")))
    assert [len(wav.frames) for wav in wavs] == [4608] * 28
    # Only the first Rev has a loop that fits: from its start to its sustain start.
    assert [n for n, wav in enumerate(wavs) if wav.loop] == [6]
    assert problems(saved(image)) == (0, [])


def test_a_reverse_loop_may_start_after_its_sustain_start(saved):
    sample = Sample("A", ramp(1000), mode=s7xx.REVERSE, start=500, loop=(100, 900))
    assert problems(saved(Disk([sample]).image())) == (0, [])


def test_a_backward_loop_inside_the_audio_is_damage(saved):
    sample = Sample("A", ramp(1000), mode=s7xx.FORWARD, loop=(900, 100))
    assert problems(saved(Disk([sample]).image())) == (
        1,
        ["Samples/0001 A.wav: its loop 900..100 is impossible in 1000 frames"],
    )


@pytest.mark.parametrize(("first", "stop"), [(1000, 2023), (5, 6), (0, 2), (4000, 4608)])
def test_an_alternating_loop_lasts_twice_the_distance_of_its_points(opened, first, stop):
    audio = np.arange(4608)
    image = Disk([Sample("A", audio, mode=s7xx.ALTERNATE, loop=(first, stop))]).image()
    wav = only_wav(opened(image))
    turn = min(stop, 4607)
    assert wav.frames.tolist() == [*range(stop), turn, *range(stop - 1, first, -1)]
    assert wav.loop == (0, first, first + 2 * (stop - first) - 1)
    assert only_wav(opened(image, as_stored=True)).loop == (1, first, turn)


def test_a_loop_may_end_with_the_last_cluster(opened):
    sample = Sample("A", ramp(4608), mode=s7xx.FORWARD, loop=(10, 4608))
    assert only_wav(opened(Disk([sample]).image())).loop == (0, 10, 4607)


@pytest.mark.parametrize(
    ("release", "frames"), [((950, 1), 951), ((100, 900), 901), ((50, 100), 901)]
)
def test_release_points_never_shorten_a_sample(opened, release, frames):
    sample = Sample("A", ramp(1000), mode=s7xx.FORWARD_RELEASE, loop=(100, 900), release=release)
    wav = only_wav(opened(Disk([sample]).image()))
    assert (len(wav.frames), wav.loop) == (frames, (0, 100, 899))


def test_a_wild_sustain_start_on_a_one_shot(opened):
    root = opened(Disk([Sample("A", ramp(1000), loop=(2**23, 999))]).image())
    assert (len(only_wav(root).frames), only_wav(root).loop) == (1000, None)
    assert "warnings" not in record(root)


def test_a_start_inside_the_loop(opened):
    disk = linked()
    disk.samples[0] = Sample("A", ramp(1000), mode=s7xx.FORWARD, start=500, loop=(100.5, 900))
    root = opened(disk.image())
    sfz = (root / "Patches/0001 Patch/0001 Patch.sfz").read_text()
    assert "offset=500 end=900 loop_mode=loop_continuous loop_start=100 loop_end=899" in sfz
    assert record(root)["stored"]["sustain_start_frame"] == 100.5


@pytest.mark.parametrize(
    ("fields", "opcodes"),
    [
        ({"release": (910, 1)}, "loop_mode=loop_continuous"),
        ({"release": (100, 900)}, "loop_mode=loop_continuous"),
        ({"release": (910, 999), "start": 950}, "offset=950 loop_mode=loop_sustain"),
    ],
)
def test_a_loop_is_left_only_for_a_release_loop_further_on(opened, fields, opcodes):
    disk = linked()
    disk.samples[0] = Sample("A", ramp(1000), mode=s7xx.FORWARD_RELEASE, loop=(100, 900), **fields)
    root = opened(disk.image())
    assert opcodes in (root / "Patches/0001 Patch/0001 Patch.sfz").read_text()
    assert "warnings" not in record(root)


def test_a_sub_sample_on_a_floppy_is_remarked_on(opened):
    disk = linked()
    disk.system, disk.partials[0].raw = s7xx.S760, {0x7D: 1}
    partial = load(opened(disk.floppies()[0]) / "Partials/0001 Partial.json")
    assert [layer["sub_sample_switch"] for layer in partial["layers"]] == ["OFF", "ON"]
    assert partial["warnings"][0].startswith("layer 2 has points of its own")


def test_names_and_roots_are_taken_as_they_are(opened):
    divider = Sample("===:Keys Vol.I==", ramp(9))
    renamed = Sample("PNO:Piano C3", ramp(9), root_key=60, raw={0: b"Stale name"})
    root = opened(Disk([divider, renamed]).image())
    assert names(root / "Samples")[:2] == ["0001 ___ Keys Vol.I__.wav", "0002 PNO Piano C3.wav"]
    assert read_wav(root / "Samples/0002 PNO Piano C3.wav").unity_note == 60


@pytest.mark.parametrize("rate_hz", s7xx.RATE_CODES)
def test_rates_ignore_the_stereo_flag(opened, rate_hz):
    sample = Sample("A", ramp(9), raw={44: 0x10 | s7xx.RATE_CODES[rate_hz]})
    assert only_wav(opened(Disk([sample]).image())).rate_hz == rate_hz


def test_unknown_rate_mode_and_root(opened):
    sample = Sample("A", ramp(99), loop=(1, 50), raw={36: 9, 44: 12, 45: 200})
    root = opened(Disk([sample]).image())
    wav = only_wav(root)
    assert (wav.rate_hz, wav.loop, wav.unity_note) == (44100, None, 60)
    assert (record(root)["loop_mode"], len(record(root)["warnings"])) == (9, 3)


def test_a_value_out_of_range_stays_raw(opened):
    disk = linked()
    disk.partials[0].raw = {0x70: 99}
    document = load(opened(disk.image()) / "Partials/0001 Partial.json")
    assert (document["lfo_wave"], document["warnings"]) == (99, ["lfo_wave is 99, outside 0..7"])


@pytest.mark.parametrize("by_s760", [False, True])
@pytest.mark.parametrize("system", [s7xx.S770, s7xx.S760])
def test_s760_fields_go_by_the_flag_of_a_performance(opened, system, by_s760):
    disk = linked()
    disk.system = system
    disk.patches[0].raw = {0xF8: -5}
    if by_s760:
        raw = {0x1A0: 5, 0x1C0: -9, 0x1E8: 1, 0x191: -3}
        disk.performances[0] = Performance("Performance", [Part(0)], raw, by_s760)
    root = opened(disk.image())
    performance = load(root / "Performances/001 Performance/001 Performance.json")
    found = [
        *(performance["parts"][0].get(key) for key in ("output", "pan", "solo", "mute")),
        performance.get("equalizers", [{}, {}])[1].get("low_gain"),
    ]
    assert found == ([2, -9, "OFF", "ON", -3] if by_s760 else [None] * 5)
    attack_offset = load(root / "Patches/0001 Patch/0001 Patch.json").get("attack_offset")
    assert attack_offset == (-5 if by_s760 or system == s7xx.S760 else None)


def test_solo_and_mute_that_are_all_ones_are_padding(opened):
    disk = linked()
    disk.performances[0] = Performance("P", [Part(0)], {0x1E4: b"\xff" * 28}, by_s760=True)
    (part,) = load(opened(disk.image()) / "Performances/001 P/001 P.json")["parts"]
    assert (part["solo"], part["mute"]) == ("OFF", "OFF")


def test_an_s760_sub_sample_gets_its_own_file(opened):
    disk = linked()
    disk.system, disk.first_cluster, disk.partials[0].raw = s7xx.S760, 116, {0x7D: 1}
    image = disk.image()
    own_points = Sample("", ramp(60), root_key=50, mode=s7xx.FORWARD, loop=(20, 40)).record()[16:]
    image[0x335C00 + 32 : 0x335C00 + 64] = own_points
    folder = opened(image) / "Patches/0001 Patch"
    wav = read_wav(folder / "0002 B (partial 1 layer 2).wav")
    assert (list(wav.frames), wav.unity_note, wav.loop) == (list(ramp(60, 1)), 50, (0, 20, 39))
    assert "sample=0002 B (partial 1 layer 2).wav" in (folder / "0001 Patch.sfz").read_text()


def half(side, seed=0, frames=50, **fields):
    return Sample(f"STR:Same      \x7f{side}", ramp(frames, seed), **fields)


def partners(root):
    records = load(root / "Samples/samples.json")["samples"]
    return [record.get("stereo_partner", {}).get("number") for record in records]


def test_stereo_halves_that_share_a_partial_belong_together(opened):
    disk = Disk([half("L"), half("R"), half("L"), half("R")], [Partial("P", [Layer(0), Layer(3)])])
    assert partners(opened(disk.image())) == [4, 3, 2, 1]


def test_stereo_halves_otherwise_go_by_the_nearest_slot(opened):
    assert partners(opened(Disk([half(side) for side in "LRLR"]).image())) == [2, 1, 4, 3]
    assert partners(opened(Disk([half(side) for side in "LLR"]).image())) == [None, 3, 2]


def test_stereo_pads_the_shorter_half_and_needs_equal_rates(opened):
    root = opened(Disk([half("L", frames=3), half("R", 1, frames=4)]).image())
    wav = read_wav(root / "Stereo/0001 STR Same.wav")
    assert wav.frames.tolist() == [[0, 1], [3, 4], [6, 7], [0, 10]]
    assert not (opened(Disk([half("L"), half("R", rate_hz=48000)]).image()) / "Stereo").exists()


@pytest.mark.parametrize(
    ("endings", "is_joined"),
    [
        (("-L", "-R"), True),
        (("\x7fL", "\x7fR"), True),
        (("-L", "\x7fR"), False),
        (("-L\x7fN", "-R\x7fN"), False),
    ],
)
def test_halves_are_joined_if_they_end_in_the_same_dash(opened, endings, is_joined):
    root = opened(s7xx.Disk([s7xx.Sample(f"Sn {end}", np.arange(99)) for end in endings]).image())
    assert (root / "Stereo/0001 Sn.wav").is_file() == is_joined
