"""Copying SoundFonts from a mount, against copying WAVs."""

from functools import partial

from scripts.benchmark.measure import ROMFS, judge, show, timed

_WAVS = "Samples/*.wav"
_SOUNDFONTS = {
    "disk-6000": ("Patches/*/*.sf2", "Volumes/*/*.sf2"),
    "card": ("Multisamples/*/*.sf2", "Multisamples/*.sf2", "Patches/*/*.sf2"),
}


def _megabytes_a_second(bench, image, pattern):
    """Finding the files is part of the time."""
    copies = bench.fresh()
    copies.mkdir()
    with bench.mounted(ROMFS, "mount", "-f", "--instruments", "sf2", image) as (point, _):
        seconds, _ = timed("sh", "-c", f'cp {pattern} "$0"', copies, cwd=point)
    return (sum(path.stat().st_size for path in copies.iterdir()) / 1e6 / seconds,)


def soundfonts(bench):
    for name, patterns in _SOUNDFONTS.items():
        print(f"cp of SoundFonts from a cold mount, {name}")
        copy = partial(_megabytes_a_second, bench, bench.image(name))
        medians = bench.medians({glob: partial(copy, glob) for glob in (_WAVS, *patterns)})
        for pattern, (speed,) in medians.items():
            show(pattern, speed, "MB/s")
        for pattern in patterns:
            judge(f"{pattern} / WAVs", medians[pattern][0] / medians[_WAVS][0], "x", at_least=0.7)
    bench.fresh()


CASES = (soundfonts,)
