"""A card's tree."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from typing import TYPE_CHECKING

from romfs.formats.base import Context, Image
from romfs.formats.srjv80.card import Card, Kind
from romfs.formats.srjv80.samples import RATE_HZ
from romfs.formats.srjv80.waves import Waves
from romfs.parameters import boards
from romfs.render.json import Document
from romfs.tree import Entries, Folder, Node
from romfs.tree.names import item_name

if TYPE_CHECKING:
    from romfs.formats.srjv80.patches import Patch

# By a bank's item: its folder, and its key in info.json.
_SHELVES = {"patch": ("Patches", "patches"), "rhythm_set": ("Rhythm Sets", "rhythm_sets")}


class Folders:
    def __init__(self, card: Card, context: Context) -> None:
        self._card = card
        self._context = context
        self._loaded_waves: Waves | None = None
        self._lock = threading.Lock()

    def image(self) -> Image:
        card = self._card
        board = boards.BY_LABEL.get(card.label)
        counts = {"samples": len(card.samples), "multisamples": card.multisample_count}
        counts |= {key: 0 for _, key in _SHELVES.values()}
        banks: dict[str, Document] = {}
        for bank in card.banks:
            model, (_, key) = bank.model, _SHELVES[bank.item]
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
        return Image("srjv80", name, counts, details, card.warnings, list(self._root()))

    def _waves(self) -> Waves:
        """Made once, so that a sample is the same file in every folder."""
        with self._lock:
            if self._loaded_waves is None:
                self._loaded_waves = Waves(self._card, self._context)
            return self._loaded_waves

    def _root(self) -> Iterator[tuple[str, Node]]:
        samples = self._context.samples_folder(
            lambda: self._waves().audio, lambda: self._waves().sample_records()
        )
        yield "Samples", samples
        if self._card.multisample_count:
            yield "Multisamples", Folder(self._multisamples)
        for kind, (name, _) in _SHELVES.items():
            if banks := [bank for bank in self._card.banks if bank.item == kind]:
                yield name, Folder(partial(self._models, banks))

    def _multisamples(self) -> Entries:
        multisamples = self._waves().multisamples
        for index, multisample in enumerate(multisamples):
            stem = _stem(index + 1, len(multisamples), multisample.name)
            yield stem, Folder(partial(self._multisample, stem, index))

    def _multisample(self, stem: str, index: int) -> Entries:
        waves, context = self._waves(), self._context
        yield f"{stem}.json", context.json(partial(waves.describe, index))
        samples = waves.samples_of(index)
        if waves.any_sounds(samples):
            yield f"{stem}.sfz", context.sfz(partial(waves.instrument, index))
            yield f"{stem}.dspreset", context.dspreset(partial(waves.instrument, index))
        yield from waves.files(samples)

    def _models(self, banks: list[Kind]) -> Entries:
        for bank in banks:
            yield bank.model, Folder(partial(self._bank, bank))

    def _bank(self, bank: Kind) -> Entries:
        from romfs.formats.srjv80.patches import Patch, read_bank

        sounds = read_bank(self._card, bank)
        unnamed = "Rhythm Set" if bank.item == "rhythm_set" else ""

        # A patch's files are mostly asked for together, and all patches would take much memory.
        @lru_cache(maxsize=4)
        def patch(number: int) -> Patch:
            return Patch(sounds[number - 1], number, self._waves())

        for number, sound in enumerate(sounds, 1):
            stem = _stem(number, len(sounds), sound.name or unnamed)
            yield stem, Folder(partial(self._patch, stem, partial(patch, number)))

    def _patch(self, stem: str, patch: Callable[[], Patch]) -> Entries:
        waves, context = self._waves(), self._context
        yield f"{stem}.json", context.json(lambda: patch().describe())
        yield f"{stem}.syx", context.rendered(lambda: patch().syx())
        samples = [layer.sample for layer in patch().layers]
        if waves.any_sounds(samples):
            yield f"{stem}.sfz", context.sfz(lambda: patch().instrument())
        yield from waves.files(samples)


def _stem(number: int, count: int, name: str) -> str:
    return item_name(str(number).zfill(max(3, len(str(count)))), name)
