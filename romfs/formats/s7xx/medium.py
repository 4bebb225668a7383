"""What disks and floppies have in common: five lists of records, joined by slot numbers."""

import struct
from abc import ABC, abstractmethod
from collections.abc import Callable, Container, Iterable, Sequence
from enum import Enum
from typing import TypeAlias

from romfs.lazy import lazy
from romfs.media.source import Source
from romfs.model.document import Document, stored_name
from romfs.problems import Problem

SIGNATURE = b"\0\0\0\0S770 MR25A\0"
KIND_OFFSET = 0x0F
CLUSTER_BYTES = 9216
CLUSTER_FRAMES = CLUSTER_BYTES // 2
NAME_BYTES = 16
NO_LINK = 0xFFFF
LOWEST_KEY = 21
KEYS = 88
PARTS = 32
LAYER_OFFSETS = (0x10, 0x20, 0x30, 0x40)
_SUB_SAMPLE_SWITCHES = 0x7C
_S760_PARTS_FLAG = 0x17F


class Kind(Enum):
    """From the top down. Each links to the next, through the table that `links` unpacks."""

    VOLUME = ("volume", "volumes", 3, 256, "<32x64H")
    PERFORMANCE = ("performance", "performances", 3, 512, f"<256x{PARTS}H")
    PATCH = ("patch", "patches", 4, 512, f"<256x{KEYS}H")
    PARTIAL = ("partial", "partials", 4, 128, "<16xH14xH14xH14xH")
    SAMPLE = ("sample", "samples", 4, 48, "<")

    def __init__(self, word: str, plural: str, digits: int, record_bytes: int, links: str) -> None:
        self.word = word
        self.plural = plural
        self.digits = digits
        self.record_bytes = record_bytes
        self._links = struct.Struct(links)

    def links(self, record: bytes) -> tuple[int, ...]:
        """The slot for each volume place, part, key or layer, or NO_LINK."""
        return self._links.unpack_from(record) if record else ()

    __hash__ = object.__hash__  # Enum's own is written in Python, and kinds are busy keys


class Catalog:
    """The listed slots of one kind, by name. Their records are read when first needed.

    `entries` has a name at every `entry_bytes`; `read_records` gives records end to end, in the
    shape that they have on a disk.
    """

    def __init__(
        self,
        kind: Kind,
        slots: Iterable[int],
        entries: bytes,
        entry_bytes: int,
        read_records: Callable[[], bytes],
        deleted: Container[int] = (),
    ) -> None:
        self.kind = kind
        self.deleted = deleted
        self._entries = entries
        self._entry_bytes = entry_bytes
        self._read_records = read_records
        # As stored_name, for thousands at once.
        text = entries.decode("latin-1").replace("\x7f", "-")
        self.names = {
            slot: text[(at := slot * entry_bytes) : at + NAME_BYTES].rstrip(" \0") for slot in slots
        }

    @lazy
    def _records(self) -> bytes:
        records = self._read_records()
        return records[: len(records) - len(records) % self.kind.record_bytes]

    def raw_name(self, slot: int) -> bytes:
        offset = slot * self._entry_bytes
        return self._entries[offset : offset + NAME_BYTES].rstrip(b" \0")

    def record(self, slot: int) -> bytes:
        """Empty if the slot is not listed, or the image ends before its record."""
        size = self.kind.record_bytes
        return self._records[slot * size : (slot + 1) * size] if slot in self.names else b""

    def links(self, slot: int) -> tuple[int, ...]:
        return self.kind.links(self.record(slot))

    def link(self, slot: int) -> Document:
        """How the JSON of other items refers to a slot. One that is not listed has no name."""
        return {"number": slot + 1, "name": self.names.get(slot)}

    def among(self, slots: Iterable[int]) -> list[int]:
        """Those that are listed, once each, in order."""
        return sorted(self.names.keys() & slots)


# A sample's audio, as far as it can be followed; and warnings.
Allocation: TypeAlias = tuple[Source, tuple[Problem, ...]]


class Medium(ABC):
    name: str
    description: str
    details: Document
    sample_clusters: Sequence[int]  # how many each slot has

    def __init__(self, id_block: bytes, catalogs: Sequence[Catalog]) -> None:
        self.system = stored_name(id_block[0x20:0x3F]).strip()
        self.catalogs = {catalog.kind: catalog for catalog in catalogs}
        self.volumes, self.performances, self.patches, self.partials, self.samples = catalogs

    @abstractmethod
    def warnings(self) -> Sequence[Problem]: ...

    @abstractmethod
    def audio(self, slot: int, most_bytes: int) -> Allocation: ...

    @lazy
    def is_s760(self) -> bool:
        """Whether patches and partials, which carry no flag, have the S-760's extra parameters.

        An S-760 can write to a disk that any system has formatted.
        """
        records = map(self.performances.record, self.performances.names)
        return self.system.startswith("S-760") or any(map(has_s760_parts, filter(None, records)))

    def wants_sub_sample(self, partial: bytes, place: int) -> bool:
        return partial[_SUB_SAMPLE_SWITCHES + place] == 1 and self.is_s760

    def sub_sample(self, partial_slot: int, place: int) -> bytes | None:
        """The sample record of a layer that wants its own, or None where none can be read.

        It is empty if the image ends before it.
        """
        return None


def has_s760_parts(performance: bytes) -> bool:
    """An S-760's disk may also hold older performances, which have padding there."""
    return performance[_S760_PARTS_FLAG] == 0
