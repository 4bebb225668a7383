"""JV-80, JD-990 and JV-1080 patches and rhythm sets, the same from a card as from a dump.

A `Layout` (`jv80.PATCH`, `jv80.RHYTHM_SET`, `jd990.PATCH`, `jv1080.PATCH`, `jv1080.RHYTHM_SET`)
lists an item's blocks. Each has an `offset` from the item's SysEx address, and in
`table.data_sizes` the lengths that the family's models send. Gather the bytes of each block:

    sound = Sound(jv1080.PATCH, [common, tone_1, tone_2, tone_3, tone_4])  # b"" if absent
    sound = Sound.from_record(jv1080.PATCH, record)                        # or from a card
    sound.fields(warnings)
    sound.syx()
"""

from romfs.jv.tables import jd990, jv80, jv1080
from romfs.jv.tables.layout import Block, Layout
from romfs.jv.tables.sound import Sound, wave_link

LAYOUTS: dict[tuple[str, str], Layout] = {
    (layout.model.name, layout.kind): layout
    for layout in (jv80.PATCH, jv80.RHYTHM_SET, jd990.PATCH, jv1080.PATCH, jv1080.RHYTHM_SET)
}

__all__ = ["LAYOUTS", "Block", "Layout", "Sound", "jd990", "jv80", "jv1080", "wave_link"]
