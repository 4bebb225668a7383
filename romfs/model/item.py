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
    from romfs.model.losses import Loss
    from romfs.model.piece import Piece
    from romfs.model.sample import Sample


class Attachment(NamedTuple):
    """A file that only its format can make. An item's is named by its suffix alone."""

    name: str
    make: Callable[[], bytes | Piece] | Sample  # a sample's audio is lazy, and gives a WAV
    is_damaged: bool = False


class Section(NamedTuple):
    """The items of one kind, and of one bank where there are several. It is never empty.

    `items` costs only the image's directories. Every call gives the same objects, in one order.
    """

    kind: str
    items: Callable[[], Sequence[Item]]
    bank: str = ""


class Item:
    """One thing that an image lists, such as a sample or a patch.

    The attributes are known from a directory, and the methods do their work when called. An item is
    one object wherever it is reached from, which is what makes its files one file.
    """

    kind: str
    number: int | str
    name: str  # as stored
    label: str  # the number as it is shown, padded so that it sorts
    untitled = ""  # stands in for an empty name
    qualifier = ""  # tells it from another item of the same label and name
    # Whether items of this sort are made of samples or of other items, even if this one has none.
    is_composite = False
    _own_damage: Sequence[Problem] | None = None
    _loss: Loss | None = None

    @property
    def category(self) -> str:
        """Return the category that the image files it under, if any."""
        return ""

    def parameters(self, warnings: list[Problem]) -> Document:
        """Return its parameters as the panel shows them, and add what is wrong to `warnings`."""
        return {}

    def warnings(self) -> Sequence[Problem]:
        """Return what is odd or damaged in the item itself, and not in those that it uses."""
        warnings: list[Problem] = []
        self.parameters(warnings)
        return warnings

    def describe(self) -> Document:
        """Return its JSON, whose warnings include the damage of the items that it uses."""
        warnings: list[Problem] = []
        parameters = self.parameters(warnings)
        self._own_damage = _only_damage(warnings)
        loss = self.loss()
        if loss.zones:
            parameters = {**parameters, "damaged_zones": loss.zones}
        warnings += loss.problems
        return item_document(self.kind, self.number, self.name, parameters, warnings)

    def damage(self) -> Sequence[Problem]:
        """Return all that spoils it: its own damage, and that of the items that it uses.

        No audio is read, so this leaves out `Sample.filled_warnings`.
        """
        return (*self.own_damage(), *self.loss().problems)

    def own_damage(self) -> Sequence[Problem]:
        """Return the damage in its own parameters."""
        if self._own_damage is None:
            warnings: list[Problem] = []
            self.parameters(warnings)
            self._own_damage = _only_damage(warnings)
        return self._own_damage

    def loss(self) -> Loss:
        """Return the damage that it takes over from the items that it uses."""
        if self._loss is None:
            from romfs.model.losses import loss_of

            self._loss = loss_of(self)
        return self._loss

    def uses(self) -> Sequence[Item]:
        """Return the items that it is made of, once each."""
        inner = [item for section in self.sections() for item in section.items()]
        return [*self.samples(), *self.children(), *inner]

    def link(self) -> Document:
        """Return how the parameters of other items refer to this one."""
        return {"number": self.number, "name": self.name}

    def can_sound(self) -> bool:
        """Return whether `instrument` has anything to play."""
        return False

    def channels(self) -> Sequence[int]:
        """Return the MIDI channels, 1..16, of a performance. Any other item answers on all."""
        return ()

    def instrument(self, channel: int | None = None) -> Instrument:
        """Return it as a playable instrument: all of it, or what one of `channels` plays."""
        from romfs.model.instrument import Instrument

        return Instrument(self.name, ())

    def samples(self) -> Sequence[SampleItem]:
        """Return the samples that it plays itself, and not through a child, once each."""
        return ()

    def children(self) -> Sequence[Item]:
        """Return the items that it links to, which some section lists as well."""
        return ()

    def sections(self) -> Sequence[Section]:
        """Return the sections of the items that belong to it alone."""
        return ()

    def attachments(self) -> Sequence[Attachment]:
        """Return the files that only its format can make for it."""
        return ()

    def sysex(self, *, edit_buffer: bool) -> bytes | None:
        """Return the SysEx that sends it to the edit buffer, or to the slot that it came from.

        It is None if the item has no such place.
        """
        return None


class SampleItem(Item, ABC):
    """An item that is one sound."""

    kind = "sample"

    @abstractmethod
    def sample(self) -> Sample:
        """Return its sound, as the same object on every call. No audio is read."""

    def warnings(self) -> Sequence[Problem]:
        return self.sample().warnings

    def damage(self) -> Sequence[Problem]:
        warnings = self.sample().warnings
        return _only_damage(warnings) if warnings else ()

    def has_lost_frames(self) -> bool:
        """Return whether some audio is missing. A format may know without building the sample."""
        return self.sample().has_lost_frames


class ImageItem(Item, ABC):
    """An image inside another, such as a song on a floppy."""

    is_composite = True
    is_damaged = False

    @abstractmethod
    def image(self) -> Image:
        """Open the image."""


def _only_damage(warnings: Sequence[Problem]) -> Sequence[Problem]:
    return tuple(warning for warning in warnings if warning.is_damage) if warnings else ()
