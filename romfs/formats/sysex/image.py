"""A dump as the model."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from romfs.formats.base import Context
from romfs.formats.sysex.containers import unwrap
from romfs.formats.sysex.dumped import DumpedItem
from romfs.formats.sysex.jp8080 import documents as jp8080
from romfs.formats.sysex.jv import documents as jv
from romfs.formats.sysex.reading import read_file
from romfs.formats.sysex.sds.samples import DumpedSample
from romfs.formats.sysex.sds.transfer import Transfer
from romfs.formats.sysex.slots import Documents, SlotContext, SlotList, numbers
from romfs.formats.sysex.xv import documents as xv
from romfs.media.source import CachedBytes, Source
from romfs.model import Document, Image, Section
from romfs.problems import Problem

if TYPE_CHECKING:
    from romfs.formats.sysex.instruments import DumpInstruments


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
    """The items of one family."""

    name: str
    models: list[str]
    items: list[DumpedItem]
    documents: Documents


def build_image(source: Source, context: Context) -> Image:
    """Read a dump, and return its items and samples as an image."""
    wrapping, stream, dump = read_file(source)
    banks = [_bank(items) for items in dump.items]
    models = [model for bank in banks for model in bank.models]
    samples: list[DumpedSample] = []
    audio: Document = {}
    if dump.transfers:
        # Packets are read again when their audio is wanted, so an open dump holds no audio.
        unwrapped = CachedBytes(context.cache, lambda: unwrap(source, wrapping).data)
        samples = _samples(dump.transfers, source if stream.is_the_file else unwrapped, context)
        models.append("SDS")
        sounds = [item.sample() for item in samples]
        audio["audio_seconds"] = round(sum(s.frames / s.rate_hz for s in sounds), 3)
    details = {
        "description": f"{', '.join(models)} dump",
        "models": models,
        "saved_as": str(wrapping.container),
        "messages": dump.messages,
        "skipped_messages": dict(dump.skipped),
        **audio,
    }
    return _image(banks, samples, details, stream.warnings + dump.warnings, context)


def build_backup_image(source: Source, context: Context) -> Image:
    """Read an .SVD file, and return the image that a dump of the same memory would give."""
    from romfs.formats.sysex.svd.backup import read_backup

    backup = read_backup(source)
    details = {
        "description": f"{', '.join(backup.models)} backup",
        "models": backup.models,
        "saved_as": "SVD",
        "skipped_chunks": backup.skipped_chunks,
    }
    return _image([_bank(items) for items in backup.items], [], details, backup.warnings, context)


def _image(
    banks: Sequence[_Bank],
    samples: Sequence[DumpedSample],
    details: Document,
    warnings: Sequence[Problem],
    context: Context,
) -> Image:
    instruments = _instruments(banks, context)
    if instruments and not context.lender:
        instruments = None
    sections = list(_sections(banks, context, instruments))
    counts = Counter(dict.fromkeys(_ALWAYS_COUNTED, 0))
    for item in (item for bank in banks for item in bank.items):
        counts[_COUNT_KEYS[_section_kind(item)]] += 1
        if embedded := jp8080.embedded_patches(item):
            counts["embedded_patches"] += embedded
    if samples:
        sections.append(Section("sample", lambda: samples))
        counts["samples"] = len(samples)
    image = Image("sysex", context.file_stem, counts, lambda: details, lambda: warnings, sections)
    if instruments:
        return instruments.with_instruments(image)
    return image._replace(needs=partial(_needs, banks, context))


def _instruments(banks: Sequence[_Bank], context: Context) -> DumpInstruments | None:
    dumped = [item for bank in banks if bank.documents is not jp8080 for item in bank.items]
    if not dumped:
        return None
    from romfs.formats.sysex.instruments import DumpInstruments

    return DumpInstruments(dumped, context.lender)


def _needs(banks: Sequence[_Bank], context: Context) -> list[Document]:
    instruments = _instruments(banks, context)
    return instruments.needs if instruments else []


def _samples(transfers: list[Transfer], stream: Source, context: Context) -> list[DumpedSample]:
    numbered = zip(transfers, numbers(len(transfers), 4), strict=True)
    return [DumpedSample(transfer, number, stream, context.cache) for transfer, number in numbered]


def _bank(items: list[DumpedItem]) -> _Bank:
    family = items[0].family.name
    documents: Documents = jv
    if family == jp8080.JP_8080:
        documents, items = jp8080, list(jp8080.free_patches(items))
    elif family == xv.XV:
        documents = xv
    models = sorted({model for model in map(documents.model, items) if model}) or [family]
    return _Bank(jp8080.JP_8000 if models == [jp8080.JP_8000] else family, models, items, documents)


def _section_kind(item: DumpedItem) -> str:
    return "system" if item.kind.name == "setup" else item.kind.name


def _slot_context(
    bank: _Bank, context: Context, instruments: DumpInstruments | None
) -> SlotContext:
    previews = None
    if context.options.render and bank.documents is jp8080:
        from romfs.formats.sysex.jp8080 import preview

        previews = partial(preview.previews, cache=context.cache)
    return SlotContext(bank.documents, context.options.edit_buffer, instruments, previews)


def _sections(
    banks: Sequence[_Bank], context: Context, instruments: DumpInstruments | None
) -> Iterator[Section]:
    for kind in _COUNT_KEYS:
        for bank in banks:
            if items := [item for item in bank.items if _section_kind(item) == kind]:
                slot_context = _slot_context(bank, context, instruments)
                slots = SlotList(items, "" if kind == "system" else "T", slot_context)
                yield Section(kind, slots.items, bank.name if len(banks) > 1 else "")
