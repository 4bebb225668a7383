import pytest

from tests.builders import demo_bank
from tests.builders.sysex import (
    JP,
    bad_checksum,
    block,
    cut,
    dt1,
    jp_patch,
    jp_performance,
    jp_user_patch,
)
from tests.formats.sysex.support import checked_messages, damage, only, pick, stems
from tests.support import load, names

PATCH = jp_patch(
    "Lead", osc1=3, osc2_range=0, shift=0, ribbon_cutoff=(1, 27), unison=(1, 9), gain=2
)
UPPER, LOWER = "01 00 40 00", "01 00 42 00"
HEAD, TAIL = jp_user_patch(0, PATCH)


def test_values_are_as_the_panel_shows_them(dump):
    expected = {
        "kind": "patch",
        "number": "B88",
        "name": "Lead",
        "address": "02 01 7E 00",
        "model": "JP-8080",
        "osc1_waveform": "FEEDBACK OSC",
        "osc2_waveform": "SAW",
        "osc2_waveform_raw": 1,
        "osc2_range": "-WIDE",
        "oscillator_balance": -64,
        "bend_down": -2,
        "oscillator_shift": -2,
        "control_cutoff_frequency": 28,
        "control_portamento_time": 0,
        "unison_switch": "ON",
        "unison_detune": 9,
        "patch_gain": "+12 dB",
        "warnings": None,
    }
    assert pick(only(dump(jp_user_patch(127, PATCH)) / "Patches"), expected) == expected


@pytest.mark.parametrize("size", [1, 7, 128, 242, 248])
def test_however_a_patch_is_cut_it_leaves_as_242_and_6(size, dump):
    root = dump(cut(JP, "02 00 00 00", PATCH, size))
    assert (root / "Patches/A11 Lead.syx").read_bytes() == HEAD + TAIL


def test_a_tail_may_come_after_other_patches(dump):
    root = dump(HEAD, jp_user_patch(1, PATCH), TAIL)
    assert (root / "Patches/A11 Lead.syx").read_bytes() == HEAD + TAIL


def test_a_missing_tail_is_absent_not_zero(dump):
    patch = only(dump(HEAD) / "Patches")
    assert ("osc2_external_input" in patch, "unison_switch" in patch) == (True, False)
    assert damage(HEAD) == ["patch has 242 of its 248 bytes"]


def test_a_tail_after_a_jp_8000_patch_is_kept_in_its_own_place(dump):
    messages = [*jp_user_patch(0, PATCH[:239]), TAIL]
    root = dump(messages)
    assert (root / "Patches/A11 Lead.syx").read_bytes() == b"".join(messages)
    assert "solo_envelope_type" not in only(root / "Patches")


@pytest.mark.parametrize("size", [239, 240])
def test_jp_8000(size, dump):
    short = PATCH[:size]
    root = dump(jp_user_patch(0, short), jp_performance("03 3F 00 00", "Old", short, short))
    patch, performance = only(root / "Patches"), only(root / "Performances")
    assert load(root / "info.json")["models"] == ["JP-8000"]
    assert (patch["model"], "warnings" in patch, "patch_gain" in patch) == ("JP-8000", False, False)
    assert (performance["common"]["voice_assign"], "warnings" in performance) == ("4-4", False)
    syx = (root / "Performances/88 Old.syx").read_bytes()
    assert checked_messages(syx) == [36, 7, 7, size, size]


@pytest.mark.parametrize("address", ["10 03 74 00", "02 00 01 00", "7F 7F 00 00"])
def test_a_patch_at_an_odd_address_goes_to_the_edit_buffer(address, dump):
    message = dt1(JP, address, PATCH)
    root = dump(message)
    assert (root / "Patches/T001 Lead.syx").read_bytes() == b"".join(cut(JP, UPPER, PATCH, 242))
    assert "wrong address" in only(root / "Patches")["warnings"][0]
    assert damage(message) == []


def test_everything_dumped_at_one_address_appears(dump):
    a, b, c = (jp_patch(name) for name in "ABC")
    root = dump(
        *(cut(JP, at, patch, 242) for at, patch in ((UPPER, c), (UPPER, a), (LOWER, b))),
        jp_performance("01 00 00 00", "First", a, b),
        jp_performance("01 00 00 00", "Second", b, c),
        cut(JP, LOWER, c, 242),
        *(jp_user_patch(0, patch) for patch in (a, b, a)),
    )
    assert stems(root / "Performances") == ["T001 First", "T002 Second"]
    assert stems(root / "Patches") == [
        *("A11 A", "A11 B", "A11 A (2)"),
        *("T001 C", "T002 A", "T003 B", "T004 C"),
    ]
    assert load(root / "Performances/T002 Second.json")["lower"]["patch"]["name"] == "C"


def test_knob_moves_change_nothing(dump):
    moves = [dt1(JP, "02 00 00 29", [value]) for value in range(9)]
    root = dump(HEAD, TAIL, moves, dt1(JP, "02 00 00 00", b"Renamed".ljust(16)))
    assert (root / "Patches/A11 Lead.syx").read_bytes() == HEAD + TAIL
    assert load(root / "info.json")["warnings"] == ["10 JP-8080 parameter changes not applied"]


def test_two_instruments_on_one_cable_stay_apart(dump):
    other = jp_patch("Other", gain=1)
    halves = [dt1(JP, "02 00 00 00", other[a:b], a, device=0x11) for a, b in ((0, 242), (242, 248))]
    root = dump(HEAD, halves[0], TAIL, halves[1])
    assert (root / "Patches/A11 Lead.syx").read_bytes() == HEAD + TAIL
    assert (root / "Patches/A11 Other.syx").read_bytes() == b"".join(halves)


def test_fingerprint_ignores_name_slot_and_status_flags_only(dump):
    plain = jp_patch("One")
    patches = [plain, jp_patch("Two", flags=(1, 1, 1)), jp_patch("One", gain=1)]
    root = dump(
        *(jp_user_patch(index, patch) for index, patch in enumerate(patches)),
        jp_performance("03 00 00 00", "Both", plain, PATCH),
    )
    one, two, louder = (load(path)["fingerprint"] for path in root.glob("Patches/*.json"))
    assert one == two == only(root / "Performances")["upper"]["patch"]["fingerprint"] != louder
    assert one == "6a5aa675a7d2c0ba", "users keep fingerprints, so the recipe must not change"


@pytest.mark.parametrize(
    ("head", "warning"),
    [
        (bad_checksum(HEAD), "message 1: bad checksum"),
        (HEAD[:-1], "message 1: no F7 at the end"),
        (HEAD[:-1] + b"\0", "message 1: no F7 at the end"),
        (HEAD[:-2], "message 1: cut short, with no checksum or F7"),
    ],
    ids=["checksum", "no F7", "zero for F7", "neither"],
)
def test_a_faulty_message_keeps_its_data_and_spoils_no_other_item(head, warning, dump):
    messages = [head, TAIL, *jp_user_patch(1, PATCH)]
    root = dump(messages)
    assert (root / "Patches/A11 Lead.syx").read_bytes() == HEAD + TAIL
    assert damage(*messages) == load(root / "Patches/A11 Lead.json")["warnings"] == [warning]


def test_a_value_out_of_range_stays_raw(dump):
    patch = only(dump(jp_user_patch(0, jp_patch("Odd", osc1=9))) / "Patches")
    assert (patch["osc1_waveform"], patch["warnings"]) == (9, ["osc1_waveform is 9, outside 0..6"])


def test_names_stay_text(dump):
    root = dump(jp_user_patch(0, jp_patch(" ../a\x1b[2J")))
    assert names(root / "Patches") == ["A11 .._a_[2J.json", "A11 .._a_[2J.syx"]
    assert b"\x1b" not in (root / "Patches/A11 .._a_[2J.json").read_bytes()


def test_a_performance_names_its_missing_blocks():
    messages = jp_performance("03 00 00 00", "Gaps", PATCH, PATCH)
    del messages[1:3]
    assert damage(*messages) == ["missing: upper part", "missing: voice modulator"]


def test_system(dump):
    root = dump(
        dt1(JP, "00 00 00 00", block(23, {0: 2, 1: 9, 4: 1, 10: 100, 16: 8})),
        dt1(JP, "00 00 10 00", block(48, {47: 4}, fill=1)),
        dt1(JP, "00 00 20 00", [0, 8, 1, 2]),
        dt1(JP, "00 00 30 00", block(42, {0: 96, 16: 74, 41: 32})),
    )
    system = load(root / "System/001 System.json")
    expected = {
        "performance_bank": "PRESET",
        "performance_number": "22",
        "midi_sync": "ON",
        "master_tune": 452.9,
        "pattern_metronome": "CLICK 4",
    }
    assert pick(system["common"], expected) == expected
    assert system["pattern_setup"]["pattern_48_measures"] == 4
    assert list(system["motion_setup"].values()) == ["PLAY ONCE", 8, 1, 2]
    expected = {
        "lfo1_rate": "SYSEX",
        "cutoff_frequency": "CC74",
        "morph_control_down": "AFTERTOUCH",
    }
    assert pick(system["tx_rx_settings"], expected) == expected


def test_motions_and_patterns_are_kept_whole(dump):
    motion = cut(JP, "0A 40 00 00", bytes(range(100)) * 7, 231)
    root = dump(motion, dt1(JP, "08 2F 00 00", bytes(7)))
    assert (root / "Motions/B2 Motion.syx").read_bytes() == b"".join(motion)
    assert load(root / "Patterns/48 Pattern.json")["data_bytes"] == 7
    assert damage(motion[0], *motion[2:]) == ["recording: data is lost before byte 462"]


def test_demo_bank(dump):
    data = demo_bank.build()
    root = dump(data)
    paths = list(root.rglob("*.json"))
    assert not any(load(path).get("warnings") for path in paths)
    found = [path.name.split()[0] for path in paths if b'"SUPER SAW"' in path.read_bytes()]
    assert found == ["A11", "A12", "A13", "A22", "A24", "11"]
