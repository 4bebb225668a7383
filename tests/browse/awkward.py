"""A library whose names would be markup, headers and paths if anything took them for such."""

import os

from tests.builders import sounds
from tests.builders.s7xx import Disk, Layer, Partial, Patch, Sample

NAMES = [
    "<img src=x>",
    '"><script>',
    "../../etc",
    "a\r\nX-Evil: 1",
    "50% #1 &q=?+",
    "",
    "\xe9\x1b[",
]
FOLDER = "Café 100% #1 & <b>"


def write(folder):
    disk = Disk(name="<b>disk</b>")
    for slot, name in enumerate(NAMES):
        disk.samples.append(Sample(name, sounds.quantize(sounds.sine(100, 2000 + slot))))
        disk.partials.append(Partial(name, [Layer(slot)]))
        disk.patches.append(Patch(name, [(21, 108, slot)]))
    (folder / FOLDER).mkdir()
    (folder / FOLDER / "ディスク+;'.img").write_bytes(disk.image())
    (folder / os.fsdecode(b"not utf-8 \xff<i>.img")).write_bytes(disk.image()[:4000])
    return folder
