"""The records of the XP-50, XP-60 and XP-80, which are those of the JV-1080 family."""

from functools import partial

from romfs.formats.sysex.jv.addresses import JV_1080
from romfs.formats.sysex.svd.packing import Bank, PackedBlock, Packing, packed_block, slots
from romfs.jv.tables import Block, jv1080
from romfs.parameters.dt1 import address

# A patch is packed as on an SR-JV80 board, less the spare bytes and the JV-2080's category.
_COMMON_RECORD_BYTES, _COMMON_DATA_BYTES = 47, 73
_TONE_RECORD_BYTES = 87

_PERFORMANCE_COMMON = Packing(
    52, "7x12 4 6 7x12 2 7x3 4 7 4 7 7x5 2 3 7 7 5 7 8 1 7x16 1 1", "little"
)
_PART = Packing(14, "1 4 2 7 8 7x4 3 7x3 1 1 1 7 7 3 1 1 3 8", "little")
_PART_OFFSETS = range(address("10 00"), address("20 00"), address("01 00"))


def _as_on_a_board(block: Block, record_bytes: int, data_bytes: int | None = None) -> PackedBlock:
    unpack = partial(block.table.unpack, digit_bits=jv1080.PATCH.model.digit_bits)
    return PackedBlock(block.offset, record_bytes, lambda record: unpack(record)[:data_bytes])


_COMMON, *_TONES = jv1080.PATCH.blocks

BANKS = {
    "PATa": Bank(
        "patches",
        JV_1080,
        slots("11 00 00 00", 128),
        [
            _as_on_a_board(_COMMON, _COMMON_RECORD_BYTES, _COMMON_DATA_BYTES),
            *(_as_on_a_board(tone, _TONE_RECORD_BYTES) for tone in _TONES),
        ],
    ),
    "RHYa": Bank(
        "rhythm sets",
        JV_1080,
        slots("10 40 00 00", 2),
        [_as_on_a_board(block, block.table.record_bytes) for block in jv1080.RHYTHM_SET.blocks],
    ),
    "PRFa": Bank(
        "performances",
        JV_1080,
        slots("10 00 00 00", 32),
        [packed_block(0, _PERFORMANCE_COMMON), *(packed_block(at, _PART) for at in _PART_OFFSETS)],
    ),
}
