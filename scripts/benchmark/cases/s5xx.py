"""An S-550 CD-ROM beside an S-7xx disk."""

import subprocess
from functools import partial

from scripts.benchmark.measure import ROMFS, judge, show, timed, tool

_AS_FAST = 1.1  # what two runs of one mount may differ by


def _extract(bench, image, *paths):
    """Megabytes a second, of all files whether linked or written, and peak memory."""
    seconds, megabytes = timed(ROMFS, "extract", image, folder := bench.fresh(), *paths)
    files = (path for path in folder.rglob("*") if path.is_file())
    return sum(path.stat().st_size for path in files) / 1e6 / seconds, megabytes


def s5xx_cd(bench):
    cd, disk = bench.folder / "s5xx.iso", bench.image("disk-6000")
    subprocess.run(tool("s5xx_cd", cd), check=True)
    images = {"S-550 CD of 165 areas": cd, "S-7xx disk of 6,000 samples": disk}
    print("Mount and list the root")
    medians = bench.medians({n: partial(bench.mount_and_list, i) for n, i in images.items()})
    for name, (seconds,) in medians.items():
        show(name, seconds, "s")
    (ours,), (theirs,) = medians.values()
    judge("CD / disk", ours / theirs, "x", at_most=_AS_FAST)
    for title, paths in (
        ("the samples", (("Volumes/*/Samples",), ("Samples",))),
        ("everything", ((), ())),
    ):
        print(f"extract of {title}")
        contenders = {
            name: partial(_extract, bench, image, *path)
            for (name, image), path in zip(images.items(), paths, strict=True)
        }
        medians = bench.medians(contenders, min(3, bench.runs))
        for name, (rate, _) in medians.items():
            show(name, rate, "MB/s")
        (ours, megabytes), (theirs, _) = medians.values()
        judge("CD / disk, in bytes a second", ours / theirs, "x", at_least=0.5)
        judge("peak memory for the CD", megabytes, "MB", at_most=100)
    bench.fresh()
    cd.unlink()


CASES = (s5xx_cd,)
