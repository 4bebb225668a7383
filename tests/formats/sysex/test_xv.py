import pytest

from tests.builders.sysex import (
    XV,
    block,
    dt1,
    nibbles,
    xv_patch,
    xv_performance,
    xv_rhythm_set,
    xv_wave,
)
from tests.formats.sysex.support import damage, only, pick, stems
from tests.support import load

USER, BUFFER = "30 7F 00 00", "1F 00 00 00"


def test_waves_and_boards_are_named(dump):
    waves = [xv_wave(0, 1, 1083, 564), xv_wave(1, 4, 300), xv_wave(2, 7, 12), xv_wave(0, 1, 1084)]
    patch = only(dump(xv_patch(USER, "Layers", waves, category=29)) / "Patches")
    assert [tone["wave"] for tone in patch["tones"]] == [
        {"group": "INT", "number": 1083, "name": "REV Metro"},
        {"group": "SR-JV80", "number": 300, "board": "SR-JV80-04 Vintage Synth", "name": None},
        {"group": "SRX", "number": 12, "board": "SRX-07", "name": None},
        {"group": "INT", "number": 1084, "name": None},
    ]
    assert patch["tones"][0]["wave_right"]["name"] == "Sine"
    assert patch["boards"] == ["SR-JV80-04 Vintage Synth", "SRX-07"]
    assert (patch["number"], patch["common"]["category"]) == ("128", "SOFT PAD")
    assert "warnings" not in patch


def test_a_silent_tone_needs_no_board(dump):
    patch = only(dump(xv_patch(USER, "Off", tone={39: xv_wave(1, 4, 1)})) / "Patches")
    assert patch["tones"][0]["wave"]["board"] == "SR-JV80-04 Vintage Synth"
    assert "boards" not in patch


def test_tone_values(dump):
    tone = {5: 54, 10: nibbles(140, 2), 17: 5, 57: 84, 124: nibbles(127, 2), 136: 1}
    expected = {
        "pan_keyfollow": -100,
        "delay_time": "1/4",
        "output_assign": 1,
        "pitch_keyfollow": 200,
        "lfo2_rate": 127,
        "lfo2_pan_depth": -63,
    }
    patch = only(dump(xv_patch(USER, "Tone", tone=tone)) / "Patches")
    assert pick(patch["tones"][3], expected) == expected


def test_effect_slots_are_named_by_type(dump):
    effects = {
        "mfx": (90, 5, 1, 127, 0, -3),
        "chorus": (2, 1000, 1001, 0, 49, 17),
        "reverb": (1, 7),
    }
    patch = only(dump(xv_patch(USER, "Wet", **effects)) / "Patches")
    assert patch["mfx"]["type"] == "3D MANUAL"
    slots = {"p01_azimuth": 5, "p02_output_mode": 1, "p03_level": 127, "p05": -3}
    assert patch["mfx"]["parameters"] == slots
    assert list(patch["chorus"]["parameters"].values())[:5] == [1000, "1/64T", 0, 0, "BYPASS"]
    assert patch["reverb"]["parameters"]["p01_character"] == "PAN-DELAY"


def test_an_unknown_effect_keeps_its_values(dump):
    patch = only(dump(xv_patch(USER, "New", mfx=(91, 0, 4))) / "Patches")
    assert (patch["mfx"]["type"], patch["mfx"]["parameters"]) == (91, {"p02": 4})
    assert patch["warnings"] == ["MFX type is 91, outside 0..90"]


def test_edit_buffers_are_numbered_in_file_order(dump):
    places = [(BUFFER, "B"), ("18 60 00 00", "A"), (BUFFER, "C")]
    root = dump(*(xv_patch(*place) for place in places), xv_patch(USER, "D", category=1))
    assert stems(root / "Patches") == ["128 D", "T001 B", "T002 A", "T003 C"]
    other, *same = (load(path)["fingerprint"] for path in root.glob("Patches/*.json"))
    assert set(same) == {"d57ec201199df4bd"} != {other}


def test_blocks_may_come_in_any_order(dump):
    messages = xv_patch(USER, "Back")
    assert (dump(messages[::-1]) / "Patches/128 Back.syx").read_bytes() == b"".join(messages)


def test_a_patch_without_its_common_block_does_not_take_the_next_name(dump):
    messages = [*xv_patch(BUFFER, "Lost")[1:], *xv_patch(BUFFER, "Whole")]
    assert stems(dump(messages) / "Patches") == ["T001", "T002 Whole"]
    assert damage(*messages) == ["missing: common"]


def test_a_short_block_keeps_its_data(dump):
    messages = [*xv_patch(USER, "Short")[:-1], dt1(XV, USER, [99, 65], "26 00")]
    tone = only(dump(messages) / "Patches")["tones"][3]
    assert (tone["level"], tone["coarse_tune"], "pan" in tone) == (99, 1, False)
    assert damage(*messages) == ["tone 4 has 2 of its 137 bytes"]


def test_split_keys_and_unknown_blocks_stay_in_the_syx(dump):
    split = dt1(XV, USER, block(12, {0: nibbles(300)}), "45 60")
    messages = [*xv_patch(USER, "More"), split, dt1(XV, USER, [1, 2, 3], "60 00")]
    root = dump(messages)
    patch = only(root / "Patches")
    expected = {"number": 108, "note": "C8", "partial_number": 300}
    assert pick(patch["split_keys"][0], expected) == expected
    assert patch["warnings"] == ["data of unknown meaning at 30 7F 60 00 is only in the .syx"]
    assert (root / "Patches/128 More.syx").read_bytes() == b"".join(messages)
    assert load(root / "info.json")["models"] == ["XV-5080"]


@pytest.mark.parametrize(
    ("address", "slot"), [("40 30 00 00", "004"), ("13 30 00 00", "T001"), ("1F 10 00 00", "T001")]
)
def test_rhythm_set(address, slot, dump):
    messages = xv_rhythm_set(address, "Kit", xv_wave(1, 10, 7))
    assert len(b"".join(messages)) == 18386
    root = dump(messages)
    kit = only(root / "Rhythm Sets")
    assert (root / f"Rhythm Sets/{slot} Kit.syx").read_bytes() == b"".join(messages)
    assert [key["name"] for key in kit["keys"]] == [f"Drum {key}" for key in range(21, 109)]
    assert [wave["wave_switch"] for wave in kit["keys"][-1]["waves"]] == ["ON", "OFF", "OFF", "OFF"]
    assert (kit["common"]["tempo"], kit["keys"][0]["source_key"]) == (140, "C4")
    assert (kit["boards"], "warnings" in kit) == (["SR-JV80-10 Bass & Drum"], False)


def test_a_partial_rhythm_set_is_kept(dump):
    messages = xv_rhythm_set("40 00 00 00", "Few", xv_wave(0, 1, 1))[:16]
    assert len(only(dump(messages) / "Rhythm Sets")["keys"]) == 12
    (warning,) = damage(*messages)
    assert warning.startswith("missing: key 33, key 34") and warning.endswith("and 70 more")


def test_performance(dump):
    selections = [(87, 0, 0), (87, 65, 127), (86, 32, 0), (89, 7, 0), (93, 12, 0), (121, 0, 0)]
    messages = xv_performance("20 3F 00 00", "Band", selections + [(0, 0, 0)] * 26)
    assert len(b"".join(messages)) == 2205
    root = dump(messages)
    band = load(root / "Performances/064 Band.json")
    assert [part["bank"] for part in band["parts"][:7]] == [
        *("USER", "PRESET-B", "CARD", "SR-JV80-04 Vintage Synth", "SRX-07", "GM2", None)
    ]
    assert (band["parts"][1]["program"], band["parts"][31]["portamento_time"]) == (128, "PATCH")
    expected = {"voice_reserve_1": "FULL", "chorus_source": 3, "reverb_source": "PERFORM"}
    assert pick(band["common"], expected) == expected
    assert (len(band["channels"]), "warnings" in band) == (16, False)
    assert (root / "Performances/064 Band.syx").read_bytes() == b"".join(messages)
    assert damage(*messages[:-1]) == ["missing: part 32"]


def test_xv_5050_performance(dump):
    messages = xv_performance("10 00 00 00", "Small", [(87, 0, 0)] * 16, part_bytes=49)
    second_mfx = dt1(XV, "10 00 08 00", messages[1][10:-2])
    root = dump(messages, second_mfx)
    small = only(root / "Performances")
    assert (small["mfx_2"]["type"], small["parts"][15]["scale_tune_b"]) == ("THROUGH", 0)
    assert (load(root / "info.json")["models"], "warnings" in small) == (["XV-5050"], False)


def test_both_system_layouts(dump):
    root = dump(
        dt1(XV, "00 00 00 00", block(30, {0: 3, 1: nibbles(1029), 5: 40, 22: nibbles(250, 2)})),
        dt1(XV, "00 00 02 00", block(33, {0: 1, 31: (2, 30)})),
        dt1(XV, "00 00 2F 00", block(12, {1: 0}, fill=64)),
        dt1(XV, "01 00 00 00", block(15, {0: 1, 7: (87, 64, 9)})),
        dt1(XV, "02 00 00 00", block(33, {0: nibbles(24), 4: 64, 30: 2, 31: nibbles(20, 2)})),
    )
    assert stems(root / "System") == ["001 System", "002 Setup", "003 System"]
    rack, setup, later = map(load, root.glob("System/*.json"))
    expected = {"sound_mode": "GM2", "master_tune": 0.5, "master_key_shift": -24, "tempo": 250}
    assert pick(rack["common"], expected) == expected
    assert (rack["eq"]["eq8_high_frequency"], rack["eq"]["eq8_high_gain"]) == (8000, 15)
    assert (rack["parts"][0]["number"], rack["parts"][0]["scale_tune_c_sharp"]) == (32, -64)
    assert (setup["common"]["sound_mode"], setup["common"]["patch_program"]) == ("PATCH", 10)
    assert (later["common"]["master_tune"], later["common"]["clock_source"]) == (-100.0, "USB")
