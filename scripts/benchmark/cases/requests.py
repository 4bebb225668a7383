"""How a mount answers many small requests, and how it answers while a disk sleeps."""

import os
import subprocess
import time
from functools import partial

from scripts.benchmark.measure import ROMFS, judge, show, timed, tool

SLEEP_SECONDS = 8
# Without the kernel's FUSE settings, its limit of 12 waiting reads stands.
SLEEPERS = 50 if os.path.ismount("/sys/fs/fuse/connections") else 4


def _copy(bench, point):
    return timed("cp", "-r", point / "Samples", bench.fresh())[0]


def walk(bench):
    print("Going through all of a full disk on a cold mount")

    def cold(*command):
        with bench.mounted(ROMFS, "mount", "-f", bench.image("disk-6000")) as (point, _):
            return timed(*command, point)[:1]

    grep = ("grep", "-r", "--include=*.json", '"kind": "patch"')
    works = {"find": partial(cold, "find"), "grep -r of the JSON": partial(cold, *grep)}
    for name, (seconds,) in bench.medians(works, min(bench.runs, 5)).items():
        show(name, seconds, "s")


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
    judge(
        "slower driver / the disk's sleep", max(asleep, portable) / SLEEP_SECONDS, "x", at_most=0.2
    )


CASES = (walk, sleeping)
