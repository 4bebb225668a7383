"""Describes music as notes in time, for a MIDI file."""

from collections.abc import Sequence
from typing import NamedTuple

HIGHEST_KEY = 127


class Note(NamedTuple):
    start_tick: int
    end_tick: int
    key: int
    velocity: int
    program: int


class Track(NamedTuple):
    """The notes that one part plays, on one MIDI channel."""

    name: str
    channel: int  # 0..15
    notes: Sequence[Note]


class Piece(NamedTuple):
    """A piece in 4/4 at one tempo. It lasts until `end_tick`, or its last note if later."""

    name: str
    ticks_per_quarter: int
    quarter_microseconds: int
    end_tick: int
    tracks: Sequence[Track]
