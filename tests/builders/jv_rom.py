"""Makes JV-880 and JV-1080 ROM sets of sines, each wave at a pitch of its own."""

import struct
from functools import cache

import numpy as np

from romfs.jv.tables import jv80, jv1080
from tests.builders import sounds
from tests.builders.srjv80 import MIB, CardBuilder, patch, rhythm_set

_NARROW = (2, 0, 3, 4, 1, 9, 13, 10, 18, 17, 6, 15, 11, 16, 8, 5, 12, 7, 14)
_WIDE = (0, 4, 2, 3, 1, 13, 7, 12, 5, 10, 16, 9, 6, 8, 14, 17, 11, 15)
_DATA = (2, 0, 4, 5, 7, 6, 3, 1)
JV_1080_BANKS = {
    "User": (0x61EA0, 0x6E720),
    "PR-A": (0x85BE0, 0xB7DE0),
    "PR-B": (0x92460, 0xB92F6),
    "PR-C": (0x9ECE0, 0xBA80C),
    "GM": (0xAB560, 0xBBD22),
}


@cache
def _rewired(lines):
    numbers = np.arange(1 << len(lines))
    return sum((numbers >> bit & 1) << line for bit, line in enumerate(lines))


def _scrambled(image, lines):
    data = bytes(image).translate(_rewired(_DATA).astype(np.uint8).tobytes())
    pieces = np.frombuffer(data, np.uint8).reshape(-1, 1 << len(lines))
    return pieces.take(np.argsort(_rewired(lines)), axis=1).tobytes()


def _chips(image, labels, lines, scrambled):
    """A label is readable in the dump, so the image holds it descrambled."""
    undo = np.argsort(_rewired(_DATA)).astype(np.uint8)
    chips = []
    for number, label in enumerate(labels):
        chip = bytearray(image[2 * MIB * number : 2 * MIB * (number + 1)])
        chip[:32] = undo[np.frombuffer(label, np.uint8)[_rewired(lines[:5])]].tobytes()
        chips.append(_scrambled(chip, lines) if scrambled else bytes(chip))
    return chips


def period_frames(index, seed=0):
    """Of the sine that a table's multisample plays at key 60."""
    return 40 + index + seed


class _Chips(CardBuilder):
    def go_to(self, address):
        self._next_address = address


def _table(blocks, count, prefix, seed):
    """The audio, multisamples and samples of one table. Its waves go round the chips."""
    card, waves, chips = _Chips(blocks), [], blocks // 2
    for chip in range(chips):
        card.go_to(2 * MIB * chip + MIB * (chip % 2))
        for index in range(chip, count, chips):
            period = period_frames(index, seed)
            sample = card.sample(sounds.sine(period, 3 * period), period)
            waves.append((index, f"{prefix} {index + 1:03}".encode().ljust(12), sample))
    multisamples = b"".join(
        struct.pack(">12s16s16H", name, b"\x7f" * 16, sample, *[0xFFFF] * 15)
        for _, name, sample in sorted(waves)
    )
    samples = b"".join(
        bytes((level,))
        + b"".join(address.to_bytes(3) for address in (start, loop, end))
        + struct.pack(">2xBBHH", *rest)
        for level, start, loop, end, *rest in card.records
    )
    return card.image, multisamples, samples


def _put(rom, address, data):
    rom[address : address + len(data)] = data


@cache
def jv880_set(scrambled=True, waves=129, banks=3, seed=0):
    """The program ROM and the two chips. Patch n of every bank plays wave n."""
    image, multisamples, samples = _table(4, waves, "Wave", seed)
    program = bytearray(b"\xff" * (MIB // 4))
    _put(program, 0, bytes((waves,)) + (4 + len(multisamples)).to_bytes(3) + multisamples + samples)
    tones = [{"wave_group": "INT", "wave_number": n % waves + 1} for n in range(64)]
    for bank in range(1, banks + 1):
        records = [patch(jv80.PATCH, f"Bank{bank} {n}", tone) for n, tone in enumerate(tones, 1)]
        kit = rhythm_set(jv80.RHYTHM_SET, "", dict(enumerate(tones[:61], 36)))
        _put(program, 0x8000 * bank, b"Roland JV-80    " + f"Label {bank}".encode().ljust(16))
        _put(program, 0x8000 * bank + 0xCE0, b"".join(records) + kit)
    labels = [b"Roland JV80     Internal Ver1.00"] * 2
    return bytes(program), *_chips(image, labels, _NARROW, scrambled)


def jv1080_wave(group, number):
    """The table and the multisample of an INT-A or INT-B wave. Both draw on both tables."""
    place = number - 1 + (255 if group == "INT-B" else 0)
    return (1, place // 4) if place % 4 == 3 else (0, place - place // 4)


def jv1080_tone(group, number, **settings):
    group_id = {"INT-A": 1, "INT-B": 2}[group]
    return {"wave_group": "INT", "wave_group_id": group_id, "wave_number": number, **settings}


@cache
def jv1080_set(scrambled=True, banks=("PR-A",), seed=0, tables_at=(0x71000, 0x7A800)):
    """The program ROM and the four chips. Patch n of every bank plays INT-A wave n."""
    program, image = bytearray(b"\xff" * MIB), bytearray()
    for address, blocks, count, prefix in zip(
        tables_at, (6, 2), (336, 112), ("One", "Two"), strict=True
    ):
        audio, multisamples, samples = _table(blocks, count, prefix, seed)
        pointer = 0x0A000000 + address + 8 + len(multisamples)
        _put(program, address, struct.pack(">HHI", count, count, pointer) + multisamples + samples)
        image += audio
    for group, address, count in (("INT-A", 0x300, 255), ("INT-B", 0x5FE, 193)):
        tables, indexes = zip(*(jv1080_wave(group, n + 1) for n in range(count)), strict=True)
        _put(program, address, struct.pack(f">{count}H{count}B", *indexes, *tables))
    for bank in banks:
        tones = [jv1080_tone("INT-A", n + 1) for n in range(128)]
        records = [patch(jv1080.PATCH, f"{bank} {n}", tone) for n, tone in enumerate(tones, 1)]
        kit = rhythm_set(jv1080.RHYTHM_SET, f"{bank} Kit", {36: jv1080_tone("INT-B", 1)})
        _put(program, JV_1080_BANKS[bank][0], b"".join(records))
        _put(program, JV_1080_BANKS[bank][1], 2 * kit)
    labels = [b"RolandJV1080    Intwave Ver1.00" + letter for letter in (b"A", b"A", b"A", b"B")]
    return bytes(program), *_chips(image, labels, _WIDE, scrambled)
