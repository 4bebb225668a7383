"""Writes one of the benchmark's images: NAME PATH. `disk-6000-7` has the seed 7."""

import io
import os
import sys
from pathlib import Path

import numpy as np

from tests.builders import demo_disk, s7xx, srjv80


class _Sparse(io.FileIO):
    end = 0

    def write(self, data):
        self.end = max(self.end, self.tell() + len(data))
        if self.tell() < 12 << 20:
            super().write(data)


name, path = sys.argv[1], Path(sys.argv[2])
kind, _, count = name.partition("-")
if kind in ("disk", "fragmented"):
    with path.open("wb") as stream:
        count, _, seed = count.partition("-")
        s7xx.full_disk(int(count), kind == "fragmented", int(seed or 0)).write(stream)
elif kind == "shelf":
    # Full disks of different content. All but the start of their audio is a hole, to spare RAM.
    path.mkdir()
    for seed in range(int(count)):
        with _Sparse(path / f"Disk {seed:02}.img", "w") as stream:
            s7xx.full_disk(seed=seed).write(stream)
            stream.truncate(stream.end)
elif kind == "floppy":
    tone = s7xx.Sample("SMP:Tone", np.arange(2000))
    disk = s7xx.Disk(
        [tone],
        [s7xx.Partial("PTL:Tone", [s7xx.Layer(0)])],
        [s7xx.Patch("PAT:Tone", [(21, 108, 0)])],
    )
    path.write_bytes(disk.floppies(double_density=True)[0])
elif kind == "collection":
    # Cards and 600-sample disks in turn. Hard links spare the RAM disk; romfs sees separate files.
    path.mkdir()
    (path / "0.img").write_bytes(srjv80.full_card())
    (path / "1.img").write_bytes(s7xx.full_disk(600).image())
    for number in range(2, int(count)):
        os.link(path / f"{number % 2}.img", path / f"{number}.img")
else:
    path.write_bytes({"card": srjv80.full_card, "demo": demo_disk.build}[kind]())
