"""Everything in a stream of messages, sorted into items and samples."""

import re
from collections import Counter
from typing import NamedTuple

from romfs.errors import NoSoundsError, UnsupportedError
from romfs.formats.sysex.assembler import Assembler
from romfs.formats.sysex.containers import Container
from romfs.formats.sysex.dumped import DumpedItem, address_text, report
from romfs.formats.sysex.jp8080 import addresses as jp8080
from romfs.formats.sysex.jv import addresses as jv
from romfs.formats.sysex.limits import MAX_BLOCKS, MAX_MESSAGES, LimitedCount, check_limit
from romfs.formats.sysex.messages import Message, sender
from romfs.formats.sysex.sds.receiver import Receiver
from romfs.formats.sysex.sds.transfer import Transfer
from romfs.formats.sysex.wording import counted, listed, numbered
from romfs.formats.sysex.xv import addresses as xv
from romfs.problems import Problem, damage, remark

_FAMILIES = {
    family.model_id: family
    for family in (jp8080.FAMILY, xv.FAMILY, jv.JV_80, jv.JV_1080, jv.JD_990)
}
# A message, with the device and the model if it sets data in a family that is read. The second
# branch is an F7 on its own: the end of a message whose start is lost.
_MESSAGE = re.compile(
    rb"\xf0(?:\x41([\0-\x7f])(%b)\x12)?([\0-\x7f]*)(\xf7?)|\xf7+"
    % b"|".join(map(re.escape, _FAMILIES))
)
_ROLAND, _UNIVERSAL = 0x41, 0x7E
_IN_ANY_SONG = {"Roland GS SysEx", "Roland Sound Canvas display SysEx"}  # they hold no sounds
_UNKNOWN_ROLAND = "Roland SysEx"
_WHAT_IS_READ = "JP-8080, JP-8000, XV, JV, JD-990 and Sample Dump Standard dumps"


class Dump(NamedTuple):
    """The items and samples of one file, and what was left over."""

    items: list[list[DumpedItem]]  # for each family that has any
    transfers: list[Transfer]
    messages: int
    skipped: Counter[str]  # messages that belong in no item, by what they are
    warnings: list[Problem]

    @property
    def is_empty(self) -> bool:
        return not (self.items or self.transfers)


def read_dump(stream: bytes, name: str) -> Dump:
    """Sort a stream's messages into items and samples.

    The loop is written for speed, as it may run 600,000 times.
    """
    starts = stream.count(0xF0)
    check_limit(name, starts, MAX_MESSAGES, "messages")
    assemblers: dict[bytes, Assembler] = {}
    blocks = LimitedCount(name, MAX_BLOCKS, "blocks of parameters")
    receiver = Receiver(stream, name)
    skipped: Counter[str] = Counter()
    headless, broken = [], []
    count = lone_ends = 0
    whole = True
    for match in _MESSAGE.finditer(stream):
        device, model_id, body, end = match.groups()
        if model_id:
            count, whole = count + 1, end != b""
            if model_id not in assemblers:
                assemblers[model_id] = Assembler(_FAMILIES[model_id], name, blocks)
            assemblers[model_id].add(device[0], body, whole, count)
        elif body:
            count, whole = count + 1, end != b""
            if body[0] == _UNIVERSAL and receiver.add(Message(count, match.start(3), body, whole)):
                continue
            whose = sender(body)
            if whose.is_request and whose.model_id in _FAMILIES:
                skipped[f"{_FAMILIES[whose.model_id].name} data requests"] += 1
                continue
            skipped[f"{whose.name} SysEx"] += 1
            # Too little of it came to tell whose it is, so it may have been part of an item.
            if not whole and not whose.model_id and body[0] in (_ROLAND, _UNIVERSAL):
                broken.append(count)
        elif body is None:
            lone_ends += 1
            check_limit(name, starts + lone_ends, MAX_MESSAGES, "messages")
            # After a message that broke off, this is only the rest of that message.
            if whole and match.start() and stream[match.start() - 1] != 0xF7:
                headless.append(count + 1)
            whole = True
    warnings: list[Problem] = []
    if headless:
        where = numbered("message", headless)
        warnings.append(damage(f"data with no F0 is left out before {where}"))
    if stream.endswith(b"\xf0"):
        broken.append(count + 1)
    if broken:
        warnings.append(damage(f"{numbered('message', broken)}: cut short, and left out"))
    items = [_finish(assembler, skipped, warnings) for assembler in assemblers.values()]
    transfers = receiver.finish(warnings)
    return Dump([found for found in items if found], transfers, count, skipped, warnings)


def _finish(
    assembler: Assembler, skipped: Counter[str], warnings: list[Problem]
) -> list[DumpedItem]:
    items, family = assembler.finish(), assembler.family.name
    warnings += report(assembler.unplaced_flaws)
    if assembler.edits:
        skipped[f"{family} parameter changes"] += assembler.edits
        warnings.append(
            remark(f"{counted(assembler.edits, f'{family} parameter change')} not applied")
        )
    if assembler.strays:
        places = listed(assembler.strays, address_text)
        warnings.append(damage(f"{family} data at {places} belongs to no item"))
    return items


def refusal(
    dump: Dump, container: Container, name: str, warnings: list[Problem]
) -> UnsupportedError:
    """Return the error for a file with nothing to show, which says what it does hold."""
    midi = container is Container.MIDI_FILE
    losses = [problem for problem in (*warnings, *dump.warnings) if problem.is_damage]
    if dump.skipped:
        held = f"holds only {listed([what for what, _ in dump.skipped.most_common()])}"
        held = f"a MIDI file that {held}" if midi else held
    elif dump.messages:
        held = "holds no patch or sample"
    else:
        held = "a MIDI file with no SysEx" if midi else "holds no SysEx message"
    cause = f" ({losses[0]})" if losses else ""
    remedy = f"; romfs reads {_WHAT_IS_READ}"
    others = [what for what in dump.skipped.keys() - _IN_ANY_SONG if what.startswith("Roland")]
    if set(others) - {_UNKNOWN_ROLAND}:
        remedy += "\nit is for another Roland instrument: send it to that one with a librarian"
    # Music and other makers' sounds are no loss to a library of Roland's.
    error = UnsupportedError if others or losses else NoSoundsError
    return error(f"{name}: {held}{cause}{remedy}")
