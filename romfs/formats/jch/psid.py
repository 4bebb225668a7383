"""Reads and writes the header that makes a C64 program a .sid file."""

import struct
from typing import Literal, NamedTuple

from romfs.text import printable

_MAGICS = (b"PSID", b"RSID")
# Magic, version, data offset, load, init, play, songs, first song, timer bits, three texts.
_VERSION_1 = struct.Struct(">4s7HI32s32s32s")
# Flags, then the free pages and further chips, which zeros leave to the player.
_VERSION_2 = struct.Struct(">H4x")
_HEADER_BYTES = _VERSION_1.size + _VERSION_2.size
_CLOCK_MASK, _PAL, _NTSC = 0x0C, 0x04, 0x08
_CHIP_MASK, _ONLY_8580 = 0x30, 0x20
_UNKNOWN = b"<?>"

Chip = Literal["6581", "8580"]
# As in sidplayfp. It is also what nearly every published editor file names.
DEFAULT_CHIP: Chip = "6581"


class Header(NamedTuple):
    """What a PSID or RSID header says about its tune."""

    title: str
    author: str
    released: str
    ntsc: bool
    uses_timer: bool  # rather than one call for each video frame
    chip: Chip
    init: int
    play: int
    subtunes: int


def unwrap(data: bytes) -> tuple[Header | None, bytes]:
    """Return the header, if there is one, and the program with its load address in front."""
    if not data.startswith(_MAGICS) or len(data) < _HEADER_BYTES:
        return None, data
    _, _, offset, load, init, play, subtunes, _, timer_bits, *texts = _VERSION_1.unpack_from(data)
    if offset not in (_VERSION_1.size, _HEADER_BYTES):
        return None, data
    (flags,) = _VERSION_2.unpack_from(data, _VERSION_1.size) if offset == _HEADER_BYTES else (0,)
    title, author, released = map(_text, texts)
    program = (load.to_bytes(2, "little") if load else b"") + data[offset:]
    header = Header(
        title,
        author,
        released,
        ntsc=flags & _CLOCK_MASK == _NTSC,
        uses_timer=timer_bits != 0,
        chip="8580" if flags & _CHIP_MASK == _ONLY_8580 else DEFAULT_CHIP,
        init=init or int.from_bytes(program[:2], "little"),
        play=play,
        subtunes=subtunes,
    )
    return header, program


def wrap(program: bytes, title: str, songs: int, init_address: int, play_address: int) -> bytes:
    """Return a program behind a new PSID header that says PAL."""
    # Some players need the title to end in a zero.
    texts = (title.encode("cp1252", "replace")[:31], _UNKNOWN, _UNKNOWN)
    fields = (2, _HEADER_BYTES, 0, init_address, play_address, songs, 1, 0)
    return _VERSION_1.pack(b"PSID", *fields, *texts) + _VERSION_2.pack(_PAL) + program


def _text(field: bytes) -> str:
    text = field.partition(b"\0")[0].strip()
    return "" if text == _UNKNOWN else printable(text.decode("cp1252", "replace"))
