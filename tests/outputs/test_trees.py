"""The instrument files as users meet them: in every format's tree, extracted and mounted."""

import os
import re
import shutil
import subprocess

import numpy as np
import pytest
import soundfile

import romfs
from romfs.jv import dpcm
from romfs.jv.tables import Sound, jv1080
from romfs.outputs.daws import DAWS
from tests.builders import sounds
from tests.builders.jv_rom import jv880_set, jv1080_set, jv1080_tone, jv1080_wave, period_frames
from tests.builders.srjv80 import RATE_HZ, CardBuilder, patch
from tests.conftest import unavailable
from tests.contract.seeds import seed
from tests.formats.jv_rom.support import write
from tests.outputs.readers import MAPPERS, SoundFont
from tests.outputs.support import cents
from tests.players import Note, fluidsynth, level_db, play, play_each, timidity
from tests.support import IMAGES, PROJECT, names, pitch_hz, run

approx = pytest.approx
ALL = "sfz,dspreset,sf2,adv"
DISK, CARD, FLOPPY = (IMAGES / f"demo-{name}" for name in ("disk.img", "card.bin", "floppy.img"))


def presets(path):
    return SoundFont(path.read_bytes()).presets


def extracted(source, folder, *arguments):
    result = run("extract", source, folder, *arguments)
    assert result.returncode == 0, result.stderr
    return folder


@pytest.mark.parametrize(
    "name", ["s760-disk", "floppy", "jv80-card", "jd990-card-dump", "s50-floppy", "s550-hard-disk"]
)
def test_every_instrument_has_every_format_and_plays(saved, tmp_path, name):
    root = extracted(saved(seed(name).data), tmp_path / "out", "--instruments", ALL)
    sfzs = list(root.glob("**/Patches/**/*.sfz"))
    assert sfzs
    for sfz in sfzs:
        for suffix, mapped in MAPPERS.items():
            paths = {m.path for m in mapped(sfz.with_suffix(f".{suffix}"), 40)}
            assert paths
            assert all((sfz.parent / path).is_file() for path in paths)
    for font in {path.read_bytes(): path for path in root.rglob("*.sf2")}.values():
        bank, program = min(presets(font))
        for engine in (fluidsynth, timidity):
            sound = play(font, 40, 127, 0.3, bank=bank, program=program, engine=engine)
            assert np.abs(sound).max() > 1e-4, font


def test_the_default_tree_has_neither():
    with romfs.open(DISK) as root:
        suffixes = {file.name.rpartition(".")[2] for file in root.rglob("*.*")}
    assert suffixes == {"json", "wav", "sfz", "dspreset"}


def test_a_volume_is_one_soundfont_with_each_sample_once():
    with romfs.open(DISK, instruments="sf2") as root:
        font = SoundFont(
            (root / "Volumes/001 DEM Demo Sounds/001 DEM Demo Sounds.sf2").read_bytes()
        )
        wavs = [name for name in names(root / "Samples") if name.endswith(".wav")]
        band = presets(root / "Performances/002 MIX Small Band/002 MIX Small Band.sf2")
    patches = ["PAD:Warm Pad", "BEL:Glass Bells", "GTR:Nylon Pluck", "DRM:Studio Kit"]
    assert font.presets == {(0, program): name for program, name in enumerate(patches)}
    assert len(font.samples) == len(wavs)
    assert band == {(0, 0): "01 MIX:Small Band", (0, 1): "10 MIX:Small Band"}


def test_a_cards_banks_keep_the_panels_numbers(saved, tmp_path):
    card = CardBuilder(1, "Mine")
    for period in (100, 50):
        card.multisample("Sine", [(127, card.sample(sounds.sine(period, 3 * period), period))])
    tones = ({"wave_number": 1}, {"wave_group": "INT", "wave_number": 9}, {"wave_number": 2})
    card.bank(jv1080.PATCH, [patch(jv1080.PATCH, f"P{n}", tone) for n, tone in enumerate(tones)])
    root = extracted(saved(card.dump()), tmp_path / "out", "--instruments", "sf2")
    patches = root / "Patches/JV-1080/Mine JV-1080 Patches.sf2"
    assert presets(patches) == {(0, 0): "P0", (0, 2): "P2"}
    for path, program in ((patches, 2), (root / "Multisamples/Mine Multisamples.sf2", 1)):
        assert len(SoundFont(path.read_bytes()).samples) == 2
        assert cents(pitch_hz(play(path, program=program)), RATE_HZ / 50) == approx(0, abs=2)


def test_a_bank_past_the_limits_comes_in_parts(monkeypatch):
    monkeypatch.setattr("romfs.outputs.soundfont.tables.MOST_AUDIO_BYTES", 900_000)
    with romfs.open(CARD, instruments="sf2") as root:
        parts = [file for file in (root / "Multisamples").iterdir() if file.is_file()]
        assert [p.name for p in parts] == [
            f"romfs demo card Multisamples (part {n}).sf2" for n in (1, 2)
        ]
        assert [program for part in parts for _, program in presets(part)] == list(range(8))


def test_the_banks_of_floppies_hard_disks_and_rom_sets(saved, tmp_path):
    for source, path, count in (
        (FLOPPY, "Patches/romfs demo Patches.sf2", 4),
        (saved(seed("s550-hard-disk").data), "Volumes/*/*.sf2", 5),
        (write(tmp_path / "roms", jv880_set()), "JV-880/Patches/User/JV-880 User Patches.sf2", 64),
    ):
        folder = extracted(source, tmp_path / f"out {count}", path, "--instruments", "sf2")
        assert [len(presets(font)) for font in folder.glob(path)] == [count]


def test_a_dump_with_lent_waves_is_one_bank(saved, tmp_path):
    waves = [("INT-A", 1), ("INT-B", 193)]
    records = [patch(jv1080.PATCH, "P", jv1080_tone(*wave)) for wave in waves]
    dump = saved(b"".join(Sound.from_record(jv1080.PATCH, r).syx() for r in records), "mine.syx")
    flags = ("--instruments", "sf2", "--waves", write(tmp_path / "roms", jv1080_set()))
    (font,) = extracted(dump, tmp_path / "out", *flags).glob("Instruments/*.sf2")
    for program, wave in enumerate(waves):
        wanted_hz = RATE_HZ / period_frames(jv1080_wave(*wave)[1])
        assert cents(pitch_hz(play(font, program=program)), wanted_hz) == approx(0, abs=2)


def test_listing_with_sizes_decodes_no_audio(monkeypatch):
    decoded, steps = [], dpcm.steps
    monkeypatch.setattr(dpcm, "steps", lambda *arguments: decoded.append(1) or steps(*arguments))
    with romfs.open(CARD, instruments=ALL) as root:
        sizes = {file: file.size for file in root.rglob("*.*")}
        assert not decoded
        fonts = [file for file in sizes if file.name.endswith(".sf2")]
        assert [len(font.read_bytes()) for font in fonts] == [sizes[font] for font in fonts]
        assert decoded


def test_short_loops_of_the_corpus_are_in_tune_in_every_format(corpus, tmp_path):
    root = extracted(corpus / "cases/short-loops.img.xz", tmp_path, "--instruments", ALL)
    for sfz, period in zip(sorted(root.glob("Patches/*/*.sfz")), (42.5, 42.5, 43), strict=True):
        found = [pitch_hz(play(sfz.with_suffix(suffix), 84)) for suffix in (".sfz", ".sf2")]
        for suffix, mapped in MAPPERS.items():
            (played,) = mapped(sfz.with_suffix(f".{suffix}"), 84)
            first, last = played.loop
            found.append(44100 / (last + 1 - first) * 2 ** (played.cents / 1200))
        assert cents(np.array(found), 44100 / period) == approx([0] * 4, abs=2)


@pytest.mark.parametrize(
    ("source", "path", "keys"),
    [
        (DISK, "Patches/0002*", (40, 59, 60, 80)),
        (DISK, "Patches/0001*", (40, 53, 54, 70)),
        (CARD, "Patches/*/004*", (48, 59, 60, 72)),
        (CARD, "Rhythm Sets/*/001*", (36, 38, 45, 53)),
        (FLOPPY, "Patches/01*", (40, 55, 64, 72)),
    ],
)
def test_the_two_players_agree_on_the_balance_of_whole_instruments(tmp_path, source, path, keys):
    (folder,) = extracted(source, tmp_path, path, "--instruments", "sfz,sf2").glob(path)
    notes = [Note(key, velocity, 0.25) for key in keys for velocity in (50, 120)]
    sfz, sf2 = (
        np.array([level_db(s, 0, 0.25) for s in play_each(next(folder.glob(glob)), notes, 3)])
        for glob in ("*.sfz", "*.sf2")
    )
    assert sfz.min() > -70
    assert sf2 - sf2.mean() == approx(sfz - sfz.mean(), abs=1)


@pytest.mark.parametrize("wanted", ["sf2", "sfz,adv", "dspreset", ALL])
def test_as_stored_is_refused_for_formats_that_play_only_forwards(tmp_path, wanted):
    result = run("extract", DISK, tmp_path / "out", "--as-stored", "--instruments", wanted)
    assert (result.returncode, names(tmp_path)) == (2, [])
    assert f"--as-stored does not go with --instruments {wanted.split(',')[-1]}" in result.stderr


def test_a_default_preset_that_as_stored_spoils_says_so():
    with romfs.open(DISK, as_stored=True) as root:
        spoiled = [
            file.name
            for file in root.glob("Patches/*/*.dspreset")
            if "only forwards" in file.read_text()
        ]
    assert spoiled == ["0004 DRM Studio Kit.dspreset"]


def test_with_flac_the_instruments_are_the_same(tmp_path):
    wav, flac = (
        extracted(CARD, tmp_path / audio, "Patches/*/001*", "--instruments", ALL, "--audio", audio)
        / "Patches/JV-1080/001 Wide Pad/001 Wide Pad.sfz"
        for audio in ("wav", "flac")
    )
    assert play(flac) == approx(play(wav), abs=1e-4)
    assert flac.with_suffix(".sf2").read_bytes() == wav.with_suffix(".sf2").read_bytes()
    for suffix, mapped in MAPPERS.items():
        paths = {flac.with_name(m.path) for m in mapped(flac.with_suffix(f".{suffix}"), 60)}
        assert [(path.suffix, path.is_file()) for path in paths] == [(".flac", True)]


_LMMS_PROJECT = """<?xml version="1.0"?>
<lmms-project version="1.0" creator="LMMS" creatorversion="1.2.2" type="song">
  <head bpm="120" mastervol="100" masterpitch="0" timesig_numerator="4" timesig_denominator="4"/>
  <song><trackcontainer type="song"><track type="0" name="Test" muted="0">
    <instrumenttrack vol="100" pan="0" basenote="57" pitch="0" fxch="0">
      <instrument name="sf2player"><sf2player src="{}" bank="0" patch="1" gain="1"/></instrument>
    </instrumenttrack>
    <pattern type="1" pos="0" len="192"><note key="48" vol="100" pos="0" len="96"/></pattern>
  </track></trackcontainer></song>
</lmms-project>"""


def test_a_soundfont_on_a_mount_plays_in_lmms(mount, saved, tmp_path):
    if not shutil.which("lmms"):
        unavailable("this needs lmms")
    card = CardBuilder(1, "Mine")
    for period in (100, 70):
        card.multisample("Sine", [(127, card.sample(sounds.sine(period, 3 * period), period))])
    font = mount(saved(card.dump()), "--instruments", "sf2") / "Multisamples/Mine Multisamples.sf2"
    song, output = saved(_LMMS_PROJECT.format(font).encode(), "song.mmp"), tmp_path / "song.wav"
    subprocess.run(
        ["lmms", "--allowroot", "render", song, "-s", "48000", "-o", output],
        env=os.environ | {"QT_QPA_PLATFORM": "offscreen", "HOME": str(tmp_path)},
        capture_output=True,
        timeout=120,
        check=False,  # LMMS 1.2 now and then crashes after rendering, whatever it has played
    )
    assert cents(pitch_hz(soundfile.read(output)[0].T), RATE_HZ / 70) == approx(0, abs=2)


def test_the_table_of_daws_is_the_one_in_the_code():
    page = (PROJECT / "docs/using.md").read_text()
    rows = re.findall(r"(?m)^\| (.+) \| (.+) \| `\.(\w+)` \| (.+) \| (Yes|No)\b", page)
    flags = {"sfz": "None", "dspreset": "None"}
    assert [(*row[:4], row[4] == "Yes") for row in rows] == [
        (daw.name, flags.get(daw.suffix, f"`--instruments {daw.suffix}`"), *daw[1:]) for daw in DAWS
    ]
