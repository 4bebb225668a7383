"""The MFX, chorus and reverb blocks: a few settings, then slots whose meaning follows the type.

effects.txt has a line for each MFX type, in order: its name, and its slots, with - for a gap.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from romfs.formats.sysex.rows import choices, numbers, series, shown
from romfs.formats.sysex.xv.labels import (
    NIBBLE_BITS,
    NOTE_LENGTHS,
    ONE_TO_FOUR,
    PAIRED_OUTPUTS,
    SOURCES,
    ZERO_IS_OFF,
    depths,
    name_list,
)
from romfs.jv.tables.labels import BANDS_HZ, REVERB_TYPES
from romfs.model.document import Document
from romfs.parameters.table import Parameter, Value
from romfs.problems import Problem

_SLOT_BYTES = 4
_SLOT_ZERO = 32768
_SLOT_REACH = 20000


class Effect(NamedTuple):
    """The layout of an MFX, chorus or reverb block."""

    settings: tuple[Parameter, ...]  # the first is the type
    first_slot: int
    slot_count: int
    slot_names: tuple[str, ...]  # for each type
    slot_labels: dict[tuple[int, str], Sequence[Value]]  # by type and slot name


def _mfx() -> Effect:
    types = [line.partition(":") for line in name_list("effects.txt")]
    settings = [
        *choices(0, "type", [name for name, _, _ in types]),
        *numbers(1, "dry_send chorus_send reverb_send"),
        *choices(4, "output_assign", PAIRED_OUTPUTS),
    ]
    for number in ONE_TO_FOUR:
        settings += choices(3 + 2 * number, f"control_{number}_source", SOURCES[:102])
        settings += depths(4 + 2 * number, f"control_{number}_sense")
    settings += numbers(13, series("control_{}_assign", ONE_TO_FOUR), 0, 16, ZERO_IS_OFF)
    return Effect(tuple(settings), 17, 32, tuple(slots for _, _, slots in types), {})


_DAMPING_HZ = (*BANDS_HZ, "BYPASS")
_DELAYS_MS = (*range(1001), *NOTE_LENGTHS)
_SRV = "pre_delay time size high_cut density diffusion lf_damp lf_damp_gain hf_damp hf_damp_gain"

EFFECTS = {
    "mfx": _mfx(),
    "chorus": Effect(
        (
            *choices(0, "type", ("OFF", "CHORUS", "DELAY", "GM2 CHORUS")),
            *numbers(1, "level"),
            *choices(2, "output_assign", PAIRED_OUTPUTS),
            *choices(3, "output_select", ("MAIN", "REV", "MAIN+REV")),
        ),
        first_slot=4,
        slot_count=12,
        slot_names=(
            "",
            "rate depth pre_delay feedback filter cutoff phase",
            "delay_l delay_r delay_c feedback hf_damp level_l level_r level_c",
            "level feedback pre_lpf delay rate depth reverb_send",
        ),
        slot_labels={
            (1, "filter"): ("OFF", "LPF", "HPF"),
            (1, "cutoff"): _DAMPING_HZ,
            (1, "phase"): range(0, 181, 2),
            (2, "delay_l"): _DELAYS_MS,
            (2, "delay_r"): _DELAYS_MS,
            (2, "delay_c"): _DELAYS_MS,
            (2, "feedback"): range(-98, 99, 2),
            (2, "hf_damp"): _DAMPING_HZ,
        },
    ),
    "reverb": Effect(
        (
            *choices(
                0, "type", ("OFF", "REVERB", "SRV ROOM", "SRV HALL", "SRV PLATE", "GM2 REVERB")
            ),
            *numbers(1, "level"),
            *choices(2, "output_assign", PAIRED_OUTPUTS),
        ),
        first_slot=3,
        slot_count=20,
        slot_names=(
            "",
            "character time hf_damp feedback",
            *[_SRV] * 3,
            "level character pre_lpf time delay_feedback",
        ),
        slot_labels={(1, "character"): REVERB_TYPES, (1, "hf_damp"): _DAMPING_HZ},
    ),
}


def effect_fields(effect: str, data: bytes, warnings: list[Problem], where: str) -> Document:
    """Return an effect's settings and `parameters`.

    A slot that the type does not use is shown only if it holds something.
    """
    document = shown(EFFECTS[effect].settings, data, warnings, where)
    named, unused = _slots(effect, data[0])
    slots = shown(named, data, warnings, where, NIBBLE_BITS)
    slots |= {
        key: step for key, step in shown(unused, data, [], where, NIBBLE_BITS).items() if step
    }
    return document | {"parameters": dict(sorted(slots.items()))}


@cache
def _slots(effect: str, type_number: int) -> tuple[list[Parameter], list[Parameter]]:
    """Return the rows of the slots that a type uses, and of the others.

    Names repeat within a type, so each key starts with the slot's number.
    """
    _, first_slot, slot_count, slot_names, slot_labels = EFFECTS[effect]
    names = slot_names[type_number].split() if type_number < len(slot_names) else []
    named, unused = [], []
    for index in range(slot_count):
        name = names[index] if index < len(names) else "-"
        key, address = f"p{index + 1:02}", first_slot + index * _SLOT_BYTES
        low, high = _SLOT_ZERO - _SLOT_REACH, _SLOT_ZERO + _SLOT_REACH
        row = Parameter(key, address, low, high, -_SLOT_ZERO, _SLOT_BYTES)
        if labels := slot_labels.get((type_number, name)):
            row = row._replace(low=_SLOT_ZERO, high=_SLOT_ZERO + len(labels) - 1, shown=labels)
        if name == "-":
            unused.append(row)
        else:
            named.append(row._replace(key=f"{key}_{name}"))
    return named, unused
