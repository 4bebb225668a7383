"""SysEx messages: finding them in a stream, and saying whose they are."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from romfs.formats.sysex.limits import MAX_MESSAGES, check_limit

DT1 = 0x12

# The second branch is an F7 on its own: the end of a message whose start is lost.
_MESSAGE = re.compile(rb"\xf0([\0-\x7f]*)(\xf7?)|\xf7+")
_ROLAND_HEADER = re.compile(rb"\x41.(\0{0,3}[^\0])([\x11\x12])", re.S)

_MAKERS = {
    "01": "Sequential",
    "04": "Moog",
    "06": "Lexicon",
    "07": "Kurzweil",
    "0F": "Ensoniq",
    "10": "Oberheim",
    "18": "E-mu",
    "33": "Clavia",
    "3E": "Waldorf",
    "40": "Kawai",
    "41": "Roland",
    "42": "Korg",
    "43": "Yamaha",
    "44": "Casio",
    "47": "Akai",
    "00 00 0E": "Alesis",
    "00 20 29": "Novation",
    "00 20 32": "Behringer",
    "00 20 33": "Access",
    "00 20 3C": "Elektron",
    "7E": "universal",
    "7F": "universal",
}
_OTHER_ROLAND_MODELS = {
    "14": "D-50",
    "16": "MT-32 or D-110",
    "3D": "JD-800",
    "42": "GS",
}


class Message(NamedTuple):
    number: int  # from 1, in file order
    offset: int  # of `body` in the stream
    body: bytes  # between F0 and F7
    terminated: bool


class RolandHeader(NamedTuple):
    device: int
    model_id: bytes
    command: int
    size: int


def split_messages(stream: bytes, name: str, headless: list[int]) -> Iterator[Message]:
    """`headless` gains the number of each message that comes after data without an F0."""
    number = previous_end = 0
    whole = True
    for steps, match in enumerate(_MESSAGE.finditer(stream), 1):
        check_limit(name, steps, MAX_MESSAGES, "messages")
        if match[1]:
            number += 1
            whole = bool(match[2])
            yield Message(number, match.start(1), match[1], whole)
        elif match[1] is None:
            # After a message that broke off, this is only the rest of that message.
            if whole and match.start() > previous_end:
                headless.append(number + 1)
            whole = True
        previous_end = match.end()


def roland_header(body: bytes) -> RolandHeader | None:
    """The start of a DT1 or RQ1. Roland's older messages have another shape."""
    match = _ROLAND_HEADER.match(body)
    return RolandHeader(body[1], match[1], match[2][0], match.end()) if match else None


def sender(body: bytes) -> str:
    """Whose message this is, for one that romfs does not read."""
    if header := roland_header(body):
        model = header.model_id.hex(" ").upper()
        return f"Roland {_OTHER_ROLAND_MODELS.get(model, f'model {model}')}"
    maker = body[: 1 if body[0] else 3].hex(" ").upper()
    return _MAKERS.get(maker, f"maker {maker}")
