"""Finds the tables of a packed tune in the operands of its player. No code is run.

The packer drops the editor's block of pointers and moves every table, but the player's own
instructions still hold each address.
"""

import re
from functools import cache

from romfs.formats.jch.memory_map import (
    ARPEGGIO_NOTES,
    ARPEGGIO_WAVEFORMS,
    FILTER,
    FINE_TUNE,
    INSTRUMENTS,
    JUMP,
    PLAY_OFFSET,
    PULSE,
    SEQUENCES_HIGH,
    SEQUENCES_LOW,
    SUBTUNES,
    SUPER,
    VOICE_SWITCHES_OFFSET,
    VOICES,
    MemoryMap,
    Table,
    read_memory,
    read_word,
)
from romfs.formats.jch.psid import Header

# In these runs of code, `?` is any byte, `w` any address, and a name is an address that is wanted.
# Nearly every version of NewPlayer begins by looking up the subtune in this way.
_INIT = "0A 0A 0A A8 A2 00 B9 subtunes 9D w 9D w B9"
_PLAY = "A5 ? 48 A5 ? 48 CE w 10 ? AD w 8D w C9 02 B0 13 AC w B9 swing 8D"
_OTHER_RUNS = (
    "A2 02 BD switches D0 03 4C",
    "BC w B9 arpeggio_notes 30 ? C9 7E",
    "C9 7F D0 ? B9 arpeggio_waveforms 9D w A8",
    "9D w A8 B9 pulse C9 FF F0 ? 48 29 F0",
    "B9 instruments BC w 99 05 D4",
    "29 3F 0A A8 B9 super 48",
    "A8 B9 sequences_low 85 ? B9 sequences_high 85 ? BC",
    "A8 B9 frequencies 18 7D fine_tune 9D",
    "68 0A 0A 0A 9D saved_instruments",
    "10 0F 0A 9D saved_transposes FE",
    # The rest prove that rows are timed and read as in version 20: two frames ahead, with lengths
    # in rows, with both end marks, and with the speed command.
    "AD w F0 ? C9 02 D0 ? BD w F0",
    "29 E0 C9 80 D0 ? 68 48 29 10 9D w 68 29 0F 9D w FE",
    "C9 FF D0 0C BD w 9D w BD w 9D w C9 FE",
    "C9 E0 D0 09 B9 w 8D",
)
_FILTER = "A8 B9 w 8D w B9 filter C9 FF F0 03 8D"
_MASK_FLAG = "8D w AD mask_flag F0 ? A2 02"
_HARD_RESTART = "BC w AD hard_restart 99 05 D4"
_RESETS_ROW_TIMER = "A9 01 8D w A9 03 8D"
_PULSE_DIRECTION_IN_STEP = "B9 w 48 29 7F 8D w 68 29 80"
_G3_CODE_BYTES = 0x65D

_TABLES = {
    "subtunes": SUBTUNES,
    "fine_tune": FINE_TUNE,
    "arpeggio_notes": ARPEGGIO_NOTES,
    "arpeggio_waveforms": ARPEGGIO_WAVEFORMS,
    "filter": FILTER,
    "pulse": PULSE,
    "instruments": INSTRUMENTS,
    "super": SUPER,
    "sequences_low": SEQUENCES_LOW,
    "sequences_high": SEQUENCES_HIGH,
}
_SUBTUNE_RECORD_BYTES = 8


class UnreadPlayerError(Exception):
    """Says why a packed tune cannot be read, in words that follow "a packed JCH tune"."""


def has_player(prg: bytes) -> bool:
    """Return whether a program holds a NewPlayer of any version."""
    return bool(_pattern(_INIT).search(prg, 2))


def locate(prg: bytes, header: Header | None) -> tuple[str, MemoryMap]:
    """Return a packed tune's player version and its map, or raise UnreadPlayerError."""
    load_address = int.from_bytes(prg[:2], "little")
    if len(_pattern(_INIT).findall(prg, 2)) > 1:
        raise UnreadPlayerError("with several players in one file")
    if header and header.uses_timer:
        raise UnreadPlayerError("that is multispeed, or runs from a timer")
    found: dict[str, int] = {}
    for run in (_INIT, _PLAY, *_OTHER_RUNS):
        if (operands := _operands(prg, run)) is None:
            raise UnreadPlayerError("whose player is not version 20, or is altered or cut short")
        found |= operands
    init, play = (load_address + _offset(prg, run) for run in (_INIT, _PLAY))
    entries = (header.init, header.play) if header else (load_address, load_address + PLAY_OFFSET)
    if (_past_jump(prg, entries[0]), _past_jump(prg, entries[1])) != (init, play):
        raise UnreadPlayerError("whose player is wrapped in other code")
    # Swing is the filter table's first row, but some tools that move a tune miss that operand.
    found["filter"] = found["swing"]
    for run in (_FILTER, _MASK_FLAG, _HARD_RESTART):
        found |= _operands(prg, run) or {}
    player = found["switches"] - VOICE_SWITCHES_OFFSET
    version = _version(prg, found["frequencies"] - player)
    return version, MemoryMap(
        player=player,
        init=entries[0],
        play=entries[1],
        tables=_extents(prg, {table: found[name] for name, table in _TABLES.items()}),
        frequencies=found["frequencies"],
        swing=found["swing"],
        mask_flag=found.get("mask_flag"),
        hard_restart=found.get("hard_restart"),
        saved_instruments=None if version == "20.G0" else found["saved_instruments"],
        saved_transposes=None if version == "20.G0" else found["saved_transposes"],
    )


def _version(prg: bytes, code_bytes: int) -> str:
    """Tell the version by the player's habits, as the packer drops the text that names it."""
    if not _pattern(_RESETS_ROW_TIMER).search(prg):
        return "20.G0"
    if _pattern(_PULSE_DIRECTION_IN_STEP).search(prg):
        return "20.G1/G2"
    return "20.G3" if code_bytes == _G3_CODE_BYTES else "20.G4"


def _extents(prg: bytes, starts: dict[Table, int]) -> dict[Table, range]:
    """Return each table's addresses. No length is stored: a table ends where the next begins."""
    file_end = int.from_bytes(prg[:2], "little") + len(prg) - 2
    bounds = list(starts.values())
    # The last table ends with the file, unless the file has been cut before it.
    bounds += [file_end] if file_end > max(bounds) else []
    extents = {table: _up_to_next(table, start, bounds) for table, start in starts.items()}
    # The order lists follow the super table, and only the subtune records point to them.
    for record in extents[SUBTUNES][::_SUBTUNE_RECORD_BYTES]:
        bounds += [read_word(prg, record + 2 * voice) for voice in VOICES]
    extents[SUPER] = _up_to_next(SUPER, starts[SUPER], bounds)
    count = min(SEQUENCES_LOW.size, abs(starts[SEQUENCES_HIGH] - starts[SEQUENCES_LOW]))
    for table in (SEQUENCES_LOW, SEQUENCES_HIGH):
        extents[table] = range(starts[table], starts[table] + count)
    return extents


def _up_to_next(table: Table, start: int, others: list[int]) -> range:
    return range(start, min([start + table.size, *(other for other in others if other > start)]))


def _past_jump(prg: bytes, address: int) -> int:
    """Return where the code at an address goes on: at a jump's target, or else right there."""
    return read_word(prg, address + 1) if read_memory(prg, address, 1) == JUMP else address


def _operands(prg: bytes, run: str) -> dict[str, int] | None:
    """Return the named addresses in a run of code, or None if it is missing or ambiguous."""
    matches = [match.groupdict() for match in _pattern(run).finditer(prg, 2)]
    if not matches or any(match != matches[0] for match in matches):
        return None
    return {name: int.from_bytes(word, "little") for name, word in matches[0].items()}


def _offset(prg: bytes, run: str) -> int:
    return next(_pattern(run).finditer(prg, 2)).start() - 2


@cache
def _pattern(run: str) -> re.Pattern[bytes]:
    wildcards = {"?": ".", "w": ".."}
    parts = (
        wildcards.get(word) or (rf"\x{word}" if len(word) == 2 else f"(?P<{word}>..)")
        for word in run.split()
    )
    return re.compile("".join(parts).encode(), re.DOTALL)
