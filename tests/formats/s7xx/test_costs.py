"""What opening a disk reads, and what an open file keeps."""

import gc
import weakref

import pytest

from romfs.formats.s7xx.medium import Catalog, Medium
from romfs.model import Item
from romfs.outputs.wav import WavFile
from tests.builders import s7xx
from tests.formats.s7xx.support import Packed, image_in, items_of

TABLES_BYTES = s7xx.cluster_offset(2)


@pytest.fixture(scope="module")
def disk():
    return s7xx.full_disk(120).image()


@pytest.mark.parametrize("states_size", [True, False])
def test_every_name_is_listed_from_the_tables_alone(disk, states_size):
    # With no stated size, a disk of under 32 MiB is unpacked, to find any that follow it.
    large = disk[:0x110] + (1 << 20).to_bytes(4, "little") + disk[0x114:]
    source = Packed(disk, len(disk)) if states_size else Packed(large, None)
    items = items_of(image_in(source))
    assert [len(listed) for listed in items.values()] == [120, 12, 60, 15, 5, 1]
    assert (items["stereo"][1].name, items["stereo"][1].category) == ("SMP:Bass 10", "SMP")
    assert source.reached_bytes < TABLES_BYTES < len(disk) / 4
    assert source.read_bytes < 500_000


def test_a_stated_size_spares_info_the_unpacking(disk):
    source = Packed(disk, len(disk))
    assert image_in(source).describe()["warnings"] == []
    assert source.reached_bytes < TABLES_BYTES


@pytest.mark.parametrize("stated_size", [None, 5_000_000])
def test_a_packed_disk_is_found_cut_short_when_asked(disk, stated_size):
    source = Packed(disk[:5_000_000], stated_size)
    image = image_in(source)
    items = items_of(image)
    assert stated_size is None or source.reached_bytes < TABLES_BYTES
    assert image.warnings()[0].text.startswith("the image is truncated")
    assert [items["sample"][n].sample().has_lost_frames for n in (0, -1)] == [False, True]


def test_samples_do_not_trust_a_stated_size(disk):
    items = items_of(image_in(Packed(disk[:5_000_000], len(disk))))
    assert items["sample"][-1].sample().has_lost_frames


@pytest.mark.parametrize("deemphasis", [False, True])
@pytest.mark.parametrize("medium", ["disk", "fragmented", "floppy"])
def test_open_files_keep_no_tables_and_no_items(medium, deemphasis):
    design = s7xx.full_disk(22, fragmented=medium == "fragmented")
    data = design.floppies()[0] if medium == "floppy" else design.image()
    gc.collect()
    before = {id(thing) for thing in gc.get_objects()}
    items = items_of(image_in(Packed(data, len(data)), deemphasis=deemphasis))
    files = [WavFile(item.sample()) for item in (*items["sample"], *items["stereo"])]
    whole = [file.read(0, file.size) for file in files]
    tables = [
        weakref.ref(thing)
        for thing in gc.get_objects()
        if issubclass(type(thing), Medium | Catalog | Item) and id(thing) not in before
    ]
    del items
    gc.collect()
    assert len(tables) > 30
    assert not any(table() for table in tables)
    assert [file.read(0, file.size) for file in files] == whole
