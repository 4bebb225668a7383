"""The work of the one-image cases, against the last release."""

from functools import partial

from scripts.benchmark.measure import ROMFS, judge, timed


def _extract(bench, command, image):
    return timed(*command, "extract", image, bench.fresh(), "Samples")[0]


def _mount(bench, command, image):
    return bench.mount_and_list(image, command)[0]


def _on_a_mount(work, *flags):
    def seconds(bench, command, image):
        with bench.mounted(*command, "mount", "-f", *flags, image) as (point, _):
            return timed(*work(point, bench.fresh()))[0]

    return seconds


def _copy(point, out):
    return "cp", "-r", point / "Samples", out


def _list(point, _):
    return "ls", "-l", point / "Samples"


def _read(point, _):
    return "find", point, "-type", "f", "-exec", "cat", "{}", "+"


_WORKS = (
    ("extract", _extract, ("disk-6000", "fragmented-6000", "card")),
    ("mount and list", _mount, ("demo", "disk-6000", "card", "collection-60")),
    ("first ls -l", _on_a_mount(_list), ("disk-6000",)),
    ("cp -r", _on_a_mount(_copy), ("disk-6000", "fragmented-6000")),
    ("cp -r through mfusepy", _on_a_mount(_copy, "--driver", "mfusepy"), ("disk-600",)),
    ("read every file", _on_a_mount(_read), ("collection-2",)),
)
_BRIEF = ("mount and list", "first ls -l")  # and so noisy


def _row(work, *arguments):
    return (work(*arguments),)


def release(bench):
    print("Time taken / that of 0.1.0")
    commands = {"0.1.0": bench.released(), "romfs": (ROMFS,)}
    for label, work, images in _WORKS:
        for name in images:
            image = bench.image(name)
            runs = bench.runs * (4 if label in _BRIEF else 1)
            contenders = {n: partial(_row, work, bench, c, image) for n, c in commands.items()}
            (before,), (now,) = bench.medians(contenders, runs).values()
            judge(f"{label}, {name} ({now:.2f} s)", now / before, "x", at_most=1.1)


CASES = (release,)
