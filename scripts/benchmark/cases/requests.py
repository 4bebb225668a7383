"""How a mount answers many small requests, and how it answers while a disk sleeps."""

import subprocess
import time
from functools import partial

from scripts.benchmark.measure import ROMFS, judge, show, timed, tool

SLEEP_SECONDS = 8
SLEEPERS = 50


def _find(bench, point):
    return timed("find", point)[0]


def _grep(bench, point):
    return timed("grep", "-r", "--include=*.json", '"kind": "patch"', point)[0]


def _copy(bench, point):
    return timed("cp", "-r", point / "Samples", bench.fresh())[0]


def _cold(bench, command, image, *works):
    """The seconds of each work, on a mount of its own."""
    figures = []
    for work in works:
        with bench.mounted(*command, "mount", "-f", image) as (point, _):
            figures.append(work(bench, point))
    return figures


def _against_release(bench, work, goal):
    image = bench.image("disk-6000")
    commands = {"0.1.0": bench.released(), "romfs": (ROMFS,)}
    contenders = {name: partial(_cold, bench, c, image, work) for name, c in commands.items()}
    medians = bench.medians(contenders, min(bench.runs, 5))
    for name, (seconds,) in medians.items():
        show(name, seconds, "s")
    judge("0.1.0 / romfs", medians["0.1.0"][0] / medians["romfs"][0], "x", at_least=goal)


def walk(bench):
    print("find over a cold mount")
    _against_release(bench, _find, 2.5)


def grep(bench):
    print("grep -r --include='*.json' over a cold mount")
    _against_release(bench, _grep, 1.5)


def _beside_a_sleeping_disk(bench, command, *flags):
    """The seconds to copy one disk's samples: while the other is awake, and while it sleeps."""
    image, switch, library = bench.image("disk-600"), bench.fresh("switch"), bench.fresh("library")
    library.mkdir()
    figures = []
    disk = tool("sleeping_disk", image, str(SLEEP_SECONDS), switch)
    with bench.mounted(*disk, at="sleeping") as (sleeping, _):
        (library / "sleepy.img").symlink_to(sleeping / "disk.img")
        (library / "awake.img").symlink_to(image)
        for sleepers in (0, SLEEPERS):
            with bench.mounted(*command, "mount", "-f", *flags, library) as (point, _):
                wavs = sorted((point / "sleepy/Samples").glob("*.wav"))[-SLEEPERS:][:sleepers]
                if sleepers:
                    switch.touch()
                readers = [subprocess.Popen(["cat", w], stdout=subprocess.DEVNULL) for w in wavs]
                time.sleep(0.5)
                figures.append(_copy(bench, point / "awake"))
                if any([reader.wait() for reader in readers]) or switch.exists():  # noqa: C419
                    raise RuntimeError("the sleeping disk was not read")
    return figures


def sleeping(bench):
    print(f"cp -r of a disk while {SLEEPERS} programs wait {SLEEP_SECONDS} s for another")
    awake, asleep = bench.medians(
        {"romfs": partial(_beside_a_sleeping_disk, bench, (ROMFS,))}, min(bench.runs, 3)
    )["romfs"]
    show("romfs, with both disks awake", awake, "s")
    show("romfs", asleep, "s")
    portable = _beside_a_sleeping_disk(bench, (ROMFS,), "--driver=mfusepy")[1]
    show("romfs --driver mfusepy (one run)", portable, "s")
    show("0.1.0 (one run)", _beside_a_sleeping_disk(bench, bench.released())[1], "s")
    judge(
        "slower driver / the disk's sleep", max(asleep, portable) / SLEEP_SECONDS, "x", at_most=0.2
    )


CASES = (walk, grep, sleeping)
