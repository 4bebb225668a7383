"""A full disk in a zip or a 7z, whose audio packs like real audio."""

import subprocess
import time
from functools import partial

from scripts.benchmark.measure import ROMFS, judge, show, timed, tool

_SAMPLES = 6000
_PACKERS = {"zip": ("zip", "-qj1"), "7z": ("7z", "a", "-mx1")}


def _disk(bench, kind="img"):
    """The flat disk or a packed one, made once for all cases."""
    path = bench.folder / f"packable.{kind}"
    if not path.exists() and kind == "img":
        subprocess.run(tool("packable_disk", path, str(_SAMPLES)), check=True)
    elif not path.exists():
        timed(*_PACKERS[kind], path, _disk(bench))
    return path


def _read_first_patch(point):
    for file in min((point / "Patches").iterdir()).iterdir():
        file.read_bytes()


def _read_last_sample(point):
    max((point / "Samples").glob("*.wav")).read_bytes()


def _mount_and(read, bench, image):
    """(seconds,) from starting a mount until `read` has what it wants."""
    started = time.perf_counter()
    with bench.mounted(ROMFS, "mount", "-f", image) as (point, _):
        read(point)
        return (time.perf_counter() - started,)


def packed_first_patch(bench):
    print("mount a full disk, and list and read its first patch")
    images = {kind: _disk(bench, kind) for kind in ("img", *_PACKERS)}
    medians = bench.medians(
        {kind: partial(_mount_and, _read_first_patch, bench, path) for kind, path in images.items()}
    )
    show("flat", medians["img"][0], "s")
    for kind in _PACKERS:
        show(
            f"{kind}, packed to",
            100 * images[kind].stat().st_size / images["img"].stat().st_size,
            "%",
        )
        judge(f"{kind}, more than flat", medians[kind][0] - medians["img"][0], "s", at_most=1)


def restart_points(bench):
    print("a full disk packed with 7z -mx1: mount it and read its last sample; check it")
    archive = _disk(bench, "7z")
    medians = bench.medians(
        {
            "7z x": lambda: timed("7z", "x", f"-o{bench.fresh()}", archive),
            "last sample": partial(_mount_and, _read_last_sample, bench, archive),
            # As 7z does, it unpacks into the benchmark's folder.
            "check": partial(timed, "env", f"TMPDIR={bench.folder}", ROMFS, "check", archive),
        },
        runs=min(bench.runs, 3),
    )
    bench.fresh()
    for name, (seconds, *_) in medians.items():
        show(name, seconds, "s")
    judge("last sample / 7z x", medians["last sample"][0] / medians["7z x"][0], "x", at_most=0.2)
    judge("check / 7z x", medians["check"][0] / medians["7z x"][0], "x", at_most=1.3)
    show("check, peak memory", medians["check"][1], "MB")


CASES = (packed_first_patch, restart_points)
