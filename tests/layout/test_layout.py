"""Formats and outputs meet only in the model, and the layout agrees with itself."""

import sys
from types import SimpleNamespace

import pytest

from romfs import outputs
from romfs.formats import recognise
from romfs.formats.base import Context
from romfs.layout import ImageTree
from romfs.layout.places import places
from romfs.library import Library
from romfs.media.cache import BlockCache
from romfs.media.source import MemorySource
from romfs.options import Options
from romfs.tree import RenderedFile
from romfs.tree.paths import find, glob
from tests.builders import sysex
from tests.contract.seeds import FORMATS, seed
from tests.support import IMAGES


@pytest.mark.parametrize("name", FORMATS)
def test_every_place_is_in_the_tree_and_no_two_are_one(saved, name):
    with Library(str(saved(seed(name).data))) as library:
        paths = [place.path() for place in places(library.root.tree())]
        assert paths
        assert len({id(find(library.root, path)) for path in paths}) == len(paths)


def test_a_slot_dumped_twice_has_two_places(saved):
    dump = b"".join(sysex.jp_user_patch(0, sysex.jp_patch("Twice"))) * 2
    with Library(str(saved(dump))) as library:
        paths = [place.path() for place in places(library.root.tree())]
        assert paths == [("Patches", "A11 Twice.json"), ("Patches", "A11 Twice (2).json")]
        assert all(find(library.root, path).size for path in paths)


@pytest.mark.parametrize("demo", ["demo-disk.img", "demo-card.bin"])
def test_a_new_output_reaches_every_instrument(monkeypatch, demo):
    def instrument_file(instrument, audio_path, cache):
        return RenderedFile(cache, lambda: audio_path(instrument().zones[0]).encode())

    module = SimpleNamespace(
        TAKES_PERFORMANCES=True, HAS_CHANNELS=True, instrument_file=instrument_file
    )
    monkeypatch.setitem(sys.modules, "romfs.outputs.trial", module)
    monkeypatch.setitem(outputs.INSTRUMENTS, "trial", "trial")
    with Library(str(IMAGES / demo), Options(instruments=("sfz", "trial"))) as library:
        sfzs = [parts for parts, _ in glob(library.root, ("**", "*.sfz"))]
        assert len(sfzs) > 5
        for *folder, name in sfzs:
            trial = find(library.root, (*folder, name.replace(".sfz", ".trial")))
            assert find(library.root, (*folder, *trial.read(0, 999).decode().split("/"))).size


@pytest.mark.parametrize("demo", ["demo-disk.img", "demo-card.bin", "demo-bank.syx"])
def test_listing_items_decodes_and_renders_nothing(demo):
    source, cache = MemorySource((IMAGES / demo).read_bytes()), BlockCache()
    image = recognise(source)[0].open_image(source, Context(cache))
    named = [place.item.name for place in places(ImageTree(image, Options(), cache))]
    assert len(list(filter(None, named))) > 5
    assert cache.used_bytes == 0


@pytest.mark.parametrize(
    ("dumped", "shown"),
    [
        (["Twice", "TWICE", "twice"], ["A11 Twice", "A11 TWICE (2)", "A11 twice (3)"]),
        (["a/b", "A*B"], ["A11 a_b", "A11 A_B (2)"]),
        (["One", "Other", "ONE"], ["A11 One", "A11 Other", "A11 ONE (2)"]),
    ],
)
def test_copies_are_numbered_as_their_folder_numbers_them(saved, dumped, shown):
    dump = b"".join(b"".join(sysex.jp_user_patch(0, sysex.jp_patch(name))) for name in dumped)
    with Library(str(saved(dump))) as library:
        tree = library.root.tree()
        paths = [place.path() for place in places(tree)]
        assert paths == [("Patches", f"{stem}.json") for stem in shown]
        assert [find(library.root, path).describe()["name"] for path in paths] == dumped
        # The copies that a search passes over still count.
        (last,) = places(tree, wanted=lambda item: item.name == dumped[-1])
        assert last.path() == paths[-1]
