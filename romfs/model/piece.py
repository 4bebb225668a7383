"""Music as notes in time."""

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
    name: str
    channel: int  # 0..15
    notes: Sequence[Note]


class Piece(NamedTuple):
    """Music in 4/4 at one tempo. It lasts until `end_tick`, or its last note if that is later."""

    name: str
    ticks_per_quarter: int
    quarter_microseconds: int
    end_tick: int
    tracks: Sequence[Track]
