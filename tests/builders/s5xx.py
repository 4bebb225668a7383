"""Writes S-50, S-330, S-550 and W-30 floppies, hard disks and CD-ROMs, with no code of romfs."""

import io
import struct
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from tests.builders import sounds

FORWARD, ALTER, ONE_SHOT, REVERSE = range(4)
NORMAL, V_SW, X_FADE, V_MIX, UNISON = range(5)
SEGMENT_FRAMES = 12288
FLOPPY_BYTES = 737_280
FLOPPY_AREA_AT = 0xFC00
AREA_BLOCKS = 1746
FLOPPY_IDS = {
    "S-50": b"S-50 MT25A\0\1",
    "S-51": b"S-51 MT25A\0\1",
    "S550": b"S550 MT25B\0\4",
    "S500": b"S500 MT25B\0\4",
    "S330": b"S330 MT25C\0\x08",
    "S300": b"S300 MT25C\0\x08",
    "W-30": b"W-30    \6\0\0\1",
}
# Points as (level, rate), those of a held key first and then those after its release.
ORGAN = ([(127, 127)], [(0, 110)])


def twelve_bit(sound):
    """A float sound as the 16-bit values that the sampler stores."""
    return sounds.quantize(sound, 12) << 4


def _text(text, length):
    return text.encode("latin-1").ljust(length)


def _envelope(held, released):
    points = [*held, *released, *[(0, 127)] * 8][:8]
    return bytes([len(held) - 1, len(held) + len(released) - 1, *np.ravel(points).tolist()])


@dataclass
class Tone:
    """With `original`, a slot, it is a sub-tone and needs no audio. `raw` is {offset: byte}."""

    name: str
    audio: np.ndarray | None = None
    rate_hz: int = 30000
    root_key: int = 60
    mode: int = ONE_SHOT
    start: int = 0
    loop: int = 0
    end: int | None = None  # the last frame, if not given
    original: int | None = None
    fine_tune: int = 0
    loop_tune: int = 0
    pitch_follow: bool = True
    pitch_shift: int = 0
    level: int = 127
    level_curve: int = 0
    tva: tuple = ORGAN
    filter: tuple | None = None  # cutoff, resonance, envelope depth
    tvf: tuple = ORGAN
    raw: dict = field(default_factory=dict)

    def record(self, wave, first_segment):
        segments = -(-len(wave.audio) // SEGMENT_FRAMES)
        end = len(wave.audio) - 1 if self.end is None else self.end
        record = bytearray(128)
        record[:8] = _text(self.name, 8)
        record[9:11] = (self.original or 0, self.original is not None)
        record[11:16] = (wave.rate_hz == 15000, self.root_key, *divmod(first_segment, 18), segments)
        record[0x10:0x19] = b"".join(point.to_bytes(3) for point in (self.start, end, self.loop))
        record[0x19] = self.mode
        record[0x24:0x26] = struct.pack("bb", self.pitch_shift, self.fine_tune)
        record[0x26], record[0x27], record[0x2B] = self.filter or (127, 0, 0)
        record[0x31:0x33] = (self.filter is not None, 1)
        record[0x33:0x45] = _envelope(*self.tva)
        record[0x47] = self.level
        record[0x58:0x5A] = struct.pack("bB", self.loop_tune, self.level_curve)
        record[0x66:0x69] = max(0, end - self.loop).to_bytes(3)
        record[0x69] = self.pitch_follow
        record[0x6B:0x7D] = _envelope(*self.tvf)
        for offset, byte in self.raw.items():
            record[offset] = byte
        return record


@dataclass
class Patch:
    """The maps are lists of (low key, high key, tone slot)."""

    name: str
    first: list
    second: list = ()
    key_mode: int = NORMAL
    threshold: int = 64
    level: int = 127
    detune: int = 0
    mix_ratio: int = 0
    bend_range: int = 2
    octave_shift: int = 0

    def record(self, is_s50):
        record = bytearray(512 if is_s50 else 256)
        record[:13] = _text(self.name, 12) + bytes([self.bend_range])
        mode_at, shift_at, detune_at = (0x13, 0x129, 0x12C) if is_s50 else (0x0F, 0xEC, 0xEF)
        struct.pack_into("BB", record, mode_at, self.key_mode, self.threshold)
        struct.pack_into("bB", record, shift_at, self.octave_shift, self.level)
        struct.pack_into("bB", record, detune_at, self.detune, self.mix_ratio)
        places = (0x28, 0xA8) if is_s50 else (0x11, 0x7E)
        for at, zones in zip(places, (self.first, self.second), strict=True):
            keys = bytearray(b"\xff" * 128)
            for low_key, high_key, slot in zones:
                keys[low_key : high_key + 1] = [slot] * (high_key + 1 - low_key)
            stored = keys if is_s50 else keys[12:121]
            record[at : at + len(stored)] = stored
        return record


@dataclass
class Area:
    """None stands for an empty slot. Waves fill bank A, then bank B."""

    tones: list = ()
    patches: list = ()
    label: tuple = ("Sounds",)
    group: int = 0
    directory_name: str | None = None

    def _placed(self):
        """The first segment of each original tone, by slot."""
        places, free = {}, 0
        for slot, tone in enumerate(self.tones):
            if tone and tone.original is None:
                segments = -(-len(tone.audio) // SEGMENT_FRAMES)
                places[slot] = 18 if free < 18 < free + segments else free
                free = places[slot] + segments
        assert free <= 36, "the waves do not fit"
        return places

    def tables(self, is_s50=False):
        tables, places = bytearray(0x2400), self._placed()
        for slot, patch in enumerate(self.patches):
            if patch:
                record = patch.record(is_s50)
                tables[slot * len(record) : (slot + 1) * len(record)] = record
        name, *rows = [_text(row, 12) for row in (*self.label, "", "", "", "")[:5]]
        tables[0x1033:0x106F] = name + b"".join(map(bytes, zip(*rows, strict=True)))
        tables[0x1019:0x1021] = tables[0x1011:0x1019] = tables[0x1120:0x1128] = range(8)
        tables[0x102B:0x1033] = b"\x7f" * 8
        tables[0x1163:0x1183] = range(32)
        for slot, tone in enumerate(self.tones):
            if tone:
                owner = slot if tone.original is None else tone.original
                record = tone.record(self.tones[owner], places[owner])
                tables[0x1200 + 128 * slot : 0x1280 + 128 * slot] = record
                tables[0x2200 + 16 * slot : 0x2210 + 16 * slot] = record[:16]
        return tables

    def frames(self):
        frames = np.zeros(36 * SEGMENT_FRAMES, "<i2")
        for slot, segment in self._placed().items():
            audio = self.tones[slot].audio
            frames[segment * SEGMENT_FRAMES :][: len(audio)] = audio
        return frames

    def floppy(self, id="S550", title="S-550 System   Ver. 1.00", rom_tones=()):
        """`rom_tones` are the names of a W-30's tones from 33."""
        head = bytearray(FLOPPY_AREA_AT)
        head[4:0x40] = FLOPPY_IDS[id] + _text("", 15) + b"\xfe" + _text(title, 31) + b"\xfe"
        for index, name in enumerate(rom_tones):
            tone = Tone(name, np.zeros(999), raw={0x0D: 2, 0x0F: 22})
            head[0xD800 + 128 * index : 0xD880 + 128 * index] = tone.record(tone, 0)
        first, second = (self.frames().view("<u2") >> 4).reshape(-1, 2).T
        packed = np.stack([first >> 4, (first & 15) << 4 | second & 15, second >> 4], axis=1)
        return bytes(head + self.tables(id.startswith("S-5")) + packed.astype("u1").tobytes())


def _section(name, block, blocks, type, count=0xFFFF):
    return struct.pack(">16sIIBH", _text(name, 16), block, blocks, type, count) + b"\xff" * 5


def _write(stream, head, directory_block, areas, blocks):
    stream.write((b"* ROLAND S-550 *" + b"\xff" * 16 + head).ljust(512 * directory_block, b"\xff"))
    for area, block in zip(areas, blocks, strict=False):
        name = area.label[0] if area.directory_name is None else area.directory_name
        entry = struct.pack(">48sIIBB", _text(name, 48), block, AREA_BLOCKS, 0x41, area.group)
        stream.write(entry + b"\xff" * 6)
    for area, block in zip(areas, blocks, strict=False):
        stream.seek(512 * block)
        stream.write(area.tables() + area.frames().tobytes())


def write_hard_disk(stream, areas, first_block=0x14F8):
    head = _section("System Directory", 1, 1, 0x20) + _section("Sound Directory", 2, 8, 0x40)
    _write(stream, head, 2, areas, range(first_block, 1 << 30, AREA_BLOCKS))


def write_cd(stream, areas, groups=(), title="Test Library", home_made=False):
    """A home-made one has no title, and spells its sections without the space."""
    space = "" if home_made else " "
    head = bytes(224) if home_made else _text(title, 32) + _text("for S-550", 192)
    head += _section(f"Instrument{space}Group", 0xF0, 3, 0x48, len(groups))
    head += _section(f"Sound{space}Directory", 1, -(-len(areas) // 8), 0x40, len(areas))
    _write(stream, head, 1, areas, range(0x100, 1 << 30, AREA_BLOCKS + 2))
    stream.write(bytes(1024))
    stream.seek(512 * 0xF0)
    stream.write(b"".join(_text(name, 32) for name in groups))


def _image(write, *arguments, **options):
    stream = io.BytesIO()
    write(stream, *arguments, **options)
    return stream.getvalue()


hard_disk = partial(_image, write_hard_disk)
cd = partial(_image, write_cd)


def full_cd_areas(count=165):
    """As full as Roland's: 24 waves that fill both banks, 8 sub-tones, and 16 patches."""
    hiss = twelve_bit(sounds.noise(3 * SEGMENT_FRAMES, 1))
    for number in range(count):
        tones = []
        for slot in range(32):
            audio = hiss[number + slot :][: SEGMENT_FRAMES * (1 + slot % 2) - 200]
            tone = Tone(f"T{number} {slot}", audio, root_key=30 + 10 * (slot % 8), loop=9000)
            tone.mode = (FORWARD, FORWARD, ONE_SHOT, FORWARD, ALTER, FORWARD, REVERSE)[slot % 7]
            tone.original = slot - 24 if slot >= 24 else None
            # As on real disks, most tones have an envelope of their own.
            piano = ([(127, 127), (125, 4 + number % 9), (0, 25 + slot)], [(0, 86)])
            tone.tva, tone.tvf, tone.filter = piano, piano, (44, 0, 127)
            tones.append(tone)
        maps = [[(25 + 10 * n, 34 + 10 * n, top + n) for n in range(8)] for top in (0, 8, 16, 24)]
        patches = [
            Patch(f"Patch {number} {n}", maps[n % 4], maps[(n + 1) % 4], key_mode=n % 5)
            for n in range(16)
        ]
        yield Area(tones, patches, (f"Area {number + 1}",), group=number % 35)
