import pytest

from tests.builders import jch
from tests.builders.jch import LOOP, STOP, Subtune, song
from tests.formats.jch.support import PAL_FRAME_SECONDS, SOFT, Heard, damage, heard, read_midi
from tests.support import load

MIDI = "Subtunes/01.mid"


def solo(text, changes=None, **options):
    return song([text], [Subtune([[1], [], []], **options)], changes)


def starts(root, voice=0):
    return [note.start_frame for note in heard(root / MIDI)[voice]]


def test_notes_holds_ties_and_rests(tree):
    root = tree(solo("+++ C-4:I3 +++ D-4:tie --- --- +++ +++ D-4 D-4:I5"))
    assert heard(root / MIDI)[0] == [
        Heard(4, 12, 60, 3),
        Heard(12, 16, 62, 3, SOFT),
        Heard(24, 32, 62, 3, SOFT),
        Heard(32, 36, 62, 3),
        Heard(36, 40, 62, 5),
    ]


def test_an_instrument_waits_for_the_next_strike(tree):
    root = tree(solo("C-4:I1 +++:I2 D-4:tie E-4"))
    assert [note.program for note in heard(root / MIDI)[0]] == [1, 1, 2]


@pytest.mark.parametrize(
    ("version", "address", "instrument"),
    [("20.G4", 0x17B0, 9), ("20.G3", 0x17A0, 9), ("20.G2", 0x17A2, 9), ("20.G0", 0x17AC, 0)],
)
def test_a_note_before_any_instrument_uses_the_saved_one(tree, version, address, instrument):
    root = tree(song(["C-4"], [Subtune([[], [1], []])], {address + 1: [9 * 8]}, version))
    assert heard(root / MIDI)[1] == [Heard(0, 4, 60, instrument)]


def test_transposes_wrap_and_move_a_held_note(tree):
    order = [(1, 12), (2, 12), (2, 14), (1, 116)]
    root = tree(song(["C-3:I1", "+++"], [Subtune([order, [], []])]))
    assert heard(root / MIDI)[0] == [
        Heard(0, 8, 60, 1),
        Heard(8, 12, 62, 1, SOFT),
        Heard(12, 16, 36, 1),
    ]
    entries = load(root / "Subtunes/01.json")["voices"][0]["order"]
    assert [entry["transpose_semitones"] for entry in entries] == [12, 12, 14, -12]


def test_short_voices_loop_and_a_stop_swallows_the_last_row(tree):
    sequences = ["C-4 +++ +++ +++ +++", "E-4 ---", "G-4 +++ A-4:S1"]
    subtune = Subtune([[1], [2], [3]], ends=(LOOP, LOOP, STOP))
    root = tree(song(sequences, [subtune], {jch.SUPER + 2: "E005"}))
    # The swallowed row's speed command still runs.
    assert heard(root / MIDI) == [
        [Heard(0, 26, 60, 0)],
        [Heard(0, 4, 64, 0), Heard(8, 14, 64, 0), Heard(20, 26, 64, 0)],
        [Heard(0, 8, 67, 0)],
    ]


def test_swing_keeps_its_turn_across_steady_rows(tree):
    changes = {jch.FILTER: "0205", jch.SUPER + 2 * 40: "E009 E001"}
    root = tree(solo("C-4 C-4 C-4 C-4:S40 C-4:S41 C-4", changes, speed=0))
    assert starts(root) == [0, 6, 9, 15, 25, 28]
    midi = read_midi(root / MIDI)
    assert midi.ticks_per_beat == 25
    assert midi.length == pytest.approx(34 * PAL_FRAME_SECONDS, abs=1e-5)


def test_voice_0_has_the_last_word_on_speed(tree):
    subtune = Subtune([[1], [2], [2]])
    root = tree(song(["C-4:S1 C-4", "C-4:S2 C-4"], [subtune], {jch.SUPER + 2: "E004 E008"}))
    assert starts(root, voice=2) == [0, 5]


def test_a_swing_too_short_to_read_a_row_plays_it_again(tree):
    root = tree(solo("C-4 D-4 E-4", {jch.FILTER: "0104"}, speed=1))
    notes = [(note.start_frame, note.key) for note in heard(root / MIDI)[0]]
    assert notes == [(0, 60), (5, 62), (7, 62), (12, 64), (14, 64)]


def test_the_slowest_speed_and_a_single_row_fit_a_midi_file(tree):
    midi = read_midi(tree(solo("C-4", speed=128)) / MIDI)
    assert midi.length == pytest.approx(129 * PAL_FRAME_SECONDS, abs=1e-5)


def test_a_note_above_midi_is_reported(tree):
    root = tree(song(["C-4 B-7"], [Subtune([[(1, 24)], [], []])]))
    assert heard(root / MIDI)[0] == [Heard(0, 4, 84, 0)]
    assert damage(root) == {"Subtunes/01.json": ["voice 0: notes too high for the MIDI file: 1"]}


@pytest.mark.parametrize("changes", [{0x1006: "00"}, {0x1020: "01", jch.SUBTUNES + 7: "06"}])
def test_a_muted_voice_keeps_its_notes_with_a_remark(tree, changes):
    root = tree(solo("C-4", changes))
    assert starts(root) == [0]
    (remark,) = load(root / "Subtunes/01.json")["warnings"]
    assert remark.startswith("voice 0 was saved switched off")
    assert not damage(root)


def test_tracker_view(tree):
    subtune = Subtune([[(1, 12)], [2], [(2, 1)]], ends=(LOOP, LOOP, STOP))
    root = tree(song(["C-3:I1 +++:S33 D#3:tie", "G-2 ---"], [subtune]))
    lines = (root / "Subtunes/01.txt").read_text().splitlines()
    assert lines[:2] == ["tune, subtune 1", "Speed 3, 3 rows, 12 frames, 0.239 s (PAL)"]
    assert lines[5:] == [
        "  Row   Frame | Voice 0         | Voice 1         | Voice 2",
        "    0       0 | 001+12 C-4  I01 | 002+00 G-2      | 002+01 G#2",
        "    1       4 |        +++  S33 |        ---      |        ===",
        "    2       8 |        D#4  tie | 002+00 G-2      |",
    ]
