""".SVD backups: real and synthetic files from outside, and built ones for what can go wrong."""

import hashlib
import json
import struct

import mido
import pytest

import romfs
from romfs.layout.places import places
from romfs.library import Library
from romfs.releases import Release
from tests.builders import svd, xv
from tests.builders.jv_rom import jv1080_tone
from tests.formats.sysex.support import checked_messages, damage, only, probe, stems
from tests.support import load, names, run

TONE = jv1080_tone("INT-A", 1)
XP_PATCHES = svd.xp_patch("One", TONE) + svd.xp_patch("Two", TONE)
XP_KIT = ("RHYa", "XP50", svd.xp_rhythm_set("Kit", {36: TONE}))
XV_PATCH = svd.xv_patch(xv.patch("Pad", {}))
XV_NAMES = ("PRFa", "XV88", svd.xv_chunk([svd.xv_name("Stack")], 926))


@pytest.fixture(scope="module")
def expected(corpus):
    return load(corpus / "xv/expected.json")


def messages(path):
    """Return the address and the data of each message."""
    checked_messages(path.read_bytes())
    bodies = [bytes(m.data[4 + (m.data[2] == 0) : -1]) for m in mido.parse_all(path.read_bytes())]
    return [(body[:4].hex(" "), body[4:]) for body in bodies]


def summaries(folder):
    """Return each item's name, and the hash of its SysEx data if it has any."""
    found = []
    for stem in stems(folder):
        syx = folder / f"{stem}.syx"
        data = b"".join(data for _, data in messages(syx)) if syx.exists() else None
        digest = data and hashlib.sha256(data).hexdigest()[:16]
        found.append({"name": load(folder / f"{stem}.json")["name"], "data": digest})
    return found


def wanted(items):
    return [{"name": item["name"], "data": item["data"]} for item in items]


def wave_of(tone):
    wave = tone["wave"]
    return [wave.get("board", wave["group"])[:10], wave["number"]]


def test_the_real_xp_50_backup(corpus, expected, mount):
    path, file = corpus / "xv/xp50_dream_ws.svd", expected["xp50_dream_ws.svd"]
    root = mount(path)
    for folder in ("Patches", "Rhythm Sets", "Performances"):
        key = folder.lower().replace(" ", "_")
        assert summaries(root / folder) == wanted(file[key])
    for path_of_json, patch in zip(
        sorted(root.glob("Patches/*.json")), file["patches"], strict=True
    ):
        document = load(path_of_json)
        waves = [wave_of(t) if t["tone_switch"] == "ON" else None for t in document["tones"]]
        assert (document["common"]["level"], waves) == (patch["level"], patch["waves"])
        assert "warnings" not in document
    for path_of_json, kit in zip(sorted(root.glob("Rh*/*.json")), file["rhythm_sets"], strict=True):
        keys = {key["number"]: wave_of(key) for key in load(path_of_json)["keys"]}
        assert (keys[36], keys[42]) == (kit["key_36"], kit["key_42"])
    commons = [messages(syx)[0][1] for syx in sorted(root.glob("Performances/*.syx"))]
    assert [16 * common[45] + common[46] for common in commons] == [
        performance["tempo"] for performance in file["performances"]
    ]
    info = load(root / "info.json")
    assert (info["description"], info["skipped_chunks"]) == ("XP-50 backup", ["SYSa"])
    assert run("check", path).returncode == 0


def test_patch_99_is_its_sysex_twin(corpus):
    with (
        romfs.open(corpus / "xv/xp50_dream_ws.svd") as backup,
        romfs.open(corpus / "xv/jv1080_heavenals.syx") as dump,
    ):
        stored, twin = load(backup / "Patches/099 Heavenals.json"), only(dump / "Patches")
        assert messages(backup / "Patches/099 Heavenals.syx")[0][0] == "11 62 00 00"
    assert stored["common"].pop("clock_source") == "PATCH"  # which a JV-1080 lacks
    place = {"number": None, "address": None}
    assert stored | place == twin | place


@pytest.mark.parametrize("name", ["synthetic_xv5080.svd.xz", "synthetic_12_chunks.svd.xz"])
def test_the_synthetic_xv_backups(corpus, expected, mount, name):
    root, file = mount(corpus / "xv" / name), expected[name]
    assert summaries(root / "Patches") == wanted(file["patches"])
    assert summaries(root / "Rhythm Sets") == wanted(file["rhythm_sets"])
    assert summaries(root / "Performances") == [{"name": "Test Perform", "data": None}]
    real = messages(corpus / "xv/xv3080_pilgrimage.syx")
    assert [data for _, data in messages(root / "Patches/002 Pilgrimage.syx")] == [
        data for _, data in real
    ]
    assert run("check", corpus / "xv" / name).returncode == 0


def test_the_builder_packs_as_the_outside_file_is_packed(corpus, unpacked):
    data = unpacked("xv/synthetic_xv5080.svd.xz").read_bytes()
    assert svd.xv_patch((corpus / "xv/xv3080_pilgrimage.syx").read_bytes()) in data
    assert svd.xv_rhythm_set(unpacked("xv/derived_xv_rhythm.syx.xz").read_bytes()) in data


def test_every_sound_of_a_backup_can_go_to_the_edit_buffer(corpus):
    wanted_pages = {
        "xp50_dream_ws.svd": {"patch": "03 00", "rhythm_set": "02 09", "performance": "01 00"},
        "synthetic_xv5080.svd.xz": {"patch": "1f 00", "rhythm_set": "1f 10,1f 11"},
    }
    for name, pages in wanted_pages.items():
        with Library(str(corpus / "xv" / name)) as library:
            for place in places(library.root.tree()):
                data = place.item.sysex(edit_buffer=True) or b""
                sent = {bytes(m.data[4 + (m.data[2] == 0) :][:2]) for m in mido.parse_all(data)}
                assert ",".join(page.hex(" ") for page in sorted(sent)) == pages.get(
                    place.item.kind, ""
                )


def test_a_real_integra_7_backup_is_refused_by_name(corpus):
    result = run("ls", corpus / "xv/foreign_integra7.svd")
    assert result.returncode == 3
    assert "foreign_integra7.svd: an .SVD backup of an INTEGRA-7; romfs reads" in result.stderr


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (svd.svd(("PATa", "FANS", bytes(99))), "of a Fantom-S or Fantom-X"),
        (svd.svd(("PATa", "MI73", bytes(99))), "of an FA"),
        (svd.svd(("PATa", "KY19", bytes(99)), signature=b"SVD5"), "of an SH-4d"),
        (svd.svd(("PATa", "X\x1b[1", bytes(99))), r"of the unknown model X\?\?1"),
        (svd.svd(), "with no chunks"),
        (svd.svd(XP_KIT, XP_KIT)[:40], "ends inside its list of chunks"),
        (svd.svd(XP_KIT)[:40], "cannot be read: chunk RHYa: the file ends after 0 of 1"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(opened, data, cause):
    with pytest.raises(romfs.SourceError, match=rf"image 1\.img: an \.SVD backup .*{cause}"):
        opened(data)


def test_a_backup_of_settings_alone_is_empty_and_not_damaged(opened):
    data = svd.svd(("SYSa", "XV88", bytes(255)), ("PATa", "NEXY", svd.xv_chunk([], 0)))
    assert (names(opened(data)), damage(data)) == (["info.json"], [])


def test_the_model_decides_and_not_the_signature(opened):
    chunks = ("PATa", "XP80", XP_PATCHES), XV_NAMES
    root = opened(svd.svd(*chunks, signature=b"SVD1"))
    assert load(root / "info.json")["models"] == ["XP-80", "XV"]
    assert stems(root / "Patches/JV-1080") == ["001 One", "002 Two"]
    assert names(root / "Performances/XV") == ["001 Stack.json"]


@pytest.mark.parametrize("record_bytes", [574, 938, 956, 600])
def test_xv_patches_of_every_size_come_back_whole(opened, record_bytes):
    tone = {"pitch_keyfollow": -200, "penv_depth": 12, "wave_number": 1083, "lfo2_rate": "2/1"}
    sent = xv.patch("Odd", tone, {"pan_keyfollow": -100}, address="30 02 00 00", octave_shift=-3)
    records = [XV_PATCH, b"\xff" * 574, svd.xv_patch(sent), b"", b"\1" * 574]
    root = opened(svd.svd(("PATa", "NEXY", svd.xv_chunk(records, record_bytes))))
    assert stems(root / "Patches") == ["001 Pad", "003 Odd"]
    assert (root / "Patches/003 Odd.syx").read_bytes() == sent
    *odd_size, nameless = load(root / "info.json")["warnings"]
    assert nameless == "chunk PATa: slot 5: no name, so taken to be empty"
    assert len(odd_size) == (record_bytes == 600)


def test_an_xv_rhythm_set_comes_back_whole(opened):
    sent = xv.rhythm_set("Kit", {108: {"waves": [{}, {"pan": -9}]}}, address="40 30 00 00")
    chunk = svd.xv_chunk([b"", b"", b"", svd.xv_rhythm_set(sent)], 10808)
    root = opened(svd.svd(("RHYa", "XV88", chunk)))
    assert (root / "Rhythm Sets/004 Kit.syx").read_bytes() == sent


def test_what_cannot_be_unpacked_is_said(opened):
    sampled = svd.xv_patch(xv.patch("Sampled", tone_type="MULTI-PARTIAL"))
    data = svd.svd(("PATa", "XV88", svd.xv_chunk([sampled], 938)), XV_NAMES)
    root = opened(data)
    assert "split keys cannot be read" in only(root / "Patches")["warnings"][0]
    assert "only its name" in only(root / "Performances")["warnings"][0]
    assert damage(data) == []


def header(count, record_bytes, first=16):
    return struct.pack(">4I", count, record_bytes, first, 0)


@pytest.mark.parametrize(
    ("model", "chunk", "kept", "cause"),
    [
        ("XP50", XP_PATCHES[:-9], 1, "781 bytes are no whole number of 395-byte records"),
        ("XP50", (XP_PATCHES[:395] + bytes(6)) * 128, 0, "its patches are left out"),
        ("XP50", XP_PATCHES[:395] * 129, 128, "1 record left out, as the instrument has 128"),
        ("XV88", header(3, 574) + 2 * XV_PATCH, 2, "it has room for 2 of its 3 patches"),
        ("XV88", header(2**32 - 1, 2**32 - 1) + XV_PATCH, 0, "it has room for 0 of"),
        ("XV88", header(1, 573) + XV_PATCH, 0, "records of 573 bytes from byte 16 are not known"),
        ("XV88", header(1, 0) + XV_PATCH, 0, "records of 0 bytes"),
        ("XV88", header(1, 574, 0) + XV_PATCH, 0, "from byte 0 are not known"),
        ("XV88", header(1, 574)[:9], 0, "its header is cut short"),
        ("FANS", header(1, 574) + XV_PATCH, 0, "the records of model FANS are not known"),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else None,
)
def test_an_odd_chunk_spoils_only_itself(opened, model, chunk, kept, cause):
    data = svd.svd(("PATa", model, chunk), XP_KIT)
    counts = load(opened(data) / "info.json")["counts"]
    assert (counts["patches"], counts["rhythm_sets"]) == (kept, 1)
    (loss,) = damage(data)
    assert loss.startswith("chunk PATa: ")
    assert cause in loss


def test_the_first_chunk_of_a_tag_that_has_records_is_read(opened):
    chunks = [("PATa", "XV88", svd.xv_chunk([XV_PATCH] * count, 574)) for count in (0, 1, 2)]
    assert stems(opened(svd.svd(*chunks)) / "Patches") == ["001 Pad"]
    assert damage(svd.svd(*chunks)) == ["chunk PATa: a second set of patches is left out"]


def test_a_file_that_is_cut_keeps_the_blocks_before_the_cut(opened):
    data = svd.svd(XP_KIT, ("PATa", "XP50", XP_PATCHES))[:-100]
    assert stems(opened(data) / "Patches") == ["001 One", "002 Two"]
    assert sorted(damage(data)) == [
        "chunk PATa: the file ends after 1 of 2 patches",
        "missing: tone 3, tone 4",
    ]


def test_a_backup_is_a_new_kind_of_file():
    assert probe(svd.svd(XP_KIT)).since is Release.V0_3


def test_another_makers_sysex_is_no_damage_to_a_library(saved, tmp_path):
    saved(svd.svd(XP_KIT), "backup.svd")
    saved(b"\xf0\x42\x30\x19\x4c" + bytes(99) + b"\xf7", "korg.syx")
    result = run("check", "--json", tmp_path)
    assert (result.returncode, json.loads(result.stdout)["problems"]) == (0, [])
    assert run("find", tmp_path, "kit").returncode == 0
    saved(b"\xf0\x41\x10\x14\x12\2\0\0" + bytes(99) + b"\xf7", "d-50.syx")
    assert run("check", tmp_path).returncode == 1
