"""Any bytes either open and read whole, or raise romfs's own error."""

import random

import pytest

from romfs.errors import RomfsError
from tests.builders import sysex as build
from tests.formats.sysex.support import damage, probe

PATCH = build.jp_patch("Seed")
SEEDS = {
    "JP-8080": [
        *build.jp_user_patch(0, PATCH),
        *build.jp_performance("01 00 00 00", "Seed", PATCH, PATCH),
        build.dt1(build.JP, "00 00 00 00", bytes(25)),
        *build.cut(build.JP, "09 00 00 00", bytes(280), 231),
    ],
    "XV": [
        *build.xv_patch("1F 00 00 00", "Seed", [build.xv_wave(0, 1, 5)], mfx=(1,), chorus=(2,)),
        *build.xv_rhythm_set("40 00 00 00", "Seed", build.xv_wave(1, 1, 5))[:6],
        *build.xv_performance("10 00 00 00", "Seed", [(87, 0, 0)] * 2),
    ],
    "JV": [
        *build.cut(build.JD_990, "06 00 00 00", bytes(486), 256),
        build.dt1(build.JV_80, "01 7F 40 00", bytes(52)),
        build.dt1(build.JV_1080, "11 00 10 00", bytes(129)),
    ],
    "SDS": [
        build.sds_name(0, "Seed"),
        *build.sds_dump(range(100), loop=(0, 1, 90)),
        build.sds_loop(0, 1, 1, 2, 3),
        build.sds_extended_header(50, 8),
        *build.sds_packets(range(50), 8),
    ],
}
WRAPPINGS = {
    "raw": b"".join,
    "MIDI": lambda ms: build.midi_file([e for m in ms for e in build.sysex_events(m, 90)]),
    "hex": lambda ms: "\n".join(m.hex(" ") for m in ms).encode(),
}


def mutated(data, dice):
    data = bytearray(data)
    for _ in range(dice.randint(1, 3)):
        at = dice.randrange(min(len(data), dice.choice((12, 9999))) + 1)
        other = bytes([dice.choice((0, 0x7F, 0xF0, 0xF7, dice.randrange(256), dice.randrange(64)))])
        data[at : at + dice.choice((0, 1, 1, 1, 30))] = other * dice.choice((0, 1, 1, 1, 9))
    return bytes(data)


@pytest.mark.parametrize("wrapping", WRAPPINGS)
@pytest.mark.parametrize("seed", SEEDS)
def test_mutations(seed, wrapping):
    dice, opened = random.Random(seed + wrapping), 0
    for _ in range(120):
        messages = [mutated(m, dice) if dice.random() < 0.2 else m for m in SEEDS[seed]]
        if dice.random() < 0.2:
            dice.shuffle(messages)
        data = WRAPPINGS[wrapping](messages)
        data = mutated(data, dice) if dice.random() < 0.4 else data
        try:
            claimed = probe(data)
        except RomfsError:
            continue
        if claimed:
            damage(data)
            opened += 1
    assert opened > 40


@pytest.mark.parametrize("family", ["JP-8080", "XV", "SDS"])
def test_no_cut_inside_a_message_goes_unreported(family):
    whole = {
        "JP-8080": [*build.jp_user_patch(0, PATCH), *build.jp_user_patch(1, PATCH)],
        "XV": build.xv_patch("1F 00 00 00", "Seed"),
        "SDS": build.sds_dump(range(50)) * 2,
    }[family]
    data = b"".join(whole)
    assert damage(data) == []
    cuts = [end for end in range(len(whole[0]), len(data)) if data[end - 1] != 0xF7]
    assert [end for end in cuts if not damage(data[:end])] == []
