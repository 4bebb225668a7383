"""Each sample's audio, on its own chip."""

from romfs.formats.base import Context
from romfs.formats.jv_rom.rom_set import Chip, RomSet
from romfs.jv.samples import SampleRecord
from romfs.jv.waves import Memory
from romfs.media.source import MemorySource, Source
from romfs.model import Document
from romfs.model.sample import Sample
from romfs.problems import damage


def records_of(rom_set: RomSet, context: Context) -> list[tuple[SampleRecord, Memory]]:
    """Return each sample's record, with the chip that holds its audio."""
    memories: dict[int | None, Memory] = {}
    for sample in rom_set.program.samples:
        if (position := sample.chip) not in memories:
            chip = None if position is None else rom_set.chips[position]
            memories[position] = _ChipMemory(chip, position, sample.chip_address, context)
    return [(record, memories[position]) for record, position in rom_set.program.samples]


class _ChipMemory(Memory):
    """The audio on one wave chip, which may be missing."""

    def __init__(
        self, chip: Chip | None, position: int | None, address: int, context: Context
    ) -> None:
        rom = _Shifted(chip.rom, address) if chip else MemorySource(b"")
        super().__init__(rom, context.cache, context.options)
        self._is_there = chip is not None
        self._number = None if position is None else position + 1

    def sample(self, record: SampleRecord, name: str) -> Sample:
        sample = super().sample(record, name)
        if self._is_there:
            return sample
        cause = f"wave chip {self._number} is missing"
        beyond = f"it starts at {record.start:#x}, beyond the wave chips"
        return sample._replace(warnings=[damage(cause if self._number else beyond)])

    def fields(self) -> Document:
        return {"chip": self._number}


class _Shifted(Source):
    """A chip at the addresses that the records use. Nothing before it is read."""

    def __init__(self, rom: Source, address: int) -> None:
        self.name = rom.name
        self._rom = rom
        self._address = address

    @property
    def size(self) -> int:
        return self._address + self._rom.size

    def read(self, offset: int, length: int) -> bytes:
        return self._rom.read(offset - self._address, length)
