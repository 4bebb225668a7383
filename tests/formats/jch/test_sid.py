"""song.sid, as sidplayfp plays it."""

import struct

import numpy as np
import pytest

import romfs
from tests.builders import demo_song
from tests.formats.jch.support import PAL_FRAME_SECONDS, SMALL_SONG, damage, heard
from tests.support import IMAGES

RATE_HZ = 22050


def loudest_key(sound, note):
    # Row 0 starts on the third frame, and an instrument takes a few more to settle.
    frames = np.array([note.start_frame + 5, note.end_frame])
    start, end = (frames * PAL_FRAME_SECONDS * RATE_HZ).astype(int)
    wave = sound[start:end] - sound[start:end].mean()
    spectrum = np.abs(np.fft.rfft(wave * np.hanning(len(wave)), RATE_HZ))
    return round(69 + 12 * np.log2((60 + spectrum[60:].argmax()) / 440))


def assert_plays_its_midi(root, sidplayfp, subtune, voice, seconds):
    muted = [f"-u{other + 1}" for other in range(3) if other != voice]
    sound = sidplayfp(root, seconds, f"-os{subtune}", f"-f{RATE_HZ}", "-nf", *muted)
    notes = [
        note
        for note in heard(root / f"Subtunes/{subtune:02}.mid")[voice]
        if note.start_frame + 8 <= note.end_frame < seconds / PAL_FRAME_SECONDS
    ]
    assert len({note.key for note in notes}) > 1
    assert [loudest_key(sound, note) for note in notes] == [note.key for note in notes]


def test_the_header(tree):
    sid = (tree(SMALL_SONG, "N" * 40) / "song.sid").read_bytes()
    assert struct.unpack_from(">4s7HI", sid) == (b"PSID", 2, 0x7C, 0, 0x1000, 0x1003, 1, 1, 0)
    assert sid[0x16:0x36] == b"N" * 31 + b"\0"
    assert sid[0x76:] == b"\0\4\0\0\0\0" + SMALL_SONG


@pytest.mark.parametrize(("subtune", "seconds"), [(1, 5), (2, 2)])
def test_the_demo_song_plays_the_notes_of_its_midi_files(tree, sidplayfp, subtune, seconds):
    assert_plays_its_midi(tree(demo_song.build()), sidplayfp, subtune, 2, seconds)


def test_a_real_song_plays_the_notes_of_its_midi_file(corpus, sidplayfp):
    with romfs.open(corpus / "jch/made.d64") as root:
        assert_plays_its_midi(root / "004 SIXTEEN CHARS 16", sidplayfp, 1, 0, 5)


def test_the_shipped_demo_song_is_whole():
    with romfs.open(IMAGES / "demo-song.prg") as root:
        assert not damage(root)
