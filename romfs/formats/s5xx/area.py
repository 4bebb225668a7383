"""The area, which is the sampler's whole memory: patches, settings, 32 tones, two wave banks."""

import struct
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from romfs.media.filled import SECTOR_BYTES, UNREAD, Sectors
from romfs.problems import Problem, damage

PATCHES_BYTES = 0x1000
SETTINGS_AT, SETTINGS_BYTES = 0x1000, 0x200
TONES_AT, TONE_BYTES, TONES = 0x1200, 128, 32
TABLES_BYTES = TONES_AT + TONES * TONE_BYTES
WAVES_AT = 0x2400
_TONE_LIST_ENTRY_BYTES = 16  # after the tables, the start of each tone's record is repeated
_SEGMENTS_AT = 0x0F
_BLANK_SECTOR = bytes(SECTOR_BYTES)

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
    for index, segments in enumerate(table[_SEGMENTS_AT::TONE_BYTES]):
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

    def __init__(self, source: Sectors, offset: int, is_s50: bool = False) -> None:
        stored = source.read(offset, WAVES_AT)
        self.tables = stored[:TABLES_BYTES]  # short if the image ends early
        self.is_s50 = is_s50
        self._lost_sectors = _lost_sectors(source, offset, stored)
        self.lost_tone_slots = self._lost_slots(TONES_AT, TONE_BYTES, TONES)

    def warnings(self) -> list[Problem]:
        """Return one problem that names all that its tables have lost, if anything."""
        if not self._lost_sectors:
            return []
        patch_bytes = 512 if self.is_s50 else 256
        patches = self._lost_slots(0, patch_bytes, PATCHES_BYTES // patch_bytes)
        lost = [
            _say_slots("patch", "patches", patches),
            "the label and the settings" * (SETTINGS_AT in self._lost_sectors),
            _say_slots("tone", "tones", self.lost_tone_slots),
        ]
        what = " and ".join(filter(None, lost))
        return [damage(f"whatever was in {what} is lost: that part of the tables {UNREAD}")]

    @property
    def is_blank(self) -> bool:
        """Return whether its tables are one byte over and over, as no saved area's are."""
        return not self.tables.strip(self.tables[:1])

    def _lost_slots(self, table_at: int, record_bytes: int, count: int) -> list[int]:
        if not self._lost_sectors:
            return []
        offsets = enumerate(range(table_at, table_at + count * record_bytes, record_bytes))
        return [slot for slot, at in offsets if at - at % SECTOR_BYTES in self._lost_sectors]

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


def _lost_sectors(source: Sectors, offset: int, stored: bytes) -> list[int]:
    """Return the offsets in an area's tables of the sectors that were not read into the image.

    Most programs leave zeros for those. Empty tones may be zeros too, but not while the list
    after the tables still gives them a wave.
    """
    lost = []
    if source.count_filled([(offset, TABLES_BYTES)]):
        sectors = range(0, TABLES_BYTES, SECTOR_BYTES)
        lost = [at for at in sectors if source.count_filled([(offset + at, 1)])]
    listed_segments = stored[TABLES_BYTES + _SEGMENTS_AT :: _TONE_LIST_ENTRY_BYTES]
    for at in range(TONES_AT, TABLES_BYTES, SECTOR_BYTES):
        if stored.startswith(_BLANK_SECTOR, at):
            slot = (at - TONES_AT) // TONE_BYTES
            listed = listed_segments[slot : slot + SECTOR_BYTES // TONE_BYTES]
            lost += [at] * any(0 < segments <= BANK_SEGMENTS for segments in listed)
    return lost


def _say_slots(one: str, several: str, slots: Sequence[int]) -> str:
    """Return such words as "tones 1-4, 9-12", or none if there are no slots."""
    runs = [[*run] for is_in, run in groupby(range(TONES), slots.__contains__) if is_in]
    ranges = ", ".join("-".join(str(n + 1) for n in sorted({run[0], run[-1]})) for run in runs)
    return f"{one if len(slots) == 1 else several} {ranges}" if slots else ""
