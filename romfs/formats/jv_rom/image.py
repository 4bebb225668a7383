"""A ROM set as the model."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from romfs.formats.base import Context
from romfs.formats.jv_rom.program import Bank
from romfs.formats.jv_rom.rom_set import RomSet
from romfs.jv.lent import WaveRom
from romfs.jv.samples import RATE_HZ
from romfs.jv.waves import MissingWave
from romfs.lazy import lazy
from romfs.media.filled import filled_in_file
from romfs.model import Document, Image, Item, Section
from romfs.problems import Problem

if TYPE_CHECKING:
    from romfs.jv.waves import Wave, Waves

_COUNT_KEYS = {"patch": "patches", "rhythm_set": "rhythm_sets"}


def image_of(rom_set: RomSet, context: Context) -> Image:
    """Return a ROM set as an image."""
    program, chips, warnings = rom_set
    multisamples = sum(map(len, program.lists.values()))
    counts = {"samples": len(program.samples), "multisamples": multisamples}
    counts |= dict.fromkeys(_COUNT_KEYS.values(), 0)
    banks: dict[str, Document] = {}
    for bank in program.banks:
        key = _COUNT_KEYS[bank.kind]
        counts[key] += bank.records
        empty = {"name": bank.name, "label": bank.label, "patches": 0, "rhythm_sets": 0}
        banks.setdefault(bank.name, empty)[key] = bank.records
    frames = sum(
        sample.record.frames_within(sample.chip_address + chip.rom.size)
        for sample in program.samples
        if sample.chip is not None and (chip := chips[sample.chip])
    )
    details = {
        "description": "ROM set",
        "model": program.model.name,
        "audio_seconds": round(frames / RATE_HZ, 3),
        "chips": [number for number, chip in enumerate(chips, 1) if chip],
        "banks": list(banks.values()),
    }
    sounds, warnings = _Sounds(rom_set, context), [*warnings, *program.warnings]
    name, sections = program.model.name, sounds.sections()
    image = Image("jv-rom", name, counts, lambda: details, lambda: warnings, sections)
    filled = partial(_filled_sectors, rom_set)
    return image._replace(quick_warnings=image.warnings, search_deeply=filled, waves=sounds)


def _filled_sectors(rom_set: RomSet) -> list[Problem]:
    parts = {f"wave chip {n}": chip.part for n, chip in enumerate(rom_set.chips, 1) if chip}
    parts["the program ROM"] = rom_set.program.part
    return [found for what, part in parts.items() for found in filled_in_file(part.source, what)]


class _Sounds(WaveRom):
    """The items of a ROM set, and the waves that it lends to other images."""

    def __init__(self, rom_set: RomSet, context: Context) -> None:
        self._set = rom_set
        self._program = rom_set.program
        self._context = context
        self._banks: dict[Bank, Sequence[Item]] = {}
        self.title = rom_set.program.model.name

    def sections(self) -> list[Section]:
        lists, banks = self._program.lists, self._program.banks
        return [
            Section("sample", lambda: self._waves.samples),
            *(Section("multisample", partial(self.group, name), name) for name in lists),
            *(Section(bank.kind, partial(self._bank, bank), bank.name) for bank in banks),
        ]

    def group(self, name: str) -> Sequence[Wave]:
        return self._waves.lists.get("" if name == "INT" else name, ())

    @lazy
    def _waves(self) -> Waves:
        from romfs.formats.jv_rom.memory import records_of
        from romfs.jv.waves import Waves

        return Waves(
            records_of(self._set, self._context),
            self._program.lists,
            model=self._program.model.patch_model,
            lent_as=self.title if self._context.is_lent else "",
        )

    def _bank(self, bank: Bank) -> Sequence[Item]:
        from romfs.jv.bank import read_bank
        from romfs.jv.borrowing import Borrower
        from romfs.jv.tables import LAYOUTS

        if bank not in self._banks:
            layout, lender = (
                LAYOUTS[self._program.model.patch_model, bank.kind],
                self._context.lender,
            )
            borrower = Borrower(lender, lambda wave: not _is_own(wave)) if lender else None
            items = read_bank(layout, self._program.read(bank), self._find_wave, borrower)
            self._banks.setdefault(bank, items)
        return self._banks[bank]

    def _find_wave(self, wave: Document) -> Wave | MissingWave:
        """Return the set's own wave that a tone names, or why the set does not have it."""
        if not _is_own(wave):
            return MissingWave("which is on a board or a card")
        own = self.group(wave["group"])
        if wave["number"] <= len(own):
            return own[int(wave["number"]) - 1]
        return MissingWave(f"but the ROM has {len(own)}", is_damage=True)


def _is_own(wave: Document) -> bool:
    return str(wave["group"]).startswith("INT")
