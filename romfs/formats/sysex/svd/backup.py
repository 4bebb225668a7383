"""The records of an .SVD file as the items that a dump of the same memory would give."""

import struct
from collections.abc import Iterator
from typing import NamedTuple

from romfs.errors import SourceError
from romfs.formats.sysex.dumped import DumpedItem
from romfs.formats.sysex.svd import xp, xv
from romfs.formats.sysex.svd.directory import XP_MODELS, XV_MODELS, Chunk, read_directory
from romfs.formats.sysex.svd.packing import Bank
from romfs.formats.sysex.wording import counted, numbered
from romfs.formats.sysex.xv import documents as xv_documents
from romfs.media.source import Source
from romfs.parameters.dt1 import DEFAULT_DEVICE
from romfs.problems import Problem, damage, remark

_MODELS = XP_MODELS | XV_MODELS
_SOUND_TAGS = {*xp.BANKS, *xv.BANKS}
_XV_HEADER = struct.Struct(">III4x")  # records, bytes in each, offset of the first


class Backup(NamedTuple):
    """What an .SVD file holds."""

    items: list[list[DumpedItem]]  # for each family that has any
    warnings: list[Problem]
    models: list[str]
    skipped_chunks: list[str]  # the tags of those that hold no sounds, such as the system's


class _Records(NamedTuple):
    """Where the records of one chunk lie, and how to unpack them."""

    bank: Bank
    offset: int
    stride: int
    total: int


def read_backup(source: Source) -> Backup:
    """Read every patch, rhythm set and performance. A bad chunk spoils only itself."""
    families: dict[str, list[DumpedItem]] = {}
    warnings: list[Problem] = []
    chunks, skipped, tags_read = read_directory(source), [], set()
    for chunk in chunks:
        if chunk.tag not in _SOUND_TAGS:
            skipped.append(chunk.tag)
            continue
        problems: list[Problem] = []
        records = _locate(source, chunk, problems)
        if records and chunk.tag in tags_read:
            problems.append(damage(f"a second set of {records.bank.noun} is left out"))
        elif records:
            items = list(_items(source, records, problems))
            families.setdefault(records.bank.family.name, []).extend(items)
            tags_read.add(chunk.tag)
        warnings += [problem.prefixed(f"chunk {chunk.tag}: ") for problem in problems]
    warnings = list(dict.fromkeys(warnings))
    found = [items for items in families.values() if items]
    if not found and (losses := [warning for warning in warnings if warning.is_damage]):
        raise SourceError(f"{source.name}: an .SVD backup that cannot be read: {losses[0]}")
    models = {_MODELS[chunk.model] for chunk in chunks if chunk.model in _MODELS}
    return Backup(found, warnings, sorted(models), list(dict.fromkeys(skipped)))


def _locate(source: Source, chunk: Chunk, problems: list[Problem]) -> _Records | None:
    """Return where a chunk's records are, or None if it has none that can be read."""
    if not chunk.size:
        return None
    if chunk.model in XV_MODELS:
        records = _locate_xv(source, chunk, problems)
    elif chunk.model in XP_MODELS and chunk.tag in xp.BANKS:
        records = _locate_xp(chunk, problems)
    else:
        if chunk.size != _XV_HEADER.size:  # which would be an empty one
            problems.append(damage(f"the records of model {chunk.model} are not known"))
        return None
    if records and records.total > (slots := len(records.bank.addresses)):
        surplus = counted(records.total - slots, "record")
        problems.append(damage(f"{surplus} left out, as the instrument has {slots} slots"))
        return records._replace(total=slots)
    return records if records and records.total else None


def _locate_xp(chunk: Chunk, problems: list[Problem]) -> _Records | None:
    """Find the records in an XP's chunk. They are bare, so only its size can show a fault."""
    bank = xp.BANKS[chunk.tag]
    total, rest = divmod(chunk.size, bank.record_bytes)
    if rest:
        odd = f"{chunk.size} bytes are no whole number of {bank.record_bytes}-byte records"
        # It may be a full bank of records that are packed otherwise, which would be misread.
        if chunk.size % len(bank.addresses) == 0:
            problems.append(damage(f"{odd}, so its {bank.noun} are left out"))
            return None
        problems.append(damage(f"{odd}, so the last {rest} are left out"))
    return _Records(bank, chunk.offset, bank.record_bytes, total)


def _locate_xv(source: Source, chunk: Chunk, problems: list[Problem]) -> _Records | None:
    """Read the header with which an XV's chunk states the number and size of its records."""
    bank = xv.BANKS[chunk.tag]
    header = source.read(chunk.offset, min(chunk.size, _XV_HEADER.size))
    if len(header) < _XV_HEADER.size:
        problems.append(damage(f"its header is cut short, so its {bank.noun} are lost"))
        return None
    total, stride, first = _XV_HEADER.unpack(header)
    if not total:
        return None
    if bank is xv.RHYTHM_SETS and stride > bank.record_bytes:
        bank = bank._replace(blocks=xv.NAME_ONLY)
    if stride < bank.record_bytes or first < _XV_HEADER.size:
        odd = f"records of {stride} bytes from byte {first} are not known"
        problems.append(damage(f"{odd}, so its {bank.noun} are left out"))
        return None
    if bank is xv.PATCHES and stride not in xv.PATCH_RECORD_BYTES:
        problems.append(remark(f"records of {stride} bytes are taken to begin as an XV-5080's do"))
    if (held := max(0, chunk.size - first) // stride) < total:
        problems.append(damage(f"it has room for {held} of its {total} {bank.noun}"))
    return _Records(bank, chunk.offset + first, stride, min(held, total))


def _items(source: Source, records: _Records, problems: list[Problem]) -> Iterator[DumpedItem]:
    """Yield an item for each slot that is in use. One that is cut keeps its whole blocks."""
    bank, wanted, nameless = records.bank, records.bank.record_bytes, []
    for index, address in enumerate(bank.addresses[: records.total]):
        record = source.read(records.offset + index * records.stride, wanted)
        item = _item(bank, address, record)
        if item.data and record.strip(b"\0") and record.strip(b"\xff"):
            # An XV marks an empty slot by its name alone.
            if bank.family is xv.PATCHES.family and not _has_a_name(item):
                nameless.append(index + 1)
            else:
                yield item
        if len(record) < wanted:
            problems.append(damage(f"the file ends after {index} of {records.total} {bank.noun}"))
            break
    if nameless:
        problems.append(remark(f"{numbered('slot', nameless)}: no name, so taken to be empty"))


def _item(bank: Bank, address: int, record: bytes) -> DumpedItem:
    position = bank.family.locate(address)
    assert position
    item, start = DumpedItem(bank.family, position, DEFAULT_DEVICE), 0
    for offset, length, unpack in bank.blocks:
        if start + length <= len(record):
            item.data[offset] = unpack(record[start : start + length])
        start += length
    if bank.blocks is xv.NAME_ONLY:
        item.is_name_only = True
        item.remarks = [remark("only its name can be read from an .SVD backup, so it has no .syx")]
    elif bank is xv.PATCHES and xv_documents.is_multi_partial(item):
        item.remarks = [remark("its split keys cannot be read from an .SVD backup")]
    return item


def _has_a_name(item: DumpedItem) -> bool:
    return min(item.data[0][: item.kind.name_length]) >= ord(" ")
