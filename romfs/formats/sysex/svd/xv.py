"""The records of the XV series, whose fields are those of its SysEx blocks in order."""

from romfs.formats.sysex.address_map import Block
from romfs.formats.sysex.svd.packing import Bank, PackedBlock, Packing, packed_block, slots
from romfs.formats.sysex.xv import addresses


def _blocks(record_bytes: int, widths: str, *blocks: Block) -> list[PackedBlock]:
    packing = Packing(record_bytes, widths, "big")
    return [packed_block(block.offset, packing) for block in blocks]


_PATCH_COMMON = "7x13 1 7 7 1 7 7 3c 2 7 1x7 7 1 8 1 7x5 4 1 6 6" + 4 * " 7 6 7 6 7 6 7 6 7"
_TONE_MIX = "4 2 4 2 2" + 4 * " 1 7x8"
_TONE = (
    "7x3 5 7 5c 6 7 1 2 8 7x5 4 1x5 2x17 16x3 2 1 2 5 1 6c 5c 7x3 5c 7x9 3 7 6c 3 7x4 3 7x3 5c"
    " 7x9 5c 7 2 3 7x3 5c 7x7" + 2 * " 4 8 3 7 7 5c 2 7 1 7x4"
)
_RHYTHM_KEY = (
    "7x12 1 5 7x3 5 7 6 7 1 7x5 4 6 1x3 2"
    + 4 * " 1 2 16x3 2 1 2 5 1 7x3 1 2 7x5"
    + " 5c 7x12 3 7 3 7x4 3 7x12 3 7x10"
)
_EFFECTS = [
    *_blocks(78, "7x4 2 7x8 5x4 16x32", addresses.MFX),
    *_blocks(26, "4 7 2 2 16x12", addresses.CHORUS),
    *_blocks(42, "4 7 2 16x20", addresses.REVERB),
]
# Every record opens with its name, which is all that is known of some.
NAME_ONLY = _blocks(11, "7x12", addresses.PATCH_COMMON)

PATCHES = Bank(
    "patches",
    addresses.FAMILY,
    slots("30 00 00 00", 128),
    [
        *_blocks(56, _PATCH_COMMON, addresses.PATCH_COMMON),
        *_EFFECTS,
        *_blocks(32, _TONE_MIX, addresses.TONE_MIX),
        *_blocks(85, _TONE, *addresses.TONES),
    ],
)
RHYTHM_SETS = Bank(
    "rhythm sets",
    addresses.FAMILY,
    slots("40 00 00 00", 4, stride="10 00 00"),
    [
        *_blocks(14, "7x13 1 8 1 4", addresses.RHYTHM_COMMON),
        *_EFFECTS,
        *_blocks(121, _RHYTHM_KEY, *addresses.RHYTHM_KEYS),
    ],
)
_PERFORMANCES = Bank("performances", addresses.FAMILY, slots("20 00 00 00", 64), NAME_ONLY)

# MLTa holds the XV-2020's performances.
BANKS = {"PATa": PATCHES, "RHYa": RHYTHM_SETS, "PRFa": _PERFORMANCES, "MLTa": _PERFORMANCES}
# The records of the XV-2020, of the XV-5080, and of files with twelve chunks. They begin alike.
PATCH_RECORD_BYTES = (574, 938, 956)
