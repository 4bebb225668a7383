"""The patches and rhythm sets of a dump as instruments, which play the waves of other images."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache, partial
from typing import Any, TypeVar

from romfs.formats.sysex.dumped import DumpedItem
from romfs.formats.sysex.jv import documents as jv
from romfs.formats.sysex.slots import SlotItem
from romfs.formats.sysex.xv import sound as xv
from romfs.formats.sysex.xv.tones import tones_of
from romfs.jv.bank import PatchItem
from romfs.jv.borrowing import Borrower
from romfs.jv.patches import Patch, loss_fields
from romfs.jv.playable import Playable
from romfs.jv.tables import Sound
from romfs.jv.tones import sounding_tones
from romfs.jv.waves import MissingWave
from romfs.lazy import lazy
from romfs.model import Attachment, Document, Image, Item, Section
from romfs.model.lending import Lender
from romfs.problems import Problem

T = TypeVar("T")


class DumpInstruments:
    """Joins the sounds of one dump to the waves of other images."""

    def __init__(self, dumped: Sequence[DumpedItem], lender: Lender | None) -> None:
        self._dumped = dumped
        self._borrower = Borrower(lender)

    @lazy
    def needs(self) -> list[Document]:
        """Return the ROM sets and boards that the dump's sounds play."""
        return self._borrower.needs(filter(None, map(_sound_of, self._dumped)))

    def fields(self, item: DumpedItem) -> Document:
        """Return what is added to an item's parameters, so that one with no instrument says why."""
        sound = _sound_of(item)
        if sound is None:
            return {}
        find = self._borrower.find
        return loss_fields(
            sound, ((n, wave, find(sound, wave)) for n, wave in sound.played_waves())
        )

    def with_instruments(self, image: Image) -> Image:
        """Return the image with its instruments, and with remarks on the waves that it lacks."""
        return image._replace(
            warnings=lambda: [*image.warnings(), *self._borrower.warnings(self.needs)],
            sections=_LazyList(lambda: [*image.sections, *self._sections(image.sections)]),
            needs=lambda: self.needs,
        )

    def _sections(self, own: Sequence[Section]) -> Iterator[Section]:
        """Yield a section of instruments for each family that has anything to play."""
        sounds = [section for section in own if section.kind in ("patch", "rhythm_set")]
        for bank in dict.fromkeys(section.bank for section in sounds):
            slots = [item for section in sounds if section.bank == bank for item in section.items()]
            if next(self._instruments(slots), None):
                yield Section(
                    "instrument", _LazyList(partial(self._instruments, slots)).items, bank
                )

    def _instruments(self, slots: Sequence[Item]) -> Iterator[Item]:
        # A patch's files are mostly asked for together, and all patches would take much memory.
        @lru_cache(maxsize=4)
        def patch(index: int) -> Patch:
            sound = _sound_in(slots[index])
            assert sound
            tones = sounding_tones(sound.whole()) if isinstance(sound, Sound) else tones_of(sound)
            return Patch(
                sound, tones, lambda wave: MissingWave("which is not in the dump"), self._borrower
            )

        for index, slot in enumerate(slots):
            if sound := _sound_in(slot):
                waves = (self._borrower.find(sound, wave) for _, wave in sound.played_waves())
                if not all(isinstance(wave, MissingWave) for wave in waves):
                    item = _Instrument(slot, sound, index, patch)
                    if item.can_sound():
                        yield item


def _sound_of(item: DumpedItem) -> Sound | xv.XvSound | None:
    return None if item.is_name_only else jv.sound_of(item) or xv.sound_of(item)


def _sound_in(slot: Item) -> Sound | xv.XvSound | None:
    return _sound_of(slot.dumped) if isinstance(slot, SlotItem) else None


class _LazyList(Sequence[T]):
    """A list that is made when it is first looked at, since that opens the lent images."""

    def __init__(self, make: Callable[[], Iterable[T]]) -> None:
        self._make = make

    def items(self) -> Sequence[T]:
        return self._items

    def __len__(self) -> int:
        return len(self._items)

    def __getitem__(self, index: Any) -> Any:
        return self._items[index]

    @lazy
    def _items(self) -> list[T]:
        return list(self._make())


class _Instrument(PatchItem):
    """A dumped sound that can be played. `slot` is the same sound where the dump lists it."""

    def __init__(
        self, slot: Item, sound: Playable, index: int, patch: Callable[[int], Patch]
    ) -> None:
        super().__init__(sound, index, 0, patch)
        self._slot = slot
        self.number, self.label = slot.number, slot.label

    def parameters(self, warnings: list[Problem]) -> Document:
        fields = self._slot.parameters(warnings) | super().parameters([])
        warnings += self.warnings()
        return fields

    def warnings(self) -> Sequence[Problem]:
        """Return the damage of its waves. That of the dump is reported once, by the slot."""
        return list(self._patch().damage_of_multisamples())

    def attachments(self) -> Sequence[Attachment]:
        return self._slot.attachments()

    def sysex(self, *, edit_buffer: bool) -> bytes | None:
        return self._slot.sysex(edit_buffer=edit_buffer)
