"""A dumped XV patch or rhythm set, as far as the choice of its waves."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from romfs.formats.sysex.address_map import Block
from romfs.formats.sysex.dumped import DumpedItem
from romfs.formats.sysex.xv import addresses, documents, sound_tables
from romfs.formats.sysex.xv.labels import NIBBLE_BITS
from romfs.formats.sysex.xv.waves import wave_links
from romfs.jv.playable import WaveNamer
from romfs.model.document import Document
from romfs.parameters.table import Parameter, describe, read_values
from romfs.problems import Problem

_WAVE_KEYS = ("wave_switch", "wave_group", "wave_group_id", "wave_number", "wave_number_right")
_TONE_WAVE, *_SLOT_WAVES = (
    [parameter for parameter in table if parameter.key in _WAVE_KEYS]
    for table in (sound_tables.TONE, *sound_tables.RHYTHM_WAVES)
)
# A MULTI-PARTIAL patch plays these in place of its tones. The dump has only their numbers.
_PARTIALS: Document = {"group": "SAMPLE", "number": None, "name": None}


class Voice(NamedTuple):
    """A tone of a patch, or a wave slot of a rhythm key, that is switched on."""

    number: int  # of the tone, or the key
    position: int  # among the four tones, or the key's four slots
    data: bytes  # the block of the tone or the key
    left: Document | None  # or the only wave
    right: Document | None


class XvSound:
    """An XV patch or rhythm set. A block that is cut short counts as absent."""

    model = addresses.FAMILY.name

    def __init__(self, item: DumpedItem) -> None:
        self._item = item
        self.kind = item.kind.name
        self.name = item.name

    @property
    def category(self) -> str:
        return documents.category(self._item)

    def played_waves(self) -> Iterator[tuple[int, Document]]:
        """Yield each `wave` that is switched on, with the number of its tone or key."""
        if documents.is_multi_partial(self._item):
            yield 1, _PARTIALS
        for voice in self.voices():
            yield from ((voice.number, wave) for wave in (voice.left, voice.right) if wave)

    def describe_wave(self, number: int, wave: Document) -> str:
        """Return the start of a sentence, such as `tone 2 plays INT wave 7 (StGrand fA L)`."""
        if wave is _PARTIALS:
            return "this MULTI-PARTIAL patch plays sampled audio"
        place = f"tone {number}" if self.kind == "patch" else f"key {number}"
        name = f" ({wave['name']})" if wave["name"] else ""
        return f"{place} plays {wave['group']} wave {wave['number']}{name}"

    def fields(self, warnings: list[Problem], wave_name: WaveNamer | None = None) -> Document:
        """Return its parameters, with the names of the board waves that `wave_name` knows."""
        fields = documents.fields(self._item, warnings)
        slots = (slot for key in fields.get("keys", ()) for slot in key["waves"])
        for voice in (*fields.get("tones", ()), *slots):
            for wave in (voice.get("wave"), voice.get("wave_right")):
                if wave_name and wave and not wave["name"]:
                    wave["name"] = wave_name(wave)
        return fields

    def block(self, block: Block) -> bytes:
        """Return a block's data, or nothing if it is not all there."""
        data = self._item[block]
        return data if len(data) >= block.sizes[0] else b""

    def voices(self) -> Iterator[Voice]:
        """Yield the tones or wave slots that are switched on and name a wave."""
        voices = self._tones() if self.kind == "patch" else self._slots()
        return (voice for voice in voices if voice.left or voice.right)

    def _tones(self) -> Iterator[Voice]:
        mix = self.block(addresses.TONE_MIX)
        is_whole = mix and self.block(addresses.PATCH_COMMON)
        if not is_whole or documents.is_multi_partial(self._item):
            return
        for index, block in enumerate(addresses.TONES):
            switch = sound_tables.TONE_RANGES[index][0]
            if mix[switch.address] and (data := self.block(block)):
                yield Voice(index + 1, index, data, *_waves(_TONE_WAVE, data))

    def _slots(self) -> Iterator[Voice]:
        for key, block in zip(addresses.KEYS, addresses.RHYTHM_KEYS, strict=True):
            if data := self.block(block):
                for index, table in enumerate(_SLOT_WAVES):
                    if data[table[0].address]:  # the slot's switch
                        yield Voice(key, index, data, *_waves(table, data))


def sound_of(item: DumpedItem) -> XvSound | None:
    """Return the item as a patch or rhythm set, or None if it is neither."""
    return XvSound(item) if item.kind in (addresses.PATCH, addresses.RHYTHM_SET) else None


def _waves(table: Sequence[Parameter], data: bytes) -> tuple[Document | None, Document | None]:
    links = wave_links(describe(table, read_values(table, data, NIBBLE_BITS), []))
    return links["wave"], links["wave_right"]
