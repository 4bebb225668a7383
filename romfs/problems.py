"""The one record for whatever is wrong with a source, or worth a remark."""

from __future__ import annotations

from enum import Enum
from typing import NamedTuple


class Severity(Enum):
    """How much a problem matters."""

    REMARK = "remark"  # nothing is lost
    DAMAGE = "damage"  # sounds may be missing or wrong, so a command exits with 1


class Problem(NamedTuple):
    """A warning about an item, an image or a file. The JSON shows only its text."""

    severity: Severity
    text: str
    # Its path in the tree. Formats leave it empty, and whoever walks the tree fills it in.
    place: tuple[str, ...] = ()
    # Whether it is about a file that is left out of the tree, which its text names in full.
    is_skipped_file: bool = False

    def __str__(self) -> str:
        return self.text

    @property
    def is_damage(self) -> bool:
        return self.severity is Severity.DAMAGE

    def at(self, place: tuple[str, ...]) -> Problem:
        """Return the same problem with its path in the tree."""
        return self._replace(place=place)

    @property
    def text_with_place(self) -> str:
        """Return its text, after its path unless the text already names its file."""
        has_path = self.place and not self.is_skipped_file
        return f"{'/'.join(self.place)}: {self.text}" if has_path else self.text

    def prefixed(self, prefix: str) -> Problem:
        """Return the same problem with words put before its text."""
        return self._replace(text=prefix + self.text)


def damage(cause: str | Exception) -> Problem:
    """Return a problem which says that something is lost or wrong."""
    return Problem(Severity.DAMAGE, str(cause))


def remark(text: str) -> Problem:
    """Return a problem which says that something is odd, though nothing is lost."""
    return Problem(Severity.REMARK, text)
