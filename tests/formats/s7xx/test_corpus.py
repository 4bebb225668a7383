"""Images that were made outside this project, read through a real mount."""

import hashlib
from xml.etree import ElementTree

import numpy as np
import pytest

import romfs
from tests.support import load, names, problems, read_wav, sfzlint

DISK = "s7xx/synthetic-disk.img.xz"


@pytest.fixture(scope="module")
def expected(corpus):
    return load(corpus / "s7xx/synthetic-disk.json")


def by_slot(folder, pattern="*"):
    found = {int(path.name.split()[0]) - 1: path for path in folder.glob(f"[0-9]{pattern}")}
    return dict(sorted(found.items()))


def sha256(frames):
    return hashlib.sha256(frames.astype("<i2").tobytes()).hexdigest()


def stored_loop(sample):
    points, mode = sample["points"], sample["loop_mode"]
    if mode in (0, 1, 3, 4):
        return int(mode == 4), points["sustain_start"], points["sustain_end"] - (mode != 4)
    return (2, points["start"], points["sustain_start"] - 1) if mode == 6 else None


def test_every_sample_as_stored(mount, unpacked, expected):
    files = by_slot(mount(unpacked(DISK), "--as-stored") / "Samples")
    assert list(files) == [sample["slot"] for sample in expected["samples"]]
    for sample in expected["samples"]:
        wav = read_wav(files[sample["slot"]])
        assert sha256(wav.frames) == sample["sha256"]
        assert (wav.rate_hz, wav.bits, wav.unity_note) == (sample["rate"], 16, sample["root_key"])
        assert wav.loop == stored_loop(sample)


def test_every_sample_as_played(mount, unpacked, expected):
    stored = by_slot(mount(unpacked(DISK), "--as-stored") / "Samples")
    played = by_slot(mount(unpacked(DISK)) / "Samples")
    assert {sample["loop_mode"] for sample in expected["samples"]} == set(range(7))
    for sample in expected["samples"]:
        audio, loop = read_wav(stored[sample["slot"]]).frames, stored_loop(sample)
        if sample["loop_mode"] == 4:
            _, first, last = loop
            audio = np.concatenate([audio[: last + 1], audio[last - 1 : first : -1]])
            loop = (0, first, len(audio) - 1)
            assert len(audio) - first == 2 * (sample["points"]["sustain_end"] - first)
        elif sample["loop_mode"] >= 5:
            audio = audio[::-1]
            loop = loop and (0, len(audio) - 1 - loop[2], len(audio) - 1 - loop[1])
        wav = read_wav(played[sample["slot"]])
        assert np.array_equal(wav.frames, audio)
        assert (wav.rate_hz, wav.unity_note, wav.loop) == (sample["rate"], sample["root_key"], loop)


def test_sample_records(mount, unpacked, expected):
    records = load(mount(unpacked(DISK)) / "Samples/samples.json")["samples"]
    for record, sample in zip(records, expected["samples"], strict=True):
        assert record["name"] == sample["name"].replace("\x7f", "-")
        for point, frame in sample["points"].items():
            assert record["stored"][f"{point}_frame"] == frame + sample["fractions"][point] / 256
        assert record["stored"]["sustain_tune_cents"] == sample["sustain_tune"]
        assert record["stored"]["release_tune_cents"] == sample["release_tune"]


def test_folders_follow_the_links(mount, unpacked, expected):
    root = mount(unpacked(DISK))
    partials = {partial["slot"]: partial for partial in expected["partials"]}
    assert list(by_slot(root / "Partials")) == list(partials)
    for kind, children in (("volumes", "performances"), ("performances", "patches")):
        folders = by_slot(root / kind.capitalize())
        assert list(folders) == [item["slot"] for item in expected[kind]]
        for item in expected[kind]:
            assert set(by_slot(folders[item["slot"]], "*/")) == set(item[children])
    folders = by_slot(root / "Patches")
    assert list(folders) == [patch["slot"] for patch in expected["patches"]]
    for patch in expected["patches"]:
        samples = {slot for partial in patch["partials"] for slot in partials[partial]["samples"]}
        assert set(by_slot(folders[patch["slot"]], "*.wav")) == samples


def test_parameters(mount, unpacked, expected):
    root = mount(unpacked(DISK))

    def documents(kind):
        paths = by_slot(root / kind.capitalize())
        for item in expected[kind]:
            path = paths[item["slot"]]
            yield item, load(path / f"{path.name}.json" if path.is_dir() else path)

    def mix(fields):
        return [fields[k] for k in ("level", "pan", "coarse_tune_semitones", "fine_tune_cents")]

    def expected_mix(item):
        moving = {33: "RANDOM", 34: "KEY+", 35: "KEY-"}
        return [item["level"], moving.get(item["pan"], item["pan"]), item["coarse"], item["fine"]]

    for item, document in documents("performances"):
        assert [
            (part["part"] - 1, part["patch"]["number"] - 1, part["midi_channel"] - 1, part["level"])
            for part in document["parts"]
        ] == [tuple(part.values()) for part in item["parts"]]
    for item, document in documents("patches"):
        assert mix(document) == expected_mix(item)
        assert [
            (zone["low_key"], zone["high_key"], zone["partial"]["number"] - 1)
            for zone in document["zones"]
        ] == [tuple(zone.values()) for zone in item["zones"]]
    for item, document in documents("partials"):
        assert mix(document) == expected_mix(item)
        assert document["tvf_mode"] == ["LPF", "BPF", "HPF", "OFF"][item["filter_mode"]]
        assert document["tvf_cutoff"] == item["cutoff"]
        assert document["tvf_resonance"] == item["resonance"]
        assert [document[f"tva_level_{n}"] for n in range(4)] == item["tva_levels"]
        assert [document[f"tva_time_{n + 1}"] for n in range(4)] == item["tva_times"]
        layers = sorted(item["layers"], key=lambda layer: layer["index"])
        for layer, wanted in zip(document["layers"], layers, strict=True):
            assert mix(layer) == expected_mix(wanted)
            assert layer["sample"]["number"] - 1 == wanted["sample"]
            assert layer["key_follow_eighths"] == wanted["key_follow"]
            assert layer["low_velocity"] == wanted["vel_low"]
            assert layer["high_velocity"] == wanted["vel_high"]


def test_stereo_pairs(mount, unpacked, expected):
    root = mount(unpacked(DISK))
    halves, joined = by_slot(root / "Samples"), by_slot(root / "Stereo")
    lefts = [s for s in expected["samples"] if s["side"] == "L" and s["partner"] is not None]
    assert list(joined) == [sample["slot"] for sample in lefts]
    for sample in lefts:
        left, right = read_wav(halves[sample["slot"]]), read_wav(halves[sample["partner"]])
        wav = read_wav(joined[sample["slot"]])
        assert np.array_equal(wav.frames, np.column_stack([left.frames, right.frames]))
        assert wav[1:] == left[1:]


def test_awkward_names_are_safe_and_unique(unpacked):
    with romfs.open(unpacked(DISK)) as root:
        assert names(root / "Samples")[1:9] == [
            "0003 DUP Same.wav",
            "0004 DUP Same.wav",
            "0005 SFX A_B_C D.wav",
            "0006 BS Smp4 -L.wav",
            "0007 BS Smp4 -R.wav",
            "0008 DUP SAME.wav",
            "0009 .._._.wav",
            "0010 Q_ __a___b_.wav",
        ]


@pytest.mark.parametrize("flags", [(), ("--as-stored",)])
def test_instruments_are_well_formed(mount, unpacked, flags):
    root = mount(unpacked(DISK), *flags)
    assert len(list(root.glob("Patches/*/*.sfz"))) == 12
    assert sfzlint(root / "Performances") == sfzlint(root / "Patches") == ""
    presets = list(root.glob("Patches/*/*.dspreset"))
    assert len(presets) == 12
    for preset in presets:
        used = {sample.get("path") for sample in ElementTree.parse(preset).iter("sample")}
        assert used == {wav.name for wav in preset.parent.glob("*.wav")}


def test_the_disk_is_clean(unpacked):
    assert problems(unpacked(DISK)) == (0, [])


def test_real_s760_floppy(mount, unpacked):
    root = mount(unpacked("s7xx/s760_one_sample.img.xz"))
    assert sorted(names(root)) == ["Samples", "info.json"]
    wav = read_wav(root / "Samples/0001 NEW Unnamed.wav")
    assert sha256(wav.frames) == "a2a260ab404b317619570ba5b4bffb7e9ae7901c49d633af90e3c9aee03ddb0b"
    assert (len(wav.frames), wav.rate_hz, wav.unity_note, wav.loop) == (27645, 44100, 60, None)
