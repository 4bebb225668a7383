""".SVD backups. An XV's field widths come from their ranges, not from the reader's lists."""

import struct

import mido

from romfs.formats.sysex.xv import sound_tables
from romfs.formats.sysex.xv.effects import EFFECTS
from romfs.jv.tables import jv1080
from tests.builders import srjv80


def svd(*chunks, signature=b"SVD1"):
    """Each chunk is a tag, a model and its bytes."""
    offset, entries = 16 + 16 * len(chunks), b""
    head = struct.pack(">H4s10x", offset - 2, signature)
    for tag, model, data in chunks:
        entries += struct.pack(">4s4sII", tag.encode(), model.encode(), offset, len(data))
        offset += len(data)
    return head + entries + b"".join(data for _, _, data in chunks)


def xp_patch(name, *tones, **common):
    """A board's record without its category and its spare bytes."""
    record = srjv80.patch(jv1080.PATCH, name, *tones, **common)
    return record[:47] + b"".join(record[at : at + 87] for at in range(49, 401, 88))


def xp_rhythm_set(name, keys):
    return srjv80.rhythm_set(jv1080.RHYTHM_SET, name, keys)


def xp_performance(name):
    letters = sum(ord(letter) << 7 * place for place, letter in enumerate(name.ljust(12)))
    return letters.to_bytes(276, "little")


def xv_chunk(records, record_bytes):
    """A header, and the records padded to one size."""
    padded = b"".join(record.ljust(record_bytes, b"\0") for record in records)
    return struct.pack(">4I", len(records), record_bytes if records else 0, 16, 0) + padded


def xv_name(name):
    return _packed(name.ljust(12).encode(), [], 11, name_length=12)


def xv_patch(dump):
    """The record of a patch, from its nine messages."""
    common, *effects, mix, tone_1, tone_2, tone_3, tone_4 = _blocks(dump)
    ranges = [row for table in sound_tables.TONE_RANGES for row in table]
    return b"".join(
        [
            _packed(common, sound_tables.PATCH_COMMON[1:], 56, name_length=12),
            _effects(effects),
            _packed(mix, [*sound_tables.TONE_MIX, *ranges], 32),
            *(_packed(tone, sound_tables.TONE, 85) for tone in (tone_1, tone_2, tone_3, tone_4)),
        ]
    )


def xv_rhythm_set(dump):
    """The record of a rhythm set, from its 92 messages."""
    common, *blocks = _blocks(dump)
    rows = [row for table in (sound_tables.RHYTHM_KEY, *sound_tables.RHYTHM_WAVES) for row in table]
    return b"".join(
        [
            _packed(common, sound_tables.RHYTHM_COMMON, 14, name_length=12),
            _effects(blocks[:3]),
            *(_packed(key, rows, 121, name_length=12) for key in blocks[3:]),
        ]
    )


def _blocks(dump):
    return [bytes(message.data[9:-1]) for message in mido.parse_all(dump)]


def _effects(blocks):
    packed = b""
    for data, effect, size in zip(blocks, EFFECTS.values(), (78, 26, 42), strict=True):
        type_row, *rows = effect.settings
        slots = range(effect.first_slot, len(data), 4)
        rows += [type_row._replace(address=at, size=4) for at in slots]
        packed += _packed(data, [type_row._replace(high=127 if size == 78 else 15), *rows], size)
    return packed


def _packed(data, rows, size, name_length=0):
    bits = "".join(f"{letter:07b}" for letter in data[:name_length])
    for _, address, low, high, _, length in sorted(rows, key=lambda row: row.address):
        value, width = data[address], high.bit_length()
        if length > 1:
            value, width = int(data[address : address + length].hex()[1::2], 16), 4 * length
        elif low >= 44:  # a narrow range about 64
            width = (high - low).bit_length()
            value += 2 ** (width - 1) - 64
        bits += f"{value:0{width}b}"
    return int(bits.ljust(8 * size, "0"), 2).to_bytes(size)
