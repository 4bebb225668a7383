"""SysEx messages, and whose they are."""

import re
from functools import lru_cache
from typing import NamedTuple

# Roland's usual shape gives a model and a command after the device. Before 1987 an operation came
# first, then a channel and a format. Anyone else's message has a maker.
_SENDER = re.compile(
    rb"\x41(?:.(\0{0,3}[^\0])([\x11\x12])|[\0-\x1f](\0{0,3}[^\0])[\x40-\x4f]"
    rb"|([\x30-\x32])[\0-\x0f]|[\x34-\x4f][\0-\x0f]([\x20-\x24]))|(\0.{0,2}|.)",
    re.S,
)
_DATA_REQUEST = b"\x11"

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
    "10": "S-10",
    "14": "D-50",
    "16": "MT-32 or D-110",
    "18": "S-50",
    "1E": "S-550 or S-330",
    "23": "U-110",
    "28": "R-8",
    "2B": "U-20 or U-220",
    "34": "S-770",
    "39": "D-70",
    "3D": "JD-800",
    "42": "GS",
    "45": "Sound Canvas display",
    "00 03": "MC-303",
    "00 0B": "MC-505 or JX-305",
    "00 48": "SD-90",
    "00 4A": "SH-32",
    "00 53": "V-Synth",
    "00 59": "MC-909",
    "00 64": "RS-70 or Juno-D",
    "00 6B": "Fantom-S or Fantom-X",
    "00 00 15": "Juno-G",
    "00 00 16": "SH-201",
    "00 00 25": "SonicCell or Juno-Stage",
    "00 00 27": "Fantom-G",
    "00 00 3A": "Juno-Di or Juno-DS",
    "00 00 41": "GAIA SH-01",
    "00 00 55": "Jupiter-80",
    "00 00 64": "INTEGRA-7",
    "00 00 77": "FA-06 or FA-08",
    "00 00 00 0E": "JD-Xi",
    "00 00 00 0F": "JD-XA",
    "00 00 00 44": "SE-02",
    "00 00 00 65": "Jupiter-X",
}
_EARLY_ROLAND_FORMATS = {
    b"\x20": "MKS-80",
    b"\x21": "JX-8P",
    b"\x23": "Alpha Juno or MKS-50",
    b"\x24": "JX-10 or MKS-70",
}


class Message(NamedTuple):
    """One SysEx message of a stream."""

    number: int  # from 1, in file order
    offset: int  # of `body` in the stream
    body: bytes  # between F0 and F7
    terminated: bool


class Sender(NamedTuple):
    """The maker or instrument that a message belongs to."""

    name: str
    model_id: bytes | None = None  # of a whole header in Roland's usual shape
    is_request: bool = False


def sender(body: bytes) -> Sender:
    """Return whose message this is. `body` must not be empty."""
    match = _SENDER.match(body)
    assert match
    return _sender(*match.groups())


@lru_cache(maxsize=256)
def _sender(
    model_id: bytes | None,
    command: bytes | None,
    handshaking_model_id: bytes | None,
    juno_operation: bytes | None,
    early_format: bytes | None,
    maker_id: bytes | None,
) -> Sender:
    if maker_id:
        maker = maker_id.hex(" ").upper()
        return Sender(_MAKERS.get(maker) or f"maker {maker}")
    if juno_operation:
        return Sender("Roland Juno-106")
    if early_format:
        return Sender(f"Roland {_EARLY_ROLAND_FORMATS.get(early_format, '')}".rstrip())
    model = (model_id or handshaking_model_id or b"").hex(" ").upper()
    name = _OTHER_ROLAND_MODELS.get(model) or f"model {model}"
    return Sender(f"Roland {name}", model_id, command == _DATA_REQUEST)
