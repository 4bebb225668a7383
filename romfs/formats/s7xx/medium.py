"""What disks and floppies have in common: five lists of records, joined by slot numbers."""

import struct
from abc import ABC, abstractmethod
from collections.abc import Callable, Container, Iterable, Sequence
from enum import Enum
from typing import NamedTuple

from romfs.lazy import lazy
from romfs.media.filled import UNREAD
from romfs.media.source import Source
from romfs.model.document import Document, stored_name
from romfs.problems import Problem, damage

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
    """The five kinds of item, from the top down. Each links to items of the next kind."""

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
        """Return the slot that each entry, part, key or layer of a record links to, or NO_LINK."""
        return self._links.unpack_from(record) if record else ()

    __hash__ = object.__hash__  # Enum's own is written in Python, and kinds are busy keys


class Catalog:
    """The listed slots of one kind, with their names. Records are read when first needed.

    `entries` has a name at every `entry_bytes`. `read_records` returns the records end to end, in
    the shape that they have on a disk.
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
        self._blank_record = bytes(kind.record_bytes)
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
        """Return a slot's name as it is stored, less its padding."""
        offset = slot * self._entry_bytes
        return self._entries[offset : offset + NAME_BYTES].rstrip(b" \0")

    def record(self, slot: int) -> bytes:
        """Return a slot's record. It is empty if the slot is not listed or its record is lost."""
        size = self.kind.record_bytes
        record = self._records[slot * size : (slot + 1) * size] if slot in self.names else b""
        return b"" if record == self._blank_record else record

    def lost_record(self, slot: int, whose: str) -> Problem:
        """Return why a listed slot has no record."""
        if slot * self.kind.record_bytes >= len(self._records):
            return damage(f"the image is truncated before {whose} record")
        return damage(f"{whose} record is blank: it was wiped, or {UNREAD}")

    def links(self, slot: int) -> tuple[int, ...]:
        """Return the slots of the next kind that a slot's record links to."""
        return self.kind.links(self.record(slot))

    def link(self, slot: int) -> Document:
        """Return how the JSON of other items refers to a slot. An unlisted one has no name."""
        return {"number": slot + 1, "name": self.names.get(slot)}

    def among(self, slots: Iterable[int]) -> list[int]:
        """Return those of the slots that are listed, once each and in order."""
        return sorted(self.names.keys() & slots)


class Allocation(NamedTuple):
    """A sample's audio, as far as it can be followed, and what is wrong with it."""

    audio: Source
    warnings: tuple[Problem, ...]
    count_filled_sectors: Callable[[], int]


class Medium(ABC):
    """A disk or a set of floppies: its five catalogs, and the way to each sample's audio."""

    name: str
    description: str
    details: Document
    sample_clusters: Sequence[int]  # how many each slot has

    def __init__(self, id_block: bytes, catalogs: Sequence[Catalog]) -> None:
        self.system = stored_name(id_block[0x20:0x3F]).strip()
        self.catalogs = {catalog.kind: catalog for catalog in catalogs}
        self.volumes, self.performances, self.patches, self.partials, self.samples = catalogs

    @abstractmethod
    def warnings(self) -> Sequence[Problem]:
        """Return what is wrong with the medium as a whole."""

    @abstractmethod
    def audio(self, slot: int, most_bytes: int) -> Allocation:
        """Return up to `most_bytes` of a sample's audio, and what is wrong with it."""

    def is_whole(self, slot: int) -> bool:
        """Return True if it is quick to tell that none of a sample's audio is missing."""
        return False

    @lazy
    def is_s760(self) -> bool:
        """Return whether patches and partials have the S-760's extra parameters.

        They carry no flag, and an S-760 can write to a disk that any system has formatted.
        """
        records = map(self.performances.record, self.performances.names)
        return self.system.startswith("S-760") or any(map(has_s760_parts, filter(None, records)))

    def wants_sub_sample(self, partial: bytes, layer_index: int) -> bool:
        """Return whether a layer of a partial is set to play with points of its own."""
        return partial[_SUB_SAMPLE_SWITCHES + layer_index] == 1 and self.is_s760

    def sub_sample(self, partial_slot: int, layer_index: int) -> bytes | None:
        """Return the sample record that holds a layer's own points.

        It is None if this medium keeps none that can be read, and empty if the record is lost.
        """
        return None


def has_s760_parts(performance: bytes) -> bool:
    """Return whether a performance has the S-760's extra parameters.

    An S-760's disk may also hold older performances, which have padding there.
    """
    return performance[_S760_PARTS_FLAG] == 0
