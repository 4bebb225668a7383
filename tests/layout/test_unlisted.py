"""A folder answers for the instrument formats that were not chosen."""

import numpy as np
import pytest

import romfs
from romfs.layout.places import places
from romfs.library import Library
from romfs.outputs import INSTRUMENTS
from romfs.tree.paths import find
from tests.builders import s5xx, s7xx
from tests.contract.seeds import seed
from tests.support import names, snapshot


@pytest.mark.parametrize("name", ["s770-disk", "jv80-card", "s550-cd", "s550-floppy"])
def test_every_file_of_every_format_is_there_unlisted(saved, name):
    path = saved(seed(name).data)
    with romfs.open(path, instruments=list(INSTRUMENTS)) as root:
        files = snapshot(root)
    assert {file.rpartition(".")[2] for file in files} >= set(INSTRUMENTS)
    with romfs.open(path, instruments=["sfz"]) as root:
        listed = snapshot(root)
        assert {file: (root / file).read_bytes() for file in files} == files
        assert snapshot(root) == listed
    assert not [file for file in listed if file.endswith((".sf2", ".dspreset"))]


def test_an_unlisted_file_on_a_mount_is_one_inode(saved, mount):
    point = mount(saved(seed("s770-disk").data))
    patch = point / "Patches/0001 Patch"
    twin = point / "Performances/001 Both/0001 Patch"
    assert (patch / "0001 Patch.sf2").read_bytes()[8:12] == b"sfbk"
    assert (patch / "0001 Patch.sf2").samefile(twin / "0001 Patch.sf2")
    assert "0001 Patch.sf2" not in names(patch)
    assert not (patch / "0002 Other.sf2").exists()


@pytest.mark.parametrize(("mode", "is_there"), [(s7xx.FORWARD, True), (s7xx.ALTERNATE, False)])
def test_stored_audio_is_not_offered_in_a_format_that_would_misplay_it(opened, mode, is_there):
    sample = s7xx.Sample("S", np.arange(999), mode=mode, loop=(100, 900))
    disk = s7xx.Disk(
        [sample], [s7xx.Partial("P", [s7xx.Layer(0)])], [s7xx.Patch("A", [(21, 60, 0)])]
    )
    root = opened(disk.image(), as_stored=True)
    assert (root / "Patches/0001 A/0001 A.sf2").is_file() == is_there


def test_a_sample_has_its_key_however_it_is_first_reached(saved):
    """Two volumes have samples of one name, which a search reaches without listing a folder."""
    area = s5xx.Area([s5xx.Tone("Same", np.arange(99) << 4)])
    path = str(saved(s5xx.cd([area, area])))
    with Library(path) as library:
        tree = library.root.tree()
        paths = [place.path() for place in places(tree, wanted=lambda item: item.kind == "sample")]
        assert len({find(library.root, parts).key for parts in paths}) == 2
