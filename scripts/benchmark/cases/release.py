"""What users do most, against the last release, from a RAM disk and from a real disk."""

import os
import shutil
import tempfile
from functools import partial
from pathlib import Path

from scripts.benchmark.measure import ROMFS, judge, timed


def _extract(bench, command, image):
    return timed(*command, "extract", image, bench.fresh(), "Samples")[:1]


def _on_a_mount(work, bench, command, image):
    with bench.mounted(*command, "mount", "-f", image) as (point, _):
        return timed(*work(point, bench.fresh()))[:1]


def _copy(point, out):
    return "cp", "-r", point / "Samples", out


def _grep(point, _):
    return "grep", "-r", "--include=*.json", '"kind": "patch"', point


def _uncached(work, bench, command, image):
    descriptor = os.open(image, os.O_RDONLY)
    os.posix_fadvise(descriptor, 0, 0, os.POSIX_FADV_DONTNEED)
    os.close(descriptor)
    return work(bench, command, image)


_WORKS = (
    ("cp -r of Samples", partial(_on_a_mount, _copy), 1.15),
    ("grep -r of the JSON", partial(_on_a_mount, _grep), 1.35),
    ("extract of Samples", _extract, 1.1),
)


def release(bench):
    commands = (bench.released(), (ROMFS,))
    with tempfile.TemporaryDirectory(dir="/var/tmp") as folder:
        in_ram = bench.image("disk-6000")
        on_disk = Path(shutil.copy(in_ram, folder))
        os.sync()
        for where, image, is_cached in (
            ("a RAM disk", in_ram, True),
            ("a real disk, cached", on_disk, True),
            ("a real disk, not cached", on_disk, False),
        ):
            print(f"Time taken / that of the last release, from {where}")
            for label, work, at_most in _WORKS:
                run = work if is_cached else partial(_uncached, work)
                contenders = {command: partial(run, bench, command, image) for command in commands}
                (before,), (now,) = bench.medians(contenders).values()
                judge(f"{label} ({now:.2f} s)", now / before, "x", at_most=at_most)


CASES = (release,)
