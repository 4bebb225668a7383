"""Recognises a JCH song, as the editor saved it or packed."""

import re
from collections.abc import Callable
from typing import NamedTuple

from romfs.formats.jch.memory_map import (
    EDITOR_LOAD_ADDRESS,
    EDITOR_PLAYER_ADDRESS,
    JUMP,
    MEMORY_BYTES,
    PLAY_OFFSET,
    MemoryMap,
)
from romfs.formats.jch.packed_player import UnreadPlayerError, has_player, locate
from romfs.formats.jch.psid import unwrap

_HEAD_BYTES = 512  # covers a PSID header and all that is looked at behind it
_READ_VERSIONS = ("20.G0", "20.G1", "20.G2", "20.G3", "20.G4")
_VERSION_FIELD = slice(0xF0, 0xF5)
_VERSION = re.compile(rb"\d\d\.[0-9A-Za-z]{2}")
# A packed tune has lost the page with the version. It is known by the credit at $20 or, as
# composers overwrite that, by how the init routine at $40 or the play routine begins.
_CREDIT = b"BY JCH"
_INIT_OPENING = bytes.fromhex("0a0a0aa8a200")
_PLAY_OPENING = bytes.fromhex("a5fb48a5fc48ce")


class Signature(NamedTuple):
    """The kind of JCH song that a file holds."""

    version: str  # empty for a packed tune that is not read
    is_packed: bool = False
    refusal: str = ""  # why romfs does not read it
    packed_map: MemoryMap | None = None

    @property
    def is_read(self) -> bool:
        """Return whether romfs reads this kind."""
        return not self.refusal

    @property
    def description(self) -> str:
        player = f"JCH NewPlayer {self.version}".rstrip()
        return f"packed {player} tune" if self.is_packed else f"{player} song"


def identify(read_start: Callable[[int], bytes]) -> Signature | None:
    """Return the kind of a program, bare or behind a PSID header, or None if it is not JCH's.

    `read_start` gives the file's first bytes. It is asked for many only if the file is C64 music.
    """
    header, program = unwrap(read_start(_HEAD_BYTES))
    if signature := _editor_song(program):
        return signature
    begins_with_player = _begins_with_player(program)
    if not (header or begins_with_player):
        return None
    program = unwrap(read_start(MEMORY_BYTES))[1]
    if not (begins_with_player or has_player(program)):
        return None
    try:
        version, memory_map = locate(program, header)
    except UnreadPlayerError as cause:
        return Signature("", True, f"a packed JCH NewPlayer tune {cause}; romfs cannot read it")
    return Signature(version, True, packed_map=memory_map)


def _editor_song(program: bytes) -> Signature | None:
    load_address = int.from_bytes(program[:2], "little")
    if load_address != EDITOR_LOAD_ADDRESS or not _VERSION.fullmatch(program[_VERSION_FIELD]):
        return None
    signature = Signature(program[_VERSION_FIELD].decode())
    # A version that we know is proof enough, even where the player is damaged.
    if signature.version in _READ_VERSIONS:
        return signature
    if _has_entry_points(program[2 + EDITOR_PLAYER_ADDRESS - EDITOR_LOAD_ADDRESS :]):
        refusal = f"a {signature.description}; romfs reads versions 20.G0 to 20.G4 only"
        return signature._replace(refusal=refusal)
    return None


def _begins_with_player(program: bytes) -> bool:
    code, is_on_page_boundary = program[2:], program[:1] == b"\0"
    has_credit = is_on_page_boundary and _CREDIT in code[0x20:0x40]
    has_routine = code.startswith(_INIT_OPENING, 0x40) or code.startswith(_PLAY_OPENING, 0xC1)
    return _has_entry_points(code) and (has_credit or has_routine)


def _has_entry_points(player: bytes) -> bool:
    return player[:1] == player[PLAY_OFFSET : PLAY_OFFSET + 1] == JUMP
