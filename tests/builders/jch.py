"""JCH 20.G4 songs, PSID files and D64 images, written from the layout and not from romfs's tables.

A song holds no player unless it is given one.
"""

import re
import struct
from typing import NamedTuple

LOAD = 0x0F00
PLAYER = 0x1040
FREQUENCIES = 0x166D
SUBTUNES = 0x17CB
ARPEGGIO_NOTES, ARPEGGIO_WAVEFORMS = 0x18CB, 0x19CB
FILTER, PULSE, INSTRUMENTS = 0x1ACB, 0x1BCB, 0x1CCB
SEQUENCES_LOW, SEQUENCES_HIGH = 0x1DCB, 0x1ECB
SUPER = 0x1FCB
ORDERS = (0x20CB, 0x24CB, 0x28CB)
SLOTS = 0x2CCB
LOOP, STOP = 0xFF, 0xFE

_POINTERS = {
    0x0FA6: [SUBTUNES],
    0x0FB8: [FREQUENCIES, 0x1743, ARPEGGIO_NOTES, ARPEGGIO_WAVEFORMS, FILTER, PULSE, INSTRUMENTS],
    0x0FC6: [*ORDERS, SEQUENCES_LOW, SEQUENCES_HIGH, SUPER, SLOTS],
}
_NOTE_NAMES = ("C-", "C#", "D-", "D#", "E-", "F-", "F#", "G-", "G#", "A-", "A#", "B-")
_ROW = re.compile(r"(---|\+\+\+|[A-G][-#]\d)(?::(?:(tie)|I(\d+)|S(\d+)))?")


class Subtune(NamedTuple):
    """Each voice is a list of sequence numbers, or of (sequence, transpose) pairs."""

    voices: list
    speed: int = 3
    ends: tuple = (LOOP, LOOP, LOOP)


def rows(text):
    """Rows as a tracker shows them: "C-4:I2 +++ D-4:tie ---:S1"."""
    data = bytearray()
    for word in text.split():
        note, tie, instrument, entry = _ROW.fullmatch(word).groups()
        if instrument or entry:
            data.append(0xA0 + int(instrument) if instrument else 0xC0 + int(entry))
        else:
            data.append(0x90 if tie else 0x80)
        if note in ("---", "+++"):
            data.append(0x00 if note == "---" else 0x7E)
        else:
            data.append(_NOTE_NAMES.index(note[:2]) + 12 * int(note[2]))
    return bytes(data)


def patched(program, changes):
    """`changes` gives bytes, or their hex, by C64 address."""
    data = bytearray(program)
    for address, value in changes.items():
        value = bytes.fromhex(value) if isinstance(value, str) else bytes(value)
        offset = address - LOAD + 2
        assert offset + len(value) <= len(data)
        data[offset : offset + len(value)] = value
    return bytes(data)


def song(sequences, subtunes, changes=None, version="20.G4"):
    """Sequence 0 is one rest, as in the editor; `sequences` are numbered from 1."""
    sequences = ["---", *sequences]
    memory = {at: struct.pack(f"<{len(words)}H", *words) for at, words in _POINTERS.items()}
    memory[0x0FEE] = version.encode()
    # Both entry points jump to a return, and the three voices are switched on.
    memory[0x1000] = "4C4010 4C4010 010101"
    memory[PLAYER] = "60"
    for number, text in enumerate(sequences):
        slot, data = SLOTS + 256 * number, rows(text)
        memory[slot] = bytes([0x73, len(data) - 2, 0x80, 0x80]) + data + b"\x7f"
        memory[SEQUENCES_LOW + number] = [(slot + 2) & 0xFF]
        memory[SEQUENCES_HIGH + number] = [(slot + 2) >> 8]
    starts = list(ORDERS)
    for index, subtune in enumerate(subtunes):
        memory[SUBTUNES + 8 * index] = struct.pack("<3HBB", *starts, subtune.speed, 7)
        for voice, order in enumerate(subtune.voices):
            pairs = [entry if isinstance(entry, tuple) else (entry, 0) for entry in order]
            data = [byte for number, transpose in pairs for byte in (0x80 + transpose, number)]
            memory[starts[voice]] = [*data, subtune.ends[voice], 0]
            starts[voice] += len(data) + 2
    empty = struct.pack("<H", LOAD) + bytes(SLOTS + 256 * len(sequences) - LOAD)
    return patched(patched(empty, memory), changes or {})


def psid(
    program,
    texts=(b"", b"", b""),
    version=2,
    load_in_header=False,
    flags=0,
    timer_bits=0,
    entries=(0x1000, 0x1003),
    subtunes=1,
):
    load = struct.unpack_from("<H", program)[0] if load_in_header else 0
    tail = struct.pack(">H4x", flags) if version > 1 else b""
    words = (version, 0x76 + len(tail), load, *entries, subtunes, 1)
    header = struct.pack(">4s7HI32s32s32s", b"PSID", *words, timer_bits, *texts) + tail
    return header + (program[2:] if load_in_header else program)


def sectors_on(track):
    return 21 if track <= 17 else 19 if track <= 24 else 18 if track <= 30 else 17


def sector_offset(track, sector):
    return 256 * (sum(map(sectors_on, range(1, track))) + sector)


class Disk:
    """Files fill the disk from its last track down. `chains` has the sectors of each."""

    def __init__(self, files, tracks=35, error_codes=False):
        size = sector_offset(tracks + 1, 0)
        self.data = bytearray(size) + b"\1" * (size // 256 if error_codes else 0)
        self.chains = []
        self.put((18, 0), 0, b"\x12\x01A")
        self.put((18, 0), 0x90, b"SONGS".ljust(18, b"\xa0") + b"01\xa02A\xa0\xa0\xa0\xa0")
        free = ((t, s) for t in range(tracks, 0, -1) if t != 18 for s in range(sectors_on(t)))
        for slot, (name, contents) in enumerate(files):
            blocks = [contents[start : start + 254] for start in range(0, len(contents), 254)]
            chain = [next(free) for _ in blocks]
            links = [*chain[1:], (0, len(blocks[-1]) + 1)]
            for place, link, block in zip(chain, links, blocks, strict=True):
                self.put(place, 0, bytes(link) + block)
            self.chains.append(chain)
            self.list_file(slot, name, chain)

    def put(self, place, offset, data):
        start = sector_offset(*place) + offset
        self.data[start : start + len(data)] = data

    def list_file(self, slot, name, chain, kind=0x82):
        sector, position = 1 + slot // 8, slot % 8
        if sector > 1:
            self.put((18, sector - 1), 0, bytes([18, sector]))
        record = struct.pack("<3B16s9xH", kind, *chain[0], name.ljust(16, b"\xa0"), len(chain))
        self.put((18, sector), 32 * position + 2, record)
