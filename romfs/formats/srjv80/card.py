"""A card's headers and the tables that they point to."""

import re
import struct
from collections.abc import Iterator
from typing import NamedTuple

from romfs.errors import LimitError, SourceError, UnrecognisedError
from romfs.formats.srjv80.signature import identify
from romfs.jv import boards, multisamples, samples
from romfs.jv.rom import BLOCK_BYTES, Rom
from romfs.media.cache import BlockCache
from romfs.media.source import Source
from romfs.model.document import stored_name
from romfs.problems import Problem, damage, remark

# Signature and label, ID, date; then each of sixteen slots' type, count and address.
_HEADER = struct.Struct(">32s16s10s22x16s32s64s")
_COUNTS, _ADDRESSES = struct.Struct(">16H"), struct.Struct(">16I")
_CARD_SIZES = [blocks * BLOCK_BYTES for blocks in (1, 2, 4, 8, 16)]
_PCM_CARD_LABEL = re.compile(r"Card\d\d|SO-PCM1")
# Records may share audio, so a small file could otherwise stand for hundreds of gigabytes.
MAX_FRAMES_PER_BYTE = 32


class Kind(NamedTuple):
    """A kind of record that a header can point to.

    It is not a `jv.Layout`, as importing that would slow mounting.
    """

    item: str
    record_bytes: int
    limit: int  # records on one card; several times what any real one has
    model: str = ""

    @property
    def title(self) -> str:
        return f"{self.model} {self.item}".lstrip().replace("_", " ")


_SAMPLES = Kind("sample", samples.RECORD.size, 8192)
_MULTISAMPLES = Kind("multisample", multisamples.RECORD.size, 2048)
_KINDS = {  # by slot and type
    (0, 2): _SAMPLES,
    (1, 1): _MULTISAMPLES,
    (3, 2): Kind("patch", 362, 2048, "JV-80"),
    (3, 3): Kind("patch", 379, 2048, "JD-990"),
    (3, 5): Kind("patch", 401, 2048, "JV-1080"),
    (4, 2): Kind("rhythm_set", 2684, 128, "JV-80"),
    (4, 4): Kind("rhythm_set", 2699, 128, "JV-1080"),
}


class Table(NamedTuple):
    """Where the records of one kind lie, and how many there are."""

    kind: Kind
    address: int
    records: int

    @property
    def length(self) -> int:
        return self.records * self.kind.record_bytes


class Card:
    """A board or a PCM card. Opening reads the headers and the sample table, and no audio."""

    def __init__(self, source: Source, cache: BlockCache) -> None:
        found = identify(source)
        if found is None:
            raise UnrecognisedError(f"{source.name}: not an SR-JV80 card")
        self.wiring, label = found
        self.label = stored_name(label)
        self.source = source
        self.file_bytes = source.size
        self.rom = Rom(source, self.wiring, cache)
        if self.rom.size == 0:
            raise self._truncated("the smallest card has 1 MiB")
        self.warnings: list[Problem] = list(self._odd_size())
        header = self.rom.read_records(0, _HEADER.size)
        self._signature, id_, date, *_ = _HEADER.unpack(header)
        self.id, self.date = (stored_name(text.partition(b"\0")[0]) for text in (id_, date))

        self._tables: dict[Kind, list[Table]] = {kind: [] for kind in _KINDS.values()}
        self._find_tables()
        self.samples = samples.SampleRecord.parse_table(self.read(_SAMPLES))
        if not self.samples:
            raise SourceError(
                f"{source.name}: has the signature of an SR-JV80 card but no sample table; it is"
                " damaged, or a synthesizer's own wave ROM, whose tables are in its firmware"
            )
        self.frames = sum(record.frames_within(self.rom.size) for record in self.samples)
        if self.frames > MAX_FRAMES_PER_BYTE * max(self.rom.size, BLOCK_BYTES):
            raise LimitError(
                f"{source.name}: its samples add up to more than {MAX_FRAMES_PER_BYTE} times the"
                " audio that the card can hold; the sample table is probably damaged"
            )
        if not any(warning.is_damage for warning in self.warnings):
            self.warnings += self._cut_samples()
        self.multisample_count = self.count(_MULTISAMPLES)
        self.banks = [kind for kind in _KINDS.values() if kind.model and self._tables[kind]]

    @property
    def is_pcm_card(self) -> bool:
        """Return whether this is an SO-PCM1 card, by its label or else by its size.

        No board is as small, and a PCM card has JV-80 banks only.
        """
        if _PCM_CARD_LABEL.match(self.label):
            return True
        is_small = self.rom.size == BLOCK_BYTES and self.label not in boards.BY_LABEL
        return is_small and all(bank.model == "JV-80" for bank in self.banks)

    def count(self, kind: Kind) -> int:
        return sum(table.records for table in self._tables[kind])

    def read(self, kind: Kind) -> bytes:
        """Return all records of a kind, in the order of the blocks whose headers list them."""
        tables = self._tables[kind]
        return b"".join(self.rom.read_records(table.address, table.length) for table in tables)

    def read_multisamples(self) -> list[multisamples.Multisample]:
        return multisamples.parse_table(self.read(_MULTISAMPLES), len(self.samples))

    def _odd_size(self) -> Iterator[Problem]:
        spare = self.file_bytes % BLOCK_BYTES
        if self.file_bytes - spare not in _CARD_SIZES or spare >= BLOCK_BYTES // 2:
            yield damage(f"no card has {self.file_bytes:,} bytes: the dump may be truncated")
        elif spare:
            yield remark(f"{spare:,} bytes follow the last whole block")

    def _cut_samples(self) -> Iterator[Problem]:
        """Yield the damage of a dump that is cut to the size of a smaller card."""
        size = self.rom.size
        if cut := sum(r.is_whole(_CARD_SIZES[-1]) and not r.is_whole(size) for r in self.samples):
            past = f"{cut} of its {len(self.samples)} samples reach past its end"
            yield damage(f"the dump is probably truncated: {past}")

    def _find_tables(self) -> None:
        """Collect the tables from every block's header. Not all cards link their headers."""
        seen = set()
        for start in range(0, self.rom.size, BLOCK_BYTES):
            header = self.rom.read_records(start, _HEADER.size)
            signature, _, _, types, counts, addresses = _HEADER.unpack(header)
            slots = zip(types, _COUNTS.unpack(counts), _ADDRESSES.unpack(addresses), strict=True)
            for slot, (type_, count, address) in enumerate(slots):
                kind = _KINDS.get((slot, type_))
                if not kind or not count or (slot, address) in seen or (start and not kind.model):
                    continue
                seen.add((slot, address))
                table = Table(kind, address, count)
                if address + table.length <= self.rom.size:
                    self._add(table)
                elif kind is _SAMPLES:
                    raise self._truncated(f"its sample table is at byte {address:,}")
                elif signature[:16] == self._signature[:16]:
                    table_name = f"the {kind.title} table ({count} at {address:#x})"
                    self.warnings.append(damage(f"{table_name} runs past the end, and is left out"))

    def _add(self, table: Table) -> None:
        kind, records = table.kind, self.count(table.kind) + table.records
        problem = f"{records} {kind.title} records are more than the limit of {kind.limit}"
        if records <= kind.limit:
            self._tables[kind].append(table)
        elif kind is _SAMPLES:
            raise LimitError(f"{self.rom.name}: {problem}; the header is probably damaged")
        else:
            self.warnings.append(damage(f"{problem}; the table at {table.address:#x} is left out"))

    def _truncated(self, reason: str) -> SourceError:
        return SourceError(
            f"{self.rom.name}: a truncated or damaged SR-JV80 dump: it has {self.file_bytes:,}"
            f" bytes, but {reason}; copy or dump the card again"
        )
