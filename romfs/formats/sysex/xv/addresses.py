"""The memory map."""

from romfs.formats.sysex.address_map import Block, Family, Kind, area, blocks, slot_numbers
from romfs.parameters.dt1 import address

NAME_LENGTH = 12
KEYS = range(21, 109)
_ROW = address("01 00")
_PAGE = address("01 00 00")

MFX = Block("MFX", address("02 00"), (145,))
CHORUS = Block("chorus", address("04 00"), (52,))
REVERB = Block("reverb", address("06 00"), (83,))
_EFFECTS = (MFX, CHORUS, REVERB)

PATCH_COMMON = Block("common", 0, (79,))
TONE_MIX = Block("tone mix", address("10 00"), (41,))
TONES = blocks("tone", range(1, 5), address("20 00"), 2 * _ROW, (137,))
SPLIT_KEYS = blocks("split key", KEYS, address("30 00"), 32, (12,), required=False)
PATCH = Kind("patch", _PAGE, [PATCH_COMMON, *_EFFECTS, TONE_MIX, *TONES, *SPLIT_KEYS], NAME_LENGTH)

RHYTHM_COMMON = Block("common", 0, (18,))
RHYTHM_KEYS = blocks("key", KEYS, address("10 00"), 2 * _ROW, (193,))
RHYTHM_SET = Kind("rhythm_set", 16 * _PAGE, [RHYTHM_COMMON, *_EFFECTS, *RHYTHM_KEYS], NAME_LENGTH)

PERFORMANCE_COMMON = Block("common", 0, (53,))
MORE_MFX = blocks("MFX", (2, 3), address("08 00"), 2 * _ROW, MFX.sizes, required=False)
CHANNELS = blocks("MIDI channel", range(1, 17), address("10 00"), _ROW, (12,))
PARTS = [
    *blocks("part", range(1, 17), address("20 00"), _ROW, (33, 49)),
    *blocks("part", range(17, 33), address("30 00"), _ROW, (33,), required=False),
]
PERFORMANCE = Kind(
    "performance", _PAGE, [PERFORMANCE_COMMON, *_EFFECTS, *MORE_MFX, *CHANNELS, *PARTS], NAME_LENGTH
)

SYSTEM_COMMON = Block("common", 0, (30, 33), required=False)
EQUALIZER = Block("EQ", address("02 00"), (17, 33), required=False)
SCALE_TUNES = blocks("scale tune", range(1, 33), address("10 00"), _ROW, (12,), required=False)
SYSTEM = Kind("system", _PAGE, [SYSTEM_COMMON, EQUALIZER, *SCALE_TUNES])
# The XV-5050 and XV-2020 keep their settings elsewhere, in another order.
LATER_SYSTEM = Kind("system", _PAGE, [SYSTEM_COMMON, EQUALIZER])
SETUP_DATA = Block("setup", 0, (15,))
SETUP = Kind("setup", _PAGE, [SETUP_DATA])

_PART_BUFFERS = [None] * 32

FAMILY = Family(
    "XV",
    b"\x00\x10",
    (
        area(PATCH, "30 00 00 00", slot_numbers(128)),
        area(PERFORMANCE, "20 00 00 00", slot_numbers(64)),
        area(RHYTHM_SET, "40 00 00 00", slot_numbers(4), stride="10 00 00"),
        area(PATCH, "1F 00 00 00"),
        area(RHYTHM_SET, "1F 10 00 00", stride="10 00 00"),
        area(PERFORMANCE, "10 00 00 00"),
        area(PATCH, "11 00 00 00", _PART_BUFFERS, stride="20 00 00"),
        area(RHYTHM_SET, "11 10 00 00", _PART_BUFFERS, stride="20 00 00"),
        area(SYSTEM, "00 00 00 00"),
        area(SETUP, "01 00 00 00"),
        area(LATER_SYSTEM, "02 00 00 00"),
    ),
)
