"""The real floppy's electric pianos in plain players, held against the full SFZ in sfizz."""

import numpy as np
import pytest

import romfs
from tests.outputs.readers import SoundFont, live_sampler, value
from tests.players import (
    BASIC_OPCODES,
    SFZ_1_OPCODES,
    SFZ_LOSS_DB,
    Note,
    keeping_only,
    level_db,
    play_each,
    timidity,
    without_modulators,
)

PIANOS = ["01", "02", "03", "04", "05", "12", "14", "15"]
NOTES = [Note(key, 110, 2.1) for key in (48, 60, 72)]


@pytest.fixture
def patches(corpus):
    with romfs.open(corpus / "s5xx/s550_club_epiano.out.xz", instruments="sfz,sf2,adv") as root:
        yield root / "Patches"


def levels_db(path, **options):
    """Return for each note the level of its attack, and at 0.5, 1 and 2 seconds."""
    sounds = play_each(path, NOTES, 0.6, **options)
    return np.array(
        [[level_db(s, at - 0.05, at + 0.05) for at in (0.05, 0.5, 1, 2)] for s in sounds]
    )


@pytest.mark.parametrize("number", PIANOS)
def test_a_piano_keeps_its_level_in_plain_players(patches, tmp_path, number):
    for file in patches.glob(f"{number} *Piano*/*"):
        (tmp_path / file.name).write_bytes(file.read_bytes())
    (sfz,), (sf2,) = tmp_path.glob("*.sfz"), tmp_path.glob("*.sf2")
    full = levels_db(sfz)
    assert full.min() > -80
    assert levels_db(keeping_only(sfz, SFZ_1_OPCODES)) == pytest.approx(full, abs=5)
    assert levels_db(keeping_only(sfz, BASIC_OPCODES))[:, 0] == pytest.approx(full[:, 0], abs=5)
    for font in (sf2, without_modulators(sf2)):
        assert levels_db(font) - SFZ_LOSS_DB == pytest.approx(full, abs=5)
    second = levels_db(sf2, engine=timidity)[:, :2]
    assert second - second.mean() == pytest.approx(full[:, :2] - full[:, :2].mean(), abs=5)


def test_every_soundfont_of_the_floppy_obeys_the_specification(patches):
    assert len([SoundFont(font.read_bytes()) for font in patches.rglob("*.sf2")]) == 17


def test_in_live_the_piano_opens_fully(patches):
    sampler = live_sampler(patches / "02 E.Piano 1 mp/02 E.Piano 1 mp.adv")
    hertz, semitones = (
        value(sampler, f".//SimplerFilter/{n}") for n in ("Freq", "Envelope/Amount")
    )
    assert hertz * 2 ** (semitones / 12) > 15000
