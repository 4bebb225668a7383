"""What --waves costs."""

import subprocess
import sys
from functools import partial

from scripts.benchmark.measure import ROMFS, judge, show, timed, tool

# The romfs command, printing at its end how many lent images it opened.
_COUNTING = """
import sys
from romfs import cli
from romfs.library import lending
opened, open_image = [], lending.open_image
lending.open_image = lambda *arguments: opened.append(1) or open_image(*arguments)
cli.run(sys.argv[1:])
print(len(opened))
"""


def _mount(bench, listed, *arguments):
    """Seconds until the mount answers, and then to list one folder."""
    point = bench.folder / "mount"
    point.mkdir(exist_ok=True)
    seconds, _ = timed(ROMFS, "mount", *arguments, point)
    try:
        return seconds, timed("ls", point / listed)[0]
    finally:
        subprocess.run([ROMFS, "unmount", "--lazy", point], check=True)


def waves(bench):
    folder = bench.fresh("lending")
    subprocess.run(tool("lent_images", folder), check=True)
    lent = ("--waves", folder / "waves")
    for name, alone, listed, asked_for in (
        ("bank.syx", "Patches", "Instruments", 2),
        ("card.bin", "Patches/JV-1080/001 Patch 1", "Patches/JV-1080/001 Patch 1", 1),
    ):
        print(f"--waves with two ROM sets and 22 boards, for a {name[:4]} of 128 patches")
        medians = bench.medians(
            {
                "without": partial(_mount, bench, alone, folder / name),
                "with": partial(_mount, bench, listed, *lent, folder / name),
            }
        )
        show("mounting without it", medians["without"][0], "s")
        judge(
            "added to mounting",
            max(0, medians["with"][0] - medians["without"][0]),
            "s",
            at_most=0.2,
        )
        show(f"then the first ls of {listed}", medians["with"][1], "s")
        extract = (sys.executable, "-c", _COUNTING, "extract", *lent, folder / name, bench.fresh())
        opened = int(subprocess.check_output(extract).split()[-1])
        judge("lent images opened by extracting everything", opened, "", at_most=asked_for)
    bench.fresh("lending")


CASES = (waves,)
