"""JSON for JP-8080 and JP-8000 items."""

from collections.abc import Iterable, Iterator

from romfs.formats.sysex.address_map import Position
from romfs.formats.sysex.dumped import DumpedItem
from romfs.formats.sysex.jp8080 import addresses, performance_tables, system_tables
from romfs.formats.sysex.jp8080.addresses import NAME_LENGTH, PART_PATCHES, PARTS
from romfs.formats.sysex.jp8080.patch_table import PATCH, STATUS_FLAGS
from romfs.formats.sysex.rows import shown
from romfs.model.document import Document, stored_name
from romfs.parameters.fingerprint import fingerprint
from romfs.problems import Problem, damage

JP_8080, JP_8000 = addresses.FAMILY.name, "JP-8000"
_JP_8080_PATCH_BYTES = addresses.PATCH_DATA.sizes[-1]


def free_patches(items: Iterable[DumpedItem]) -> Iterator[DumpedItem]:
    """Yield the items, with a performance that holds nothing but patches split into those patches.

    The only edit buffers for patches are inside a performance, so a lone patch arrives as one.
    """
    offsets = {block.offset for block in PART_PATCHES}
    for item in items:
        if item.kind is not addresses.PERFORMANCE or not item.data.keys() <= offsets:
            yield item
            continue
        for offset, data in item.data.items():
            position = Position(addresses.PATCH, item.address + offset, None)
            patch = DumpedItem(item.family, position, item.device)
            patch.data[0], end = data, patch.address + len(data)
            patch.flaws = [f for f in item.flaws if f.start < end and f.end > patch.address]
            yield patch


def model(item: DumpedItem) -> str | None:
    """Return which model sent the item, or None if that does not show.

    Every block that differs between the two is longer on the JP-8080.
    """
    if item.kind is addresses.PATTERN:
        return JP_8000
    for block in item.kind.blocks:
        length = len(item[block])
        if len(block.sizes) > 1 and length >= block.sizes[0]:
            return JP_8000 if length <= block.sizes[-2] else JP_8080
    return None


def category(item: DumpedItem) -> str:
    """Return no category, as these instruments store none."""
    return ""


def fields(item: DumpedItem, warnings: list[Problem]) -> Document:
    """Return the item's parameters for its JSON, and add any faults to `warnings`."""
    warnings += item.shortfalls()
    name = model(item) or JP_8080
    if item.kind is addresses.PATCH:
        body = _patch(item[addresses.PATCH_DATA], warnings, "")
    elif item.kind is addresses.PERFORMANCE:
        body = _performance(item, name, warnings)
    elif item.kind is addresses.SYSTEM:
        body = _system(item, name, warnings)
    else:
        body = {"data_bytes": item.data_bytes}
    return {"model": name, **body}


def embedded_patches(item: DumpedItem) -> int:
    """Return how many patches a performance holds; 0 for any other item."""
    return sum(bool(item[block]) for block in PART_PATCHES if item.kind is addresses.PERFORMANCE)


def sound_bytes(patch: bytes) -> bytes:
    """Return the bytes that a fingerprint covers: all but the name and the status flags.

    A JP-8000's patch is shorter, so its fingerprint never matches a JP-8080's.
    """
    return patch[NAME_LENGTH : STATUS_FLAGS.start] + patch[STATUS_FLAGS.stop : _JP_8080_PATCH_BYTES]


def _patch(data: bytes, warnings: list[Problem], where: str) -> Document:
    return {
        "fingerprint": fingerprint("JP-8080 patch", [sound_bytes(data)]),
        **shown(PATCH, data, warnings, where),
    }


def _performance(item: DumpedItem, name: str, warnings: list[Problem]) -> Document:
    settings = item.without_name()[: -len(PART_PATCHES)]
    sounds = [sound_bytes(item[block]) for block in PART_PATCHES]
    document: Document = {"fingerprint": fingerprint("JP-8080 performance", settings + sounds)}
    if common := item[addresses.COMMON]:
        table = performance_tables.COMMON if name == JP_8080 else performance_tables.JP_8000_COMMON
        document["common"] = shown(table, common, warnings, "common")
    if data := item[block := addresses.VOICE_MODULATOR]:
        modulator = shown(performance_tables.VOICE_MODULATOR, data, warnings, block.place)
        document["voice_modulator"] = modulator
    elif len(common) == addresses.COMMON.sizes[-1]:
        warnings.append(damage(f"missing: {block.place}"))
    for key, part, patch in zip(("upper", "lower"), PARTS, PART_PATCHES, strict=True):
        side = shown(performance_tables.PART, item[part], warnings, part.place)
        if data := item[patch]:
            title = stored_name(data[:NAME_LENGTH])
            side["patch"] = {"name": title, **_patch(data, warnings, patch.place)}
        if side:
            document[key] = side
    return document


def _system(item: DumpedItem, name: str, warnings: list[Problem]) -> Document:
    settings = system_tables.SETTINGS if name == JP_8080 else system_tables.JP_8000_SETTINGS
    sections = (
        ("common", addresses.SETTINGS, settings),
        ("pattern_setup", addresses.PATTERN_SETUP, system_tables.PATTERN_SETUP),
        ("motion_setup", addresses.MOTION_SETUP, system_tables.MOTION_SETUP),
        ("tx_rx_settings", addresses.CONTROLLERS, system_tables.CONTROLLERS),
    )
    return {
        key: shown(table, item[block], warnings, block.place)
        for key, block, table in sections
        if item[block]
    }
