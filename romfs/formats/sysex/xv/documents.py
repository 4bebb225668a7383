"""JSON for XV items."""

from collections.abc import Iterable, Sequence

from romfs.formats.sysex.address_map import Block
from romfs.formats.sysex.dumped import DumpedItem
from romfs.formats.sysex.rows import shown
from romfs.formats.sysex.wording import listed
from romfs.formats.sysex.xv import addresses, setup_tables, sound_tables
from romfs.formats.sysex.xv.addresses import KEYS, NAME_LENGTH
from romfs.formats.sysex.xv.effects import effect_fields
from romfs.formats.sysex.xv.labels import NIBBLE_BITS
from romfs.formats.sysex.xv.waves import bank_name, wave_links
from romfs.model.document import Document, stored_name
from romfs.model.sample import note_name
from romfs.parameters.fingerprint import fingerprint
from romfs.parameters.table import Parameter, category_in, read_values
from romfs.problems import Problem, damage

XV = addresses.FAMILY.name
_UPPER_PARTS = addresses.PARTS[16:]
_TONE_TYPE = [row for row in sound_tables.PATCH_COMMON if row.key == "tone_type"]


def model(item: DumpedItem) -> str | None:
    """Return which model sent the item, if it has blocks that only one of them sends."""
    only_5080 = {addresses.PATCH: addresses.SPLIT_KEYS, addresses.PERFORMANCE: _UPPER_PARTS}
    if any(block.offset in item.data for block in only_5080.get(item.kind, ())):
        return "XV-5080"
    if item.kind is addresses.PERFORMANCE and item[addresses.MORE_MFX[0]]:
        return "XV-5050"
    return None


def category(item: DumpedItem) -> str:
    if item.kind is not addresses.PATCH:
        return ""
    return category_in(sound_tables.PATCH_COMMON[0], item[addresses.PATCH_COMMON])


def is_multi_partial(item: DumpedItem) -> bool:
    """Return whether the item is a patch that plays user samples in place of its four tones."""
    common = item[addresses.PATCH_COMMON] if item.kind is addresses.PATCH else b""
    return any(read_values(_TONE_TYPE, common).values())


def fields(item: DumpedItem, warnings: list[Problem]) -> Document:
    warnings += item.shortfalls()
    reader = _Reader(item, warnings)
    if item.kind is addresses.PATCH:
        body = reader.patch()
    elif item.kind is addresses.RHYTHM_SET:
        body = reader.rhythm_set()
    elif item.kind is addresses.PERFORMANCE:
        body = reader.performance()
    elif item.kind is addresses.SETUP:
        body = {"common": reader.block(setup_tables.SETUP, addresses.SETUP_DATA)}
    else:
        body = reader.system()
    document = {"model": XV}
    if item.kind.name_length:
        document["fingerprint"] = fingerprint(f"XV {item.kind.name}", item.without_name())
    return document | {key: section for key, section in body.items() if section}


def _boards(voices: Iterable[Document], switch: str) -> list[str]:
    """Return the expansion boards that the tones or wave slots which are on play."""
    sounding = (voice for voice in voices if voice.get(switch) != "OFF")
    waves = (voice.get(key) or {} for voice in sounding for key in ("wave", "wave_right"))
    return sorted({wave["board"] for wave in waves if "board" in wave})


class _Reader:
    def __init__(self, item: DumpedItem, warnings: list[Problem]) -> None:
        self._item = item
        self._warnings = warnings

    def block(self, table: Sequence[Parameter], block: Block, where: str = "") -> Document:
        return shown(table, self._item[block], self._warnings, where or block.place, NIBBLE_BITS)

    def patch(self) -> Document:
        common = self.block(sound_tables.PATCH_COMMON, addresses.PATCH_COMMON)
        tones = []
        for index, block in enumerate(addresses.TONES):
            ranges = self.block(sound_tables.TONE_RANGES[index], addresses.TONE_MIX, block.place)
            if tone := ranges | self.block(sound_tables.TONE, block):
                tones.append({"number": index + 1, **wave_links(tone), **tone})
        return {
            "boards": _boards(tones, "tone_switch"),
            "common": common,
            **self._effects(),
            "tone_mix": self.block(sound_tables.TONE_MIX, addresses.TONE_MIX),
            "tones": tones,
            "split_keys": [
                {"number": key, "note": note_name(key), **self.block(sound_tables.SPLIT_KEY, block)}
                for key, block in self._present(addresses.SPLIT_KEYS, KEYS.start)
            ],
        }

    def rhythm_set(self) -> Document:
        keys = [self._key(*found) for found in self._present(addresses.RHYTHM_KEYS, KEYS.start)]
        return {
            "boards": _boards((wave for key in keys for wave in key["waves"]), "wave_switch"),
            "common": self.block(sound_tables.RHYTHM_COMMON, addresses.RHYTHM_COMMON),
            **self._effects(),
            "keys": keys,
        }

    def performance(self) -> Document:
        absent = [block.place for block in _UPPER_PARTS if not self._item[block]]
        if 0 < len(absent) < len(_UPPER_PARTS):
            self._warnings.append(damage(f"missing: {listed(absent)}"))
        parts = []
        for part in self._numbered(setup_tables.PART, addresses.PARTS):
            bank = bank_name(part["bank_msb"], part["bank_lsb"]) if "bank_lsb" in part else None
            parts.append({"number": part["number"], "bank": bank, **part})
        return {
            "common": self.block(setup_tables.PERFORMANCE_COMMON, addresses.PERFORMANCE_COMMON),
            **self._effects(),
            **{f"mfx_{n}": self._effect("mfx", b) for n, b in self._present(addresses.MORE_MFX, 2)},
            "channels": self._numbered(setup_tables.CHANNEL, addresses.CHANNELS),
            "parts": parts,
        }

    def system(self) -> Document:
        later = self._item.kind is addresses.LATER_SYSTEM
        table = setup_tables.LATER_SYSTEM_COMMON if later else setup_tables.SYSTEM_COMMON
        return {
            "common": self.block(table, addresses.SYSTEM_COMMON),
            "eq": self.block(setup_tables.EQUALIZER, addresses.EQUALIZER),
            "parts": self._numbered(setup_tables.SCALE_TUNE, addresses.SCALE_TUNES),
        }

    def _key(self, key: int, block: Block) -> Document:
        waves = []
        for number, table in enumerate(sound_tables.RHYTHM_WAVES, 1):
            if wave := self.block(table, block, f"{block.place} wave {number}"):
                waves.append({"number": number, **wave_links(wave), **wave})
        return {
            "number": key,
            "note": note_name(key),
            "name": stored_name(self._item[block][:NAME_LENGTH]),
            **self.block(sound_tables.RHYTHM_KEY, block),
            "waves": waves,
        }

    def _effects(self) -> Document:
        blocks = {"mfx": addresses.MFX, "chorus": addresses.CHORUS, "reverb": addresses.REVERB}
        return {key: self._effect(key, block) for key, block in blocks.items() if self._item[block]}

    def _effect(self, effect: str, block: Block) -> Document:
        return effect_fields(effect, self._item[block], self._warnings, block.place)

    def _present(self, blocks: Sequence[Block], first: int) -> list[tuple[int, Block]]:
        data = self._item.data
        return [(n, block) for n, block in enumerate(blocks, first) if block.offset in data]

    def _numbered(self, table: Sequence[Parameter], blocks: Sequence[Block]) -> list[Document]:
        return [{"number": n, **self.block(table, block)} for n, block in self._present(blocks, 1)]
