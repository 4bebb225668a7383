"""What a format tells about a medium, so that the next one in the same image can be found."""

from typing import NamedTuple


class Extent(NamedTuple):
    """A drive or a floppy, as its first blocks describe it."""

    name: str
    length_bytes: int  # as it states them
    # How many of those can hold sounds. A damaged length may be anything, and hide other drives.
    usable_bytes: int
    is_broken: bool = False  # it has the mark of its format, but not the tables
