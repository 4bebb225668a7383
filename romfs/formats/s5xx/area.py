"""The area, which is the sampler's whole memory: patches, settings, 32 tones, two wave banks."""

import struct
from collections.abc import Iterator
from typing import NamedTuple

PATCHES_BYTES = 0x1000
SETTINGS_AT, SETTINGS_BYTES = 0x1000, 0x200
TONES_AT, TONE_BYTES, TONES = 0x1200, 128, 32
TABLES_BYTES = TONES_AT + TONES * TONE_BYTES
WAVES_AT = 0x2400

SEGMENT_FRAMES = 12288
BANK_SEGMENTS = 18
BANKS = 2
RATES_HZ = (30000, 15000)
LOOP_MODES = ("Forward", "Alter", "1 Shot", "Reverse")
LOWEST_KEY, KEYS = 12, 109
PITCH_FOLLOW_AT = 0x69

_TONE = struct.Struct(">8sx7B3s3s3sB")
_EXTENT = struct.Struct(">10xBBxBBB3xBH106x")  # a whole record, for `counts_and_seconds`
_ROM_BANKS, _ROM_SEGMENTS = (2, 3), 22
_LABEL_AT, _LABEL_COLUMNS, _LABEL_ROWS = SETTINGS_AT + 0x33, 12, 5
# The other bytes are symbols of the screen's own font.
_TEXT = bytes(byte if 0x20 <= byte <= 0x7E else 0x20 for byte in range(256))


def text(raw: bytes) -> str:
    """Return a stored name as text, with a space for each symbol of the screen's own font."""
    return raw.translate(_TEXT).decode().rstrip()


def panel_number(slot: int) -> str:
    """Return a slot's number on the panel, which counts 11..18, 21..28 and so on."""
    return f"{slot // 8 + 1}{slot % 8 + 1}"


class Tone:
    """A tone's name and where its wave lies. A sub-tone has its own copy of all this."""

    def __init__(self, slot: int, record: bytes) -> None:
        self.slot = slot
        self.record = record
        (
            name,
            self.original_slot,
            self.sub_tone_flag,
            self.rate_code,
            self.original_key,
            self.bank,
            self.top_segment,
            self.segments,
            start,
            end,
            loop,
            self.loop_mode,
        ) = _TONE.unpack_from(record)
        self.name = text(name)
        self.start_frame = int.from_bytes(start)
        self.end_frame = int.from_bytes(end)
        self.loop_frame = int.from_bytes(loop)

    @property
    def is_in_banks(self) -> bool:
        """Return whether its wave lies within the two wave banks."""
        return bool(self.bank < BANKS and self.top_segment + self.segments <= BANK_SEGMENTS)

    @property
    def is_playable(self) -> bool:
        """Return whether the fields that the sampler plays by have values that it knows."""
        known = self.rate_code < len(RATES_HZ) and self.loop_mode < len(LOOP_MODES)
        return bool(known and self.sub_tone_flag <= 1 and self.is_in_banks)

    @property
    def is_in_rom(self) -> bool:
        """Return whether its wave is one of the W-30's own."""
        return self.bank in _ROM_BANKS and self.segments == _ROM_SEGMENTS

    @property
    def follows_keys(self) -> bool:
        return self.record[PITCH_FOLLOW_AT] != 0

    @property
    def rate_hz(self) -> int:
        return RATES_HZ[self.rate_code == 1]

    @property
    def frames(self) -> int:
        """Return the length up to the end point. What follows is silence, or was cut off."""
        return int(min(self.end_frame + 1, self.segments * SEGMENT_FRAMES))

    def link(self) -> dict[str, object]:
        return {"number": self.slot + 1, "name": self.name}


def tones_in(table: bytes, first_slot: int = 0) -> Iterator[Tone]:
    """Yield the tones of a table. A slot with no segments is empty, whatever else it holds."""
    for index, segments in enumerate(table[0x0F::TONE_BYTES]):
        record = table[index * TONE_BYTES : (index + 1) * TONE_BYTES]
        if segments and len(record) == TONE_BYTES:
            yield Tone(first_slot + index, record)


class Patch(NamedTuple):
    """A patch's name, record and two key maps."""

    slot: int
    name: str
    record: bytes
    maps: tuple[bytes, bytes]  # the 1st and the 2nd tone of each key from LOWEST_KEY


class Area:
    """The tables of one area: its patches, settings and tones."""

    def __init__(self, tables: bytes, is_s50: bool = False) -> None:
        """Take the area's first bytes, which are fewer if the image ends early."""
        self.tables = tables
        self.is_s50 = is_s50

    @property
    def has_sounds(self) -> bool:
        """Return whether any tone can be played.

        Utility and sequencer disks keep code or songs here, and a new disk anything at all.
        """
        return any(tone.is_playable for tone in self.tones())

    @property
    def is_cut_short(self) -> bool:
        return len(self.tables) < TABLES_BYTES

    def tones(self) -> Iterator[Tone]:
        return tones_in(self.tables[TONES_AT:TABLES_BYTES])

    def patches(self) -> Iterator[Patch]:
        first, second = (0x34, 0xB4) if self.is_s50 else (0x11, 0x7E)
        for slot, record in self._used_patches():
            maps = record[first : first + KEYS], record[second : second + KEYS]
            yield Patch(slot, text(record[:12]), record, maps)

    def counts_and_seconds(self) -> tuple[dict[str, int], float]:
        """Return the counts of patches and samples, and the seconds of audio.

        A sub-tone adds no audio. A CD's info.json needs this of every area, so no `Tone` is made.
        """
        table = self.tables[TONES_AT:TABLES_BYTES]
        samples, seconds = 0, 0.0
        for fields in _EXTENT.iter_unpack(table[: len(table) // TONE_BYTES * TONE_BYTES]):
            is_sub_tone, rate_code, bank, top, segments, end_high, end_low = fields
            if segments and not (bank in _ROM_BANKS and segments == _ROM_SEGMENTS):
                samples += 1
                if not is_sub_tone and bank < BANKS and top + segments <= BANK_SEGMENTS:
                    frames = min((end_high << 16) + end_low + 1, segments * SEGMENT_FRAMES)
                    seconds += frames / RATES_HZ[rate_code == 1]
        return {"patches": len(self._used_patches()), "samples": samples}, seconds

    def _used_patches(self) -> list[tuple[int, bytes]]:
        """Return the slot and record of each patch in use.

        An unused patch has no name, and gives every key to the first tone.
        """
        size, first = (512, 0x34) if self.is_s50 else (256, 0x11)
        records = enumerate(self.tables[at : at + size] for at in range(0, PATCHES_BYTES, size))
        return [
            (slot, record)
            for slot, record in records
            if text(record[:12]) or record[first : first + KEYS].strip(record[first : first + 1])
        ]

    def label(self) -> list[str]:
        """Return the five rows of the disk label.

        The first is the disk's name. The others are stored column by column.
        """
        stored = self.tables[_LABEL_AT : _LABEL_AT + _LABEL_ROWS * _LABEL_COLUMNS]
        rest, rows = stored[_LABEL_COLUMNS:], _LABEL_ROWS - 1
        return [text(stored[:_LABEL_COLUMNS]), *(text(rest[row::rows]) for row in range(rows))]
