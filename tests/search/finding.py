"""Searches in the test's own process."""

import time

import numpy as np

from romfs.find import find
from romfs.library import Library
from romfs.options import Options
from romfs.search.index import Index
from romfs.search.matching import Query
from tests.builders import s7xx
from tests.support import eventually


def matches(source, *words, kinds=(), exact=False, report=lambda _: None, **chosen):
    """The records that `romfs find --json` would print."""
    options = Options(**chosen)
    with Library(str(source), options) as library, Index(library) as index:
        found = find(index, Query(words, exact=exact), kinds, report)
        return [match for of_image in found for match in of_image.summaries()]


def found_paths(source, *words, **choices):
    return [match["path"] for match in matches(source, *words, **choices)]


def found_names(source, *words, **choices):
    return [match["name"] for match in matches(source, *words, **choices)]


def patch_disk(names, volumes=None, label="ID0:"):
    """An S-7xx disk with a patch of each name. `volumes` has the patches of each, by its name."""
    disk = s7xx.Disk([s7xx.Sample("Wave", np.ones(1000, "<i2"))], name=label)
    disk.partials.append(s7xx.Partial("Part", [s7xx.Layer(0)]))
    disk.patches += [s7xx.Patch(name, [(21, 108, 0)]) for name in names]
    for number, (name, patches) in enumerate((volumes or {}).items()):
        disk.performances.append(s7xx.Performance("Set", list(map(s7xx.Part, patches))))
        disk.volumes.append(s7xx.Volume(name, [number]))
    return disk


def settle(folder):
    """Wait until the files are old enough for the index to trust their times."""
    newest = max(path.stat().st_ctime for path in folder.rglob("*"))
    eventually(lambda: time.time() > newest + 0.05)
