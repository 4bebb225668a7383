"""Searching, reading and extracting full disks of different content."""

import sys
import time
from functools import partial

from scripts.benchmark.measure import ROMFS, judge, peak_megabytes, show, timed

_READS = 600
# The romfs command on one core, which leaves it no use for workers.
_ALONE = "import romfs.cli as c, romfs.systems as s; s.system.cores = lambda: 1; c.main()"


def search(bench):
    print("romfs find over 50 disks")
    shelf, disk = bench.image("shelf-50"), bench.image("disk-6000")

    def find_in_a_mount():
        with bench.mounted(*bench.released(), "mount", "-f", disk) as (point, server):
            return timed("find", point)[0], peak_megabytes(server)

    medians = bench.medians(
        {
            "0.1.0, find over a mount of one": find_in_a_mount,
            "romfs find": lambda: timed(ROMFS, "find", shelf, "viola", "12"),
            "romfs find, one name in 23": lambda: timed(ROMFS, "find", shelf, "viola"),
        },
        min(bench.runs, 5),
    )
    for name, (seconds, megabytes) in medians.items():
        show(name, seconds, f"s  {megabytes:.0f} MB")
    (before, _), *ours = medians.values()
    judge("slower of the two / 0.1.0", max(row[0] for row in ours) / before, "x", at_most=1)
    judge("romfs peak memory", max(row[1] for row in ours), "MB", at_most=150)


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
    show("0.1.0, 12 disks", 1000 * _in_turn(bench, bench.released(), 12, 24)[0], "ms a file")
    judge("12 disks / 2 disks", medians[12][0] / medians[2][0], "x", at_most=2)


def patches(bench):
    image = bench.image("disk-6000")
    commands = {
        "0.1.0": bench.released(),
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
        before, (seconds, megabytes), alone = medians.values()
        show("without workers / with", alone[0] / seconds, "x")
        if folder == "Patches":
            judge("0.1.0 / romfs", before[0] / seconds, "x", at_least=1.7)
            judge("romfs peak memory", megabytes, "MB", at_most=100)


CASES = (search, turns, patches)
