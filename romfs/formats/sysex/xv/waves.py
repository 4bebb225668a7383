"""What a tone's wave and a part's bank are called. waves.txt has the internal waves from 1."""

from romfs.formats.sysex.xv.labels import name_list
from romfs.jv import boards
from romfs.model.document import Document

# The bank select LSBs of each SRX board.
_SRX_BANKS = {
    1: range(1), 2: range(1, 2), 3: range(2, 3), 4: range(3, 4), 5: range(4, 7),
    6: range(7, 11), 7: range(11, 15), 8: range(15, 19), 9: range(19, 23), 10: range(23, 24),
    11: range(24, 25), 12: range(26, 27),
}  # fmt: skip
_FIRST_CARD, _FIRST_PRESET = 32, 64


def wave_links(tone: Document) -> Document:
    """Return a shown tone's `wave` and `wave_right`. One that is off is None."""
    links = {}
    for key, number_key in (("wave", "wave_number"), ("wave_right", "wave_number_right")):
        if number_key in tone:
            number = tone[number_key]
            links[key] = None if number == "OFF" else _wave(tone, number)
    return links


def _wave(tone: Document, number: int) -> Document:
    group, group_id = tone["wave_group"], tone["wave_group_id"]
    wave: Document = {"group": group, "number": number}
    if group == "SR-JV80":
        wave["board"] = _board(group_id)
    elif group == "SRX":
        wave["board"] = f"SRX-{group_id:02}"
    names = name_list("waves.txt")
    wave["name"] = names[number - 1] if group == "INT" and number <= len(names) else None
    return wave


def _board(number: int) -> str:
    board = boards.BY_NUMBER.get(number)
    return board.name if board else f"SR-JV80-{number:02}"


def bank_name(msb: int, lsb: int) -> str | None:
    """Return the name of the bank that a bank select chooses, if it is known.

    Each group has one MSB for patches and the one below for rhythm sets.
    """
    if msb in (87, 86):
        if _FIRST_PRESET <= lsb < _FIRST_PRESET + 26:
            return f"PRESET-{chr(ord('A') + lsb - _FIRST_PRESET)}"
        return "CARD" if _FIRST_CARD <= lsb < _FIRST_PRESET else "USER" if lsb == 0 else None
    if msb in (89, 88):
        return _board(lsb // 2 + 1)
    if msb in (93, 92):
        return next((f"SRX-{n:02}" for n, banks in _SRX_BANKS.items() if lsb in banks), None)
    return "GM2" if msb in (121, 120) else None
