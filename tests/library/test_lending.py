"""--waves. Every wave of the built ROMs and boards is a sine with a pitch of its own."""

import gzip
import hashlib
import json
import re
import shutil
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

import mido
import pytest

import romfs
from romfs.errors import PassingError
from romfs.jv.tables import Sound, jd990, jv80, jv1080
from romfs.library import interval, lending
from romfs.media.files import HostFile
from tests import players
from tests.builders import containers, sounds, sysex
from tests.builders.jv_rom import jv880_set, jv1080_set, jv1080_tone, jv1080_wave, period_frames
from tests.builders.srjv80 import RATE_HZ, CardBuilder, patch, rhythm_set
from tests.formats.jv_rom.support import write
from tests.support import cents_between, load, names, pitch_hz, play, read_wav, run, snapshot

DANCE, WORLD = "SR-JV80-06 Dance", "SR-JV80-05 World"
EXP = {"wave_number": 1}
INT = {"wave_group": "INT", "wave_number": 5}
ON_A_BOARD = patch(jv80.PATCH, "Board", EXP | {"cutoff": 126})


@cache
def board(label, period, layout=jv80.PATCH, records=(), name="Wave 001"):
    card = CardBuilder(2, label)
    card.multisample(name, [(127, card.sample(sounds.sine(period, 3 * period), period))])
    if records:
        card.bank(layout, records)
    return card.dump()


def dump_of(layout, *records):
    return b"".join(Sound.from_record(layout, record).syx() for record in records)


def jv1080_dump(*tones):
    return dump_of(jv1080.PATCH, *(patch(jv1080.PATCH, "P", tone) for tone in tones))


@pytest.fixture(scope="module")
def roms(tmp_path_factory):
    folder = tmp_path_factory.mktemp("roms")
    write(folder / "880", jv880_set())
    write(folder / "1080", jv1080_set())
    boards = [board(DANCE, 500, records=(ON_A_BOARD,)), board(WORLD, 600)]
    return write(folder, boards, ["dance", "world"])


@pytest.fixture
def opened_images(monkeypatch):
    """The first files of the lent images that have been opened."""
    opened, open_image = [], lending.open_image

    def spy(found, context):
        opened.append(found.claims[0].payload.source.name)
        return open_image(found, context)

    monkeypatch.setattr(lending, "open_image", spy)
    return opened


def assert_plays(folder, period, key=60):
    (sfz,) = folder.glob("*.sfz")
    assert abs(cents_between(pitch_hz(play(sfz, key)), RATE_HZ / period)) < 2


def reasons(path):
    return [missing["reason"] for missing in load(path)["missing_waves"]]


def test_a_jv_1080_dump_plays_the_waves_that_it_names(saved, roms, mount):
    waves = [("INT-A", 1), ("INT-A", 255), ("INT-B", 1), ("INT-B", 193)]
    boards = [EXP | {"wave_group_id": number} for number in (6, 5)]
    kit = rhythm_set(
        jv1080.RHYTHM_SET, "Kit", {40: jv1080_tone("INT-B", 2, envelope_mode="SUSTAIN")}
    )
    data = jv1080_dump(*(jv1080_tone(*w) for w in waves), *boards) + dump_of(jv1080.RHYTHM_SET, kit)
    folder = mount(saved(data), "--waves", roms) / "Instruments"
    periods = [*(period_frames(jv1080_wave(*wave)[1]) for wave in waves), 500, 600]
    for number, period in enumerate(periods, 1):
        assert_plays(folder / f"T{number:03} P", period)
    assert_plays(folder / "T001 Kit", period_frames(jv1080_wave("INT-B", 2)[1]), key=40)


def test_a_jv_80_dump_takes_the_board_that_has_its_patch(saved, roms, mount):
    renamed = b"Renamed     " + ON_A_BOARD[12:]
    others = patch(jv80.PATCH, "Int", INT), patch(jv80.PATCH, "Both", INT, EXP)
    data = dump_of(jv80.PATCH, renamed, *others, patch(jv80.PATCH, "Edited", EXP))
    root = mount(saved(data), "--waves", roms)
    assert names(root / "Instruments") == ["T001 Renamed", "T002 Int", "T003 Both"]
    assert_plays(root / "Instruments/T001 Renamed", 500)
    assert_plays(root / "Instruments/T003 Both", period_frames(4))
    why = "plays EXP wave 1, which is in an unnamed board: none of --waves has the same patch"
    assert reasons(root / "Patches/T004 Edited.json") == [f"tone 1 {why}"]
    assert f"tone 2 {why}" in (root / "Instruments/T003 Both/T003 Both.sfz").read_text()


def test_a_patch_that_two_boards_have_is_not_guessed(saved, roms, tmp_path):
    path = saved(dump_of(jv80.PATCH, ON_A_BOARD))
    write(
        tmp_path,
        [board(DANCE, 500, records=(ON_A_BOARD,)), board("Mine", 9, records=(ON_A_BOARD,))],
    )
    with romfs.open(path, waves=[roms, tmp_path / "a"]) as root:  # a copy is no second board
        assert "Instruments" in names(root)
    with romfs.open(path, waves=[roms, tmp_path / "b"]) as root:
        assert "Instruments" not in names(root)
        (reason,) = reasons(root / "Patches/T001 Board.json")
        assert reason.endswith("SR-JV80-06 and EXP Mine have the same patch")


@pytest.mark.parametrize(
    ("tone", "reason"),
    [
        (EXP | {"wave_group_id": 7}, "SR-JV80-07 Super Sound Set: --waves does not have it"),
        (EXP | {"wave_group_id": 60}, "an unnamed board: none of --waves has the same patch"),
        ({"wave_group_id": 6, "wave_number": 2}, f"but {DANCE} has 1"),
        (EXP | {"wave_group": "PCM", "wave_group_id": 6}, "an unnamed PCM card"),
        (INT | {"wave_group_id": 3}, "an unknown wave group"),
        (jv1080_tone("INT-B", 194), "but the JV-1080 ROM set has 193"),
    ],
)
def test_a_wave_that_is_not_known_is_left_out_with_its_reason(saved, roms, tone, reason):
    with romfs.open(saved(jv1080_dump(tone)), waves=roms) as root:
        assert names(root) == ["info.json", "Patches"]
        assert reason in reasons(root / "Patches/T001 P.json")[0]


def test_a_cards_patches_gain_their_internal_tones(saved, roms):
    """Its own sample has the number and the name of the borrowed one."""
    both = patch(jv80.PATCH, "Both", EXP, INT | {"wave_number": 1})
    path = saved(board("Mine", 700, records=(both,)))
    with romfs.open(path) as alone, romfs.open(path, waves=roms) as root:
        folder = root / "Patches/JV-80/001 Both"
        wavs = ["0001 Wave 001 C4 (JV-880).wav", "0001 Wave 001 C4.wav"]
        assert [name for name in names(folder) if name.endswith(".wav")] == wavs
        assert [len(read_wav(folder / wav).frames) for wav in wavs] == [3 * period_frames(0), 2100]
        sfz = (folder / "001 Both.sfz").read_text()
        assert sorted(re.findall("(?m)^sample=(.*)$", sfz)) == wavs
        document = load(folder / "001 Both.json")
        assert document["missing_waves"] == []
        assert [layer["sample"].get("from") for layer in document["zones"][0]["layers"]] == [
            None,
            "JV-880",
        ]
        assert snapshot(root / "Samples") == snapshot(alone / "Samples")
        assert load(alone / "Patches/JV-80/001 Both/001 Both.json")["missing_waves"] == [
            {"tone": 2, "wave": {"group": "INT", "number": 1}}
        ]


def test_a_jd_990s_own_waves_are_not_another_models(saved, roms):
    path = saved(board("Mine", 700, jd990.PATCH, (patch(jd990.PATCH, "JD", INT),)))
    with romfs.open(path, waves=roms) as root:
        (reason,) = reasons(root / "Patches/JD-990/001 JD/001 JD.json")
    assert reason.endswith("the JD-990's own ROM: romfs cannot read it")


def test_every_output_has_the_instruments(saved, roms, tmp_path):
    suffixes = ("sfz", "dspreset", "sf2", "adv")
    zipped = saved(containers.zip_of(dict(zip("vwxyz", jv1080_set(), strict=True))), "roms.zip")
    flags = ("--waves", zipped, "--instruments", ",".join(suffixes))
    result = run("extract", saved(jv1080_dump(jv1080_tone("INT-A", 2))), tmp_path / "out", *flags)
    assert result.returncode == 0, result.stderr
    folder = tmp_path / "out/Instruments/T001 P"
    assert all((folder / f"T001 P.{suffix}").stat().st_size for suffix in suffixes)
    assert_plays(folder, period_frames(1))


def test_families_have_a_level_each_and_short_blocks_do_not_play(saved, roms):
    tone = jv1080_tone("INT-A", 1)
    common, first, second, *_ = re.findall(
        b"(?s)\xf0.*?\xf7", dump_of(jv1080.PATCH, patch(jv1080.PATCH, "Cut", tone, tone))
    )
    short = sysex.dt1(sysex.JV_1080, "03 00 12 00", second[9:60])
    headless = sysex.dt1(sysex.JV_1080, "11 00 10 00", first[9:-2])
    data = common + first + short + headless + dump_of(jv80.PATCH, patch(jv80.PATCH, "Old", INT))
    with romfs.open(saved(data), waves=roms) as root:
        assert [path.name for path in root.glob("Instruments/*/*")] == ["T001 Cut", "T001 Old"]
        document = load(root / "Instruments/JV-1080/T001 Cut/T001 Cut.json")
    assert [layer["tone"] for layer in document["zones"][0]["layers"]] == [1]
    assert "tone 2 has 51 of its 129 bytes" in document["warnings"]


def test_only_what_a_tone_plays_is_opened(saved, roms, opened_images, monkeypatch):
    read, reading = set(), HostFile.gather
    monkeypatch.setattr(HostFile, "gather", lambda f, runs: read.add(f.path) or reading(f, runs))
    off = jv1080_tone("INT-A", 1, tone_switch="OFF")
    path = saved(dump_of(jv1080.PATCH, patch(jv1080.PATCH, "P", EXP | {"wave_group_id": 6}, off)))
    with romfs.open(path, waves=roms) as root:
        assert read == {str(path)}
        snapshot(root)
    assert opened_images == ["dance"]
    read.clear()
    with romfs.open(other := saved(b"".join(sysex.sds_dump([1, 2])), "sds"), waves=roms) as root:
        snapshot(root)
    assert read == {str(other)}


def test_a_library_lends_its_own_waves_unless_told_not_to(roms, mount, tmp_path):
    shutil.copytree(roms, tmp_path / "ROMs")
    write(tmp_path, [jv1080_dump(jv1080_tone("INT-A", 1))], ["bank"])
    assert_plays(
        mount(tmp_path) / "bank/Instruments/T001 P", period_frames(jv1080_wave("INT-A", 1)[1])
    )
    assert "Instruments" not in names(mount(tmp_path, "--no-lending") / "bank")
    assert "Instruments" not in names(mount(tmp_path, "-o", "no_lending") / "bank")


def test_a_bank_sounds_while_its_rom_set_is_in_the_library(tmp_path, monkeypatch):
    monkeypatch.setattr(interval, "LOOK_AGAIN_SECONDS", 0)
    write(tmp_path, [jv1080_dump(jv1080_tone("INT-A", 1))], ["bank"])
    with romfs.open(tmp_path) as root:
        silent = snapshot(root / "bank")
        write(tmp_path / "ROMs", jv1080_set())
        assert names(root / "bank/Instruments") == ["T001 P"]
        shutil.rmtree(tmp_path / "ROMs")
        assert snapshot(root / "bank") == silent


def test_the_library_is_not_searched_for_waves_until_a_patch_asks(tmp_path, monkeypatch):
    searches, look = [], lending.Lenders._look
    monkeypatch.setattr(lending.Lenders, "_look", lambda self: searches.append(1) or look(self))
    jp_bank = b"".join(sysex.jp_user_patch(0, sysex.jp_patch("Patch")))
    write(tmp_path, [jp_bank, board(DANCE, 500, records=(ON_A_BOARD,))], ["jp", "dance"])
    with romfs.open(tmp_path) as root:
        assert snapshot(root / "jp") and snapshot(root / "dance/Samples")
        assert (load(root / "dance/info.json")["warnings"], searches) == ([], [])
        assert snapshot(root / "dance/Patches") and searches


def test_images_of_a_collection_share_one_loan(saved, roms, opened_images, tmp_path):
    write(tmp_path, [jv1080_dump(jv1080_tone("INT-A", number)) for number in (1, 2)])
    with romfs.open(tmp_path, waves=roms) as root:
        assert len(list(root.glob("*/Instruments/*/*.wav"))) == 2
    assert opened_images == ["1080/a"]


def test_a_whole_set_is_preferred_and_an_incomplete_one_lends_what_it_has(saved, roms, tmp_path):
    part = write(tmp_path / "part", [jv1080_set()[index] for index in (0, 1, 3, 4)])
    path = saved(jv1080_dump(jv1080_tone("INT-A", 1), jv1080_tone("INT-A", 2)))
    with romfs.open(path, waves=[part, roms / "1080/c"]) as root:
        assert names(root / "Instruments") == ["T001 P", "T002 P"]
    with romfs.open(path, waves=part) as root:
        assert names(root / "Instruments") == ["T001 P"]
        assert "wave chip 2 (2 MiB" in reasons(root / "Patches/T002 P.json")[0]


def test_a_passing_fault_passes(saved, roms, monkeypatch):
    def away(*_):
        raise PassingError("the share is away")

    with romfs.open(saved(jv1080_dump(jv1080_tone("INT-A", 1))), waves=roms) as root:
        for owner, name in ((HostFile, "gather"), (lending, "open_image")):
            with monkeypatch.context() as patched:
                patched.setattr(owner, name, away)
                with pytest.raises(PassingError):
                    names(root)
        assert names(root / "Instruments") == ["T001 P"]


def test_a_path_that_is_not_there_is_told_at_once(saved, tmp_path):
    result = run("mount", saved(jv1080_dump(INT)), tmp_path / "point", "--waves", tmp_path / "no")
    assert result.returncode == 3
    assert (
        result.stderr == f"romfs: --waves {tmp_path}/no: cannot read: No such file or directory\n"
    )


def test_info_tells_what_is_needed_and_what_was_found(saved, roms):
    boards = [EXP | {"wave_group_id": number} for number in (6, 7)]
    path = saved(jv1080_dump(jv1080_tone("INT-A", 1), jv1080_tone("INT-B", 1), *boards))
    notes = saved(b"Where my ROMs are", "notes.txt")

    def needs(*flags):
        document = json.loads(run("info", "--json", path, *flags).stdout)
        return [(need["name"], need["patches"], need["file"]) for need in document["needs"]]

    wanted = [("the JV-1080 ROM set", 2), (DANCE, 1), ("SR-JV80-07 Super Sound Set", 1)]
    files = [str(roms / "1080/a"), str(roms / "dance"), None]
    assert needs() == [(*need, None) for need in wanted]
    assert needs("--waves", roms) == [(*n, file) for n, file in zip(wanted, files, strict=True)]
    result = run("info", path, "--waves", roms, "--waves", notes)
    assert result.returncode == 0
    assert re.search(
        rf"{DANCE} +1 patch, 1 tone +found in .*dance\n.*Set +1 patch, 1 tone +not found",
        result.stdout,
    )
    assert f"--waves {notes}: holds no ROM set or board" in result.stdout


def solo_tones(path):
    """Each tone that is on, as a patch of its own, and the group ID and wave that it names."""
    blocks = [bytes(message.data[8:-1]) for message in mido.read_syx_file(path)]
    for first in range(0, len(blocks), 5):
        common, *tones = blocks[first : first + 5]
        for number, tone in enumerate(tones):
            if tone[0]:
                assert tone[1] == 0, "not an internal wave"
                solo = [bytes([n == number]) + other[1:] for n, other in enumerate(tones)]
                rows = zip((0, 16, 18, 20, 22), [common, *solo], strict=True)
                data = b"".join(
                    sysex.dt1(sysex.JV_1080, "03 00 00 00", b, 128 * r) for r, b in rows
                )
                yield data, tone[2], 16 * tone[3] + tone[4]


def test_each_tone_of_the_real_banks_sounds_from_the_wave_that_it_names(corpus, saved, mount):
    expected = load(corpus / "wave-roms/expected.json")["jv1080"]
    banks = sorted(corpus.glob("sysex/jv1080_*.syx"))
    tones = [tone for bank in banks for tone in solo_tones(bank)]
    program = corpus / "wave-roms/synthetic-jv1080_prom.bin.xz"
    root = mount(saved(b"".join(data for data, _, _ in tones)), "--waves", program, "--as-stored")
    silent = []
    for folder, (_, group_id, wave) in zip(sorted(root.glob("Instruments/*")), tones, strict=True):
        table, index = expected[{1: "int_a", 2: "int_b"}[group_id]][wave]
        waves, samples = map(expected["tables"][table].get, ("multisamples", "samples"))
        own = {samples[n]["sha256"] for _, n in waves[index]["zones"] if n != 65535}
        for wav in folder.glob("*.wav"):
            assert waves[index]["name"] in wav.name
            assert hashlib.sha256(read_wav(wav).frames.astype("<i4")).hexdigest()[:16] in own
        zones = load(folder / f"{folder.name}.json")["zones"]
        zone = min(zones, key=lambda zone: abs(zone["low_key"] + zone["high_key"] - 120))
        key, (layer,) = (zone["low_key"] + zone["high_key"]) // 2, zone["layers"]
        velocity = (layer["low_velocity"] + 3 * layer["high_velocity"]) // 4
        # Some are faint: a slow attack on a made-up sample that is over in 50 ms.
        if not abs(play(folder / f"{folder.name}.sfz", key, velocity, 1, 1.5)).max() > 1e-6:
            silent.append(folder.name)
    assert len(tones) > 100
    assert silent == []


def test_the_real_banks_render_whole_in_every_format(corpus, mount):
    banks = sorted(corpus.glob("sysex/jv*.syx"))
    assert len(banks) == 5
    for bank in banks:
        root = mount(bank, "--waves", corpus / "wave-roms", "--instruments", "sfz,dspreset,sf2,adv")
        folders = sorted(root.glob("Instruments/*/"))
        assert len(folders) == len(list(root.glob("[PR]*/*.syx")))
        for number, folder in enumerate(folders):
            stem = f"{folder}/{folder.name}"
            assert load(Path(f"{stem}.json"))["missing_waves"] == []
            assert abs(play(Path(f"{stem}.sfz"), 60, 100, 1)).max() > 1e-4, folder
            if number % 5 == 0:  # FluidSynth is slow to start
                assert abs(players.play(f"{stem}.sf2", 60, 100, 1)).max() > 1e-5, folder
            preset = ElementTree.parse(f"{stem}.dspreset")
            live = ElementTree.fromstring(gzip.decompress(Path(f"{stem}.adv").read_bytes()))
            for named in (
                {sample.get("path") for sample in preset.iter("sample")},
                {path.get("Value") for path in live.iterfind(".//SampleRef//RelativePath")},
            ):
                assert set() < named <= {wav.name for wav in folder.glob("*.wav")}, folder
