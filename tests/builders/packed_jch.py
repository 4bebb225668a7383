"""Packed JCH tunes, written from the layout and not from romfs's tables.

The player plays nothing. It has the instructions that hold each table's address and those that tell
version 20 from others, and its two routines return at once.
"""

import struct
from typing import NamedTuple

from tests.builders.jch import LOOP, rows

INIT, PLAY, FREQUENCIES, SUBTUNES = 0x40, 0xC1, 0x66D, 0x7CB
_LOOKUPS, _VARIABLE, _FINE_TUNE, SAVED_TRANSPOSES = 0x100, 0x700, 0x743, 0x7AD

_INIT = "0A0A0AA8 A200 B9{subtunes} 9D{v} 9D{v} B9{v} 60"
_PLAY = (
    "A5FB48 A5FC48 CE{v} 101D AD{v} 8D{v} C902 B013 AC{v} B9{filter} 8D{v}" + "EA" * 10 + "686860"
)
_CODE = """
    A202 BD{switches} D003 4C{v}    8D{v} AD{credit} F000 A202
    A8 B9{v} 8D{v} B9{filter} C9FF F003 8D{v}
    BC{v} B9{arpeggio_notes} 3000 C97E    C97F D000 B9{arpeggio_waveforms} 9D{v} A8
    9D{v} A8 B9{pulse} C9FF F000 48 29F0    B9{instruments} BC{v} 9905D4    293F 0A A8 B9{super} 48
    A8 B9{low} 85FB B9{high} 85FC BC{v}    A8 B9{frequencies} 18 7D{fine_tune} 9D{v}
    68 0A0A0A 9D{v}    100F 0A 9D{transposes} FE{v}    AD{v} F000 C902 D000 BD{v} F000
    29E0 C980 D000 68 48 2910 9D{v} 68 290F 9D{v} FE{v}    C9FF D00C BD{v} 9D{v} BD{v} 9D{v} C9FE
    C9E0 D009 B9{v} 8D{v}
"""
_RESETS_TIMER = "A901 8D{v} A903 8D{v}"
_EARLY_PULSE = "B9{v} 48 297F 8D{v} 68 2980"
_HABITS = {
    "20.G0": _EARLY_PULSE,
    "20.G1/G2": _RESETS_TIMER + _EARLY_PULSE,
    "20.G4": _RESETS_TIMER + "BC{v} AD{super} 9905D4",
}
_TABLES = {
    "arpeggio_notes": "007E",
    "arpeggio_waveforms": "4100",
    "filter": "02030000",
    "pulse": "08007F00",
    "instruments": "09A9000000000000 0869000000000000",
    "super": "0F00 E005",
}


class Subtune(NamedTuple):
    """Each voice is the hex of its order list. `loops` are offsets into those, in bytes."""

    voices: tuple
    speed: int = 3
    loops: tuple | None = None
    mask: int = 7


def events(text):
    """Return a sequence in which a row's words may end in its length: "C-4:I2*4 --- D-4:tie*2"."""
    data, last_length = bytearray(), None
    for word in text.split():
        row, _, length = word.partition("*")
        command, note = rows(row)
        length = int(length or 1) - 1
        if command >= 0xA0:
            data.append(command)
        if command == 0x90 or length != last_length:
            data.append((0x90 if command == 0x90 else 0x80) + length)
        data.append(note)
        last_length = length
    return bytes(data) + b"\x7f"


def tune(sequences, subtunes, base=0x1000, version="20.G4", credit=b"-PLAYER BY JCH-", **tables):
    """Return a PRG. Sequences count from 0, and are text for `events` or else bytes."""
    data, addresses = bytearray(SUBTUNES + 8 * len(subtunes) + 8), {}

    def append(part):
        data.extend(part)
        return base + len(data) - len(part)

    for name, text in (_TABLES | tables).items():
        addresses[name] = append(bytes.fromhex(text))
    for index, subtune in enumerate(subtunes):
        starts = [append(bytes.fromhex(order)) for order in subtune.voices]
        mask = subtune.mask | (0x80 if subtune.loops else 0)
        loops = map(sum, zip(starts, subtune.loops or (0, 0, 0), strict=True))
        # Only the last record's loop points survive, as the next record is written over them.
        record = (*starts, subtune.speed, mask, *loops, LOOP, LOOP)
        struct.pack_into("<3HBB3HBB", data, SUBTUNES + 8 * index, *record)
    parts = [events(one) if isinstance(one, str) else one for one in sequences]
    first = base + len(data) + 2 * len(parts)
    starts = [first + sum(map(len, parts[:number])) for number in range(len(parts))]
    addresses["low"] = append(bytes(start % 256 for start in starts))
    addresses["high"] = append(bytes(start // 256 for start in starts))
    append(b"".join(parts))

    offsets = {"init": INIT, "play": PLAY, "switches": 6, "credit": 0x20, "v": _VARIABLE}
    offsets |= {"frequencies": FREQUENCIES, "fine_tune": _FINE_TUNE, "subtunes": SUBTUNES}
    offsets |= {"transposes": SAVED_TRANSPOSES}
    addresses |= {name: base + offset for name, offset in offsets.items()}
    words = {name: struct.pack("<H", address).hex() for name, address in addresses.items()}
    code = {0: "4C{init} 4C{play} 010101", 0x20: credit.hex(), INIT: _INIT, PLAY: _PLAY}
    for offset, text in (code | {_LOOKUPS: _CODE + _HABITS[version]}).items():
        part = bytes.fromhex(text.format(**words))
        data[offset : offset + len(part)] = part
    return struct.pack("<H", base) + data


def small_tune(**options):
    """Return a tune with two subtunes, swing, a speed command, a stop and loop points."""
    sequences = ["C-4:I1*2 E-4:tie ---", "G-2:I0*3 +++:S1", "---*4"]
    subtunes = [
        Subtune(("8C 00 00 FE", "80 01 FF", "80 02 FF"), speed=0),
        Subtune(("80 00 85 00 01 FF", "80 01 02 FF", "80 02 FF"), loops=(2, 2, 0)),
    ]
    return tune(sequences, subtunes, **options)
