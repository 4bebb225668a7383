"""A card as the model."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING

from romfs.formats.base import Context
from romfs.formats.srjv80.card import Card, Kind
from romfs.jv import boards
from romfs.jv.lent import WaveRom
from romfs.jv.samples import RATE_HZ
from romfs.jv.waves import MissingWave
from romfs.lazy import lazy
from romfs.media.filled import filled_in_file
from romfs.model import Document, Image, Item, Section
from romfs.problems import Problem

if TYPE_CHECKING:
    from romfs.jv.borrowing import Borrower
    from romfs.jv.tables import Sound
    from romfs.jv.waves import Wave, Waves

_COUNT_KEYS = {"patch": "patches", "rhythm_set": "rhythm_sets"}


def image_of(card: Card, context: Context) -> Image:
    """Return a card as an image."""
    board = boards.BY_LABEL.get(card.label)
    counts = {"samples": len(card.samples), "multisamples": card.multisample_count}
    counts |= dict.fromkeys(_COUNT_KEYS.values(), 0)
    banks: dict[str, Document] = {}
    for bank in card.banks:
        model, key = bank.model, _COUNT_KEYS[bank.item]
        counts[key] += card.count(bank)
        banks.setdefault(model, {"name": model, "patches": 0, "rhythm_sets": 0})
        banks[model][key] = card.count(bank)
    details = {
        "description": "SO-PCM1 card" if card.is_pcm_card else "SR-JV80 expansion board",
        "board": board.product if board else None,
        "title": board.title if board else None,
        "label": card.label,
        "id": card.id,
        "date": card.date,
        "size_bytes": card.file_bytes,
        "scrambled": card.wiring.scrambled,
        "byte_swapped": card.wiring.byte_swapped,
        "audio_seconds": round(card.frames / RATE_HZ, 3),
        "banks": list(banks.values()),
    }
    name = board.name if board else card.label
    sounds = _Sounds(card, context)
    return Image(
        "srjv80",
        name,
        counts,
        lambda: details,
        sounds.warnings,
        sounds.sections(),
        quick_warnings=lambda: card.warnings,
        search_deeply=partial(filled_in_file, card.source, "the dump"),
        needs=lambda: sounds.needs,
        waves=sounds,
    )


class _Sounds(WaveRom):
    """The items of a card, and the waves that it lends to other images."""

    def __init__(self, card: Card, context: Context) -> None:
        self._card = card
        self._context = context
        self._banks: dict[Kind, Sequence[Item]] = {}
        self._fingerprints: dict[Kind, set[str]] = {}
        self._group = "PCM" if card.is_pcm_card else "EXP"
        board = boards.BY_LABEL.get(card.label)
        self.title = board.product if board else f"{self._group} {card.label}".rstrip()

    def sections(self) -> list[Section]:
        sections = [Section("sample", lambda: self._waves.samples)]
        if self._card.multisample_count:
            sections.append(Section("multisample", partial(self.group, "EXP")))
        for bank in self._card.banks:
            sections.append(Section(bank.item, partial(self._bank, bank), bank.model))
        return sections

    def warnings(self) -> Sequence[Problem]:
        # Without --waves, info.json does not wait for a look through the library and every patch.
        borrower = self._borrower if self._context.options.waves else None
        return [*self._card.warnings, *(borrower.warnings(self.needs) if borrower else ())]

    @lazy
    def needs(self) -> list[Document]:
        """Return the images whose waves its patches play.

        That means unpacking every patch, so it is done only if there is a lender.
        """
        sounds = chain.from_iterable(map(self._sounds_in, self._card.banks))
        return self._borrower.needs(sounds) if self._borrower else []

    def group(self, name: str) -> Sequence[Wave]:
        return self._waves.lists[""]

    def is_home_of(self, sound: Sound, group: str) -> bool:
        kind = sound.layout.model.name, sound.layout.kind
        bank = next((bank for bank in self._card.banks if (bank.model, bank.item) == kind), None)
        if bank is None or not self._is_own(group):
            return False
        if bank not in self._fingerprints:
            self._fingerprints[bank] = {own.fingerprint for own in self._sounds_in(bank)}
        return sound.fingerprint in self._fingerprints[bank]

    @lazy
    def _waves(self) -> Waves:
        from romfs.jv.waves import Memory, Waves

        card, context = self._card, self._context
        memory = Memory(card.rom, context.cache, context.options)
        records = [(record, memory) for record in card.samples]
        lent_as = self.title if context.is_lent else ""
        return Waves(records, {"": card.read_multisamples()}, lent_as=lent_as)

    @lazy
    def _borrower(self) -> Borrower | None:
        if self._context.lender is None:
            return None
        from romfs.jv.borrowing import Borrower

        return Borrower(self._context.lender, _is_internal)

    def _sounds_in(self, bank: Kind) -> Iterator[Sound]:
        from romfs.jv.bank import sounds_in
        from romfs.jv.tables import LAYOUTS

        return sounds_in(LAYOUTS[bank.model, bank.item], self._card.read(bank))

    def _bank(self, bank: Kind) -> Sequence[Item]:
        from romfs.jv.bank import read_bank
        from romfs.jv.tables import LAYOUTS

        if bank not in self._banks:
            layout, data = LAYOUTS[bank.model, bank.item], self._card.read(bank)
            self._banks.setdefault(bank, read_bank(layout, data, self._find_wave, self._borrower))
        return self._banks[bank]

    def _is_own(self, group: str) -> bool:
        return group in ("EXP", self._group)

    def _find_wave(self, wave: Document) -> Wave | MissingWave:
        """Return the card's own wave that a tone names, or why the card does not have it."""
        if self._is_own(wave["group"]):
            own = self.group(wave["group"])
            if wave["number"] <= len(own):
                return own[int(wave["number"]) - 1]
            return MissingWave(f"but the card has {len(own)}", is_damage=True)
        if _is_internal(wave):
            return MissingWave("which is internal to the synthesizer")
        return MissingWave("which is on another card")


def _is_internal(wave: Document) -> bool:
    return str(wave["group"]).startswith("INT")
