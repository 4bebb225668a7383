"""The SysEx files that are slowest to open within the limits, and some just past them."""

from functools import partial

from tests.builders import sysex
from tests.builders.sysex import JD_990, JP, JV_80, XV, bad_checksum, dt1, midi_file, sysex_events

FILE_BYTES, MESSAGES, ITEMS, MIDI_EVENTS = 64 << 20, 600_000, 20_000, 750_000
TEXT_BYTES, TEXT_LINES, MIXED_LINES = 8 << 20, 1_000_000, 300_000
# It comes last, so that nothing tells that the file will open before all of it is read.
PATCH = dt1(JP, "02 00 00 00", sysex.jp_patch("Last", size=239))


def _cycled(parts, count):
    return (parts * (count // len(parts) + 1))[:count]


def _edits(count, size=5):
    """Each crosses the edge of a block, fails its checksum, and follows on from no other."""
    edits = [
        dt1(XV, "11 00 30 1E", bytes(size), (n % 32 << 19) + 32 * (n % 87)) for n in range(999)
    ]
    return _cycled([*map(bad_checksum, edits)], count)


def _blocks_and_edits():
    """The most items of three families, the most blocks, and edits for the other messages."""
    items = [dt1(JD_990, "01 00 00 00", bytes(144)), dt1(JV_80, "00 00 10 00", bytes(31))] * ITEMS
    items += [dt1(XV, "30 00 30 00", bytes(19 * 32))] * ITEMS
    return [*_edits(MESSAGES - len(items) - 1), *map(bad_checksum, items), PATCH]


def edits_of_items():
    """Each has to be held against what its item already has."""
    items = [dt1(XV, "11 00 00 00", bytes(79), n << 19) for n in range(32)]
    items += [dt1(XV, "11 00 30 00", bytes(88 * 32), n << 19) for n in range(32)]
    return b"".join([*items, *_edits(MESSAGES - len(items))])


def edits():
    return b"".join([*_edits(MESSAGES - 1), PATCH])


def blocks_and_edits():
    return b"".join(_blocks_and_edits())


def strays():
    """With no F7, so that each has to be held against the map to tell where it ends."""
    messages = [dt1(XV, "30 00 20 05", bytes([1] * 20), n << 14)[:-2] for n in range(128)]
    return b"".join([*_cycled(messages, MESSAGES - 1), PATCH])


def foreign():
    messages = [bytes([0xF0, 0, n >> 7, n & 127, 1, 0xF7]) for n in range(1 << 14)]
    return b"".join([*_cycled(messages, MESSAGES - 1), PATCH])


def sds_packets():
    sample = [sysex.sds_header(40 * 50_000), *_cycled(sysex.sds_packets([0] * 40 * 128), 50_000)]
    return b"".join(_cycled(sample, FILE_BYTES // 127))


def sds_bad_packets():
    packets = [sysex.universal(2, n, *bytes(100)) for n in range(128)]
    return b"".join(_cycled([sysex.sds_header(2_000_000), *_cycled(packets, 50_000)], MESSAGES))


def sds_headers():
    headers = [sysex.sds_extended_header(99), sysex.sds_header(99, number=1, period_ns=7)]
    return b"".join(_cycled(headers, MESSAGES))


def sds_loops():
    loops = [sysex.sds_loop(0, n, 0, 5, 9, extended=True) for n in range(16_000)]
    return b"".join(_cycled([sysex.sds_header(0), *loops, sysex.sds_header(1)], MESSAGES))


def _song(messages):
    return [event for message in messages for event in sysex_events(message, delta=200)]


def midi_blocks_and_edits():
    """With as much music between them as there are events to spare."""
    events, spare = _song(_blocks_and_edits()), MIDI_EVENTS - MESSAGES - 9
    return midi_file([*(event + b"\0\x90\x3c\x40" for event in events[:spare]), *events[spare:]])


def midi_events():
    events = [b"\0\xff\1\1A", b"\0\x90\x3c\x40", b"\0\xf7\1\xfa", b"\0\x3c\0"]
    return midi_file([*_cycled(events, MIDI_EVENTS - 9), *_song([PATCH])])


def midi_tracks():
    track = midi_file([b"\0\xf4"])[14:]
    return midi_file([]) + track * (MIDI_EVENTS - 9) + midi_file(_song([PATCH]))[14:]


def midi_music():
    music = b"\0\xc0\1\x81\0\2\0\xd0\3"
    return midi_file([music * ((FILE_BYTES - 999) // len(music)), *_song([PATCH])])


def _text(lines, count=TEXT_LINES):
    """As many of them as the limits allow, after messages that show it to be a dump."""
    first = "\n".join(edit.hex(" ") for edit in _edits(99))
    kept, room = [], TEXT_BYTES - len(first) - 999
    for line in _cycled(lines, count - 200):
        if (room := room - len(line) - 1) < 0:
            break
        kept.append(line)
    return "\n".join([first, *kept, PATCH.hex(" ")]).encode()


def hex_edits():
    return _text([edit.hex() for edit in _edits(999, size=1)])


def hex_short_lines():
    return _text(["0xf0,1", "$2;3h", "f7 # x"])


def hex_labelled():
    return _text(["x f0 1", "f7", "y: f0 1", "y: f7"], MIXED_LINES)


def hex_offsets():
    return _text([f"{n:x}: {'01' if n else 'f0'} ." for n in range(0x1000)], MIXED_LINES)


def hex_one_line():
    return _text([" ".join(["f0 1 2 3 4 f7"] * (MESSAGES - 2000))])


def _too_many(wrap):
    return wrap([PATCH, *[b"\xf0\x01\x02\xf7"] * 700_000])


OPENING = {
    build.__name__: build
    for build in (
        *(edits, edits_of_items, blocks_and_edits, strays, foreign),
        *(sds_packets, sds_bad_packets, sds_headers, sds_loops),
        *(midi_blocks_and_edits, midi_events, midi_tracks, midi_music),
        *(hex_edits, hex_short_lines, hex_labelled, hex_offsets, hex_one_line),
    )
}
TOO_MANY_MESSAGES = {
    "700k_raw": lambda: b"".join(_edits(700_000)),
    "700k_midi": partial(_too_many, lambda messages: midi_file(_song(messages))),
    "700k_midi_edits": lambda: midi_file(_song(_edits(700_000))),
    "700k_hex": partial(_too_many, lambda messages: "\n".join(map(bytes.hex, messages)).encode()),
    "700k_hex_labelled": partial(
        _too_many, lambda messages: "".join(f"x {m.hex()}\n" for m in messages).encode()
    ),
}
