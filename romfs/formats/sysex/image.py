"""A dump as the model."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

from romfs.errors import UnrecognisedError
from romfs.formats.base import Context
from romfs.formats.sysex.containers import sniff, unwrap
from romfs.formats.sysex.dump import read_dump, refusal
from romfs.formats.sysex.dumped import DumpedItem, address_text
from romfs.formats.sysex.jp8080 import documents as jp8080
from romfs.formats.sysex.jv import documents as jv
from romfs.formats.sysex.sds.samples import DumpedSample
from romfs.formats.sysex.sds.transfer import Transfer
from romfs.formats.sysex.xv import documents as xv
from romfs.lazy import lazy
from romfs.media.source import Remade, Source
from romfs.model import Attachment, Document, Image, Item, Section


class _Documents(Protocol):
    def model(self, item: DumpedItem) -> str | None:
        """Which of its family sent it, if that shows."""

    def category(self, item: DumpedItem) -> str: ...

    def fields(self, item: DumpedItem, warnings: list[str]) -> Document: ...


# In the order of the sections. Setups are listed and counted with the system's settings.
_COUNT_KEYS = {
    "patch": "patches",
    "performance": "performances",
    "rhythm_set": "rhythm_sets",
    "motion": "motions",
    "pattern": "patterns",
    "system": "systems",
}
_ALWAYS_COUNTED = ("patches", "performances", "rhythm_sets", "samples")


class _Bank(NamedTuple):
    """One family's items."""

    name: str
    models: list[str]
    items: list[DumpedItem]
    documents: _Documents


def build_image(source: Source, context: Context) -> Image:
    wrapping = sniff(source)
    if wrapping is None:
        raise UnrecognisedError(f"{source.name}: not a SysEx dump")
    stream = unwrap(source, wrapping)
    dump = read_dump(stream.data, source.name)
    if dump.is_empty:
        raise refusal(dump, wrapping.container, source.name, stream.warnings)

    banks = [_bank(items) for items in dump.items]
    sections = list(_sections(banks))
    models = [model for bank in banks for model in bank.models]
    counts = Counter(dict.fromkeys(_ALWAYS_COUNTED, 0))
    for item in (item for bank in banks for item in bank.items):
        counts[_COUNT_KEYS[_section_kind(item)]] += 1
        if embedded := jp8080.embedded_patches(item):
            counts["embedded_patches"] += embedded
    details: Document = {}
    if dump.transfers:
        # Packets are read again when their audio is wanted, so an open dump holds no audio.
        unwrapped = Remade(context.cache, lambda: unwrap(source, wrapping).data)
        samples = _samples(dump.transfers, source if stream.is_the_file else unwrapped, context)
        sections.append(Section("sample", lambda: samples))
        models.append("SDS")
        counts["samples"] = len(samples)
        sounds = [item.sample() for item in samples]
        details["audio_seconds"] = round(sum(s.frames / s.rate_hz for s in sounds), 3)
    details = {
        "description": f"{', '.join(models)} dump",
        "models": models,
        "saved_as": str(wrapping.container),
        "messages": dump.messages,
        "skipped_messages": dict(dump.skipped),
        **details,
    }
    warnings = stream.warnings + dump.warnings
    return Image("sysex", context.file_stem, counts, lambda: details, lambda: warnings, sections)


def _samples(transfers: list[Transfer], stream: Source, context: Context) -> list[DumpedSample]:
    numbered = zip(transfers, _numbers(len(transfers), 4), strict=True)
    return [DumpedSample(transfer, number, stream, context.cache) for transfer, number in numbered]


def _bank(items: list[DumpedItem]) -> _Bank:
    family = items[0].family.name
    documents: _Documents = jv
    if family == jp8080.JP_8080:
        documents, items = jp8080, list(jp8080.free_patches(items))
    elif family == xv.XV:
        documents = xv
    models = sorted({model for model in map(documents.model, items) if model}) or [family]
    return _Bank(jp8080.JP_8000 if models == [jp8080.JP_8000] else family, models, items, documents)


def _section_kind(item: DumpedItem) -> str:
    return "system" if item.kind.name == "setup" else item.kind.name


def _sections(banks: Sequence[_Bank]) -> Iterator[Section]:
    for kind in _COUNT_KEYS:
        for bank in banks:
            if items := [item for item in bank.items if _section_kind(item) == kind]:
                slots = _Slots(items, bank.documents, "" if kind == "system" else "T")
                yield Section(kind, slots.items, bank.name if len(banks) > 1 else "")


def _numbers(count: int, digits: int) -> list[str]:
    digits = max(digits, len(str(count)))
    return [f"{number:0{digits}}" for number in range(1, count + 1)]


class _Slots:
    """Items under the instrument's own labels. Those without one are numbered in file order."""

    def __init__(self, dumped: list[DumpedItem], documents: _Documents, prefix: str) -> None:
        self._dumped = dumped
        self._documents = documents
        self._prefix = prefix

    def items(self) -> Sequence[Item]:
        return self._items

    @lazy
    def _items(self) -> list[Item]:
        spare = iter(_numbers(sum(item.slot is None for item in self._dumped), 3))
        items: list[Item] = [
            _Slot(item.slot or self._prefix + next(spare), item, self._documents)
            for item in self._dumped
        ]
        return sorted(items, key=lambda item: item.label)


class _Slot(Item):
    def __init__(self, label: str, dumped: DumpedItem, documents: _Documents) -> None:
        self._dumped = dumped
        self._documents = documents
        self.kind = dumped.kind.name
        self.number = self.label = label
        self.name = dumped.name
        if not dumped.kind.name_length:
            self.untitled = self.kind.replace("_", " ").title()

    @property
    def category(self) -> str:
        return self._documents.category(self._dumped)

    def parameters(self, warnings: list[str]) -> Document:
        dumped = self._dumped
        warnings += dumped.message_warnings()
        return {"address": address_text(dumped.address), **self._documents.fields(dumped, warnings)}

    def attachments(self) -> Sequence[Attachment]:
        return [Attachment(".syx", self._dumped.syx)]
