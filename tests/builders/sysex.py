"""SysEx dumps, written from the specifications and sharing no table with the reader."""

import struct
from functools import reduce
from operator import xor

JP, XV, JV_80, JV_1080, JD_990 = b"\0\x06", b"\0\x10", b"\x46", b"\x6a", b"\x57"


def linear(text):
    return reduce(lambda value, digit: 128 * value + digit, bytes.fromhex(text), 0)


def dt1(model, address, data, offset=0, device=0x10):
    """`address` is hex as the manuals print it; `offset` is that or a plain number."""
    at = linear(address) + (linear(offset) if isinstance(offset, str) else offset)
    body = bytes([at >> 21, at >> 14 & 127, at >> 7 & 127, at & 127, *data])
    return bytes([0xF0, 0x41, device, *model, 0x12, *body, -sum(body) % 128, 0xF7])


def cut(model, address, data, size, offset=0):
    return [
        dt1(model, address, data[start : start + size], offset + start)
        for start in range(0, len(data), size)
    ]


def bad_checksum(message):
    return message[:-2] + bytes([message[-2] ^ 1, 0xF7])


def block(size, values=(), name="", fill=0):
    """`values` maps an offset to a byte, or to the bytes from there on."""
    data = bytearray([fill] * size)
    data[: len(name)] = name.encode()
    for offset, value in dict(values).items():
        run = [value] if isinstance(value, int) else value
        data[offset : offset + len(run)] = run
    return bytes(data[:size])


def nibbles(value, count=4):
    return [value >> 4 * place & 15 for place in reversed(range(count))]


# Offset and starting value: one saw through an open filter, with nothing modulated.
_JP_PATCH = {
    "lfo1_waveform": (16, 0), "lfo1_rate": (17, 64), "lfo2_rate": (19, 90), "ring": (21, 0),
    "balance": (23, 0), "pitch_lfo1": (25, 64), "pitch_lfo2": (26, 72), "pitch_envelope": (27, 64),
    "pitch_decay": (29, 0), "osc1": (30, 5), "control_1": (31, 0), "control_2": (32, 0),
    "osc2": (33, 1), "sync": (34, 0), "osc2_range": (35, 25), "osc2_fine": (36, 50),
    "filter": (39, 2), "slope": (40, 1), "cutoff": (41, 127), "resonance": (42, 0),
    "key_follow": (43, 64), "filter_lfo1": (44, 64), "filter_lfo2": (45, 64),
    "filter_depth": (46, 64), "filter_adsr": (47, (0, 0, 127, 0)), "level": (51, 100),
    "amp_lfos": (52, (64, 64)), "amp_adsr": (54, (0, 0, 127, 8)), "tone": (59, (64, 64)),
    "effect": (61, (0, 0)), "delay": (63, (0, 64, 40, 0)), "bend": (67, (2, 2)),
    "portamento": (69, (0, 0)), "mono_legato": (71, (0, 0)), "shift": (73, 2),
    "control_depths": (74, (0, 127) * 39), "control_portamento": (153, (0, 127)),
    "velocity_depths": (156, (0, 127) * 40), "ribbon_cutoff": (106, (0, 127)),
    "flags": (236, (0, 0, 0)), "unison": (243, (0, 5)), "gain": (245, 0),
}  # fmt: skip


def jp_patch(name, size=248, **settings):
    assert settings.keys() <= _JP_PATCH.keys()
    values = {offset: settings.get(key, value) for key, (offset, value) in _JP_PATCH.items()}
    return block(248, values, name.ljust(16))[:size]


def jp_user_patch(index, patch):
    return cut(JP, "02 00 00 00", patch, 242, 256 * index)


def jp_performance(address, name, upper, lower, key_mode=1, tempo=120):
    """A JP-8000's if the patches are 239 bytes long."""
    rack = len(upper) == 248
    values = {16: key_mode, 17: 60, 19: 50, 22: 2, 32: (1, 0), 34: divmod(tempo, 128)}
    messages = [dt1(JP, address, block(36 + rack, values, name.ljust(16)))]
    if rack:
        messages.append(dt1(JP, address, block(41, {9: 64, 27: 64}), "08 00"))
    for channel, offset in enumerate(("10 00", "11 00")):
        messages.append(dt1(JP, address, block(7 + rack, {2: channel, 3: 24}), offset))
    for offset, patch in (("40 00", upper), ("42 00", lower)):
        messages += cut(JP, address, patch, 242, linear(offset))
    return messages


def _centred(*spans):
    return {at: 64 for span in spans for at in ([span] if isinstance(span, int) else span)}


def xv_effects(address, mfx=(), chorus=(), reverb=()):
    """Each effect is its type, then its first slots."""
    messages = []
    for offset, size, first, effect in ((2, 145, 17, mfx), (4, 52, 4, chorus), (6, 83, 3, reverb)):
        type_, *slots = effect or (0,)
        slots += [0] * ((size - first) // 4 - len(slots))
        values = {0: type_, first: [n for slot in slots for n in nibbles(32768 + slot)]}
        senses = _centred(6, 8, 10, 12) if offset == 2 else {}
        messages.append(dt1(XV, address, block(size, values | senses), 128 * offset))
    return messages


def xv_wave(group, group_id, left, right=0):
    return [group, *nibbles(group_id), *nibbles(left), *nibbles(right)]


def xv_patch(address, name, waves=(), category=0, tone=(), **effects):
    """Tones with a wave are switched on."""
    senses = (range(45 + 9 * n, 52 + 9 * n, 2) for n in range(4))
    common = _centred(15, 17, 18, 19, range(34, 39), *senses) | {12: category, 31: nibbles(120, 2)}
    mix = {5 + 9 * n: (int(n < len(waves)), 0, 127, 0, 0, 1, 127) for n in range(4)}
    plain = _centred(
        *(1, 2, 4, 5, 7, range(57, 63), range(67, 72), 74, 76, 78, 79, range(81, 85), 94),
        *(range(98, 102), 115, range(119, 123), 129, range(133, 137)),
    )
    tones = [block(137, plain | {39: wave} | dict(tone)) for wave in [*waves, 0, 0, 0, 0][:4]]
    return [
        dt1(XV, address, block(79, common, name.ljust(12))),
        *xv_effects(address, **effects),
        dt1(XV, address, block(41, mix), "10 00"),
        *(dt1(XV, address, data, linear("20 00") + 256 * n) for n, data in enumerate(tones)),
    ]


def xv_rhythm_set(address, name, wave):
    plain = _centred(16, 18, 20, range(149, 153), range(157, 162), 165, 167, 168, range(170, 173))
    plain |= _centred(range(183, 186)) | {15: 60, 33: (1, *wave)}
    for slot in (33, 62, 91, 120):
        plain |= {slot + 19: (64, 64, 64), slot + 25: (1, 127)}
    keys = [block(193, plain, f"Drum {key}".ljust(12)) for key in range(21, 109)]
    return [
        dt1(XV, address, block(18, {12: 111, 14: nibbles(140, 2)}, name.ljust(12))),
        *xv_effects(address),
        *(dt1(XV, address, data, linear("10 00") + 256 * n) for n, data in enumerate(keys)),
    ]


def xv_performance(address, name, selections, part_bytes=33):
    """Each selection is a part's bank MSB, LSB and program."""
    plain = _centred(8, 9, 10, range(17, 23), range(33, 49)) | {15: nibbles(128, 2), 24: 127}
    parts = [block(part_bytes, plain | {0: n % 16, 4: s}) for n, s in enumerate(selections)]
    return [
        dt1(XV, address, block(53, {13: 16, 16: 64, 51: 3}, name.ljust(12))),
        *xv_effects(address),
        *(dt1(XV, address, block(12, {0: 1}), linear("10 00") + 128 * n) for n in range(16)),
        *(dt1(XV, address, data, linear("20 00") + 128 * n) for n, data in enumerate(parts)),
    ]


def septets(value, count):
    return [value >> 7 * place & 127 for place in range(count)]


def universal(*fields, device=0):
    return bytes([0xF0, 0x7E, device, *fields, 0xF7])


def sds_header(words, bits=16, number=0, period_ns=22676, loop=(0x7F, 0, 0)):
    type_, start, end = loop
    fields = [digit for value in (period_ns, words, start, end) for digit in septets(value, 3)]
    return universal(1, *septets(number, 2), bits, *fields, type_)


def sds_extended_header(words, bits=16, rate_hz=48000, loop=(0x7F, 0, 0), channels=1):
    type_, start, end = loop
    fields = [digit for value in (words, start, end) for digit in septets(value, 5)]
    return universal(5, 5, 0, 0, bits, *septets(rate_hz, 4), 0, 0, 0, 0, *fields, type_, channels)


def sds_packets(sound, bits=16):
    """The last is padded with zero bytes, which are full-scale negative."""
    width = -(-bits // 7)
    words = [(int(value) + 2 ** (bits - 1)) << (7 * width - bits) for value in sound]
    data = bytes(digit for word in words for digit in reversed(septets(word, width)))
    packets = []
    for index, start in enumerate(range(0, len(data), 120)):
        fields = bytes([2, index % 128]) + data[start : start + 120].ljust(120, b"\0")
        packets.append(universal(*fields, reduce(xor, fields, 0x7E)))
    return packets


def sds_dump(sound, bits=16, **header):
    return [sds_header(len(sound), bits, **header), *sds_packets(sound, bits)]


def sds_name(number, name, language=b""):
    return universal(5, 3, *septets(number, 2), len(language), *language, len(name), *name.encode())


def sds_loop(number, loop_number, type_, start, end, extended=False):
    command, width = (6, 5) if extended else (1, 3)
    ids = (*septets(number, 2), *septets(loop_number, 2))
    return universal(5, command, *ids, type_, *septets(start, width), *septets(end, width))


def quantity(value):
    digits = septets(value, max(1, -(-value.bit_length() // 7)))
    return bytes([*(digit | 128 for digit in reversed(digits[1:])), digits[0]])


def sysex_events(message, size=1 << 20, delta=0):
    """A message as one F0 event and as many F7 events as `size` makes it need."""
    parts = [message[start : start + size] for start in range(1, len(message), size)]
    return [
        quantity(delta) + (b"\xf7" if index else b"\xf0") + quantity(len(part)) + part
        for index, part in enumerate(parts)
    ]


def midi_file(*tracks):
    """Each track is a list of events, delta times included."""
    data = struct.pack(">4sIHHH", b"MThd", 6, len(tracks) > 1, len(tracks), 480)
    for events in tracks:
        body = b"".join(events) + b"\0\xff\x2f\0"
        data += struct.pack(">4sI", b"MTrk", len(body)) + body
    return data
