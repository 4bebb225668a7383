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
    (seconds,) = bench.medians({"": partial(_mount_and_list, bench, (ROMFS,), folder)}, 3)[""]
    show("romfs", seconds, "s")
    bench.fresh("solid")


CASES = (solid_7z,)
