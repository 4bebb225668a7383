"""Real dumps, through a real mount, against values worked out apart from romfs."""

import hashlib
import io
import subprocess

import mido
import pytest
import soundfile

import romfs
from tests.formats.sysex.support import checked_messages, items, only, parameters, stems
from tests.support import load, read_wav, run

BANK = "jp8080_wc_olo_garb.syx"
SAMPLE = "sds_finger_snap_16bit.sds"
CLEAN = [
    BANK,
    "jv1080_agsound1.syx",
    "jv1080_super_jv_pad.syx",
    "jv1080_super_jv_pad2.syx",
    "xv3080_pianomonics.syx",
]
MISPLACED = ["jp8080_heresy_odd_address.syx", "jp8080_duss_odd_address.syx"]
DAMAGED = {
    "jp8080_heresy_no_tail.syx": "patch has 242 of its 248 bytes",
    "jv880_init_missing_f7.syx": "messages 2-5: no F7 at the end",
    "jv880_rhythm_bad_checksums.syx": "messages 1-61: bad checksum",
}
BANKS = [*CLEAN, *MISPLACED, *DAMAGED]

# From the corpus's raw values to the panel's.
LABELS = {
    "osc1_waveform": ["SUPER SAW", None, "NOISE", "FEEDBACK OSC", "SQR (PWM)"],
    "osc2_waveform": ["SQR (PWM)", "SAW", "TRI"],
    "filter_type": ["HPF", "BPF", "LPF"],
    "multi_effects_type": {0: "SUPER CHORUS SLW", 2: "SUPER CHORUS FST", 7: "DEEP PHASING SLW"},
    "delay_type": ["PANNING L->R", "PANNING R->L"],
    "patch_gain": ["0 dB", "+6 dB", "+12 dB"],
    "osc_lfo1_depth": range(-64, 64),
    "control_cutoff": range(-127, 128),
    "velocity_cutoff": range(-127, 128),
    "key_mode": {2: "SPLIT"},
    "split_point": {60: "C4"},
    "voice_assign": {2: "5-5", 3: "3-7"},
    "master_tune": {50: 440.0},
}


@pytest.fixture(scope="module")
def folder(corpus):
    return corpus / "sysex"


@pytest.fixture(scope="module")
def expected(folder):
    return load(folder / "expected.json")["files"]


def by_slot(folder):
    return {document["number"]: document for document in map(load, folder.glob("*.json"))}


def slot(label):
    return "T001" if label in ("unmapped", "temporary") else label


def assert_jp_values(root, raw_values):
    for place, values in raw_values.items():
        kind, _, label = place.partition(" ")
        if kind == "motion":
            assert {n: d["data_bytes"] for n, d in by_slot(root / "Motions").items()} == values
            continue
        if kind == "patch":
            document = by_slot(root / "Patches")[slot(label)]
        elif kind == "performance":
            document = by_slot(root / "Performances")[label]["common"]
        else:
            document = only(root / "System")["common"]
        for key, raw in values.items():
            shown = document[f"{key}_frequency" if key.endswith("_cutoff") else key]
            assert shown == (LABELS[key][raw] if key in LABELS else raw), (place, key)


def assert_xv_values(patch, raw):
    common, tones = patch["common"], patch["tones"]
    assert (raw["category"], common["category"], common["category_code"]) == (1, "AC.PIANO", "PNO")
    assert (common["level"], common["tempo"]) == (raw["level"], raw["tempo"])
    assert [raw[f"{effect}_type"] for effect in ("mfx", "chorus", "reverb")] == [1, 1, 3]
    types = [patch[effect]["type"] for effect in ("mfx", "chorus", "reverb")]
    assert types == ["STEREO EQ", "CHORUS", "SRV HALL"]
    assert patch["mfx"]["parameters"]["p02_low_gain"] == raw["mfx_parameter_2"] - 32768
    assert [tone["tone_switch"] == "ON" for tone in tones] == raw["tone_switches"]
    assert [tone["cutoff"] for tone in tones] == raw["tone_cutoffs"]
    assert [
        [t["wave_group"], t["wave_group_id"], t["wave_number"], t["wave_number_right"]]
        for t in tones
    ] == [["INT", id_, a or "OFF", b or "OFF"] for _, id_, a, b in raw["tone_waves_type_id_l_r"]]
    assert tones[1]["wave"] == {"group": "INT", "number": 1, "name": "StGrand pA L"}


def test_every_corpus_file_has_a_test(expected):
    assert set(expected) == {*BANKS, SAMPLE, "foreign_korg_m1.mid"}


@pytest.mark.parametrize("name", BANKS)
def test_counts_names_and_values(name, folder, expected, mount):
    root, facts = mount(folder / name), expected[name]
    info = load(root / "info.json")
    assert (info["format"], info["models"]) == ("sysex", [facts["model"]])
    assert info["messages"] == facts["messages"] + facts.get("unterminated_messages", 0)
    assert facts["counts"].items() <= info["counts"].items()
    for title in ("Patches", "Performances"):
        names = {slot(label): text for label, text in facts.get(title.lower(), {}).items()}
        assert {n: d["name"] for n, d in by_slot(root / title).items()} == names
    assert len(by_slot(root / "Rhythm Sets")) == facts["counts"]["rhythm_sets"]
    assert {
        number: {side: document[side]["patch"]["name"] for side in ("upper", "lower")}
        for number, document in by_slot(root / "Performances").items()
    } == facts.get("embedded_patches", {})
    if facts["model"] == "XV":
        assert_xv_values(only(root / "Patches"), facts["raw_values"]["patch temporary"])
    else:
        assert_jp_values(root, facts.get("raw_values", {}))


@pytest.mark.parametrize("name", BANKS)
def test_every_syx_parses_and_opens_to_the_same_parameters(name, folder, dump):
    with romfs.open(folder / name) as root:
        exports = list(root.rglob("*.syx"))
        assert exports
        for path in exports:
            checked_messages(path.read_bytes())
            again = only(dump(path.read_bytes()) / path.parent.name)
            assert parameters(again) == parameters(load(path.parent / f"{path.stem}.json"))
            assert "no_tail" in name or "warnings" not in again


@pytest.mark.parametrize("name", CLEAN)
def test_exports_are_the_instruments_own_messages(name, folder):
    with romfs.open(folder / name) as root:
        exported = b"".join(path.read_bytes() for path in root.rglob("*.syx"))
        assert not any(load(path).get("warnings") for path in root.rglob("*.json"))
    assert sorted(exported.split(b"\xf7")) == sorted((folder / name).read_bytes().split(b"\xf7"))


def test_grep_finds_the_super_saws(folder, mount):
    root = mount(folder / BANK)
    result = subprocess.run(["grep", "-rl", '"SUPER SAW"', "."], cwd=root, capture_output=True)
    found = {line[2:].split(" ")[0] for line in result.stdout.decode().splitlines()}
    wanted = set()
    for message in mido.read_syx_file(folder / BANK):
        (memory, high, middle, _), data = message.data[5:9], message.data[9:-1]
        if len(data) == 242 and data[30] == 0:
            index = high * 64 + middle // 2 if memory == 2 else high
            label = f"{index % 64 // 8 + 1}{index % 8 + 1}"
            wanted.add(f"Patches/{'AB'[high]}{label}" if memory == 2 else f"Performances/{label}")
    assert found == wanted
    assert 20 < len(found) < 150


@pytest.mark.parametrize(
    ("first", "stem", "second"),
    [
        ("jv1080_super_jv_pad.syx", "108 Super JV Pad", "jv1080_super_jv_pad2.syx"),
        (BANK, "A11 Heresy", "jp8080_heresy_odd_address.syx"),
    ],
)
def test_fingerprints_find_duplicates_across_files(first, stem, second, folder):
    with romfs.open(folder / first) as a, romfs.open(folder / second) as b:
        assert load(a / f"Patches/{stem}.json")["fingerprint"] == only(b / "Patches")["fingerprint"]


@pytest.mark.parametrize(("name", "warning"), DAMAGED.items())
def test_check_reports_damage(name, warning, folder):
    result = run("check", folder / name)
    assert result.returncode == 1
    assert warning in result.stdout


def test_a_zero_in_place_of_f7_is_not_data(folder):
    with romfs.open(folder / "jv880_init_missing_f7.syx") as root:
        syx = (root / "Patches/001 INITIAL DATA.syx").read_bytes()
    assert checked_messages(syx) == [34, 116, 116, 116, 116]


def test_another_makers_midi_file_is_refused_by_name(folder):
    result = run("ls", folder / "foreign_korg_m1.mid")
    assert result.returncode == 3
    assert "foreign_korg_m1.mid: a MIDI file that holds only Korg SysEx" in result.stderr


def test_the_bank_in_a_song_written_by_mido(folder, dump):
    track, song = mido.MidiTrack(), io.BytesIO()
    for index, message in enumerate(mido.read_syx_file(folder / BANK)):
        track += [mido.Message("note_on", note=n, time=14336 + index) for n in (60, 64, 67)]
        track += [mido.Message("aftertouch", value=v) for v in range(index % 3)] + [message]
    mido.MidiFile(tracks=[track]).save(file=song)
    assert items(dump(song.getvalue())) == items(dump((folder / BANK).read_bytes()))


def test_sample(folder, expected, mount):
    root, facts = mount(folder / SAMPLE), expected[SAMPLE]["sample"]
    assert stems(root / "Samples") == ["samples"]
    assert load(root / "info.json")["messages"] == expected[SAMPLE]["messages"]
    wav = read_wav(root / "Samples/0001 Sample.wav")
    assert (wav.rate_hz, wav.bits, wav.loop) == (facts["nominal_rate"], facts["bits"], None)
    digest = hashlib.sha256(wav.frames.astype("<i2").tobytes()).hexdigest()
    assert digest == facts["pcm_s16le_sha256"]
    (record,) = load(root / "Samples/samples.json")["samples"]
    assert (record["sample_number"], record["period_ns"]) == (facts["number"], facts["period_ns"])
    assert record["frames"] == facts["words"]
    # libsndfile gives zeros for the last, part-filled packet.
    theirs = soundfile.read(folder / SAMPLE, dtype="int16")[0]
    assert wav.frames[:-8].tolist() == theirs[:-8].tolist()
