"""How each command grows with the number of files in a library."""

import os
import shutil

from scripts.benchmark.measure import ROMFS, judge, show, timed

_COUNTS = (500, 2000, 5000, 20000)
_LINKS_PER_FILE = 10000


def _library(bench, count):
    """One folder of small floppies. They are hard links, which romfs takes for separate images."""
    folder = bench.fresh("floppies")
    folder.mkdir()
    for number in range(count):
        path = folder / f"Floppy {number:05}.img"
        if number % _LINKS_PER_FILE:
            os.link(folder / f"Floppy {number - 1:05}.img", path)
        else:
            shutil.copy(bench.image("floppy"), path)
    return folder


def _walk_a_mount(bench, folder):
    with bench.mounted(ROMFS, "mount", "-f", folder) as (point, _):
        return timed("find", point, "-maxdepth", "2")


def many_files(bench):
    print("Ten times the files (one run each)")
    seconds = {}
    for count in _COUNTS:
        folder = _library(bench, count)
        no_index = ("env", f"XDG_CACHE_HOME={bench.fresh('no-index')}", ROMFS)
        for name, (taken, _) in {
            "find, the first time": timed(*no_index, "find", folder, "tone"),
            "ls -R": timed(ROMFS, "ls", "-R", folder),
            "info": timed(ROMFS, "info", folder),
            "check": timed(ROMFS, "check", folder),
            "extract": timed(ROMFS, "extract", folder, bench.fresh()),
            "entering each in a mount": _walk_a_mount(bench, folder),
        }.items():
            seconds.setdefault(name, {})[count] = taken
    for name, by_count in seconds.items():
        show(f"{name}, 20,000 floppies", by_count[20000], "s")
        for count in (500, 2000):
            ratio = by_count[10 * count] / by_count[count]
            judge(f"  {10 * count:,} / {count:,}", ratio, "x", at_most=12)
    bench.fresh("floppies")
    bench.fresh()


CASES = (many_files,)
