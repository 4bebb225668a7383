"""The three memory maps. A slot on a memory card is labelled with a C."""

from romfs.formats.sysex.address_map import Block, Family, Kind, area, blocks, slot_numbers
from romfs.jv.tables import Layout, Sound, jd990, jv80, jv1080
from romfs.parameters.dt1 import address

_ROW = address("01 00")
_PAGE = address("01 00 00")
_CARD = "C"


class SoundKind(Kind):
    """A patch or rhythm set that the shared tables describe."""

    def __init__(self, layout: Layout, span: int) -> None:
        place = Sound(layout, ()).place
        parts = [Block(place(n), offset, table.data_sizes) for table, offset, n in layout.blocks]
        super().__init__(layout.kind, span, parts, layout.blocks[0].table.name_length)
        self.layout = layout


def _jv80() -> Family:
    patch = SoundKind(jv80.PATCH, 16 * _ROW)
    rhythm_set = SoundKind(jv80.RHYTHM_SET, 64 * _ROW)
    # The Sound Expansion modules send the longest.
    parts = blocks("part", range(1, 9), 8 * _ROW, _ROW, (34, 35, 36, 37))
    performance = Kind("performance", 16 * _ROW, [Block("common", 0, (31,)), *parts], 12)
    areas = [
        area(Kind("system", 16 * _ROW, [Block("system", 0)]), "00 00 00 00"),
        area(performance, "00 00 10 00"),
        area(patch, "00 00 20 00", [None] * 9),
        area(rhythm_set, "00 07 40 00"),
    ]
    for memory, prefix in (("01", ""), ("02", _CARD)):
        areas += [
            area(performance, f"{memory} 00 10 00", slot_numbers(16, prefix)),
            area(patch, f"{memory} 40 20 00", slot_numbers(64, prefix)),
            area(rhythm_set, f"{memory} 7F 40 00", slot_numbers(1, prefix)),
        ]
    return Family(jv80.PATCH.model.name, jv80.PATCH.model.id, areas)


def _jv1080() -> Family:
    patch = SoundKind(jv1080.PATCH, _PAGE)
    rhythm_set = SoundKind(jv1080.RHYTHM_SET, _PAGE)
    parts = blocks("part", range(1, 17), 16 * _ROW, _ROW, (19, 25, 26))
    performance = Kind("performance", _PAGE, [Block("common", 0, (64, 66, 68)), *parts], 12)
    scale_tunes = blocks("scale tune", range(1, 18), 16 * _ROW, _ROW, (), required=False)
    areas = [
        area(Kind("system", _PAGE, [Block("system", 0), *scale_tunes]), "00 00 00 00"),
        area(performance, "01 00 00 00"),
        area(rhythm_set, "02 09 00 00"),  # part 10, so it must be tried before the patches
        area(patch, "02 00 00 00", [None] * 16),
        area(patch, "03 00 00 00"),
    ]
    for memory, prefix in (("1", ""), ("2", _CARD)):
        areas += [
            area(performance, f"{memory}0 00 00 00", slot_numbers(32, prefix)),
            area(rhythm_set, f"{memory}0 40 00 00", slot_numbers(2, prefix)),
            area(patch, f"{memory}1 00 00 00", slot_numbers(128, prefix)),
        ]
    return Family(jv1080.PATCH.model.name, jv1080.PATCH.model.id, areas)


def _jd990() -> Family:
    patch = SoundKind(jd990.PATCH, _PAGE)
    parts = blocks("part", range(1, 9), 48, 12, (12,))
    performance = Kind("performance", _PAGE, [Block("common", 0, (48,)), *parts], 16)
    keys = blocks("key", range(36, 97), 58, 106, (106,))
    rhythm_set = Kind("rhythm_set", _PAGE, [Block("common", 0, (58,)), *keys], 16)
    system = Kind("system", _PAGE, [Block("system", 0)])
    areas = [
        area(system, "00 00 00 00"),
        area(performance, "01 00 00 00"),
        area(patch, "02 00 00 00", [None] * 8),
        area(patch, "03 00 00 00"),
        area(rhythm_set, "04 00 00 00"),
        area(system, "08 00 00 00", slot_numbers(1, _CARD)),
    ]
    for first, prefix in ((0x05, ""), (0x09, _CARD)):
        areas += [
            area(performance, f"{first:02X} 00 00 00", slot_numbers(16, prefix)),
            area(patch, f"{first + 1:02X} 00 00 00", slot_numbers(64, prefix)),
            area(rhythm_set, f"{first + 2:02X} 00 00 00", slot_numbers(1, prefix)),
        ]
    return Family(jd990.PATCH.model.name, jd990.PATCH.model.id, areas)


JV_80, JV_1080, JD_990 = _jv80(), _jv1080(), _jd990()
