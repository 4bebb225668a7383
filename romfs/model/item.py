"""The things that an image lists: samples, patches, performances and the like."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from romfs.model.document import Document, item_document
from romfs.problems import Problem

if TYPE_CHECKING:
    from romfs.model.image import Image
    from romfs.model.instrument import Instrument
    from romfs.model.piece import Piece
    from romfs.model.sample import Sample


class Attachment(NamedTuple):
    """A file that only its format can make. An item's is named by its suffix alone."""

    name: str
    make: Callable[[], bytes | Piece]
    is_damaged: bool = False


class Section(NamedTuple):
    """The items of one kind, and of one bank where there are several. It is never empty.

    `items` costs only the image's directories. Every call gives the same objects, in one order.
    """

    kind: str
    items: Callable[[], Sequence[Item]]
    bank: str = ""


class Item:
    """The attributes are known from a directory; the methods do their work when called.

    An item is one object wherever it is reached from. That is what makes its files one file.
    """

    kind: str
    number: int | str
    name: str  # as stored
    label: str  # the number as it is shown, padded so that it sorts
    untitled = ""  # stands in for an empty name
    qualifier = ""  # tells it from another item of the same label and name
    # Whether items of this sort are made of samples or of other items, even if this one has none.
    is_composite = False

    @property
    def category(self) -> str:
        return ""

    def parameters(self, warnings: list[Problem]) -> Document:
        """As the panel shows them. Whatever is odd or damaged adds to `warnings`."""
        return {}

    def warnings(self) -> Sequence[Problem]:
        warnings: list[Problem] = []
        self.parameters(warnings)
        return warnings

    def describe(self) -> Document:
        warnings: list[Problem] = []
        parameters = self.parameters(warnings)
        return item_document(self.kind, self.number, self.name, parameters, warnings)

    def link(self) -> Document:
        """How the parameters of other items refer to this one."""
        return {"number": self.number, "name": self.name}

    def can_sound(self) -> bool:
        """Whether `instrument` has anything to play."""
        return False

    def channels(self) -> Sequence[int]:
        """The MIDI channels, 1..16, of a performance. Any other item answers on all."""
        return ()

    def instrument(self, channel: int | None = None) -> Instrument:
        """All of it, or what one of `channels` plays."""
        from romfs.model.instrument import Instrument

        return Instrument(self.name, ())

    def samples(self) -> Sequence[SampleItem]:
        """Those that it plays itself, and not through a child; once each."""
        return ()

    def children(self) -> Sequence[Item]:
        """The items that it links to, which some section lists as well."""
        return ()

    def sections(self) -> Sequence[Section]:
        """The items that belong to it alone."""
        return ()

    def attachments(self) -> Sequence[Attachment]:
        return ()

    def sysex(self, *, edit_buffer: bool) -> bytes | None:
        """What sends it to the edit buffer, or else to the slot that it was dumped from.

        None if it has no such place.
        """
        return None


class SampleItem(Item, ABC):
    """An item that is one sound."""

    kind = "sample"

    @abstractmethod
    def sample(self) -> Sample:
        """Reads no audio. The same object on every call."""

    def warnings(self) -> Sequence[Problem]:
        return self.sample().warnings


class ImageItem(Item, ABC):
    """An image inside another, such as a song on a floppy."""

    is_composite = True
    is_damaged = False

    @abstractmethod
    def image(self) -> Image: ...
