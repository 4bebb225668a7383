"""XV patches and rhythm sets as instruments. Every wave of the built ROMs is a sine of its own."""

import csv
import gzip
import json
import random
import re
from contextlib import contextmanager
from xml.etree import ElementTree

import numpy as np
import pytest
from pytest import approx

import romfs
from romfs.jv import xv_waves
from romfs.layout.places import places
from romfs.library import Library
from romfs.options import Options
from tests import players
from tests.builders import sounds, svd, sysex, xv
from tests.builders.jv_rom import jv1080_set, jv1080_wave, period_frames
from tests.builders.srjv80 import RATE_HZ, CardBuilder
from tests.formats.jv_rom.support import write
from tests.formats.sysex.support import only
from tests.jv.support import cutoff_hz, level_db, zones_at
from tests.support import cents_between, load, names, pitch_hz, play, run, sfzlint, snapshot

ON_THE_BOARD = {"wave_group": "SR-JV80", "wave_group_id": 6, "wave_number": 1}
XV_ONLY = {"wave_number": 1}


def cases(names, *rows):
    return pytest.mark.parametrize(names, rows)


@pytest.fixture(scope="module")
def roms(tmp_path_factory):
    folder, card = tmp_path_factory.mktemp("roms"), CardBuilder(2, "SR-JV80-06 Dance")
    card.multisample("Dance 001", [(127, card.sample(sounds.sine(500, 1500), 500))])
    write(folder / "1080", jv1080_set(scrambled=False))
    return write(folder, [card.descrambled()], ["dance"])


@contextmanager
def playable(path, waves):
    with Library(str(path), Options(waves=(str(waves),))) as library:
        items = (place.item for place in places(library.root.tree()))
        yield [item for item in items if item.can_sound()]


@pytest.fixture
def instrument(saved, roms):
    """instrument(data) is the one instrument of a dump."""

    def read(data):
        with playable(saved(data), roms) as (item,):
            return item.instrument()

    return read


@pytest.fixture
def zones(instrument):
    return lambda *tones, **common: instrument(xv.patch("P", *tones, **common)).zones


def hz_of(group, number):
    return RATE_HZ / period_frames(jv1080_wave(group, number)[1])


def test_the_map_is_the_outside_list(corpus):
    with (corpus / "xv/xv_jv1080_waves.tsv").open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    listed = {int(row["xv"]): {"group": row["group"], "number": int(row["number"])} for row in rows}
    assert len(listed) == 443
    assert {n: wave for n in range(1100) if (wave := xv_waves.on_jv_1080(n))} == listed


def test_each_kind_of_wave_sounds_in_every_format(saved, roms, mount):
    kit = xv.rhythm_set("Kit", {21: {"waves": [{"wave_number": 1083}]}})
    data = xv.patch("Int", {"wave_number": 573}) + xv.patch("Board", ON_THE_BOARD) + kit
    root = mount(saved(data), "--waves", roms, "--instruments", "sfz,dspreset,sf2,adv")
    for name, key, hz in (
        ("T001 Int", 60, hz_of("INT-A", 255)),
        ("T002 Board", 60, RATE_HZ / 500),
        ("T001 Kit", 21, hz_of("INT-B", 170)),
    ):
        folder = root / "Instruments" / name
        for suffix in ("sfz", "sf2"):
            sound = players.play(folder / f"{name}.{suffix}", key)
            assert abs(cents_between(pitch_hz(sound), hz)) < 2
        (wav,) = folder.glob("*.wav")
        assert (
            ElementTree.parse(folder / f"{name}.dspreset").find(".//sample").get("path") == wav.name
        )
        assert wav.name in gzip.decompress((folder / f"{name}.adv").read_bytes()).decode()
    board = load(root / "Instruments/T002 Board/T002 Board.json")
    assert board["tones"][0]["wave"]["name"] == "Dance 001"
    assert "tones_lost" not in board


@cases(
    ("tone", "reason"),
    (XV_ONLY, "INT wave 1 (StGrand pA L), which is in the XV's own ROM"),
    ({"wave_number": 788}, "INT wave 788 (Cl HiHat 2), which is in the XV's own ROM"),
    ({"wave_number": 1084}, "INT wave 1084, which is in the XV's own ROM"),
    (ON_THE_BOARD | {"wave_group": "SRX"}, "in SRX-06: romfs cannot read SRX boards"),
    (ON_THE_BOARD | {"wave_group_id": 7}, "which is in SR-JV80-07 Super Sound Set"),
    (ON_THE_BOARD | {"wave_number": 2}, "but SR-JV80-06 Dance has 1"),
    ({"wave_group": "SAMPLE"}, "SAMPLE wave 19, which is in the XV-5080's sample memory"),
)
def test_a_tone_whose_wave_is_not_at_hand_is_left_out_and_named(opened, roms, tone, reason):
    unused = XV_ONLY | {"tone_switch": "OFF"}, {"wave_number": "OFF"}
    root = opened(xv.patch("Half", {}, tone, *unused) + xv.patch("None", tone), waves=roms)
    assert names(root / "Instruments") == ["T001 Half"]
    for path, counts in (
        ("Instruments/T001 Half/T001 Half.json", (1, 2)),
        ("Patches/T001 Half.json", (1, 2)),
        ("Patches/T002 None.json", (1, 1)),
    ):
        document = load(root / path)
        assert (document["tones_lost"], document["tones_on"]) == counts
        assert reason in document["missing_waves"][0]["reason"]
    sfz = (root / "Instruments/T001 Half/T001 Half.sfz").read_text()
    assert (sfz.count("sample="), sfz.count("Missing: tone 2 plays")) == (1, 1)


def test_a_multi_partial_patch_has_no_instrument(opened, roms):
    root = opened(xv.patch("Sampled", {}, tone_type="MULTI-PARTIAL"), waves=roms)
    assert names(root) == ["info.json", "Patches"]
    assert "MULTI-PARTIAL" in only(root / "Patches")["missing_waves"][0]["reason"]


def test_info_counts_the_tones_that_need_each_rom(saved, roms):
    stereo = XV_ONLY | {"wave_number_right": 2}
    data = xv.patch("A", {}, stereo, XV_ONLY) + xv.patch("B", stereo) + xv.rhythm_set("C", {36: {}})
    needs = json.loads(run("info", "--json", saved(data), "--waves", roms).stdout)["needs"]
    assert [(n["name"], n["patches"], n["rhythm_sets"], n["tones"], n["found"]) for n in needs] == [
        ("the JV-1080 ROM set", 1, 1, 2, True),
        ("the XV's own ROM", 2, 0, 3, False),
    ]


def test_a_stereo_pair_has_a_wave_on_each_side(saved, roms, mount):
    pair, half = {"wave_number_right": 573}, {"wave_number": 1, "wave_number_right": 573}
    root = mount(saved(xv.patch("Pair", pair) + xv.patch("Half", half)), "--waves", roms)
    left, right = play(root / "Instruments/T001 Pair/T001 Pair.sfz", 60)
    for side, hz in ((left, hz_of("INT-A", 1)), (right, hz_of("INT-A", 255))):
        assert abs(cents_between(pitch_hz(side[None]), hz)) < 2
    left, right = play(root / "Instruments/T002 Half/T002 Half.sfz", 60)
    assert players.level_db(left) < players.level_db(right) - 60
    assert load(root / "Patches/T002 Half.json")["tones_lost"] == 1


@cases(
    ("tone", "common", "wanted"),
    ({"coarse_tune": 48}, {"coarse_tune": 2}, {"tune_cents": 5000}),
    ({"fine_tune": 50}, {"fine_tune": 7}, {"tune_cents": 57}),
    ({}, {"octave_shift": -1}, {"tune_cents": -1200}),
    ({"pitch_keyfollow": -170}, {}, {"key_follow_cents": -170}),
    ({"level": 64, "wave_gain": 6}, {"level": 100}, {"gain": 0.254 * 0.62 * 2}),
    ({"dry_send": 0, "reverb_send": 127, "mfx_reverb_send": 10}, {}, {"gain": 0.25}),
    ({"dry_send": 64, "mfx_chorus_send": 127, "output_assign": "MFX"}, {}, {"gain": 0.254}),
    ({"dry_send": 0, "mfx_chorus_send": 127}, {"output_assign": "MFX"}, {"gain": 0.25}),
    ({"dry_send": 13, "mfx_chorus_send": 127}, {}, {"gain": 0.0105}),
    ({"delay_time": 10}, {}, {"delay_seconds": 0.16}),
    ({"delay_time": "1/8."}, {"tempo": 90}, {"delay_seconds": 0.5}),
    ({"delay_time": "1/4T"}, {}, {"delay_seconds": 1 / 3}),
    ({"delay_time": "1/64T"}, {}, {"delay_seconds": 0}),
    ({"delay_mode": "KEY-OFF-DECAY"}, {}, {"plays_on_release": True}),
    ({}, {}, {"ignores_note_off": False, "choke_group": 0}),
    ({"envelope_mode": "NO-SUS"}, {}, {"ignores_note_off": True}),
    ({}, {"one_shot_mode": "ON"}, {"ignores_note_off": True}),
    ({}, {"mono_poly": "MONO"}, {"choke_group": 1}),
    ({}, {"bend_up": 48, "bend_down": -5}, {"bend_up_cents": 4800, "bend_down_cents": 500}),
)  # fmt: skip
def test_a_tones_settings(zones, tone, common, wanted):
    (zone,) = zones(tone, **common)
    assert {key: getattr(zone, key) for key in wanted} == approx(wanted, rel=0.005)


@cases(
    ("tone", "common", "velocity", "db"),
    ({"aenv_velocity": 32}, {}, 64, -11.9),  # the JV-1080's 100%
    ({"aenv_velocity": 63}, {}, 96, -11.4),
    ({"aenv_velocity": -32}, {}, 96, -23.9),
    ({"aenv_velocity": 12}, {"velocity_offset": 20}, 64, -11.9),
    ({"aenv_velocity": 32, "aenv_velocity_curve": 2}, {}, 64, -24.8),
    ({"aenv_velocity": 32, "aenv_velocity_curve": "FIXED"}, {}, 1, 0),
)
def test_velocity_to_level(zones, tone, common, velocity, db):
    assert level_db(zones(tone, **common)[0], 60, velocity) == approx(db, abs=0.4)


def test_the_patchs_offsets_add_to_each_tone(zones):
    tone = {"filter_mode": "LPF", "cutoff": 60, "aenv_time_1": 40, "aenv_velocity_t1": 63}
    offsets = {"cutoff": 20, "resonance": 50, "attack": 24, "release": -63}
    (zone,) = zones(tone, **{f"{key}_offset": value for key, value in offsets.items()})
    assert (zone.filter.cutoff_hz, zone.filter.resonance_db) == approx((842, 14), rel=0.01)
    attack = zone.envelope.stages[0]
    assert (attack.seconds, attack.seconds_at(60, 127)) == approx((1.677, 0.693), rel=0.01)
    assert zone.envelope.release[0].seconds == 0


def test_envelopes_start_from_level_0(saved, roms, mount, zones):
    falling = {"penv_depth": 12, "penv_level_0": 63, "penv_time_1": 48}
    root = mount(saved(xv.patch("P", falling), "falling.syx"), "--waves", roms)
    seconds, hz, _ = players.cycles(play(root / "Instruments/T001 P/T001 P.sfz", 60, 127, 1))
    cents = np.interp([0.077, 0.383, 0.9], seconds, cents_between(hz, hz_of("INT-A", 1)))
    assert cents == approx([1080, 600, 0], abs=30)

    (zone,) = zones({"filter_mode": "LPF", "cutoff": 52, "fenv_depth": 16, "fenv_level_0": 127})
    start = zone.filter.envelope.stages[0]
    assert (start.seconds, cutoff_hz(zone, start.level)) == approx((0, 2650), rel=0.01)


def test_fades_lie_outside_their_ranges(zones):
    keys = {"key_lower": "C3", "key_upper": "C5", "key_fade_lower": 99, "key_fade_upper": 5}
    velocities = {"lower": 40, "upper": 90, "fade_lower": 3, "fade_upper": 7}
    tone = keys | {f"velocity_{key}": value for key, value in velocities.items()}
    (zone,) = zones(tone)
    assert (zone.low_key, zone.high_key, zone.key_fades) == (0, 77, (0, 77, 48, 5))
    assert (zone.low_velocity, zone.low_velocity_fade) == (37, 3)
    assert (zone.high_velocity, zone.high_velocity_fade) == (97, 7)
    (zone,) = zones(tone, velocity_control="OFF")
    assert (zone.low_velocity, zone.high_velocity) == (1, 127)


def test_tones_that_take_turns_by_chance_never_sound_together(zones):
    found = zones({}, {"wave_number": 20}, {"wave_number": 21}, velocity_control="RANDOM")
    assert len(found) == 3
    assert {len(zones_at(found, 60, velocity)) for velocity in range(1, 128)} == {1}


@cases(
    ("tone", "wanted"),
    ({"lfo1_form": "SAW-UP", "lfo1_rate": 127}, ("saw_up", 25)),
    ({"lfo1_form": "SAW-DW", "lfo1_rate": "1/4"}, ("saw_down", 2)),
    ({"lfo1_form": "TRP", "lfo1_rate": "1/8T"}, ("sine", 6)),
    ({"lfo1_form": "S&H", "lfo1_rate": "2/1"}, ("random", 0.25)),
    ({"lfo1_form": "TRI", "lfo1_rate": "1/1."}, ("triangle", 1 / 3)),
)
def test_lfos(zones, tone, wanted):
    (lfo,) = zones(tone | {"lfo1_pitch_depth": 16})[0].lfos
    assert lfo.wave == wanted[0]
    assert (lfo.rate_hz, lfo.pitch_cents) == approx((wanted[1], 116.5), rel=0.01)


@cases(
    ("source", "switch", "cents"),
    ("CC01", "ON", 182),
    ("SYS1", "ON", 182),
    ("SYS1", "REVERSE", -7.3),
    ("SYS1", "OFF", 29.1),
    ("SYS2", "ON", 29.1),
)
def test_the_wheel_is_the_sum_of_its_matrix_controls(zones, source, switch, cents):
    first = {"matrix1_source": "CC01", "matrix1_dest_2": "PITCH-LFO1", "matrix1_sense_2": 8}
    last = {"matrix4_source": source, "matrix4_dest_4": "PITCH-LFO1", "matrix4_sense_4": 12}
    (zone,) = zones({"matrix1_switch_2": "ON", "matrix4_switch_4": switch}, **first, **last)
    assert zone.lfos[0].wheel_pitch_cents == approx(cents, rel=0.01)


def test_what_the_jv_1080_lacks_is_remarked(instrument):
    tone = {"filter_mode": "LPF3", "cutoff": 64, "resonance": 90, "lfo2_form": "BEND-UP"}
    tone |= {"lfo2_pitch_depth": 9, "cutoff_velocity_curve": 1, "cutoff_velocity": 9}
    found = instrument(xv.patch("P", tone, velocity_control="RANDOM"))
    (zone,) = found.zones
    assert (zone.filter.type, zone.filter.resonance_db, zone.lfos) == ("lowpass", 0, ())
    assert re.findall("LPF3|follows velocity|BEND-UP|chance", " ".join(found.remarks)) == [
        "LPF3",
        "follows velocity",
        "BEND-UP",
        "chance",
    ]


def test_a_rhythm_keys_slots_act_on_top_of_the_key(instrument):
    soft = {"velocity_upper": 63, "level": 64, "coarse_tune": 2, "fine_tune": 5, "pan": 40}
    hard = {"velocity_lower": 64, "wave_number": 20, "alternate_pan_switch": "REVERSE"}
    key = {"level": 100, "source_key": "C5", "fine_tune": 10, "pan": -40, "alternate_pan": 63}
    keys = {
        21: key | {"random_pan": 9, "waves": [soft | {"random_pan_switch": "OFF"}, hard]},
        60: {"mute_group": 31, "assign_type": "SINGLE"},
        108: {"assign_type": "SINGLE", "envelope_mode": "NO-SUS"},
    }
    soft, hard, muted, single = instrument(xv.rhythm_set("Kit", keys, level=64)).zones
    assert (soft.high_key, soft.high_velocity, hard.low_velocity) == (21, 63, 64)
    assert (soft.gain, hard.gain) == approx((0.62 * 0.254**2, 0.62 * 0.254), rel=0.01)
    assert (soft.cents_at(21), hard.cents_at(21)) == approx((1415, 1210))
    assert (soft.pan, soft.alternate_pan, soft.random_pan, hard.alternate_pan) == (0, 0, 0, -1)
    assert hard.pan < 0 < hard.random_pan
    assert [zone.choke_group for zone in (soft, muted, single)] == [0, 31, 119]
    assert (muted.ignores_note_off, single.ignores_note_off) == (False, True)


def test_backups_have_instruments(opened, roms):
    chunk = svd.xv_chunk([svd.xv_patch(xv.patch("Pad", {}))], 574)
    kit = svd.xv_chunk([svd.xv_name("Kit")], 10824)
    root = opened(svd.svd(("PATa", "XV88", chunk), ("RHYa", "XV88", kit)), waves=roms)
    dump = opened(xv.patch("Pad", {}, address="30 00 00 00"), waves=roms)
    assert snapshot(root / "Instruments") == snapshot(dump / "Instruments") != {}


def test_any_parameters_give_files_that_sfzlint_accepts(saved, roms, tmp_path):
    chance, parts = random.Random(5080), []
    plain = xv.patch("P", {}, {"wave_number_right": 20}, {}, {})
    for message in re.findall(b"(?s)\xf0.*?\xf7", 12 * plain + xv.rhythm_set("Kit", {60: {}})):
        data = bytearray(message[10:-2])
        for at in chance.sample(range(14, len(data)), len(data) // 5):
            data[at] = chance.choice((0, 1, 2, 127, chance.randrange(128)))
        is_cut = chance.random() < 0.03
        parts.append(sysex.dt1(sysex.XV, message[6:10].hex(), data[: 20 if is_cut else None]))
    result = run("extract", saved(b"".join(parts)), tmp_path / "out", "--waves", roms)
    assert "Traceback" not in result.stderr
    assert len(list(tmp_path.glob("out/Instruments/*/*.sfz"))) > 4
    assert sfzlint(tmp_path / "out") == ""


@pytest.fixture(scope="module")
def outside_roms(corpus):
    return corpus / "wave-roms/synthetic-jv1080_prom.bin.xz"


def test_pilgrimage_sounds_the_same_from_its_jv_and_its_xv_dump(corpus, roms, tmp_path):
    """Each tone is played alone too, as only one sine has a pitch to measure."""
    folders = []
    for name in ("jv1080_pilgrimage.syx", "xv3080_pilgrimage.syx"):
        assert (
            run("extract", corpus / "xv" / name, tmp_path / name, "--waves", roms).returncode == 0
        )
        folders += (tmp_path / name).glob("Instruments/*Pilgrimage")
    waves = load(corpus / "xv/expected.json")["jv1080_pilgrimage.syx"]["waves"]
    jv, other = ({wav.name: wav.read_bytes() for wav in f.glob("*.wav")} for f in folders)
    assert jv == other
    tables = [jv1080_wave(*wave) for wave in waves]
    assert {name[5:12] for name in jv} == {f"{('One', 'Two')[t]} {n + 1:03}" for t, n in tables}

    notes = [players.Note(key, velocity, 1) for key in (36, 60, 84) for velocity in (40, 127)]
    for kept in (None, *jv):
        for folder in folders:
            for name, data in jv.items():  # the others fall silent
                audio = data.rindex(b"data") + 8
                silent = data[:audio].ljust(len(data), b"\0")
                (folder / name).write_bytes(data if kept in (None, name) else silent)
        played = [players.play_each(next(f.glob("*.sfz")), notes, 2) for f in folders]
        for from_jv, from_xv in zip(*played, strict=True):
            for span in ((0, 0.1), (0.1, 0.4), (0.4, 1)):
                db = players.level_db(from_jv, *span)
                assert db < -90 or players.level_db(from_xv, *span) == approx(db, abs=1)
            assert players.level_db(from_jv, 0, 1) > -90
            if kept:
                pitches = [pitch_hz(sound, 0.02, 0.3) for sound in (from_jv, from_xv)]
                assert abs(cents_between(*pitches)) < 2


def test_pianomonics_needs_the_xvs_own_waves(corpus, outside_roms):
    with romfs.open(corpus / "sysex/xv3080_pianomonics.syx", waves=outside_roms) as root:
        assert names(root) == ["info.json", "Patches"]
        patch = only(root / "Patches")
    lost = [(entry["tone"], entry["wave"]["number"]) for entry in patch["missing_waves"]]
    assert lost == [(2, 1), (2, 2), (3, 144), (3, 146)]
    assert (patch["tones_lost"], patch["tones_on"]) == (2, 2)


def test_a_patch_of_the_real_backup_is_the_instrument_of_its_twin(corpus, outside_roms, mount):
    stored, twin = (
        next(mount(corpus / "xv" / name, "--waves", outside_roms).glob("Ins*/*Heavenals/*.sfz"))
        for name in ("xp50_dream_ws.svd", "jv1080_heavenals.syx")
    )
    assert stored.read_text() == twin.read_text()
    assert players.level_db(play(stored, 60)) > -70


def outline(zones, key, velocity):
    """Return what is played: each sample, its pitch, its pan and delay, and its loudest level."""
    return [
        (zone.item.name, zone.cents_at(key), zone.pan, round(zone.delay_seconds, 1), zone.gain)
        for zone in zones_at(zones, key, velocity)
    ]


def test_converted_patches_play_as_their_originals(corpus, outside_roms):
    with (
        playable(corpus / "sysex/jv1080_agsound1.syx", outside_roms) as originals,
        playable(corpus / "xv/derived_xv_agsound1.syx.xz", outside_roms) as converted,
    ):
        assert len(converted) == 46
        for original, twin in zip(originals, converted, strict=True):
            jv, other = original.instrument().zones, twin.instrument().zones
            for note in ((36, 30), (60, 127), (84, 80)):
                assert outline(other, *note) == outline(jv, *note), twin.name
                for one, two in zip(zones_at(jv, *note), zones_at(other, *note), strict=True):
                    assert one.envelope.adsr() == two.envelope.adsr()
                    assert [lfo[1:] for lfo in one.lfos] == [lfo[1:] for lfo in two.lfos]


def test_the_converted_rhythm_set_plays_as_its_original(corpus, outside_roms, mount):
    path = corpus / "xv/derived_xv_rhythm.syx.xz"
    with (
        playable(corpus / "xv/xp50_dream_ws.svd", outside_roms) as stored,
        playable(path, outside_roms) as (converted,),
    ):
        jv = next(item for item in stored if item.name == "PopDrumSet 1").instrument().zones
        other = converted.instrument().zones
        differing = [key for key in range(128) if outline(jv, key, 99) != outline(other, key, 99)]
    assert (differing, len({zone.low_key for zone in other})) == ([44], 63)
    document = only(mount(path, "--waves", outside_roms) / "Rhythm Sets")
    keys = load(corpus / "xv/expected.json")[path.name]["keys"]
    assert {
        str(key["number"]): key["waves"][0]["wave"]["number"]
        for key in document["keys"]
        if key["waves"][0]["wave"]
    } == {number: key["xv_wave"] for number, key in keys.items()}
    assert (document["tones_lost"], document["tones_on"]) == (1, 64)
