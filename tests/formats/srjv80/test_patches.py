"""Banks, and each patch's JSON, SysEx and files."""

import pytest

from romfs.jv.tables import jd990, jv80, jv1080
from tests.builders.srjv80 import full_card, patch, rhythm_set
from tests.formats.srjv80.support import messages, only, small_card
from tests.support import IMAGES, load, names, run

PATCHES = pytest.mark.parametrize(
    "layout", [jv80.PATCH, jd990.PATCH, jv1080.PATCH], ids=lambda layout: layout.model.name
)


@pytest.fixture
def folder_of(opened):
    """folder_of(layout, record) is that record's folder on a card of its own."""

    def build(layout, record, **options):
        card = small_card(2, **options)
        card.bank(layout, [record])
        shelf = "Patches" if layout.kind == "patch" else "Rhythm Sets"
        return only((opened(card.dump()) / shelf / layout.model.name).iterdir())

    return build


def document(folder):
    return load(only(folder.glob("*.json")))


def test_every_bank_of_every_header_is_shown_once(opened):
    card = small_card(8)
    for block, layout, titles in (
        (0, jv80.PATCH, "AB"),
        (2, jv1080.PATCH, "CDE"),
        (5, jd990.PATCH, "F"),
        (7, jv1080.PATCH, "G"),
    ):
        card.bank(layout, [patch(layout, title, {}) for title in titles], block)
    card.bank(jv80.RHYTHM_SET, [rhythm_set(jv80.RHYTHM_SET, "", {})])
    card.bank(jv1080.RHYTHM_SET, [rhythm_set(jv1080.RHYTHM_SET, "Kit", {})], 2)
    card.point(3, 3, 2, 2, int.from_bytes(card.image[0x8C:0x90]))  # block 0's again
    card.point(4, 3, 5, 0, 0x9000)  # a leftover
    card.point(6, 3, 9, 4, 0x9000)  # a model that nobody has described
    root = opened(card.dump())
    assert [
        str(path) for shelf in ("Patches", "Rhythm Sets") for path in root.glob(f"{shelf}/*/*")
    ] == [
        "Patches/JV-80/001 A",
        "Patches/JV-80/002 B",
        "Patches/JD-990/001 F",
        "Patches/JV-1080/001 C",
        "Patches/JV-1080/002 D",
        "Patches/JV-1080/003 E",
        "Patches/JV-1080/004 G",
        "Rhythm Sets/JV-80/001 Rhythm Set",
        "Rhythm Sets/JV-1080/001 Kit",
    ]
    info = load(root / "info.json")
    assert info["counts"] == {"samples": 2, "multisamples": 1, "patches": 7, "rhythm_sets": 2}
    assert info["banks"][2] == {"name": "JV-1080", "patches": 4, "rhythm_sets": 1}
    assert info["warnings"] == []


@PATCHES
def test_an_internal_wave_is_named_as_missing(folder_of, layout):
    internal = {"wave_group": "INT", "wave_number": 40}
    folder = folder_of(layout, patch(layout, "Half", {"wave_number": 1}, internal))
    assert names(folder) == [
        *(f"001 Half.{suffix}" for suffix in ("json", "syx", "sfz", "dspreset")),
        "0001 Sine C3.wav",
        "0002 Sine C5.wav",
    ]
    found = document(folder)
    assert found["tones"][0]["wave"] == {"group": "EXP", "number": 1, "name": "Sine"}
    missing = {"group": "INT", "number": 40}
    assert found["missing_waves"] == [{"tone": 2, "wave": missing}]
    assert "warnings" not in found
    assert "// Missing: tone 2 plays INT wave 40" in (folder / "001 Half.sfz").read_text()


@PATCHES
@pytest.mark.parametrize("tones", [[], [{"wave_group": "INT"}], [{"wave_group": "PCM"}]])
def test_a_patch_with_no_playable_tone_has_no_sfz(folder_of, layout, tones):
    assert names(folder_of(layout, patch(layout, "None", *tones))) == [
        "001 None.json",
        "001 None.syx",
    ]


@PATCHES
def test_a_wave_past_the_table_is_damage(folder_of, layout):
    found = document(folder_of(layout, patch(layout, "Past", {"wave_number": 2})))
    assert found["warnings"] == ["tone 1 plays EXP wave 2, but the card has 1"]


@pytest.mark.parametrize(
    ("label", "blocks", "layout", "is_pcm_card"),
    [
        ("Card01   Ver0.10", 2, jv80.PATCH, True),
        ("SO-PCM1-04 Piano", 2, jv80.PATCH, True),
        ("Any other label", 1, jv80.PATCH, True),
        ("Any other label", 2, jv80.PATCH, False),
        ("Any other label", 1, jv1080.PATCH, False),
        ("SR-JV80-99 EXPrn", 1, jv80.PATCH, False),
    ],
)
def test_a_pcm_card_owns_the_pcm_waves(opened, label, blocks, layout, is_pcm_card):
    card = small_card(blocks, label=label)
    card.bank(layout, [patch(layout, "Own", {"wave_group": "PCM", "wave_number": 1})])
    root = opened(card.dump())
    found = load(only(root.glob("Patches/*/*/*.json")))
    assert (load(root / "info.json")["description"] == "SO-PCM1 card") is is_pcm_card
    assert found["tones"][0]["wave"]["name"] == ("Sine" if is_pcm_card else None)
    assert len(found["missing_waves"]) == (0 if is_pcm_card else 1)
    assert "warnings" not in found


def test_zones_are_spelled_out_down_to_the_samples(folder_of):
    soft = {"key_lower": "C3", "velocity_upper": 70}
    hard = {"key_upper": "C5", "velocity_lower": 71, "coarse_tune": -12}
    record = patch(jv1080.PATCH, "Map", soft, hard, velocity_range_switch="ON", category="BELL")
    found = document(folder_of(jv1080.PATCH, record))
    assert (found["kind"], found["model"], found["common"]["category"]) == (
        "patch",
        "JV-1080",
        "BELL",
    )
    assert found["zones"][0]["layers"] == [
        {
            "tone": 2,
            "low_velocity": 71,
            "high_velocity": 127,
            "sample": {"number": 1, "name": "Sine C3"},
        }
    ]
    assert [
        (zone["low_key"], zone["high_key"], [layer["sample"]["number"] for layer in zone["layers"]])
        for zone in found["zones"]
    ] == [(0, 47, [1]), (48, 59, [1, 1]), (60, 71, [2, 1]), (72, 72, [2, 2]), (73, 127, [2])]


def test_a_rhythm_key_plays_the_sample_of_its_source_key(folder_of):
    keys = {
        36: {"source_key": "C6"},
        38: {"source_key": "C2"},
        40: {"wave_group": "INT", "wave_group_id": 2},
    }
    found = document(folder_of(jv1080.RHYTHM_SET, rhythm_set(jv1080.RHYTHM_SET, "Kit", keys)))
    assert found["zones"] == [
        {"low_key": 36, "high_key": 36, "sample": {"number": 2, "name": "Sine C5"}},
        {"low_key": 38, "high_key": 38, "sample": {"number": 1, "name": "Sine C3"}},
    ]
    assert found["missing_waves"] == [{"key": 40, "wave": {"group": "INT-B", "number": 1}}]
    assert (found["kind"], len(found["keys"])) == ("rhythm_set", 64)


@pytest.mark.parametrize(
    ("layout", "model", "first", "second", "last", "lengths"),
    [
        (jv80.PATCH, 0x46, "00 08 20 00", "00 08 28 00", "00 08 2b 00", [34] + [115] * 4),
        (jd990.PATCH, 0x57, "03 00 00 00", "03 00 00 76", "03 00 03 0a", [118] + [92] * 4),
        (jv1080.PATCH, 0x6A, "03 00 00 00", "03 00 10 00", "03 00 16 00", [74] + [129] * 4),
        (jv80.RHYTHM_SET, 0x46, "00 07 40 00", "00 07 41 00", "00 07 7c 00", [51] * 61),
        (jv1080.RHYTHM_SET, 0x6A, "02 09 00 00", "02 09 23 00", "02 09 62 00", [12] + [58] * 64),
    ],
)
def test_sysex_goes_to_the_edit_buffer_and_is_the_same_sound_as_a_dump(
    folder_of, opened, layout, model, first, second, last, lengths
):
    build = patch if layout.kind == "patch" else rhythm_set
    settings = {"cutoff": 33} if layout.kind == "patch" else {50: {"cutoff": 33}}
    folder = folder_of(layout, build(layout, "Sent", settings))
    syx = only(folder.glob("*.syx"))
    models, addresses, data = zip(*messages(syx), strict=True)
    assert (set(models), [len(block) for block in data]) == ({model}, lengths)
    assert (addresses[0], addresses[1], addresses[-1]) == (first, second, last)
    on_card, dumped = document(folder), load(only(opened(syx.read_bytes()).glob("*/*.json")))
    assert [dumped.get(key) for key in ("fingerprint", "name", "common")] == [
        on_card.get(key) for key in ("fingerprint", "name", "common")
    ]


def test_the_demo_card_is_clean():
    assert run("check", IMAGES / "demo-card.bin").returncode == 0


def test_the_full_card(opened):
    root = opened(full_card())
    counts = {"samples": 900, "multisamples": 255, "patches": 574, "rhythm_sets": 8}
    assert load(root / "info.json")["counts"] == counts
    assert not any(
        "warnings" in record for record in load(root / "Samples/samples.json")["samples"]
    )
