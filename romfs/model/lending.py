"""How one image gets at the waves of another."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

from romfs.problems import Problem


class Loan(NamedTuple):
    """The waves of one image, as another image borrows them."""

    file: str
    waves: object  # `Image.waves`; None if the image could not be opened
    damage: Sequence[Problem]


class Lender(Protocol):
    """Finds the images whose waves a patch may play."""

    has_paths: bool  # whether the user has named any with --waves

    def loans(self, offer: str) -> Iterator[Loan]:
        """Yield the images that offer waves by this name, each opened only when it is reached."""

    def warnings(self) -> Sequence[Problem]:
        """Return why files that were meant to lend waves do not. All of them are looked at."""
