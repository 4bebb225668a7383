"""Recognises a card, and how its dump is wired."""

from romfs.errors import UnsupportedError
from romfs.jv.wiring import Wiring, scrambled_head
from romfs.media.source import Source

_SIGNATURE = b"Roland JV80 O\xb0S\xac"
_SIGNATURE_TEXT = b"Roland JV80"
_HEAD_BYTES = 32  # the signature and the label, which scrambling keeps among themselves
_WAVE_TABLE_TYPES = slice(0x50, 0x52), b"\x02\x01"
_RELATIVES = (
    (b"Roland SRX", "an SRX expansion board"),
    (b"JP-800", "a JD-800 wave ROM or SO-JD80 card"),
    (b"RK-10E", "a JD-990 wave ROM"),
)
_XV_WAVES = b"XV3080ROM"  # after the first 32 bytes


def identify(source: Source) -> tuple[Wiring, bytes] | None:
    """Return a card's wiring and label, or None if the source is no card.

    Readable text means that the dump is scrambled, as the label is meant for the chip.
    """
    stored = source.read(0, _HEAD_BYTES + len(_XV_WAVES))
    if len(stored) < _HEAD_BYTES:
        return None
    if stored[_HEAD_BYTES:] == _XV_WAVES:
        _refuse(source, "the wave ROM of an XV-3080 or XV-5080")
    for swapped in (False, True):
        head = bytes(stored[index ^ swapped] for index in range(_HEAD_BYTES))
        if head.startswith(_SIGNATURE_TEXT):
            wirings = [Wiring(True, swapped), Wiring(False, swapped)]
        elif (on_chip := scrambled_head(head)).startswith(_SIGNATURE_TEXT):
            wirings, head = [Wiring(False, swapped)], on_chip
        else:
            for text in (head, on_chip, scrambled_head(head, wide=True)):
                _refuse_relatives(source, text)
            continue
        types_at, types = _WAVE_TABLE_TYPES
        for wiring in wirings:
            if wiring.read_page(source, 0)[types_at] == types:
                return wiring, head[len(_SIGNATURE) :]
        if head.startswith(_SIGNATURE):
            return wirings[0], head[len(_SIGNATURE) :]  # opening will say what is wrong with it
    return None


def _refuse_relatives(source: Source, head: bytes) -> None:
    for signature, name in _RELATIVES:
        if head.startswith(signature) and not head.startswith(b"JP-8000"):  # a librarian's file
            _refuse(source, name)


def _refuse(source: Source, name: str) -> None:
    start = source.read(0, 4096)
    if b"\0" in start or b"\xff" in start:  # notes about these boards may begin the same way
        raise UnsupportedError(
            f"{source.name}: {name}; romfs reads SR-JV80 boards, SO-PCM1 cards and JV-880 and"
            " JV-1080 ROM sets"
        )
