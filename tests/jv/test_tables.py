"""The JV parameter tables, DT1 messages and fingerprints."""

import pytest

from romfs.jv import boards
from romfs.jv.tables import Sound, jd990, jv80, jv1080
from romfs.parameters import dt1
from romfs.parameters.fingerprint import fingerprint
from tests.builders.srjv80 import patch

LAYOUTS = (jv80.PATCH, jv80.RHYTHM_SET, jd990.PATCH, jv1080.PATCH, jv1080.RHYTHM_SET)
TABLES = list(dict.fromkeys(block.table for layout in LAYOUTS for block in layout.blocks))


def test_a_message_from_rolands_manual():
    sent = dt1.message(b"\x00\x06", dt1.address("01 00 10 03"), b"\x1d")
    assert sent.hex(" ") == "f0 41 10 00 06 12 01 00 10 03 1d 4f f7"


def test_addresses_carry_at_128():
    assert dt1.address("01 78") == dt1.address(b"\0\0\x01\x78") == 248
    assert dt1.address_digits(dt1.address("03 00 7F 7F") + 1).hex(" ") == "03 01 00 00"
    assert dt1.checksum(b"\x40\x40") == 0


def test_boards():
    assert len(boards.BY_LABEL) == len(boards.BY_NUMBER) == 22
    assert boards.BY_NUMBER[4].name == "SR-JV80-04 Vintage Synth"


def test_record_sizes():
    assert [layout.record_bytes for layout in LAYOUTS] == [362, 2684, 379, 401, 2699]


@pytest.mark.parametrize("table", TABLES)
def test_rows_fill_the_sysex_data_and_share_no_bit(table):
    address, used = table.name_length, 0
    for parameter, bit, width, _, _ in table.rows:
        assert parameter.address == address
        address += parameter.size
        bits = (1 << width) - 1 << bit
        assert not used & bits, parameter.key
        used |= bits
        assert parameter.high < 1 << width
        shown = {parameter.show(raw) for raw in range(parameter.low, parameter.high + 1)}
        assert len(shown) == parameter.high - parameter.low + 1, "the raw value would be lost"
    assert address in table.data_sizes
    assert used.bit_length() <= 8 * table.record_bytes
    assert len(table.by_key) == len(table.rows)


@pytest.mark.parametrize(
    ("layout", "block", "key", "raw", "shown"),
    [
        (jv80.PATCH, 0, "bend_down", 16, -48),
        (jv80.PATCH, 1, "pitch_keyfollow", 15, 200),
        (jv80.PATCH, 1, "pan", 128, "RANDOM"),
        (jv80.PATCH, 1, "modulation_dest_1", 12, "LFO2-RATE"),
        (jd990.PATCH, 0, "layer_tones", 5, "A-C-"),
        (jd990.PATCH, 0, "phaser_manual", 99, 15000),
        (jd990.PATCH, 0, "chorus_delay", 99, 50),
        (jd990.PATCH, 0, "delay_left_tap", 245, 3000),
        (jd990.PATCH, 0, "delay_left_tap", 255, "1/1"),
        (jd990.PATCH, 0, "delay_feedback", 98, 98),
        (jd990.PATCH, 1, "pitch_keyfollow", 16, 200),
        (jd990.PATCH, 1, "cutoff_keyfollow", 40, 150),
        (jd990.PATCH, 1, "pan", 103, "ALT-R"),
        (jv1080.PATCH, 0, "category", 38, "COMBINATION"),
        (jv1080.PATCH, 0, "efx_type", 39, "CHORUS/FLANGER"),
        (jv1080.PATCH, 0, "reverb_hf_damp", 17, "BYPASS"),
        (jv1080.PATCH, 1, "random_pitch", 30, 1200),
        (jv1080.PATCH, 1, "key_lower", 60, "C4"),
        (jv1080.PATCH, 1, "aenv_velocity", 50, 0),
    ],
)
def test_panel_values(layout, block, key, raw, shown):
    assert layout.blocks[block].table.by_key[key].show(raw) == shown


def test_a_jv80_rhythm_key_from_literal_bytes():
    key = bytearray(44)
    key[:5] = bytes.fromhex("81 93 85 3C F6")
    key[30:32] = 100, 128
    first = Sound.from_record(jv80.RHYTHM_SET, bytes(key) * 61).fields([])["keys"][0]
    wanted = {"number": 36, "note": "C2", "wave_group": "EXP", "wave_number": 148, "mute_group": 5}
    wanted |= {"envelope_mode": "SUSTAIN", "source_key": "C4", "fine_tune": -10}
    assert first.items() >= (wanted | {"level": 100, "pan": "RANDOM"}).items()


def test_a_jv1080_rhythm_key_from_literal_bits():
    name = sum(letter << 7 * place for place, letter in enumerate(b"Pop Kit     "))
    key = 1 | 2 << 1 | 9 << 3 | 200 << 10 | 3 << 24 | 62 << 34 | 55 << 41 | 99 << 326
    record = name.to_bytes(11, "little") + key.to_bytes(42, "little") * 64
    sound = Sound.from_record(jv1080.RHYTHM_SET, record)
    last = sound.fields([])["keys"][-1]
    wanted = {"number": 98, "mute_group": 3, "source_key": "D4", "fine_tune": 5, "reverb_send": 99}
    assert (sound.name, last.items() >= wanted.items()) == ("Pop Kit", True)
    assert last["wave"] == {
        "group": "EXP",
        "number": 201,
        "board": "SR-JV80-09 Session",
        "name": None,
    }


@pytest.mark.parametrize("first_bytes", [b"\x05\x03", b"\x04\x83"])
def test_a_jd990_wave_number_has_its_top_bit_in_either_place(first_bytes):
    record = bytes(87) + first_bytes.ljust(4 * 73, b"\0")
    assert Sound.from_record(jd990.PATCH, record).data[1][:3] == b"\x02\x01\x03"


def test_the_recipe_of_a_fingerprint_stays():
    assert fingerprint("JV-80 patch", [b"\x01", b"\x02\x03"]) == "c552278fe8a0f2c3"
    assert fingerprint("JV-80 patch", [b"\x01\x02", b"\x03"]) != "c552278fe8a0f2c3"


@pytest.mark.parametrize("layout", [jv80.PATCH, jd990.PATCH, jv1080.PATCH])
def test_a_fingerprint_ignores_the_name_and_the_variant_but_no_parameter(layout):
    def sound(name, **tone):
        return Sound.from_record(layout, patch(layout, name, tone))

    same = [sound("One"), sound("Two"), sound("One").oldest()]
    assert len({each.fingerprint for each in same}) == 1
    assert sound("One", cutoff=3).fingerprint != same[0].fingerprint


def test_short_and_absent_blocks_keep_what_they_have():
    common, first, second, *_ = Sound.from_record(jv80.PATCH, patch(jv80.PATCH, "Cut", {})).data
    sound, warnings = Sound(jv80.PATCH, [common, first, second[:2], b"", b""]), []
    assert sound.fields(warnings)["tones"][1] == {"number": 2, "wave_group": "EXP"}
    assert warnings == []
    assert sound.syx().count(0xF0) == 3
