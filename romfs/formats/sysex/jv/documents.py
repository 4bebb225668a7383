"""JSON for JV and JD items. Those without a parameter table give their name and size."""

from romfs.formats.sysex.dumped import DumpedItem
from romfs.formats.sysex.jv.addresses import JV_80, JV_1080, SoundKind
from romfs.jv.tables import Sound
from romfs.model.document import Document
from romfs.problems import Problem

# Each later model added bytes to a block, so the block's length names the model.
_MODELS = {
    (JV_80.name, "patch", "tone 1"): {116: "JV-880", 117: "JV-90"},
    (JV_80.name, "rhythm_set", "key 36"): {52: "JV-880"},
    (JV_80.name, "performance", "part 1"): {35: "JV-880"},
    (JV_1080.name, "patch", "common"): {73: "XP-50", 74: "JV-2080"},
    (JV_1080.name, "performance", "common"): {68: "JV-2080"},
}


def model(item: DumpedItem) -> str | None:
    """Return which model sent the item, if the length of a block shows it."""
    for block in item.kind.blocks[:2]:
        if models := _MODELS.get((item.family.name, item.kind.name, block.place)):
            return models.get(len(item[block]))
    return None


def sound_of(item: DumpedItem) -> Sound | None:
    """Return the item as a patch or rhythm set, or None if no table describes it."""
    if isinstance(item.kind, SoundKind):
        return Sound(item.kind.layout, [item[block] for block in item.kind.blocks])
    return None


def category(item: DumpedItem) -> str:
    return sound.category if (sound := sound_of(item)) else ""


def fields(item: DumpedItem, warnings: list[Problem]) -> Document:
    warnings += item.shortfalls()
    if sound := sound_of(item):
        return sound.fields(warnings)
    return {"model": item.family.name, "data_bytes": item.data_bytes}
