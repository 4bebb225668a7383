"""A table must name every byte of its block once, and have a label for every value."""

import pytest

from romfs.formats.sysex.jp8080 import patch_table, performance_tables, system_tables
from romfs.formats.sysex.xv import setup_tables, sound_tables
from romfs.formats.sysex.xv.effects import EFFECTS
from romfs.formats.sysex.xv.labels import name_list

BLOCKS = {
    "JP patch": ([patch_table.PATCH], 16, 248),
    "JP common": ([performance_tables.COMMON], 16, 37),
    "JP part": ([performance_tables.PART], 0, 8),
    "JP voice modulator": ([performance_tables.VOICE_MODULATOR], 0, 41),
    "JP system": ([system_tables.SETTINGS], 0, 25),
    "JP Tx/Rx": ([system_tables.CONTROLLERS], 0, 42),
    "XV common": ([sound_tables.PATCH_COMMON], 12, 79),
    "XV tone mix": ([sound_tables.TONE_MIX, *sound_tables.TONE_RANGES], 0, 41),
    "XV tone": ([sound_tables.TONE], 0, 137),
    "XV split key": ([sound_tables.SPLIT_KEY], 0, 12),
    "XV rhythm common": ([sound_tables.RHYTHM_COMMON], 12, 18),
    "XV rhythm key": ([sound_tables.RHYTHM_KEY, *sound_tables.RHYTHM_WAVES], 12, 193),
    "XV performance": ([setup_tables.PERFORMANCE_COMMON], 12, 53),
    "XV channel": ([setup_tables.CHANNEL], 0, 12),
    "XV part": ([setup_tables.PART], 0, 49),
    "XV system": ([setup_tables.SYSTEM_COMMON], 0, 30),
    "XV EQ": ([setup_tables.EQUALIZER], 0, 33),
    "XV MFX": ([EFFECTS["mfx"].settings], 0, 17),
}


@pytest.mark.parametrize("name", BLOCKS)
def test_rows_tile_the_block(name):
    tables, first, size = BLOCKS[name]
    assert all(len({row.key for row in table}) == len(table) for table in tables)
    rows = [row for table in tables for row in table if not row.key.endswith(("_raw", "_code"))]
    covered = sorted(row.address + index for row in rows for index in range(row.size))
    assert covered == list(range(first, size))
    assert all(row.show(row.low) != row.show(row.high) for row in rows)


def test_name_lists():
    assert len(name_list("waves.txt")) == 1083
    assert len(EFFECTS["mfx"].slot_names) == 91
    for effect in EFFECTS.values():
        assert len(effect.slot_names) == effect.settings[0].high + 1
        assert max(len(names.split()) for names in effect.slot_names) <= effect.slot_count
