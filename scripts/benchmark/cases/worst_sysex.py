"""The SysEx files that take longest to open or to refuse."""

import subprocess
import time
from statistics import median

from scripts.benchmark.measure import ROMFS, judge, show, tool

# The slowest of each kind in tests/builders/worst_dumps.py.
_OPENING = ("edits_of_items", "midi_blocks_and_edits", "sds_packets", "hex_labelled")
_REFUSED = ("700k_raw", "700k_midi", "700k_hex_labelled")


def _seconds(bench, name, exit_code):
    path = bench.folder / "dump.syx"
    subprocess.run(tool("dumps", name, path), check=True)
    started = time.perf_counter()
    result = subprocess.run([ROMFS, "ls", path], capture_output=True, check=False)
    seconds = time.perf_counter() - started
    path.unlink()
    if result.returncode != exit_code:
        raise RuntimeError(f"{name}: exit code {result.returncode}, {result.stderr}")
    return seconds


def worst_sysex(bench):
    for title, names, exit_code, goal in (
        ("Opening the worst SysEx files within the limits", _OPENING, 0, 5),
        ("Refusing 700,000 messages", _REFUSED, 3, 2),
    ):
        print(title)
        times = {name: median(_seconds(bench, name, exit_code) for _ in range(3)) for name in names}
        for name, seconds in times.items():
            show(name, seconds, "s")
        judge("slowest", max(times.values()), "s", at_most=goal)


CASES = (worst_sysex,)
