import io

import mido
import pytest

from romfs.model.piece import Note, Piece, Track
from romfs.outputs.midi import to_midi

NOTE = Note(0, 10, 60, 100, 0)


def read(notes, channel=9, end_tick=0, ticks_per_quarter=96):
    piece = Piece("Piece", ticks_per_quarter, 500_000, end_tick, [Track("Part", channel, notes)])
    return mido.MidiFile(file=io.BytesIO(to_midi(piece)))


def test_notes_in_any_order_come_out_in_time():
    midi = read([Note(10, 30, 60, 90, 4), NOTE, Note(15, 20, 64, 80, 4)], end_tick=192)
    assert (midi.type, midi.length) == (1, pytest.approx(1))
    assert [track.name for track in midi.tracks] == ["Piece", "Part"]
    assert [(message.time, message.hex()) for message in midi.tracks[1][1:]] == [
        (0, "C9 00"),
        (0, "99 3C 64"),
        (10, "89 3C 40"),
        (0, "C9 04"),
        (0, "99 3C 5A"),
        (5, "99 40 50"),
        (5, "89 40 40"),
        (10, "89 3C 40"),
        (162, "FF 2F 00"),
    ]


@pytest.mark.parametrize("ticks", [127, 128, 16383, 16384, 2**21, 2**28 - 1])
def test_long_time_steps(ticks):
    assert read([NOTE._replace(end_tick=ticks)]).tracks[1][-2].time == ticks


@pytest.mark.parametrize(
    "arguments",
    [
        {"notes": [NOTE._replace(key=128)]},
        {"notes": [NOTE._replace(velocity=0)]},
        {"notes": [NOTE._replace(program=128)]},
        {"notes": [NOTE._replace(start_tick=11)]},
        {"notes": [NOTE._replace(start_tick=-1)]},
        {"notes": [], "channel": 16},
        {"notes": [], "ticks_per_quarter": 0x8000},
    ],
)
def test_what_midi_cannot_hold_is_an_error(arguments):
    with pytest.raises(ValueError, match=r"outside|ends before"):
        read(**arguments)
