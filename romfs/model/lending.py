"""How one image gets at the waves of another."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

from romfs.problems import Problem


class Loan(NamedTuple):
    file: str
    waves: object  # `Image.waves`; None if the image could not be opened
    damage: Sequence[Problem]


class Lender(Protocol):
    def loans(self, offer: str) -> Iterator[Loan]:
        """The images that offer waves by this name, each opened only when it is reached."""

    def warnings(self) -> Sequence[Problem]:
        """Why files that were meant to lend waves do not. Every one of them is looked at."""
