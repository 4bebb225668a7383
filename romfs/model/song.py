"""Describes a song that can be heard voice by voice while its rows are followed."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

from romfs.model.item import Item
from romfs.model.sample import Sample


class Cell(NamedTuple):
    """What a tracker shows for one voice in one row. Any of the three may be empty."""

    sequence: str = ""
    note: str = ""
    command: str = ""


class SongRow(NamedTuple):
    """One line of a tracker view, and the frame of audio at which it starts."""

    number: int
    start_frame: int
    cells: Sequence[Cell]


class Song(NamedTuple):
    """The rows of one pass through a song."""

    rows: Sequence[SongRow]
    loop_frame: int | None  # the frame of audio at which it goes on after its end, if it does


class SongItem(Item, ABC):
    """An item that is a song."""

    @abstractmethod
    def song(self) -> Song:
        """Return its rows in time. A song that is too damaged to play has none."""

    @abstractmethod
    def voices(self) -> Sequence[Sample]:
        """Return its voices, which are mono, 16-bit and equally long, and add up to its mix.

        No audio is made until it is read.
        """
