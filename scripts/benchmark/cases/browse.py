"""The page of `romfs browse`, in headless Chromium."""

import json
import subprocess
from statistics import median, quantiles

from romfs.media.cache import DEFAULT_BUDGET_BYTES
from scripts.benchmark.measure import judge, show, tool


def browse(bench):
    command = tool("page", bench.image("shelf-50"), str(bench.runs))
    figures = json.loads(subprocess.check_output(command))
    medians = {name: median(values) for name, values in figures.items()}
    print(f"romfs browse on 50 full disks, {medians['items']:,} items")
    show("the first time: until the first results", medians["first found"], "s")
    show("  until every disk is read", medians["first complete"], "s")
    show("  until all copies are known", medians["first compared"], "s")
    show("mounting them", medians["mount"], "s")
    show("known disks: from the command until the page shows", medians["painted"], "s")
    judge("  against mounting", medians["painted"] / medians["mount"], "x", at_most=2)
    show("until it lists the disks", medians["listed"], "s")
    show("until the first results", medians["found"], "s")
    judge("from showing until it has all its results", medians["filling"], "s", at_most=1)
    for name, label, at_most in (
        ("search", "a letter typed, until its results", 100),
        ("sample", "an arrow key, until a sample starts", 300),
        ("patch", "an arrow key, until a patch starts", 300),
    ):
        show(f"{label}: median", 1000 * medians[name], "ms")
        judge("  slowest", 1000 * max(figures[name]), "ms", at_most=at_most)
    frame_seconds = quantiles(figures["scroll"], n=20)[-1]
    show("a frame while scrolling them all: 95th percentile", 1000 * frame_seconds, "ms")
    at_most = round(DEFAULT_BUDGET_BYTES / 1e6) + 150
    judge("the server's peak memory", medians["megabytes"], "MB", at_most=at_most)
    judge("  the first time", medians["first megabytes"], "MB", at_most=at_most)


CASES = (browse,)
