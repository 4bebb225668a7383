"""Makes SR-JV80 cards.

Wiring, codec and tables are written out here, apart from the reader's. Patches are packed with
romfs's own bit positions, which the tests check against an outside card and literal records.
"""

import struct
from functools import cache

import numpy as np

from romfs.jv.tables import jd990, jv80, jv1080
from tests.builders import sounds

MIB = 1 << 20
RATE_HZ = 32000
FORWARD, ALTERNATE, ONE_SHOT, REVERSE = 0, 1, 2, 6
SIGNATURE = b"Roland JV80 O\xb0S\xac"

_ADDRESS_LINES = (2, 0, 3, 4, 1, 9, 13, 10, 18, 17, 6, 15, 11, 16, 8, 5, 12, 7, 14)
_DATA_LINES = (2, 0, 4, 5, 7, 6, 3, 1)
_FIRST_DELTA = 0x8000
_SLOTS = {  # and types
    jv80.PATCH: (3, 2),
    jd990.PATCH: (3, 3),
    jv1080.PATCH: (3, 5),
    jv80.RHYTHM_SET: (4, 2),
    jv1080.RHYTHM_SET: (4, 4),
}


@cache
def _rewired(lines):
    numbers = np.arange(1 << len(lines))
    return sum((numbers >> bit & 1) << line for bit, line in enumerate(lines))


def scramble(image):
    addresses = _rewired(_ADDRESS_LINES)
    data = bytes(image).translate(_rewired(_DATA_LINES).astype(np.uint8).tobytes())
    pieces = np.frombuffer(data, np.uint8).reshape(-1, len(addresses))
    return pieces.take(np.argsort(addresses), axis=1).tobytes()


def swap_bytes(data):
    return np.frombuffer(data, np.uint16).byteswap().tobytes()


def _descrambled_head(head):
    undo = np.argsort(_rewired(_DATA_LINES)).astype(np.uint8)
    return undo[np.frombuffer(head, np.uint8)[_rewired(_ADDRESS_LINES[:5])]].tobytes()


def encode(sound, loop_frame=None):
    """Deltas, an exponent for each 16 of them, and the sums they give. A loop closes exactly."""
    frames = len(sound)
    wanted = np.pad(np.asarray(sound) * 65535, (0, -frames % 32), "edge")
    exponents = np.zeros(len(wanted) // 16, np.int64)
    steepest = np.abs(np.diff(wanted, prepend=0)).reshape(-1, 16).max(axis=1)
    exponents += np.ceil(np.log2(np.maximum(1, steepest / 120))).astype(np.int64)
    while True:
        units = (1 << exponents).repeat(16)
        grain = np.maximum(units, np.append(units[1:], 1))  # a sum must suit the next step too
        if loop_frame:
            seam = [loop_frame - 1, frames - 1]
            wanted[frames - 1 :], grain[seam] = wanted[loop_frame - 1], grain[seam].max()
        sums = np.round(wanted / grain).astype(np.int64) * grain
        deltas = np.diff(sums, prepend=0) // units
        too_steep = np.abs(deltas).reshape(-1, 16).max(axis=1) > 127
        if not too_steep.any():
            assert exponents.max() <= 10
            return deltas[:frames], exponents, sums[:frames]
        exponents += too_steep


class CardBuilder:
    """Audio grows from the front and tables from the back, as on Roland's boards."""

    def __init__(self, blocks=1, label="romfs test card", date="2001-02-03"):
        self.image = bytearray(blocks * MIB)
        self.records = []  # of samples: level, start, loop, end, flags, root key, two tunings
        self._multisamples = []
        self._next_address = _FIRST_DELTA
        self._tables_address = len(self.image)
        head = _descrambled_head(SIGNATURE + label.encode("latin-1").ljust(16))
        for block in range(blocks):
            header = struct.pack(">32s16s16sH", head, b"ROMFS100", date.encode(), RATE_HZ // 100)
            self.write(block * MIB, header)
            self.write(block * MIB + 0xFD, bytes((block, 0, block)))

    def write(self, address, data):
        self.image[address : address + len(data)] = data

    def store(self, deltas, exponents):
        """Returns the first delta's address, which is a multiple of 32."""
        start = self._next_address
        if start % MIB + len(deltas) > MIB:
            start += -start % MIB
        start += max(0, _FIRST_DELTA - start % MIB)
        self.write(start, np.asarray(deltas, np.int8).tobytes())
        nibbles = np.pad(np.asarray(exponents, np.uint8), (0, len(exponents) % 2))
        block, offset = divmod(start, MIB)
        self.write(block * MIB + offset // 32, (nibbles[::2] | nibbles[1::2] << 4).tobytes())
        self._next_address = start + len(deltas) + -len(deltas) % 32
        return start

    def record(self, start, loop, end, flags=FORWARD, root=60, cents=0, loop_cents=0, level=127):
        """Returns the sample's index."""
        tunings = [1024 + round(10 * value) for value in (cents, loop_cents)]
        self.records.append((level, start, loop, end, flags, root, *tunings))
        return len(self.records) - 1

    def sample(self, sound, loop_frame=None, flags=None, **settings):
        """A sound in -1..1, looped from `loop_frame` to its end. Returns its index."""
        start = self.store(*encode(sound, loop_frame)[:2])
        end = start + len(sound) - 1
        if flags is None:
            flags = ONE_SHOT if loop_frame is None else FORWARD
        loop = end if loop_frame is None else start + loop_frame
        return self.record(start, loop, end, flags, **settings)

    def multisample(self, name, zones):
        """Each zone is a top key and a sample index or None. Returns the multisample's index."""
        zones = [*zones, *[(127, None)] * (16 - len(zones))]
        tops = bytes(top for top, _ in zones)
        numbers = [0xFFFF if sample is None else sample for _, sample in zones]
        name = name.encode("latin-1").ljust(12)
        self._multisamples.append(struct.pack(">12s16s16H", name, tops, *numbers))
        return len(self._multisamples) - 1

    def bank(self, layout, records, block=0):
        """A header has room for one patch bank and one rhythm bank."""
        self._table(block, *_SLOTS[layout], records)

    def point(self, block, slot, type_, count, address):
        self.write(block * MIB + 0x50 + slot, bytes((type_,)))
        self.write(block * MIB + 0x60 + 2 * slot, count.to_bytes(2))
        self.write(block * MIB + 0x80 + 4 * slot, address.to_bytes(4))

    def descrambled(self):
        samples = [
            bytes((level,))
            + b"".join(address.to_bytes(3) for address in (start, loop, end))
            + struct.pack(">2xBBHH", *rest)
            for level, start, loop, end, *rest in self.records
        ]
        free_address = self._tables_address
        self._table(0, 1, 1, self._multisamples)
        self._table(0, 0, 2, samples)
        self._tables_address = free_address
        return bytes(self.image)

    def dump(self):
        return scramble(self.descrambled())

    def _table(self, block, slot, type_, records):
        data = b"".join(records)
        self._tables_address -= len(data)
        assert self._tables_address >= self._next_address, "the card is full"
        self.write(self._tables_address, data)
        self.point(block, slot, type_, len(records), self._tables_address)


# What a new tone needs besides zeros: a card wave at full level, in tune, on every key.
_PLAIN = {
    "tone_switch": "ON",
    "wave_group": "EXP",
    "pitch_keyfollow": 100,
    "key_upper": "G9",
    "velocity_upper": 127,
    "source_key": "C4",
    "filter_mode": "LPF",
    "bender_switch": "ON",
    "bend_up": 2,
    "bend_down": -2,
    "tempo": 120,
    **{f"key_upper_{letter}": "G9" for letter in "abcd"},
}
_AT_HIGHEST = {"level", "cutoff", "dry_level", "output_level", "aenv_sustain"}
_AT_HIGHEST |= {f"aenv_level_{stage}" for stage in (1, 2, 3)}


@cache
def _raw_by_shown(table):
    return {p.key: {p.show(raw): raw for raw in range(p.low, p.high + 1)} for p in table.parameters}


def _pack(layout, table, name, settings):
    """Settings are as the panel shows them."""
    raws = _raw_by_shown(table)
    assert not settings.keys() - raws.keys(), settings.keys() - raws.keys()
    letters = name.encode().ljust(table.name_length)[: table.name_length]
    first_bit, letter_bits = {"JV-80": (0, 8), "JD-990": (8, 8)}.get(layout.model.name, (0, 7))
    packed = sum(letter << first_bit + letter_bits * place for place, letter in enumerate(letters))
    for parameter, bit, width, bias, _ in table.rows:
        key = parameter.key
        if key in settings or key in _PLAIN:
            raw = raws[key][settings.get(key, _PLAIN.get(key))]
        else:
            raw = parameter.high if key in _AT_HIGHEST else raws[key].get(0, parameter.low)
        packed |= (raw - bias) % (256 if bias == 64 else 1 << width) << bit
    return packed.to_bytes(table.record_bytes, "little")


def _record(layout, name, common, voices):
    off = {} if layout is jd990.PATCH else {"tone_switch": "OFF"}
    return b"".join(
        _pack(layout, table, name, common if number is None else voices.get(number, off))
        for table, _, number in layout.blocks
    )


def patch(layout, name, *tones, **common):
    """A patch record. Each tone is a dict of settings; `wave_number` counts from 1."""
    if layout is jd990.PATCH:
        common.setdefault("layer_tones", "ABCD"[: len(tones)].ljust(4, "-"))
    return _record(layout, name, common, dict(enumerate(tones, 1)))


def rhythm_set(layout, name, keys):
    """`keys` maps MIDI keys to settings."""
    return _record(layout, name, {}, keys)


def full_card():
    """8 MiB filled as a real board is: 900 samples, most short and a few long, and three banks."""
    card = CardBuilder(8, "romfs full card")
    random = np.random.RandomState(80)
    flags = (FORWARD,) * 12 + (ALTERNATE,) * 2 + (ONE_SHOT,) * 5 + (REVERSE,)
    wave = sounds.sine(97.3, 2 * MIB, 0.4) + 0.05 * sounds.noise(2 * MIB, 80)
    for block in range(8):
        count = 116 if block < 7 else 88
        room = MIB - _FIRST_DELTA - (0 if block < 7 else 290_000)
        shares = random.lognormal(0, 0.9, count)
        for units in np.diff(np.round(np.cumsum([0, *shares]) / shares.sum() * (room // 32))):
            frames, index = 32 * int(units), len(card.records)
            kind = flags[index % len(flags)]
            loop_frame = frames // 2 if kind in (FORWARD, ALTERNATE) else None
            sound = wave[1000 * index :][:frames]
            card.sample(sound, loop_frame, kind, root=36 + index % 60, cents=index % 41 - 20)
    for number, members in enumerate(np.array_split(np.arange(len(card.records)), 255), 1):
        tops = (48, 64, 80, 127)[-len(members) :]
        card.multisample(f"Wave {number:03}", list(zip(tops, members.tolist(), strict=True)))

    def tones(number):
        return [{"wave_number": (number + 60 * tone) % 255 + 1} for tone in range(1 + number % 4)]

    for block, (layout, count) in enumerate(((jv80.PATCH, 255), (jv1080.PATCH, 255))):
        records = [patch(layout, f"Patch {n + 1:03}", *tones(n)) for n in range(count)]
        card.bank(layout, records, block)
    card.bank(
        jd990.PATCH, [patch(jd990.PATCH, f"Patch {n + 1:03}", *tones(n)) for n in range(64)], 2
    )
    for block, layout in enumerate((jv80.RHYTHM_SET, jv1080.RHYTHM_SET)):
        kits = [{key: {"wave_number": key + 20 * kit} for key in range(36, 97)} for kit in range(4)]
        card.bank(layout, [rhythm_set(layout, "Kit", keys) for keys in kits], block)
    return card.dump()
