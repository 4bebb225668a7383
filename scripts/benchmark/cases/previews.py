"""Rendering JP-8080 previews, against the time that they take to play."""

import os
import statistics
import time
import wave
from pathlib import Path

from scripts.benchmark.measure import ROMFS, judge, show

_DEMO_BANK = Path(__file__).parents[3] / "images/demo-bank.syx"
_REAL_BANK = "sysex/jp8080_wc_olo_garb.syx"  # in the corpus
_RUNS = 3


def _speeds(bench, bank):
    """Return how many times faster than real time each preview is read from a cold mount."""
    speeds = {}
    with bench.mounted(ROMFS, "mount", "-f", "--render", bank) as (point, _):
        paths = sorted(point.glob("*/* (preview).wav"))
        paths.pop(0).read_bytes()  # the first also imports numpy
        for path in paths:
            started = time.perf_counter()
            with wave.open(str(path)) as preview:
                preview.readframes(preview.getnframes())
                seconds = preview.getnframes() / preview.getframerate()
            speeds[path.relative_to(point)] = seconds / (time.perf_counter() - started)
    return speeds


def previews(bench):
    corpus = os.environ.get("ROMFS_CORPUS")
    bank = Path(corpus, _REAL_BANK) if corpus else _DEMO_BANK
    print(f"Reading each preview from a cold mount of {bank.name}, against real time")
    runs = [_speeds(bench, bank) for _ in range(min(bench.runs, _RUNS))]
    for folder in ("Patches", "Performances"):
        paths = [path for path in runs[0] if path.parent.name == folder]
        speeds = [statistics.median(run[path] for run in runs) for path in paths]
        show(f"{folder}: the median of {len(paths)}", statistics.median(speeds), "x")
        judge(f"{folder}: the slowest", min(speeds), "x", at_least=10)


CASES = (previews,)
