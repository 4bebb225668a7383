"""Everything in a stream of messages, sorted into items and samples."""

from collections import Counter
from typing import NamedTuple

from romfs.errors import Damage, UnsupportedError
from romfs.formats.sysex.assembler import Assembler
from romfs.formats.sysex.containers import Container
from romfs.formats.sysex.dumped import DumpedItem, address_text, report
from romfs.formats.sysex.jp8080 import addresses as jp8080
from romfs.formats.sysex.jv import addresses as jv
from romfs.formats.sysex.messages import DT1, roland_header, sender, split_messages
from romfs.formats.sysex.sds.receiver import Receiver
from romfs.formats.sysex.sds.transfer import Transfer
from romfs.formats.sysex.wording import counted, listed, numbered
from romfs.formats.sysex.xv import addresses as xv

_FAMILIES = {
    family.model_id: family
    for family in (jp8080.FAMILY, xv.FAMILY, jv.JV_80, jv.JV_1080, jv.JD_990)
}
_WHAT_IS_READ = "JP-8080, JP-8000, XV, JV, JD-990 and Sample Dump Standard dumps"


class Dump(NamedTuple):
    items: list[list[DumpedItem]]  # for each family that has any
    transfers: list[Transfer]
    messages: int
    skipped: Counter[str]  # messages that belong in no item, by what they are
    warnings: list[str]

    @property
    def is_empty(self) -> bool:
        return not (self.items or self.transfers)


def read_dump(stream: bytes, name: str) -> Dump:
    assemblers: dict[bytes, Assembler] = {}
    receiver = Receiver(stream, name)
    skipped: Counter[str] = Counter()
    headless: list[int] = []
    broken = []
    count = 0
    for message in split_messages(stream, name, headless):
        count = message.number
        header = roland_header(message.body)
        if header and (family := _FAMILIES.get(header.model_id)):
            if header.command != DT1:
                skipped[f"{family.name} data requests"] += 1
                continue
            if family.model_id not in assemblers:
                assemblers[family.model_id] = Assembler(family, name)
            assemblers[family.model_id].add(message, header)
        elif not receiver.add(message):
            skipped[f"{sender(message.body)} SysEx"] += 1
            # Too little of it came to tell whose it is, so it may have been part of an item.
            if not message.terminated and not header and message.body[0] in b"\x41\x7e":
                broken.append(message.number)
    warnings: list[str] = []
    if headless:
        where = numbered("message", headless)
        warnings.append(Damage(f"data with no F0 is left out before {where}"))
    if stream.endswith(b"\xf0"):
        broken.append(count + 1)
    if broken:
        warnings.append(Damage(f"{numbered('message', broken)}: cut short, and left out"))
    items = [_finish(assembler, skipped, warnings) for assembler in assemblers.values()]
    transfers = receiver.finish(warnings)
    return Dump([found for found in items if found], transfers, count, skipped, warnings)


def _finish(assembler: Assembler, skipped: Counter[str], warnings: list[str]) -> list[DumpedItem]:
    items, family = assembler.finish(), assembler.family.name
    warnings += report(assembler.unplaced_flaws)
    if assembler.edits:
        skipped[f"{family} parameter changes"] += assembler.edits
        warnings.append(f"{counted(assembler.edits, f'{family} parameter change')} not applied")
    if assembler.strays:
        places = listed([address_text(at) for at in assembler.strays])
        warnings.append(Damage(f"{family} data at {places} belongs to no item"))
    return items


def refusal(dump: Dump, container: Container, name: str, warnings: list[str]) -> UnsupportedError:
    """Says what a file with nothing to show does hold."""
    midi = container is Container.MIDI_FILE
    damage = [text for text in (*warnings, *dump.warnings) if isinstance(text, Damage)]
    if dump.skipped:
        held = f"holds only {listed([what for what, _ in dump.skipped.most_common()])}"
        held = f"a MIDI file that {held}" if midi else held
    elif dump.messages:
        held = "holds no patch or sample"
    else:
        held = "a MIDI file with no SysEx" if midi else "holds no SysEx message"
    cause = f" ({damage[0]})" if damage else ""
    return UnsupportedError(f"{name}: {held}{cause}; romfs reads {_WHAT_IS_READ}")
