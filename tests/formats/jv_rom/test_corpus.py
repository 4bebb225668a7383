"""Sets written by other programs, against what those programs meant to write."""

import hashlib
import re

import pytest

import romfs
from tests.builders.containers import zip_of
from tests.formats.jv_rom.support import corpus_set, info, opened_audio, write
from tests.support import load, names, read_wav, run

PREFIXES = {"jv880": "synthetic-jv880", "jv1080": "synthetic-jv1080", "xp08": "xp08"}
_STORED = ("level", "start_address", "loop_address", "end_address", "flags", "root_key", "frames")


@pytest.fixture(scope="module")
def expected(corpus):
    return load(corpus / "wave-roms/expected.json")


@pytest.fixture(params=["as named", "renamed in a zip"])
def mounted(request, corpus, mount, tmp_path):
    """As named, each set lies packed among the others. Renamed, its chips are out of order."""

    def start(name):
        if request.param == "as named":
            return mount(min((corpus / "wave-roms").glob(f"{PREFIXES[name]}*")), "--as-stored")
        files = dict(zip("qzbma", corpus_set(corpus, PREFIXES[name]), strict=False))
        (tmp_path / "set.zip").write_bytes(zip_of(dict(sorted(files.items()))))
        return mount(tmp_path / "set.zip", "--as-stored")

    return start


def check_sample(root, record, sample):
    keys = ("level", "start", "loop", "end", "flags", "root", "frames")
    assert [record[key] for key in _STORED] == [sample[key] for key in keys]
    tunings = [round(10 * record[key]) + 1024 for key in ("tune_cents", "loop_tune_cents")]
    assert tunings == [sample["fine"], sample["loop_fine"]]
    frames = read_wav(root / "Samples" / record["file"]).frames.astype("<i4")
    assert hashlib.sha256(frames.tobytes()).hexdigest()[:16] == sample["sha256"]


def check_samples(root, samples):
    records = load(root / "Samples/samples.json")["samples"]
    for record, sample in zip(records, samples, strict=True):
        check_sample(root, record, sample)


def documents(folder):
    return [load(child / f"{child.name}.json") for child in sorted(folder.iterdir())]


def check_wave(document, wave, first_sample=0):
    zones = [
        [zone["high_key"], zone["sample"]["number"] - 1 - first_sample if zone["sample"] else 65535]
        for zone in document["zones"]
    ]
    assert {"name": document["name"], "zones": zones} == wave


def played(document):
    assert document["missing_waves"] == []
    voices = document.get("tones") or document["keys"]
    return [voice["wave"] for voice in voices if voice["tone_switch"] == "ON"]


def test_the_jv_880(mounted, expected):
    root, expected = mounted("jv880"), expected["jv880"]
    check_samples(root, expected["samples"])
    for pair in zip(documents(root / "Multisamples"), expected["multisamples"], strict=True):
        check_wave(*pair)
    about = load(root / "info.json")
    assert (about["format"], about["name"], about["warnings"]) == ("jv-rom", "JV-880", [])
    assert [bank["name"] for bank in about["banks"]] == ["User", "Preset A", "Preset B"]
    for shown, bank in zip(about["banks"], expected["banks"], strict=True):
        assert shown["label"] == bank["label"]
        patches = documents(root / "Patches" / shown["name"])
        assert [[p["name"], [w["number"] - 1 for w in played(p)]] for p in patches] == bank[
            "patches"
        ]
        (kit,) = documents(root / "Rhythm Sets" / shown["name"])
        assert [wave["number"] - 1 for wave in played(kit)] == bank["rhythm_waves"]


def test_the_jv_1080(mounted, expected):
    root, expected = mounted("jv1080"), expected["jv1080"]
    first, second = expected["tables"]
    check_samples(root, first["samples"] + second["samples"])
    for group, key in (("INT-A", "int_a"), ("INT-B", "int_b")):
        waves = documents(root / "Multisamples" / group)
        for document, (table, index) in zip(waves, expected[key], strict=True):
            wave = expected["tables"][table]["multisamples"][index]
            check_wave(document, wave, table * len(first["samples"]))
    assert load(root / "info.json")["warnings"] == []
    assert sorted(names(root / "Patches")) == sorted(expected["banks"])
    for name, bank in expected["banks"].items():
        for folder, key in (("Patches", "patches"), ("Rhythm Sets", "rhythm_sets")):
            assert [
                [d["name"], [[" AB".index(w["group"][-1]), w["number"] - 1] for w in played(d)]]
                for d in documents(root / folder / name)
            ] == bank[key]


def test_a_set_whose_loops_do_not_close(mounted, expected):
    root, expected = mounted("xp08"), expected["xp08"]
    records = load(root / "Samples/samples.json")["samples"]
    assert len(records) == expected["A"]["samples"] + expected["B"]["samples"]
    check_sample(root, records[0], expected["A"]["first_sample"])
    check_sample(root, records[expected["A"]["samples"]], expected["B"]["first_sample"])
    for group, key, table in (("INT-A", "int_a", "A"), ("INT-B", "int_b", "B")):
        waves = documents(root / "Multisamples" / group)
        assert (len(waves), waves[0]["name"]) == (len(expected[key]), expected[table]["first"])
    assert "too few loops confirm the order" in load(root / "info.json")["warnings"][0]


def test_info_names_all_missing_chips_once(corpus, tmp_path):
    program, first, _, _, last = corpus_set(corpus, PREFIXES["jv1080"])
    result = run("info", write(tmp_path, [program, first, last]))
    (warning,) = [line for line in result.stdout.splitlines() if line.startswith("warning")]
    assert (result.returncode, re.findall(r"wave chip (\d)", warning)) == (1, ["2", "3"])


def test_a_folder_of_several_sets_gives_each_its_own_chips(corpus, tmp_path):
    with romfs.open(corpus / "wave-roms") as root:
        assert names(root) == ["JV-1080", "JV-1080 (2)", "JV-880"]
    alone = write(tmp_path, corpus_set(corpus, "xp08"))
    assert opened_audio(corpus / "wave-roms", "JV-1080 (2)") == opened_audio(alone / "a")


@pytest.mark.parametrize(
    ("chip", "samples"),
    [
        ("synthetic-jv1080_waverom2", 1387),
        ("xp08-wave1", 32),
        ("xp08-wave2", 32),
        ("xp08-wave4", 32),
    ],
)
def test_a_chip_finds_its_own_program(corpus, chip, samples):
    assert info(corpus / f"wave-roms/{chip}.bin.xz")["counts"]["samples"] == samples


def test_an_srx_board_is_refused_by_name(corpus):
    with pytest.raises(romfs.SourceError, match="an SRX expansion board"):
        romfs.open(corpus / "wave-roms/synthetic-srx.bin.xz")
