"""Reads the partition table of a card or a hard disk: an MBR, with its extended chain, or a GPT."""

import struct
from collections.abc import Iterator
from itertools import islice

from romfs.media.source import Source

_BLOCK_BYTES = 512
_MARK = b"\x55\xaa"
_MBR_ENTRY = struct.Struct("<B3xB3xII")  # boot flag, type, first block, blocks
_MBR_ENTRIES = slice(446, 510)
_EXTENDED, _PROTECTIVE = (0x05, 0x0F, 0x85), 0xEE
_GPT_HEADER = struct.Struct("<8s64xQII")  # mark, the entries' block, their count and their size
_GPT_ENTRY = struct.Struct("<16s16xQQ")  # type, first block, last block
_MAX_PARTITIONS = 128


def is_boot_sector(block: bytes) -> bool:
    """Return whether a block ends as a partition table or a DOS volume's first sector does."""
    return block[510:512] == _MARK


def partitions(source: Source, reach_bytes: int) -> dict[int, int]:
    """Return where each partition ends, by where it starts. No table past the reach is read."""
    found = islice(_in_mbr(source, reach_bytes), _MAX_PARTITIONS)
    return {first * _BLOCK_BYTES: (first + blocks) * _BLOCK_BYTES for first, blocks in found}


def _in_mbr(source: Source, reach_bytes: int) -> Iterator[tuple[int, int]]:
    for type, first, blocks in _entries(source, 0, reach_bytes):
        if type == _PROTECTIVE:
            yield from _in_gpt(source, reach_bytes)
        elif type in _EXTENDED:
            yield from _in_extended(source, first, reach_bytes)
        else:
            yield first, blocks


def _entries(source: Source, block: int, reach_bytes: int) -> list[tuple[int, int, int]]:
    """Return the type, first block and length of each entry of the table in a block."""
    offset = block * _BLOCK_BYTES
    table = source.read(offset, _BLOCK_BYTES) if offset < reach_bytes else b""
    if not is_boot_sector(table):
        return []
    entries = _MBR_ENTRY.iter_unpack(table[_MBR_ENTRIES])
    return [(type, first, n) for flag, type, first, n in entries if first and n and not flag & 127]


def _in_extended(source: Source, top: int, reach_bytes: int) -> Iterator[tuple[int, int]]:
    """Yield the logical partitions, each of which has a table that also points to the next."""
    block = top
    for _ in range(_MAX_PARTITIONS):
        entries = _entries(source, block, reach_bytes)
        yield from ((block + first, n) for type, first, n in entries if type not in _EXTENDED)
        links = [top + first for type, first, _ in entries if type in _EXTENDED]
        if not links or links[0] <= block:
            return
        block = links[0]


def _in_gpt(source: Source, reach_bytes: int) -> Iterator[tuple[int, int]]:
    header = source.read(_BLOCK_BYTES, _GPT_HEADER.size).ljust(_GPT_HEADER.size, b"\0")
    mark, block, count, entry_bytes = _GPT_HEADER.unpack(header)
    is_sound = mark == b"EFI PART" and _GPT_ENTRY.size <= entry_bytes <= _BLOCK_BYTES
    if not is_sound or block * _BLOCK_BYTES >= reach_bytes:
        return
    table = source.read(block * _BLOCK_BYTES, min(count, _MAX_PARTITIONS) * entry_bytes)
    for at in range(0, len(table) - entry_bytes + 1, entry_bytes):
        type, first, last = _GPT_ENTRY.unpack_from(table, at)
        if any(type) and 0 < first <= last:
            yield first, last - first + 1
