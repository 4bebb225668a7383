"""What disks and floppies have in common: five lists of records, joined by slot numbers."""

import struct
from abc import ABC, abstractmethod
from enum import Enum
from typing import NamedTuple, TypeAlias

from romfs.media.source import Source
from romfs.model.document import stored_name

CLUSTER_BYTES = 9216
CLUSTER_FRAMES = CLUSTER_BYTES // 2
NAME_BYTES = 16
NO_LINK = 0xFFFF
LOWEST_KEY = 21
KEYS = 88
PARTS = 32
LAYER_OFFSETS = (0x10, 0x20, 0x30, 0x40)
_SUB_SAMPLE_SWITCHES = 0x7C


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
        self.links = struct.Struct(links)

    __hash__ = object.__hash__  # Enum's own is written in Python, and kinds are busy keys

    @property
    def child(self) -> "Kind":
        return _CHILDREN[self]


_CHILDREN = dict(zip(Kind, list(Kind)[1:], strict=False))


class Record(NamedTuple):
    """A record in the shape it has on a disk. It is empty if the image ends before it."""

    kind: Kind
    slot: int
    raw_name: bytes
    record: bytes
    clusters: int = 0

    @property
    def number(self) -> int:
        return self.slot + 1

    @property
    def name(self) -> str:
        return stored_name(self.raw_name)

    def link(self) -> dict[str, object]:
        """How the JSON of other items refers to this one."""
        return {"number": self.number, "name": self.name}

    @property
    def links(self) -> tuple[int, ...]:
        """The slot for each volume place, part, key or layer, or NO_LINK."""
        return self.kind.links.unpack_from(self.record) if self.record else ()


# The stretch of the medium that belongs to a sample, as far as it can be followed; and warnings.
Allocation: TypeAlias = tuple[Source, tuple[str, ...]]


class Medium(ABC):
    name: str
    description: str
    details: dict[str, object]
    warnings: list[str]
    items: dict[Kind, dict[int, Record]]

    def __init__(self, id_block: bytes) -> None:
        self.system = stored_name(id_block[0x20:0x3F]).strip()
        self.is_s760 = self.system.startswith("S-760")
        self.warnings = []

    @abstractmethod
    def allocation(self, sample: Record) -> Allocation: ...

    def wants_sub_sample(self, partial: Record, layer_index: int) -> bool:
        return self.is_s760 and partial.record[_SUB_SAMPLE_SWITCHES + layer_index] == 1

    def sub_sample(self, partial: Record, layer_index: int) -> bytes | None:
        """The sample record that one layer uses in place of its sample's own, if any."""
        return None

    def children(self, item: Record) -> list[Record]:
        """What an item links to, once each, in slot order."""
        listed = self.items[item.kind.child]
        return [listed[slot] for slot in sorted(set(item.links)) if slot in listed]
