"""A dump's folders and its info.json."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple, Protocol

from romfs.errors import UnrecognisedError
from romfs.formats.base import Context, Image
from romfs.formats.sysex.containers import sniff, unwrap
from romfs.formats.sysex.dump import read_dump, refusal
from romfs.formats.sysex.item import Item, address_text
from romfs.formats.sysex.jp8080 import documents as jp8080
from romfs.formats.sysex.jv import documents as jv
from romfs.formats.sysex.sds.samples import DumpedSample, dumped_sample
from romfs.formats.sysex.sds.transfer import Transfer
from romfs.formats.sysex.xv import documents as xv
from romfs.media.source import Source
from romfs.render import json
from romfs.render.json import Document
from romfs.tree import Folder, Node
from romfs.tree.names import item_name


class _Documents(Protocol):
    def model(self, item: Item) -> str | None:
        """Which of its family sent it, if that shows."""

    def fields(self, item: Item, warnings: list[str]) -> Document: ...


class _Shelf(NamedTuple):
    folder: str
    count_key: str
    unslotted_prefix: str = "T"


_SYSTEM = _Shelf("System", "systems", unslotted_prefix="")
_SHELVES = {
    "patch": _Shelf("Patches", "patches"),
    "performance": _Shelf("Performances", "performances"),
    "rhythm_set": _Shelf("Rhythm Sets", "rhythm_sets"),
    "motion": _Shelf("Motions", "motions"),
    "pattern": _Shelf("Patterns", "patterns"),
    "system": _SYSTEM,
    "setup": _SYSTEM,
}
_ALWAYS_COUNTED = ("patches", "performances", "rhythm_sets", "samples")


class _Bank(NamedTuple):
    """One family's items."""

    folder: str
    models: list[str]
    items: list[Item]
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
    entries = list(_item_folders(banks, context))
    models = [model for bank in banks for model in bank.models]
    counts = Counter(dict.fromkeys(_ALWAYS_COUNTED, 0))
    for item in (item for bank in banks for item in bank.items):
        counts[_SHELVES[item.kind.name].count_key] += 1
        if embedded := jp8080.embedded_patches(item):
            counts["embedded_patches"] += embedded
    details: Document = {}
    if dump.transfers:
        # Packets are read again when their audio is wanted, so an open dump holds no audio.
        unwrapped = context.rendered(lambda: unwrap(source, wrapping).data)
        samples = _samples(dump.transfers, source if stream.is_the_file else unwrapped, context)
        audio = [sample.entry for sample in samples]
        records = [sample.record for sample in samples]
        entries.append(("Samples", context.samples_folder(lambda: audio, lambda: records)))
        models.append("SDS")
        counts["samples"] = len(samples)
        details["audio_seconds"] = round(sum(e.sample.frames / e.sample.rate_hz for e in audio), 3)
    details = {
        "description": f"{', '.join(models)} dump",
        "models": models,
        "saved_as": str(wrapping.container),
        "messages": dump.messages,
        "skipped_messages": dict(dump.skipped),
        **details,
    }
    warnings = stream.warnings + dump.warnings
    return Image("sysex", context.file_stem, counts, details, warnings, entries)


def _samples(transfers: list[Transfer], stream: Source, context: Context) -> list[DumpedSample]:
    numbered = zip(transfers, _numbers(len(transfers), 4), strict=True)
    return [dumped_sample(transfer, number, stream, context) for transfer, number in numbered]


def _bank(items: list[Item]) -> _Bank:
    family = items[0].family.name
    documents: _Documents = jv
    if family == jp8080.JP_8080:
        documents, items = jp8080, list(jp8080.free_patches(items))
    elif family == xv.XV:
        documents = xv
    models = sorted({model for model in map(documents.model, items) if model}) or [family]
    return _Bank(jp8080.JP_8000 if models == [jp8080.JP_8000] else family, models, items, documents)


def _item_folders(banks: Sequence[_Bank], context: Context) -> Iterator[tuple[str, Node]]:
    for shelf in dict.fromkeys(_SHELVES.values()):
        folders = [
            (bank.folder, Folder(partial(_files, items, bank.documents, context)))
            for bank in banks
            if (items := [item for item in bank.items if _SHELVES[item.kind.name] is shelf])
        ]
        if folders:
            yield shelf.folder, Folder(folders.copy) if len(banks) > 1 else folders[0][1]


def _numbers(count: int, digits: int) -> list[str]:
    digits = max(digits, len(str(count)))
    return [f"{number:0{digits}}" for number in range(1, count + 1)]


def _files(
    items: list[Item], documents: _Documents, context: Context
) -> Iterator[tuple[str, Node]]:
    prefix = _SHELVES[items[0].kind.name].unslotted_prefix
    spare = iter(_numbers(sum(item.slot is None for item in items), 3))
    labelled = [(item.slot or prefix + next(spare), item) for item in items]
    for number, item in sorted(labelled, key=lambda pair: pair[0]):
        title = item.name if item.kind.name_length else item.kind.name.replace("_", " ").title()
        stem = item_name(number, title)
        yield f"{stem}.json", context.json(partial(_document, number, item, documents))
        yield f"{stem}.syx", context.rendered(item.syx)


def _document(number: str, item: Item, documents: _Documents) -> Document:
    warnings = item.message_warnings()
    fields = {"address": address_text(item.address), **documents.fields(item, warnings)}
    return json.item(item.kind.name, number, item.name, fields, warnings)
