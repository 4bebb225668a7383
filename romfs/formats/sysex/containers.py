"""From a file, in any of its three forms, to the bytes that would travel down a MIDI cable."""

import re
from enum import StrEnum
from typing import NamedTuple

from romfs.errors import UnsupportedError
from romfs.formats.sysex.hex_text import is_mostly_hex, read_hex_head, read_hex_text
from romfs.formats.sysex.limits import MAX_FILE_BYTES, check_limit
from romfs.formats.sysex.midi_file import header_offset, read_midi_file
from romfs.media.source import Source
from romfs.problems import Problem

_HEAD_BYTES = 4096
_MAC_BINARY_BYTES = 128
_REAL_TIME = bytes(range(0xF8, 0x100))
# A capture may open with the end of a message, or with notes and controllers.
_LEAD_IN = re.compile(
    rb"(?:[\0-\x7f]{0,300}\xf7|\0*|\s*)"
    rb"(?:[\x80-\xbf\xe0-\xef\xf2](?:[\0-\x7f]{2})+|[\xc0-\xdf\xf1\xf3][\0-\x7f]+)*(?=\xf0)"
)
_ROLAND_OR_SAMPLE = re.compile(rb"\xf0(?:\x41.\0?.\x12[\0-\x7f]{6}|\x7e.[\1\5][\0-\x7f]{16})", re.S)
_MESSAGE = re.compile(rb"\xf0[\0-\x7f]{3,}(?:\xf7|\Z)")


class Container(StrEnum):
    """The form in which a dump was saved."""

    RAW = "raw SysEx"
    MIDI_FILE = "Standard MIDI File"
    HEX_TEXT = "hex text"


class Wrapping(NamedTuple):
    """A file's container, and where in the file it lies."""

    container: Container
    start: int  # the range of the file that it fills
    length: int
    first_messages: bytes = b""  # where they can be had without reading on


class Stream(NamedTuple):
    """The bytes of a dump without its container."""

    data: bytes  # without real-time bytes
    is_the_file: bool
    warnings: list[Problem]


def sniff(source: Source) -> Wrapping | None:
    """Tell the container from the first few kilobytes. Hex that holds no SysEx is refused."""
    head = source.read(0, _HEAD_BYTES)
    start, length = 0, MAX_FILE_BYTES + 1
    if _is_mac_binary(head):
        start, length = _MAC_BINARY_BYTES, min(length, int.from_bytes(head[83:87]))
    more_follows = len(head) == _HEAD_BYTES
    head = head[start : start + length]
    if header_offset(head) is not None:
        return Wrapping(Container.MIDI_FILE, start, length)
    cable = head.translate(None, _REAL_TIME)
    if _is_raw(cable, more_follows):
        return Wrapping(Container.RAW, start, length, cable[: cable.rfind(b"\xf7") + 1])
    if _is_raw(read_hex_head(head, more_follows).translate(None, _REAL_TIME), more_follows):
        return Wrapping(Container.HEX_TEXT, start, length)
    if is_mostly_hex(head):
        raise UnsupportedError(
            f"{source.name}: text that is mostly hex, in which no SysEx message (F0 ... F7) can be"
            " read; save the dump as a binary .syx file"
        )
    return None


def unwrap(source: Source, wrapping: Wrapping) -> Stream:
    """Read the whole file, and take its container off."""
    data = stored = source.read(wrapping.start, wrapping.length)
    check_limit(source.name, len(data), MAX_FILE_BYTES, "bytes")
    warnings: list[Problem] = []
    if wrapping.container is Container.MIDI_FILE:
        data = read_midi_file(data, source.name, warnings)
    elif wrapping.container is Container.HEX_TEXT:
        data = read_hex_text(data, source.name, warnings)
    data = data.translate(None, _REAL_TIME)
    return Stream(data, wrapping.start == 0 and data == stored, warnings)


def _is_mac_binary(head: bytes) -> bool:
    """Return whether a file has a MacBinary header, as those of classic Mac sequencers often do."""
    return (
        len(head) > _MAC_BINARY_BYTES and 0 < head[1] < 64 and head[0] == head[74] == head[82] == 0
    )


def _is_raw(cable: bytes, more_follows: bool) -> bool:
    lead_in = _LEAD_IN.match(cable)
    if not lead_in:
        return False
    body = cable[lead_in.end() :]
    if _ROLAND_OR_SAMPLE.match(body):
        return True
    if b"\xf7" in body:
        if _MESSAGE.match(body) and _ROLAND_OR_SAMPLE.search(body):
            return True
    elif lead_in.end() or not more_follows:
        return False
    # One binary file in 256 starts with F0, so anyone else's SysEx must be nearly all messages.
    framed = sum(map(len, _MESSAGE.findall(body)))
    return framed > 0.9 * len(cable.rstrip(b"\0\x1a\r\n"))
