"""A card as the model."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from romfs.errors import Damage
from romfs.formats.base import Context
from romfs.formats.srjv80.card import Card, Kind
from romfs.jv import boards
from romfs.jv.samples import RATE_HZ
from romfs.lazy import lazy
from romfs.model import Document, Image, Item, Section

if TYPE_CHECKING:
    from romfs.jv.waves import Wave, Waves

_COUNT_KEYS = {"patch": "patches", "rhythm_set": "rhythm_sets"}


def image_of(card: Card, context: Context) -> Image:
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
    sections = _Sounds(card, context).sections()
    return Image("srjv80", name, counts, lambda: details, lambda: card.warnings, sections)


class _Sounds:
    def __init__(self, card: Card, context: Context) -> None:
        self._card = card
        self._context = context
        self._banks: dict[Kind, Sequence[Item]] = {}

    def sections(self) -> list[Section]:
        sections = [Section("sample", lambda: self._waves.samples)]
        if self._card.multisample_count:
            sections.append(Section("multisample", lambda: self._waves.multisamples))
        for bank in self._card.banks:
            sections.append(Section(bank.item, partial(self._bank, bank), bank.model))
        return sections

    @lazy
    def _waves(self) -> Waves:
        from romfs.jv.waves import Waves

        card, context = self._card, self._context
        multisamples = card.read_multisamples()
        return Waves(card.rom, card.samples, multisamples, context.cache, context.options)

    def _bank(self, bank: Kind) -> Sequence[Item]:
        from romfs.jv.bank import read_bank
        from romfs.jv.tables import LAYOUTS

        if bank not in self._banks:
            layout, data = LAYOUTS[bank.model, bank.item], self._card.read(bank)
            self._banks.setdefault(bank, read_bank(layout, data, self._find_wave))
        return self._banks[bank]

    def _find_wave(self, wave: Document) -> Wave | str:
        if wave["group"] in (("EXP", "PCM") if self._card.is_pcm_card else ("EXP",)):
            own = self._waves.multisamples
            if wave["number"] <= len(own):
                return own[int(wave["number"]) - 1]
            return Damage(f"but the card has {len(own)}")
        if str(wave["group"]).startswith("INT"):
            return "which is internal to the synthesizer"
        return "which is on another card"
