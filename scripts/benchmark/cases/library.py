"""Reading and extracting full disks of different content."""

import sys
import time
from functools import partial

from scripts.benchmark.measure import ROMFS, judge, peak_megabytes, show, timed

_READS = 600
# The romfs command on one core, which leaves it no use for workers.
_ALONE = "import romfs.cli as c, romfs.systems as s; s.system.cores = lambda: 1; c.main()"


def _in_turn(bench, command, disks, reads=_READS):
    """(seconds a read, megabytes) of WAVs that nothing has read yet, from disks already entered."""
    with bench.mounted(*command, "mount", "-f", bench.image("shelf-50")) as (point, server):
        wavs = [
            sorted((disk / "Samples").glob("*.wav")) for disk in sorted(point.iterdir())[:disks]
        ]
        started = time.perf_counter()
        for number in range(reads):
            wavs[number % disks][1000 + number].read_bytes()
        return (time.perf_counter() - started) / reads, peak_megabytes(server)


def turns(bench):
    print("Reading WAVs from several disks in turn, with the default budget")
    counts = (2, 12, 18, 19, 20, 24, 30)
    contenders = {count: partial(_in_turn, bench, (ROMFS,), count) for count in counts[:2]}
    medians = bench.medians(contenders, min(bench.runs, 5))
    medians |= {count: _in_turn(bench, (ROMFS,), count, 120) for count in counts[2:]}
    for count, (seconds, megabytes) in medians.items():
        show(f"{count} disks", 1000 * seconds, f"ms a file  {megabytes:.0f} MB")
    judge("12 disks / 2 disks", medians[12][0] / medians[2][0], "x", at_most=2)


def patches(bench):
    image = bench.image("disk-6000")
    commands = {
        "romfs": (ROMFS,),
        "romfs without workers": (sys.executable, "-P", "-c", _ALONE),
    }

    def extract(command, folder):
        return timed(*command, "extract", image, bench.fresh(), folder)

    for folder in ("Patches", "Samples"):
        print(f"extract of {folder}/, with and without worker processes")
        medians = bench.medians({n: partial(extract, c, folder) for n, c in commands.items()})
        for name, (seconds, megabytes) in medians.items():
            show(name, seconds, f"s  {megabytes:.0f} MB")
        (seconds, megabytes), alone = medians.values()
        show("without workers / with", alone[0] / seconds, "x")
        if folder == "Patches":
            judge("romfs peak memory", megabytes, "MB", at_most=100)


CASES = (turns, patches)
