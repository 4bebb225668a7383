"""A dump's patches, performances and the like as items, under the instrument's own labels."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, Protocol

from romfs.formats.sysex.dumped import DumpedItem, address_text
from romfs.formats.sysex.edit_buffers import edit_buffer_of, main_edit_buffer_of
from romfs.lazy import lazy
from romfs.media import waiting
from romfs.model import Attachment, Document, Item
from romfs.problems import Problem, remark

if TYPE_CHECKING:
    from romfs.formats.sysex.instruments import DumpInstruments


class Documents(Protocol):
    """What a family's `documents` module offers."""

    def model(self, item: DumpedItem) -> str | None:
        """Return which model of the family sent the item, if that shows."""

    def category(self, item: DumpedItem) -> str:
        """Return the item's category, or "" if it has none."""

    def fields(self, item: DumpedItem, warnings: list[Problem]) -> Document:
        """Return the item's parameters for its JSON."""


class SlotContext(NamedTuple):
    """The helpers and options with which the items of one family are shown."""

    documents: Documents
    edit_buffer: bool
    instruments: DumpInstruments | None
    previews: Callable[[DumpedItem], Sequence[Attachment]] | None


def numbers(count: int, digits: int) -> list[str]:
    """Return the labels from 1 to `count`, all padded to one width of at least `digits`."""
    digits = max(digits, len(str(count)))
    return [f"{number:0{digits}}" for number in range(1, count + 1)]


class SlotList:
    """The items of one section. Those without a label of their own are numbered in file order."""

    def __init__(self, dumped: list[DumpedItem], prefix: str, context: SlotContext) -> None:
        self._dumped = dumped
        self._prefix = prefix
        self._context = context

    def items(self) -> Sequence[Item]:
        return self._items

    @lazy
    def _items(self) -> list[Item]:
        spare = iter(numbers(sum(item.slot is None for item in self._dumped), 3))
        items: list[Item] = [
            SlotItem(item.slot or self._prefix + next(spare), item, self._context)
            for item in self._dumped
        ]
        return sorted(items, key=lambda item: item.label)


class SlotItem(Item):
    """A dumped patch, performance or the like, as an item of the model."""

    def __init__(self, label: str, dumped: DumpedItem, context: SlotContext) -> None:
        self.dumped = dumped
        self._context = context
        self.kind = dumped.kind.name
        self.number = self.label = label
        self.name = dumped.name
        if not dumped.kind.name_length:
            self.untitled = self.kind.replace("_", " ").title()

    @property
    def category(self) -> str:
        return self._context.documents.category(self.dumped)

    def parameters(self, warnings: list[Problem]) -> Document:
        dumped = self.dumped
        if self.kind == "rhythm_set":  # an XV's has 15,000 parameters
            waiting.before_slow_work()
        warnings += dumped.message_warnings()
        fields: Document = {"address": address_text(dumped.address)}
        if dumped.is_name_only:
            return fields | {"model": dumped.family.name}
        if self._syx_address() is None:
            warnings.append(remark("it has no edit buffer, so with --edit-buffer it has no .syx"))
        fields |= self._context.documents.fields(dumped, warnings)
        instruments = self._context.instruments
        return fields | instruments.fields(dumped) if instruments else fields

    def attachments(self) -> Sequence[Attachment]:
        address = self._syx_address()
        syx = [] if address is None else [Attachment(".syx", partial(self.dumped.syx, address))]
        previews = self._context.previews
        return [*syx, *previews(self.dumped)] if previews else syx

    def sysex(self, *, edit_buffer: bool) -> bytes | None:
        dumped = self.dumped
        if dumped.is_name_only:
            return None
        if edit_buffer:
            temporary = main_edit_buffer_of(dumped)
            return None if temporary is None else dumped.syx(temporary)
        return None if edit_buffer_of(dumped) == dumped.address else dumped.syx(dumped.address)

    def _syx_address(self) -> int | None:
        dumped = self.dumped
        if dumped.is_name_only:  # sending it would only rename another sound
            return None
        return edit_buffer_of(dumped) if self._context.edit_buffer else dumped.address
