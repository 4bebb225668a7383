"""If cutting a disk or a card short changes a file, extracting that file does not exit with 0."""

import random

import pytest

import romfs
from romfs.extract import Extraction
from romfs.extract.choice import Choice
from romfs.formats import recognise
from romfs.library import Library
from romfs.media.source import MemorySource
from romfs.options import Options
from romfs.outputs import INSTRUMENTS
from romfs.tree import File
from romfs.tree.paths import glob, split
from tests.contract.seeds import FORMATS, seed

OPTIONS = Options(instruments=tuple(INSTRUMENTS))
DISKS_AND_CARDS = ("s7xx", "s5xx", "srjv80", "jv_rom")
RANDOM_CUTS = 6


def is_disk_or_card(name):
    found = recognise(MemorySource(seed(name).data))
    return found and found[0].__name__.rpartition(".")[2] in DISKS_AND_CARDS


def files_of(library):
    """Return each distinct file under its first path."""
    nodes = {node: parts for parts, node in reversed([*glob(library.root, ("**", "*"))])}
    return {"/".join(parts): node for node, parts in nodes.items() if isinstance(node, File)}


def cuts(name):
    """Return lengths in its tables and audio, around the end of its last sound, and at its end."""
    data, lines = seed(name)
    some = random.Random(name).sample(lines, min(len(lines), RANDOM_CUTS))
    return sorted({*some, lines[-1] - 700, lines[-1], len(data) // 2, len(data) - 1})


def losses_in_extracting(library, path, destination):
    reported = []
    extraction = Extraction(library, str(destination), reported.append, lambda *_: None, force=True)
    extraction.run(Choice(library, reported.append, [], [split(path)]))
    return [problem for problem in reported if problem.is_damage]


def test_a_file_that_a_cut_changes_is_extracted_with_damage(saved, tmp_path):
    names, changed_suffixes = list(filter(is_disk_or_card, FORMATS)), set()
    assert len(names) >= 12
    for name in names:
        data = seed(name).data
        with Library(str(saved(data)), OPTIONS) as library:
            whole = {path: file.read(0, file.size) for path, file in files_of(library).items()}
        for length in cuts(name):
            try:
                library = Library(str(saved(data[:length])), OPTIONS)
            except romfs.SourceError:
                continue
            with library:
                for path, file in files_of(library).items():
                    if file.read(0, file.size) != whole.get(path):
                        assert losses_in_extracting(library, path, tmp_path / "out"), (
                            name,
                            length,
                            path,
                        )
                        changed_suffixes.add(path.rpartition(".")[2])
    assert changed_suffixes >= {"json", "wav", *INSTRUMENTS}


@pytest.mark.parametrize("name", FORMATS)
def test_distinct_files_never_share_a_key(saved, name):
    with Library(str(saved(seed(name).data)), OPTIONS) as library:
        keys = [file.key for file in files_of(library).values() if file.key is not None]
    assert len(set(keys)) == len(keys) > 0
