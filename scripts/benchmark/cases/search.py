"""Searching full disks of different content, with and without the index."""

import os
import shutil
from functools import partial
from pathlib import Path

from scripts.benchmark.measure import ROMFS, judge, show, timed

_QUERIES = {"a few hundred matches": ("viola", "12"), "one name in 23": ("viola",)}


def _forget():
    shutil.rmtree(Path(os.environ["XDG_CACHE_HOME"], "romfs"), ignore_errors=True)


def search(bench):
    print("romfs find over 50 full disks")
    shelf = bench.image("shelf-50")

    def first():
        _forget()
        return timed(ROMFS, "find", shelf, "viola")

    contenders = {"the first search": first}
    for name, words in _QUERIES.items():
        contenders[f"known disks, {name}"] = partial(timed, ROMFS, "find", shelf, *words)
        contenders[f"0.2.0, {name}"] = partial(timed, *bench.released(), "find", shelf, *words)
    medians = bench.medians(contenders, min(bench.runs, 3))
    for name, (seconds, megabytes) in medians.items():
        show(name, seconds, f"s  {megabytes:.0f} MB")
    for name in _QUERIES:
        ratio = medians[f"known disks, {name}"][0] / medians[f"0.2.0, {name}"][0]
        judge(f"known disks / 0.2.0, {name}", ratio, "x", at_most=0.2)
    ratio = medians["the first search"][0] / medians["0.2.0, one name in 23"][0]
    judge("the first search / 0.2.0", ratio, "x", at_most=2.5)
    ours = [megabytes for name, (_, megabytes) in medians.items() if not name.startswith("0.2.0")]
    judge("peak memory", max(ours), "MB", at_most=100)


def views(bench):
    print("Listing one family of Views/By instrument over 50 full disks")
    command = ROMFS, "ls", "--views", bench.image("shelf-50"), "Views/By instrument/Strings"
    _forget()
    for name in ("the first time", "known disks"):
        seconds, megabytes = timed(*command)
        show(name, seconds, f"s  {megabytes:.0f} MB")


CASES = (search, views)
