"""What every format and container promises."""

import random

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import romfs
from romfs.formats import PACKAGES, recognise
from romfs.library import Library
from romfs.media.source import MemorySource
from romfs.options import Options
from romfs.tree import File
from romfs.tree.paths import glob
from tests.builders.containers import gz, zip_of
from tests.contract.rule import hold_to_the_rule
from tests.contract.seeds import FORMATS, NAMES, seed
from tests.support import load, snapshot

MUTANTS = 40


def test_every_format_has_a_seed():
    found = filter(None, (recognise(MemorySource(seed(name).data)) for name in FORMATS))
    assert {format.__name__.rpartition(".")[2] for format, _ in found} == set(PACKAGES)


@pytest.mark.parametrize("name", FORMATS)
def test_packing_changes_only_the_container(saved, name):
    data, trees = seed(name).data, []
    packed = {"a.b.img": data, "a.b.img.gz": gz(data), "c.zip": zip_of({"d/a.b.img": data})}
    for file_name, content in packed.items():
        with romfs.open(saved(content, file_name)) as root:
            trees.append(
                snapshot(root) | {"info.json": load(root / "info.json") | {"container": 0}}
            )
    assert trees[0] == trees[1] == trees[2]


def mutant(essence, chance):
    essence = bytearray(essence)
    for _ in range(chance.choice((1, 3, 10, 60))):
        at, length = chance.randrange(len(essence)), chance.choice((1, 1, 2, 4))
        length = min(length, len(essence) - at)
        fills = (chance.randbytes(length), b"\xff" * length, b"\x7f" * length, bytes(length))
        essence[at : at + length] = chance.choice(fills)
    return essence[: chance.randrange(len(essence))] if chance.random() < 0.15 else essence


@pytest.mark.parametrize("name", NAMES)
def test_mutants_open_whole_or_raise_our_error(saved, name):
    original, chance = seed(name), random.Random(name)
    assert original.with_essence(original.essence) == original.data
    assert hold_to_the_rule(saved(original.data))
    for number in range(MUTANTS):
        data = original.with_essence(mutant(original.essence, chance))
        hold_to_the_rule(saved(data), as_stored=number % 2)


@pytest.mark.parametrize("as_stored", [False, True])
@pytest.mark.parametrize("name", FORMATS)
def test_any_range_is_that_slice_of_the_whole(saved, name, as_stored):
    image = saved(seed(name).data)
    with romfs.open(image, as_stored=as_stored) as root:
        whole = snapshot(root)
    # A second opening, with a cache too small to hold anything, must give the same bytes.
    with Library(str(image), Options(as_stored), cache_bytes=1) as library:
        nodes = {"/".join(parts): node for parts, node in glob(library.root, ("**", "*"))}
        files = {path: node for path, node in nodes.items() if isinstance(node, File)}
        assert {path: file.size for path, file in files.items()} == {
            path: len(data) for path, data in whole.items()
        }

        @settings(max_examples=100, suppress_health_check=list(HealthCheck))
        @given(st.sampled_from(sorted(files)), st.data())
        def check(path, data):
            span = st.integers(0, len(whole[path]) + 9)
            offset, length = data.draw(span), data.draw(span)
            assert files[path].read(offset, length) == whole[path][offset : offset + length]

        check()
