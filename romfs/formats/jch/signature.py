"""Recognises a JCH song from its first bytes."""

import re
from typing import NamedTuple

from romfs.formats.jch.psid import unwrap

HEAD_BYTES = 512  # covers a PSID header and all that is looked at behind it
LOAD_ADDRESS = 0x0F00
INIT_ADDRESS, PLAY_ADDRESS = 0x1000, 0x1003
JUMP = b"\x4c"

_READ_VERSIONS = ("20.G0", "20.G1", "20.G2", "20.G3", "20.G4")
_VERSION_FIELD = slice(0xF0, 0xF5)
_VERSION = re.compile(rb"\d\d\.[0-9A-Za-z]{2}")
# A packed tune has lost the page with the version. It is known by the credit at $20 or, as
# composers overwrite that, by how the routine at $40 begins to look up a subtune.
_CREDIT = b"BY JCH"
_INIT_OPENING = bytes.fromhex("0a0a0aa8a200")


class Signature(NamedTuple):
    """The kind of JCH song that a file holds."""

    version: str  # empty for a packed tune

    @property
    def is_read(self) -> bool:
        """Return whether romfs reads this kind."""
        return self.version in _READ_VERSIONS

    @property
    def description(self) -> str:
        return f"JCH NewPlayer {self.version} song" if self.version else "packed JCH NewPlayer tune"

    @property
    def refusal(self) -> str:
        """Return why romfs does not read this kind."""
        if self.version:
            return f"a {self.description}; romfs reads versions 20.G0 to 20.G4 only"
        return f"a {self.description}; romfs reads songs as the editor saves them, before packing"


def identify(head: bytes) -> Signature | None:
    """Return the kind of a program, bare or behind a PSID header, or None if it is not JCH's."""
    program = unwrap(head)[1]
    load_address, code = int.from_bytes(program[:2], "little"), program[2:]
    if load_address == LOAD_ADDRESS and _VERSION.fullmatch(program[_VERSION_FIELD]):
        signature = Signature(program[_VERSION_FIELD].decode())
        # A version that we know is proof enough, even where the player is damaged.
        if signature.is_read or _has_entry_points(code[INIT_ADDRESS - LOAD_ADDRESS :]):
            return signature
    has_player = _CREDIT in code[0x20:0x40] or code.startswith(_INIT_OPENING, 0x40)
    if has_player and load_address % 256 == 0 and _has_entry_points(code):
        return Signature("")
    return None


def _has_entry_points(player: bytes) -> bool:
    return player[:1] == player[3:4] == JUMP
