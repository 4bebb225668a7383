"""What a preview plays: one part for a patch, and one or two for a performance."""

from collections.abc import Sequence
from typing import NamedTuple
from zlib import crc32

from romfs.formats.sysex.address_map import Block
from romfs.formats.sysex.dumped import DumpedItem
from romfs.formats.sysex.jp8080 import addresses
from romfs.formats.sysex.jp8080.documents import sound_bytes
from romfs.formats.sysex.jp8080.patch_table import PATCH
from romfs.formats.sysex.jp8080.performance_tables import COMMON, PART
from romfs.parameters.table import Parameter, Value, read_values

# A patch's panel ends here. What follows is the depths of the ribbon and of velocity, and extras.
_PANEL_BYTES = 74
_UPPER, _LOWER = range(2)
_KEYS = range(128)


class Settings:
    """A block's parameters as the panel shows them. A value out of range is moved into it."""

    def __init__(self, table: Sequence[Parameter], data: bytes) -> None:
        self._data = data
        self._rows = {row.key: row for row in table}

    def __getitem__(self, key: str) -> int:
        """Return a number, or 0 for a parameter that was not dumped."""
        return int(self._shown(key, 0))

    def label(self, key: str) -> str:
        """Return a choice's label, or "OFF" for a parameter that was not dumped."""
        return str(self._shown(key, "OFF"))

    def is_on(self, key: str) -> bool:
        return self.label(key) != "OFF"

    def _shown(self, key: str, default: Value) -> Value:
        row = self._rows[key]
        raw = read_values([row], self._data).get(key)
        return default if raw is None else row.show(min(max(raw, row.low), row.high))


class Part(NamedTuple):
    """A patch, with the settings that a performance plays it with."""

    patch: Settings
    seed: int  # of its random phases and noise; the same for the same sound under any name
    settings: Settings = Settings(PART, b"")
    keys: range = _KEYS
    detune_cents: float = 0
    tempo_bpm: int = 120

    def synced_seconds(self, key: str) -> float | None:
        """Return the note length that a sync setting chooses, or None if it chooses none."""
        label = self.settings.label(key)
        if label in ("OFF", "LFO1"):
            return None
        length, _, modifier = label.removesuffix(" MEASURES").partition("(")
        count, _, division = length.partition("/")
        measures = int(count) / int(division or 1) * {"": 1, "3)": 2 / 3, ".)": 3 / 2}[modifier]
        return measures * 4 * 60 / self.tempo_bpm


def has_sound(item: DumpedItem) -> bool:
    """Return whether the item is a patch or performance of which enough was dumped to play it."""
    if item.kind is addresses.PERFORMANCE:
        return bool(_sounding_sides(item, Settings(COMMON, item[addresses.COMMON])))
    return item.kind is addresses.PATCH and _is_playable(item, addresses.PATCH_DATA)


def parts_of(item: DumpedItem) -> list[Part]:
    """Return the parts that sound when the item is played from one keyboard."""
    if item.kind is addresses.PATCH:
        return [_part(item[addresses.PATCH_DATA])]
    common = Settings(COMMON, item[addresses.COMMON])
    parts = []
    for side in _sounding_sides(item, common):
        part = _part(item[addresses.PART_PATCHES[side]])
        part = part._replace(
            seed=part.seed + side,  # so that two layers of one patch do not merely add up
            settings=Settings(PART, item[addresses.PARTS[side]]),
            tempo_bpm=common["tempo"] or part.tempo_bpm,
            detune_cents=common["part_detune"] if side == _LOWER else 0,
        )
        if common.label("key_mode") == "SPLIT":
            part = part._replace(keys=_split_keys(item, side))
        parts.append(part)
    return parts


def heard_oscillators(patch: Settings) -> tuple[bool, bool]:
    """Return whether OSC1 and OSC2 matter to the sound, in the mix or through each other."""
    balance = patch["oscillator_balance"]
    is_second_modulating = (
        patch["cross_modulation_depth"] > 0
        or patch.label("lfo1_envelope_destination") == "X-MOD DEPTH"
    )
    return balance < 63 or patch.is_on("ring_modulator"), balance > -64 or is_second_modulating


def _part(patch: bytes) -> Part:
    return Part(Settings(PATCH, patch), crc32(sound_bytes(patch)))


def _is_playable(item: DumpedItem, block: Block) -> bool:
    return len(item[block]) >= _PANEL_BYTES


def _sounding_sides(item: DumpedItem, common: Settings) -> list[int]:
    sides = [_UPPER, _LOWER]
    if common.label("key_mode") == "SINGLE":
        sides = [_LOWER if common.label("panel_select") == "LOWER" else _UPPER]
    elif common.label("key_mode") == "SPLIT":
        sides = [side for side in sides if _split_keys(item, side)]
    return [side for side in sides if _is_playable(item, addresses.PART_PATCHES[side])]


def _split_keys(item: DumpedItem, side: int) -> range:
    """Return one side's keys. The split point is taken to be the upper part's lowest key."""
    point = read_values(COMMON, item[addresses.COMMON]).get("split_point", 60)
    return _KEYS[point:] if side == _UPPER else _KEYS[:point]
