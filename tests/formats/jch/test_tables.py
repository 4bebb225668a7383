import struct

import pytest

from tests.builders import jch
from tests.builders.jch import Subtune, patched, song
from tests.formats.jch.support import SMALL_SONG
from tests.support import load, names, snapshot


def meaning(row):
    return {key: value for key, value in row.items() if key not in ("row", "bytes")}


@pytest.fixture
def tables(tree):
    return lambda changes: load(tree(patched(SMALL_SONG, changes)) / "tables.json")


def test_instruments(tree):
    changes = {jch.INSTRUMENTS + 8 * 30: "000040F8 04 06 0303 12C883A5 08 0C 0509"}
    drum, lead = load(tree(patched(SMALL_SONG, changes)) / "instruments.json")["instruments"][30:]
    assert lead == {
        "kind": "instrument",
        "number": 31,
        "name": "",
        "bytes": "12 C8 83 A5 08 0C 05 09",
        "attack": 1,
        "decay": 2,
        "sustain": 12,
        "release": 8,
        "hard_restart": True,
        "hifreq": False,
        "arpeggio_row": 5,
        "arpeggio_release_row": 9,
        "arpeggio_frames_per_row": 4,
        "pulse_row": 3,
        "filtered": True,
        "filter_modes": ["low_pass", "high_pass"],
        "filter_resonance": 10,
        "filter_row": 2,
    }
    assert (drum["hifreq"], drum["hard_restart"]) == (True, False)
    assert (drum["filtered"], drum["filter_modes"], drum["filter_row"]) == (False, [], 1)
    assert (drum["arpeggio_release_row"], drum["pulse_row"]) == (None, 1.5)


def test_arpeggio(tables):
    changes = {jch.ARPEGGIO_NOTES: "07 B9 7E 7F 74", jch.ARPEGGIO_WAVEFORMS: "51 84 00 01"}
    rows = [meaning(row) for row in tables(changes)["arpeggio"]]
    assert len(rows) == 256
    assert rows[:4] == [
        {"action": "relative", "semitones": 7, "hifreq_frequency": 0x0700}
        | {"waveforms": ["triangle", "pulse"], "control": ["gate"]},
        {"action": "fixed", "key": 69, "note": "A4", "hifreq_frequency": 0xB900}
        | {"waveforms": ["noise"], "control": ["ring_modulation"]},
        {"action": "stay"},
        {"action": "jump", "next_row": 1},
    ]
    assert rows[4]["semitones"] == -12


@pytest.mark.parametrize(
    ("version", "steps", "frames", "restart_decay"),
    [
        (b"20.G4", [0x90, -0x20], [6, 1], 3),
        (b"20.G3", [0x90, -0x20], [6, 1], None),
        (b"20.G2", [-0x10, 0x20], [6, 129], 15),
    ],
)
def test_pulse_and_hard_restart_follow_the_version(tables, version, steps, frames, restart_decay):
    found = tables({0x0FEE: version, jch.PULSE: "48900504 FF208000", jch.SUPER: "0300"})
    rows = found["pulse"][:2]
    assert [(row["width"], row["next_row"]) for row in rows] == [(0x840, 1), (None, 0)]
    assert [row["step_per_frame"] for row in rows] == steps
    assert [row["frames"] for row in rows] == frames
    assert (found["hard_restart"] and found["hard_restart"]["decay"]) == restart_decay


def test_filter(tables):
    rows = tables({jch.FILTER: "02030001 40FE0708 FF059004"})["filter"]
    assert [meaning(row) for row in rows[:3]] == [
        {"swing_frames": [4, 3], "sweep_voice": 1},
        {"cutoff": 0x40, "step_per_frame": -2, "frames": 8, "next_row": 2},
        {"cutoff": None, "step_per_frame": 5, "frames": 1, "next_row": 1},
    ]


@pytest.mark.parametrize(
    ("entry", "command", "fields"),
    [
        ("0120", "slide_up", {"step_per_frame": 0x120}),
        ("1120", "slide_up", {"step_per_frame": 0x120}),
        ("2304", "slide_down", {"step_per_frame": 0x304}),
        ("6132", "vibrato", {"half_period_frames": 4, "depth_shift": 2, "growth_per_frame": 1}),
        ("90A5", "sustain_release", {"sustain": 10, "release": 5}),
        ("E001", "speed", {"speed": 1, "swing": True}),
        ("E002", "speed", {"speed": 2, "swing": False}),
        ("F00A", "volume", {"volume": 10}),
        ("D320", "set_arpeggio", {"instrument": 19, "arpeggio_row": 32}),
        ("4320", "set_arpeggio", {"instrument": 3, "arpeggio_row": 32}),
    ],
)
def test_super_table(tables, entry, command, fields):
    assert meaning(tables({jch.SUPER + 126: entry})["super"][63]) == {"command": command, **fields}


def test_only_sequences_in_use_are_shown(tree):
    subtunes = [Subtune([[2], [2], [2]]), Subtune([[3], [3], [3]]), Subtune([[3], [2], [3]])]
    sequences = ["C-1", "C#3:I31 +++:S63 D-3:tie ---", "C-2"]
    root = tree(song(sequences, subtunes, {jch.SUPER + 126: "F003"}))
    assert names(root / "Sequences") == ["002.json", "003.json"]
    sequence = load(root / "Sequences/002.json")
    assert (sequence["kind"], sequence["number"], sequence["subtunes"]) == ("sequence", 2, [1, 3])
    assert sequence["rows"] == [
        {"row": 0, "event": "note", "key": 49, "note": "C#3", "instrument": 31},
        {"row": 1, "event": "hold", "super": {"row": 63, "command": "volume", "volume": 3}},
        {"row": 2, "event": "tie", "key": 50, "note": "D3"},
        {"row": 3, "event": "rest"},
    ]


def test_tables_are_found_through_the_pointer_block(tree):
    program = patched(SMALL_SONG, {jch.INSTRUMENTS: "1234", jch.PULSE: "4810", jch.SUPER: "0F00"})
    before = snapshot(tree(program))
    for pointer in (0x0FA6, *range(0x0FBC, 0x0FC6, 2), 0x0FCC, 0x0FCE, 0x0FD0):
        (address,) = struct.unpack_from("<H", program, pointer - 0x0EFE)
        changes = {address: b"\xee" * 256, pointer: struct.pack("<H", len(program) + 0x0EFE)}
        program = patched(program + program[address - 0x0EFE :][:256], changes)
    after = snapshot(tree(program))
    assert before.pop("song.sid") != after.pop("song.sid")
    assert before == after
