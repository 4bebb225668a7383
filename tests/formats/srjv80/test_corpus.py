"""Cards made outside this project, through a kernel mount."""

import hashlib

import numpy as np
import pytest

import romfs
from romfs.jv.tables import Sound, jd990, jv80, jv1080
from tests.formats.srjv80.support import messages, only, wav
from tests.support import load, names, run

CARDS = {"pythonblue-card": "expected.json", "synthetic-card": "synthetic-card.json"}
MODELS = {"jv80": jv80.PATCH, "jd990": jd990.PATCH, "jv1080": jv1080.PATCH}


@pytest.fixture(params=CARDS)
def card(request, corpus, unpacked):
    name = request.param
    return unpacked(f"srjv80/{name}.bin.xz"), load(corpus / "srjv80" / CARDS[name])


def digest(frames):
    return hashlib.sha256((frames // 64).astype("<i4").tobytes()).hexdigest()


def test_samples_as_played(card, mount):
    path, expected = card
    root = mount(path)
    assert len(names(root / "Samples")) == len(expected["samples"]) + 1
    records = load(root / "Samples/samples.json")["samples"]
    for sample, record in zip(expected["samples"], records, strict=True):
        sound, frames, kind = wav(root, record["number"]), sample["frames"], sample["loop_name"]
        stored = sound.frames[::-1] if kind == "reverse" else sound.frames[:frames]
        assert digest(stored) == sample["sha256"]
        assert (sound.rate_hz, sound.bits) == (32000, 24)

        cents = (sample["tune"] - 1024) / 10
        assert (record["root_key"], record["tune_cents"]) == (sample["root"], cents)
        assert 100 * sound.unity_note - sound.inst_cents == pytest.approx(
            100 * sample["root"] - cents, abs=0.5
        )
        assert record["level"] == sample["level"]
        assert record["loop_tune_cents"] == (sample["loop_tune"] - 1024) / 10

        first, length = sample["loop"] - sample["start"], sample["end"] - sample["loop"] + 1
        if kind in ("one_shot", "reverse"):
            assert (sound.loop, len(sound.frames)) == (None, frames)
        elif kind == "alternate":
            assert sound.loop == (0, first, frames + length - 1)
            way_back = 2 * stored[-1] - stored[first - 1 : -1][::-1]
            assert np.array_equal(sound.frames[frames:], way_back)
        elif first < 0:
            assert sound.loop == (0, frames, frames + length - 1)
            assert np.array_equal(
                sound.frames[-frames:] - stored, [sound.frames[-frames - 1]] * frames
            )
        else:
            assert (sound.loop, len(sound.frames)) == ((0, first, frames - 1), frames)


def test_samples_as_stored(card, mount):
    path, expected = card
    root = mount(path, "--as-stored")
    for sample in expected["samples"]:
        sound = wav(root, sample["index"] + 1)
        assert digest(sound.frames) == sample["sha256"]
        first = sample["loop"] - sample["start"]
        looped = sample["loop_type"] < 2 and first >= 0
        assert sound.loop == (
            (sample["loop_type"], first, sample["frames"] - 1) if looped else None
        )


def test_multisamples_hold_their_zones_and_the_same_files_as_samples(card, mount):
    path, expected = card
    root = mount(path)
    folders = sorted((root / "Multisamples").iterdir())
    for folder, multisample in zip(folders, expected["multisamples"], strict=True):
        document = load(folder / f"{folder.name}.json")
        assert document["name"] == multisample["name"]
        assert [
            [zone["low_key"], zone["high_key"], zone["sample"] and zone["sample"]["number"] - 1]
            for zone in document["zones"]
        ] == [list(zone.values()) for zone in multisample["zones"]]
        used = {zone["sample"] for zone in multisample["zones"]} - {None}
        assert {int(file.name[:4]) - 1 for file in folder.glob("*.wav")} == used
        assert all(file.samefile(root / "Samples" / file.name) for file in folder.glob("*.wav"))


def test_info(card):
    path, expected = card
    with romfs.open(path) as root:
        info = load(root / "info.json")
    assert [info[key] for key in ("name", "id", "date")] == [
        expected[key] for key in ("label", "id", "date")
    ]
    assert info["counts"]["samples"] == len(expected["samples"])
    assert (info["format"], info["warnings"]) == ("srjv80", [])


def test_check_passes_a_clean_card_and_reports_waves_that_are_not_there(unpacked):
    assert run("check", unpacked("srjv80/synthetic-card.bin.xz")).returncode == 0
    result = run("check", unpacked("srjv80/pythonblue-card.bin.xz"))
    assert result.returncode == 1
    assert "tone 1 plays EXP wave 255, but the card has 6" in result.stdout


def test_all_fifteen_patches(corpus, unpacked, mount):
    root = mount(unpacked("srjv80/pythonblue-card.bin.xz"))
    checked = 0
    for bank in load(corpus / "srjv80/expected.json")["banks"]:
        layout = MODELS[bank["model"]]
        for patch in bank["patches"]:
            folder = only(root.glob(f"Patches/{layout.model.name}/{patch['index'] + 1:03} *"))
            document = load(only(folder.glob("*.json")))
            assert document["name"] == patch["name"]
            moved = [
                patch.get("common_stored_differently", {}),
                *patch.get("tones_stored_differently", [{}] * 4),
            ]
            sent = [data for _, _, data in messages(only(folder.glob("*.syx")))]
            for (block, values), shown, fed, changes in zip(
                Sound(layout, sent).values(),
                (document["common"], *document["tones"]),
                (patch["common"], *patch["tones"]),
                moved,
                strict=True,
            ):
                raws = fed | changes
                assert values == {key: raws[key] for key in fed}
                for key, raw in raws.items():
                    parameter = block.table.by_key[key]
                    in_range = parameter.low <= raw <= parameter.high
                    assert shown[key] == (parameter.show(raw) if in_range else raw)
            if not any(moved):
                assert [data.hex() for data in sent] == patch["sysex_data"]
            assert not (layout is jv1080.PATCH and any(moved))
            checked += 1
    assert checked == 15
