"""The tables and the banks in a program ROM."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from romfs.errors import LimitError, SourceError
from romfs.formats.jv_rom import signature
from romfs.formats.jv_rom.signature import CHIP_BYTES, JV_880, MULTISAMPLE_BYTES, Part
from romfs.jv import multisamples, samples
from romfs.jv.multisamples import Multisample
from romfs.jv.rom import Rom
from romfs.jv.samples import SampleRecord
from romfs.media.cache import BlockCache
from romfs.model.document import stored_name
from romfs.problems import Problem, damage, remark

# As on a card: records may share audio, so a small file could stand for hundreds of gigabytes.
MAX_SAMPLES, MAX_FRAMES_PER_BYTE = 8192, 32

_JV_880_BANK_BYTES = 0x8000
_JV_880_BANKS = {0x8000: "User", 0x10000: "Preset A", 0x18000: "Preset B"}
_JV_1080_BANKS = {  # the addresses of the patches and of the rhythm sets
    "User": (0x61EA0, 0x6E720),
    "PR-A": (0x85BE0, 0xB7DE0),
    "PR-B": (0x92460, 0xB92F6),
    "PR-C": (0x9ECE0, 0xBA80C),
    "GM": (0xAB560, 0xBBD22),
}
_PACKED_NAME_BYTES = 11


class StoredSample(NamedTuple):
    """A sample's record, and the chip that its address falls in."""

    record: SampleRecord
    chip: int | None  # from 0; None if its address is in none

    @property
    def chip_address(self) -> int:
        """Return where its chip begins, as the record counts addresses."""
        return self.record.start - self.record.start % CHIP_BYTES


class Bank(NamedTuple):
    """Where the patches or the rhythm sets of one bank lie."""

    name: str
    kind: str
    address: int
    records: int
    record_bytes: int
    label: str | None = None

    @property
    def length(self) -> int:
        return self.records * self.record_bytes


class Program:
    """A program ROM, read as far as its samples, its lists of waves and its banks."""

    def __init__(self, part: Part, cache: BlockCache) -> None:
        self.part = part
        self.model = model = part.model
        self.samples: list[StoredSample] = []
        self.lists: dict[str, list[Multisample]] = {}  # an only list has no name
        self.banks: list[Bank] = []
        self.warnings: list[Problem] = []
        self._rom = Rom(part.source, part.wiring, cache, model.program_bytes)
        if self._rom.size < model.program_bytes:
            cut = f"{self._rom.size:,} of its {model.program_bytes:,} bytes"
            self.warnings.append(damage(f"the program ROM is truncated: it has {cut}"))
        (self._read_jv_880 if model is JV_880 else self._read_jv_1080)()
        frames = sum(record.frames_within(1 << 24) for record, _ in self.samples)
        if frames > MAX_FRAMES_PER_BYTE * model.chips * CHIP_BYTES:
            raise LimitError(
                f"{self._rom.name}: its samples add up to more than {MAX_FRAMES_PER_BYTE} times"
                " the audio that the chips can hold; the sample table is probably damaged"
            )

    def read(self, bank: Bank) -> bytes:
        return self._rom.read_records(bank.address, bank.length)

    def _read_jv_880(self) -> None:
        length = MULTISAMPLE_BYTES * self._table(0, 1)[0]
        # No count is stored. The samples end with the last one used, and before the first bank.
        room = (_JV_880_BANK_BYTES - 4 - length) // samples.RECORD.size
        self.lists[""] = waves = multisamples.parse_table(self._table(4, length), room)
        used = [split.sample for wave in waves for split in wave.splits if split.sample is not None]
        self._add_samples(4 + length, max(used, default=-1) + 1, range(2))
        for address in range(_JV_880_BANK_BYTES, self._rom.size, _JV_880_BANK_BYTES):
            head = self._rom.read_records(address, 32)
            name = _JV_880_BANKS.get(address, f"Bank {address // _JV_880_BANK_BYTES}")
            if head.startswith(b"Roland JV-80"):
                label = stored_name(head[16:])
                self._add_bank(Bank(name, "patch", address + 0xCE0, 64, 362, label))
                self._add_bank(Bank(name, "rhythm_set", address + 0x6760, 1, 2684, label))
            elif address in _JV_880_BANKS:
                self.warnings.append(
                    remark(f"bank {name} is not in its usual place, and is left out")
                )

    def _read_jv_1080(self) -> None:
        part, tables = self.part, []
        found = signature.wave_tables(part.source, swapped=part.wiring.byte_swapped)
        for table, chips in zip(found, (range(3), range(3, 4)), strict=True):
            data = self._table(table.address, MULTISAMPLE_BYTES * table.multisamples)
            waves = multisamples.parse_table(data, table.samples)
            tables.append([_counted_from(len(self.samples), wave) for wave in waves])
            self._add_samples(table.samples_address, table.samples, chips)
        start = self._table(0, 0x900)
        for name in signature.WAVE_LISTS:
            entries = signature.wave_list(start, name)
            if all(table < 2 and index < len(tables[table]) for table, index in entries):
                self.lists[name] = [tables[table][index] for table, index in entries]
            else:
                fault = "names a multisample that is not there, and is left out"
                self.warnings.append(damage(f"the list of {name} waves {fault}"))
        for name, (patches, rhythm_sets) in _JV_1080_BANKS.items():
            self._add_named_bank(Bank(name, "patch", patches, 128, 401))
            self._add_named_bank(Bank(name, "rhythm_set", rhythm_sets, 2, 2699))

    def _table(self, address: int, length: int) -> bytes:
        if address + length > self._rom.size:
            raise SourceError(
                f"{self._rom.name}: a truncated or damaged {self.model.name} program ROM: it ends"
                " before its wave tables do; copy or dump it again"
            )
        return self._rom.read_records(address, length)

    def _add_samples(self, address: int, count: int, chips: range) -> None:
        if not 0 < count <= MAX_SAMPLES - len(self.samples):
            raise (LimitError if count else SourceError)(
                f"{self._rom.name}: a {self.model.name} program ROM with"
                f" {len(self.samples) + count} samples, where 1 to {MAX_SAMPLES} are read;"
                " it is probably damaged"
            )
        for record in SampleRecord.parse_table(self._table(address, count * samples.RECORD.size)):
            chip = chips.start + record.start // CHIP_BYTES
            self.samples.append(StoredSample(record, chip if chip in chips else None))

    def _add_bank(self, bank: Bank) -> None:
        if bank.address + bank.length <= self._rom.size:
            self.banks.append(bank)
        else:
            self.warnings.append(damage(f"{_title(bank)} are past the end, and are left out"))

    def _add_named_bank(self, bank: Bank) -> None:
        """Add a bank if its names show that it is there. Other versions may keep it elsewhere."""
        if bank.address + bank.length > self._rom.size:
            self._add_bank(bank)
            return
        named = sum(map(signature.is_name, _packed_names(self.read(bank), bank.record_bytes)))
        if named == bank.records:
            self.banks.append(bank)
        elif 2 * named >= bank.records:
            self.warnings.append(damage(f"{_title(bank)} have broken names, and are left out"))
        else:
            self.warnings.append(remark(f"{_title(bank)} are not where version 1.02 has them"))


def _title(bank: Bank) -> str:
    return f"the {'patches' if bank.kind == 'patch' else 'rhythm sets'} of {bank.name}"


def _packed_names(data: bytes, record_bytes: int) -> Iterator[bytes]:
    for at in range(0, len(data), record_bytes):
        packed = int.from_bytes(data[at : at + _PACKED_NAME_BYTES], "little")
        yield bytes(packed >> 7 * letter & 127 for letter in range(signature.NAME_BYTES))


def _counted_from(first: int, wave: Multisample) -> Multisample:
    """Return a multisample with its samples numbered through both tables."""
    splits = [s if s.sample is None else s._replace(sample=first + s.sample) for s in wave.splits]
    return wave._replace(splits=splits)
