"""One disk, card, dump or song."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from romfs.model.document import Document
from romfs.model.item import Attachment, Section
from romfs.problems import Problem


class Image(NamedTuple):
    """What a format makes of a source.

    It is cheap to make: the work is done when a section is listed or an item is asked something.
    `details` may hold `description` (what the medium is), `audio_seconds`, and `volumes`, `banks`
    or `songs` (objects with a `name`), which `romfs info` shows.
    """

    format: str | None  # None for one that could not be opened
    name: str
    counts: Mapping[str, int]
    details: Callable[[], Document]
    warnings: Callable[[], Sequence[Problem]]
    sections: Sequence[Section] = ()
    documents: Sequence[tuple[str, Callable[[], Document]]] = ()  # parameters of no item, by name
    attachments: Sequence[Attachment] = ()
    # Those of its warnings that need no unpacking and little reading, such as being cut short.
    quick_warnings: Callable[[], Sequence[Problem]] = tuple
    # Further warnings of a packed disk that is taken at its word. They take unpacking it, so only
    # the commands that verify ask for them.
    unpacked_warnings: Callable[[], Sequence[Problem]] = tuple
    # Warnings that take reading the whole medium. Only `romfs check` asks.
    search_deeply: Callable[[], Sequence[Problem]] = tuple
    needs: Callable[[], Sequence[Document]] = tuple  # the images whose waves its patches play
    waves: object = None  # what it lends to other images; only the formats know its type

    def verified_warnings(self) -> list[Problem]:
        """Return its warnings, with those that take unpacking it."""
        return [*self.warnings(), *self.unpacked_warnings()]

    def describe(self) -> Document:
        """Return its info.json."""
        return {
            "format": self.format,
            "name": self.name,
            **self.details(),
            "counts": dict(self.counts),
            "warnings": list(self.warnings()),
        }
