"""What it costs to look at a folder of archives."""

import subprocess
from functools import partial

from scripts.benchmark.measure import ROMFS, show, timed, tool


def _mount_and_list(bench, romfs, folder):
    point = bench.folder / "mount"
    point.mkdir(exist_ok=True)
    mounting, _ = timed(*romfs, "mount", folder, point)
    try:
        # With sizes, as a file manager asks.
        listing, _ = timed("ls", "-l", *(point / path.stem for path in folder.iterdir()))
        return (mounting + listing,)
    finally:
        subprocess.run(["fusermount3", "-uz", point], check=True)


def solid_7z(bench):
    print("mount three solid 7z files of a 200 MB disk and a readme, and ls -l their top folders")
    subprocess.run(tool("solid_archives", folder := bench.fresh("solid")), check=True)
    commands = {"0.1.0": bench.released(), "romfs": (ROMFS,)}
    medians = bench.medians(
        {name: partial(_mount_and_list, bench, romfs, folder) for name, romfs in commands.items()},
        runs=min(bench.runs, 3),
    )
    for name, (seconds,) in medians.items():
        show(name, seconds, "s")
    show("0.1.0 / romfs", medians["0.1.0"][0] / medians["romfs"][0], "x")
    bench.fresh("solid")


CASES = (solid_7z,)
