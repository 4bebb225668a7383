"""Recognises the files of a set. Any other file is dismissed by its first 2 KiB."""

import re
import struct
from typing import NamedTuple

from romfs.jv import lent
from romfs.jv.wiring import Wiring, scrambled_head
from romfs.media.source import Source

CHIP_BYTES = 2 << 20
MULTISAMPLE_BYTES, NAME_BYTES = 60, 12
# A JV-1080's lists of waves: where each is, and how many it has.
WAVE_LISTS = {"INT-A": (0x300, 255), "INT-B": (0x5FE, 193)}


class Model(NamedTuple):
    """What the ROM set of one synthesizer is made of."""

    name: str
    chips: int
    program_bytes: int
    patch_model: str  # whose patch records it holds


JV_880 = Model(lent.JV_880, 2, 256 << 10, "JV-80")
JV_1080 = Model(lent.JV_1080, 4, 1 << 20, "JV-1080")


class Part(NamedTuple):
    """One file of a set: the program ROM or a wave chip."""

    source: Source
    model: Model
    wiring: Wiring
    positions: tuple[int, ...] = ()  # which of the wave chips its header allows it to be, from 0

    @property
    def is_chip(self) -> bool:
        return bool(self.positions)


class WaveTable(NamedTuple):
    """Where a JV-1080's multisamples lie, with their samples after them."""

    address: int
    multisamples: int
    samples: int

    @property
    def samples_address(self) -> int:
        return self.address + MULTISAMPLE_BYTES * self.multisamples


_TABLE_HEADER = struct.Struct(">HHI")
_USUAL_TABLES = (0x71000, 0x7A800)  # of version 1.02
_PROGRAM_ADDRESS = 0x0A000000  # where the processor sees the ROM
_POINTER = re.compile(rb"\x0a(?=[\x00-\x0f])")
_HEAD_BYTES = 32
_START_BYTES = 0x842  # to the end of the second list
_JV_880_WAVES = 129
_BLOCK_NUMBER = 0xFD


def identify(source: Source) -> Part | None:
    """Return which part of a set the source is, or None."""
    start = source.read(0, _START_BYTES)
    if len(start) < _HEAD_BYTES:
        return None
    if _is_jv_880_program(source, start):
        return Part(source, JV_880, Wiring(False, False))
    for swapped in (False, True):
        data = _swap_pairs(start) if swapped else start
        if chip := _chip(source, data[:_HEAD_BYTES], swapped=swapped):
            is_text = b"\0" not in start and start.isascii()  # notes may begin with the same words
            return None if is_text else chip
        if _has_wave_lists(data) and len(wave_tables(source, swapped=swapped)) == 2:
            return Part(source, JV_1080, Wiring(False, swapped))
    return None


def wave_tables(source: Source, *, swapped: bool) -> list[WaveTable]:
    """Find a JV-1080's tables, by headers that point to just after their own multisamples."""

    def read(address: int, length: int) -> bytes:
        stored = source.read(address, length)
        return _swap_pairs(stored) if swapped else stored

    def table(address: int, header: bytes) -> WaveTable | None:
        multisamples, samples, pointer = _TABLE_HEADER.unpack(header.ljust(_TABLE_HEADER.size))
        found = WaveTable(address + _TABLE_HEADER.size, multisamples, samples)
        is_real = pointer == _PROGRAM_ADDRESS + found.samples_address and not address % 2
        return found if is_real and multisamples and samples else None

    tables = [table(address, read(address, _TABLE_HEADER.size)) for address in _USUAL_TABLES]
    if not all(tables):
        data = read(0, JV_1080.program_bytes)
        starts = (pointer.start() - 4 for pointer in _POINTER.finditer(data, 4))
        tables = [table(at, data[at : at + _TABLE_HEADER.size]) for at in starts]
    return list(filter(None, tables))


def wave_list(start: bytes, name: str) -> list[tuple[int, int]]:
    """Return the table of each wave in a list, and its multisample in that table."""
    address, count = WAVE_LISTS[name]
    indexes = struct.unpack_from(f">{count}H", start, address)
    return list(zip(start[address + 2 * count : address + 3 * count], indexes, strict=True))


def is_name(text: bytes) -> bool:
    return text.isascii() and text.decode().isprintable()


def _chip(source: Source, stored: bytes, *, swapped: bool) -> Part | None:
    """Return the wave chip that a header names, or None.

    Readable text means that the dump is scrambled, as the label is meant for the chip.
    """
    for scrambled in (True, False):
        head = stored if scrambled else scrambled_head(stored)
        if head.startswith(b"Roland JV80     Internal"):
            wiring = Wiring(scrambled, swapped)
            positions = {0: (0,), 2: (1,)}.get(wiring.read_page(source, 0)[_BLOCK_NUMBER], (0, 1))
            return Part(source, JV_880, wiring, positions)
        head = stored if scrambled else scrambled_head(stored, wide=True)
        if head.startswith(b"RolandJV1080") and head.startswith(b"Intwave", 16):
            wiring = Wiring(scrambled, swapped, wide=True)
            return Part(source, JV_1080, wiring, (3,) if head.endswith(b"B") else (0, 1, 2))
    return None


def _is_jv_880_program(source: Source, start: bytes) -> bool:
    """Return whether the source begins as a JV-880's program ROM does.

    That is with the number of multisamples, the address of their end, and the first ones.
    """
    count = start[0]
    if not count or int.from_bytes(start[1:4]) != 4 + MULTISAMPLE_BYTES * count:
        return False
    offsets = range(4, len(start) - NAME_BYTES, MULTISAMPLE_BYTES)[:count]
    if 2 * sum(is_name(start[at : at + NAME_BYTES]) for at in offsets) <= len(offsets):
        return False
    return count == _JV_880_WAVES or len(source.read(JV_880.program_bytes - 1, 2)) == 1


def _has_wave_lists(start: bytes) -> bool:
    """Return whether a JV-1080's lists of waves are in their place.

    Nothing earlier marks its program. A few wrong entries are left for opening to report.
    """
    if len(start) < _START_BYTES:
        return False
    address, count = WAVE_LISTS["INT-A"]
    if len(start[address + 2 * count : address + 3 * count].translate(None, b"\0\1")) > 8:
        return False
    for name in WAVE_LISTS:
        waves = wave_list(start, name)
        if len({wave for wave in waves if wave[0] < 2 and wave[1] < 512}) < len(waves) // 4:
            return False
    return True


def _swap_pairs(data: bytes) -> bytes:
    swapped = bytearray(len(data) & ~1)
    swapped[::2], swapped[1::2] = data[1::2], data[: len(swapped) : 2]
    return bytes(swapped)
