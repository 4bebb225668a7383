import pytest

import romfs
from romfs.jv.tables import Sound, jd990, jv80, jv1080
from tests.builders import sounds, srjv80
from tests.builders.sysex import (
    JD_990,
    JV_80,
    JV_1080,
    bad_checksum,
    block,
    cut,
    dt1,
    jp_patch,
    jp_user_patch,
    sds_dump,
    xv_patch,
)
from tests.formats.sysex.support import checked_messages, damage, only, stems
from tests.support import load, names


def jv80_patch(address, name):
    tones = [dt1(JV_80, address, bytes(116), 128 * row) for row in range(8, 12)]
    return [dt1(JV_80, address, block(34, name=name)), *tones]


def jv1080_patch(address, name, common_bytes=72, message_bytes=129):
    messages = [dt1(JV_1080, address, block(common_bytes, name=name))]
    for row in range(16, 24, 2):
        messages += cut(JV_1080, address, block(129, {128: row}), message_bytes, 128 * row)
    return messages


def shared_keys(document):
    """Only a card knows what its waves are called."""
    voices = document.get("tones") or document["keys"]
    return (
        [document.get(key) for key in ("kind", "name", "model", "fingerprint")],
        [{key: value for key, value in voice.items() if key != "wave"} for voice in voices],
    )


@pytest.mark.parametrize(
    "layout",
    [jv80.PATCH, jv80.RHYTHM_SET, jd990.PATCH, jv1080.PATCH, jv1080.RHYTHM_SET],
    ids=lambda layout: f"{layout.model.name} {layout.kind}",
)
def test_a_dump_of_a_cards_sound_has_the_cards_keys_and_fingerprint(layout, tmp_path, dump):
    card, tone = srjv80.CardBuilder(), {"wave_number": 1, "cutoff": 77}
    card.multisample("Sine", [(127, card.sample(sounds.sine(32, 320)))])
    if layout.kind == "patch":
        folder, record = "Patches", srjv80.patch(layout, "Same", tone)
    else:
        folder, record = "Rhythm Sets", srjv80.rhythm_set(layout, "Same", {40: tone})
    card.bank(layout, [record])
    (tmp_path / "card.bin").write_bytes(card.dump())
    with romfs.open(tmp_path / "card.bin") as root:
        (on_card,) = map(load, (root / folder).rglob("*.json"))
        (syx,) = (root / folder).rglob("*.syx")
        assert only(dump(syx.read_bytes()) / folder)["fingerprint"] == on_card["fingerprint"]
    dumped = only(dump(Sound.from_record(layout, record).syx()) / folder)
    assert shared_keys(dumped) == shared_keys(on_card)
    assert dumped.get("common") == on_card.get("common")
    assert (dumped["number"], "warnings" in dumped) == ("T001", False)


def test_jv_80_memory(dump):
    parts = [dt1(JV_80, "01 0F 18 00", bytes(35), 128 * part) for part in range(8)]
    performance = [dt1(JV_80, "01 0F 10 00", block(31, name="Stack")), *parts]
    kit = [dt1(JV_80, "01 7F 40 00", bytes(52), 128 * key) for key in range(61)]
    root = dump(
        dt1(JV_80, "00 00 00 00", bytes(33)),
        performance,
        *(jv80_patch(*place) for place in (("01 7F 20 00", "Last"), ("02 40 20 00", "Card"))),
        kit,
        kit,
    )
    assert stems(root / "Patches") == ["064 Last", "C001 Card"]
    assert stems(root / "Rhythm Sets") == ["001 Rhythm Set", "001 Rhythm Set (2)"]
    assert (root / "Performances/016 Stack.syx").read_bytes() == b"".join(performance)
    assert only(root / "System")["data_bytes"] == 33
    assert load(root / "info.json")["models"] == ["JV-880"]


def test_short_and_absent_blocks_are_damage():
    common, first, *_ = jv80_patch("01 40 20 00", "Cut")
    second = dt1(JV_80, "01 40 29 00", bytes(2))
    assert damage(common, first, second) == [
        "missing: tone 3, tone 4",
        "tone 2 has 2 of its 115 bytes",
    ]
    assert damage(dt1(JV_80, "01 7F 40 00", bytes(52))) == [
        "missing: key 37, key 38, key 39, key 40, key 41, key 42 and 54 more"
    ]


def test_jv_1080_memory(dump):
    parts = [dt1(JV_1080, "10 1F 10 00", bytes(26), 128 * part) for part in range(16)]
    performance = [dt1(JV_1080, "10 1F 00 00", block(68, name="Stack")), *parts]
    keys = [dt1(JV_1080, "10 41 00 00", bytes(58), 128 * key) for key in range(35, 99)]
    root = dump(
        performance,
        dt1(JV_1080, "10 41 00 00", b"Second Kit  "),
        keys,
        jv1080_patch("11 7F 00 00", "Halves", common_bytes=74, message_bytes=128),
        jv1080_patch("02 0A 00 00", "Part 11"),
    )
    assert stems(root / "Patches") == ["128 Halves", "T001 Part 11"]
    halves, whole = map(load, root.glob("Patches/*.json"))
    assert (halves["fingerprint"], halves["tones"]) == (whole["fingerprint"], whole["tones"])
    assert checked_messages((root / "Patches/128 Halves.syx").read_bytes()) == [74, *[129] * 4]
    assert len(load(root / "Rhythm Sets/002 Second Kit.json")["keys"]) == 64
    assert (root / "Performances/032 Stack.syx").read_bytes() == b"".join(performance)
    assert load(root / "info.json")["models"] == ["JV-2080"]


def test_jd_990_items_are_cut_regardless_of_their_blocks(dump):
    patch = cut(
        JD_990, "06 3F 00 00", block(486, {118 + 3 * 92 + 0x19: 55}, "Sixteen letters!"), 256
    )
    messages = [
        patch[0],
        bad_checksum(patch[1]),
        *cut(JD_990, "05 00 00 00", block(144, name="Layered"), 256),
        *cut(JD_990, "0B 00 00 00", block(6524, name="Drums"), 256),
    ]
    root = dump(messages)
    assert load(root / "Patches/064 Sixteen letters!.json")["tones"][3]["cutoff"] == 55
    assert load(root / "Performances/001 Layered.json")["data_bytes"] == 144
    assert checked_messages((root / "Rhythm Sets/C001 Drums.syx").read_bytes()) == [58, *[106] * 61]
    assert damage(*messages) == ["message 2: bad checksum"]


def test_several_models_get_a_level_each(dump):
    root = dump(
        jv1080_patch("11 00 00 00", "JV"),
        jp_user_patch(0, jp_patch("JP", 239)),
        sds_dump([1, 2, 3]),
        xv_patch("30 00 00 00", "XV"),
    )
    assert names(root) == ["info.json", "Patches", "Samples"]
    assert [str(path) for path in root.rglob("*.syx")] == [
        "Patches/JV-1080/001 JV.syx",
        "Patches/JP-8000/A11 JP.syx",
        "Patches/XV/001 XV.syx",
    ]
    assert load(root / "info.json")["counts"]["patches"] == 3


@pytest.mark.parametrize("part_bytes", [34, 35, 37])
def test_every_models_length_of_a_performance_part_is_known(part_bytes, dump):
    common = dt1(JV_80, "01 00 10 00", block(31, name="Perf"))
    parts = [dt1(JV_80, f"01 00 {row:02X} 00", bytes(part_bytes)) for row in range(0x18, 0x20)]
    performance = only(dump(common, *parts) / "Performances")
    assert (performance["data_bytes"], performance.get("warnings")) == (31 + 8 * part_bytes, None)
