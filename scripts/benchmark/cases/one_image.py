"""Extracting, mounting and copying one disk or card."""

import shutil
import signal
import subprocess
import sys
from functools import partial

from scripts.benchmark.measure import ROMFS, judge, peak_megabytes, show, timed, tool

MOUNT = (ROMFS, "mount", "-f")
DISKS = {"disk-6000": "contiguous", "fragmented-6000": "fragmented"}
CACHE_MEGABYTES = (256 << 20) / 1e6


def _show_times(medians):
    for name, (seconds, *memory) in medians.items():
        show(name, seconds, f"s{f'  {memory[0]:.0f} MB' if memory else ''}")


def _exported(bench, samples, *command):
    """A peer that does not know the image may still exit with 0, and quickly."""
    result = timed(*command, folder := bench.fresh())
    if (written := sum(1 for _ in folder.rglob("*.wav"))) < 0.8 * samples:  # some join pairs
        raise RuntimeError(f"{command} wrote {written} of {samples} samples")
    return result


def _extract(bench, image):
    return timed(ROMFS, "extract", image, bench.fresh(), "Samples")


def _copy(bench, *command):
    with bench.mounted(*command) as (point, server):
        return timed("cp", "-r", point / "Samples", bench.fresh())[0], peak_megabytes(server)


def _floor(bench, image):
    listing = bench.folder / "listing"
    listing.write_bytes(subprocess.check_output([ROMFS, "ls", "-l", image, "Samples"]))
    return tool("floor", image, listing)


def extract(bench):
    for name, layout in DISKS.items():
        _extract_disk(bench, bench.image(name), layout)


def _extract_disk(bench, image, layout):
    print(f"extract of Samples/, {layout} disk")
    samplerdisc = (ROMFS.with_name("samplerdisc"), "extract", "--no-stereo", image)
    smpl_extract = (sys.executable, "-m", "smpl_extract", "export", image, "-d")
    medians = bench.medians(
        {
            "samplerdisc --no-stereo": lambda: _exported(bench, 6000, *samplerdisc),
            "romfs": partial(_extract, bench, image),
            "cp -r of the result": lambda: timed(
                "cp", "-r", bench.folder / "out", bench.fresh("cp")
            ),
        }
    )
    bench.fresh("cp")
    medians["smpl-extract (one run)"] = _exported(bench, 6000, *smpl_extract)
    _show_times(medians)
    seconds, megabytes = medians["romfs"]
    judge("samplerdisc / romfs", medians["samplerdisc --no-stereo"][0] / seconds, "x", at_least=2)
    judge("romfs peak memory", megabytes, "MB", at_most=100)


def copy(bench):
    for name, layout in DISKS.items():
        print(f"cp -r of Samples/ from a cold mount, {layout} disk")
        image = bench.image(name)
        servers = {
            "floor": _floor(bench, image),
            "romfs": (*MOUNT, image),
            "romfs --driver mfusepy": (*MOUNT, "--driver", "mfusepy", image),
        }
        medians = bench.medians({name: partial(_copy, bench, *c) for name, c in servers.items()})
        _show_times(medians)
        judge("romfs / floor", medians["romfs"][0] / medians["floor"][0], "x", at_most=1.25)
        judge("romfs peak memory", medians["romfs"][1], "MB", at_most=150)


def mount(bench):
    print("Mount and list the root")
    names = ("demo", "disk-600", "disk-6000", "card", "collection-6", "collection-60")
    imports = "import numpy, trio, pyfuse3"
    contenders = {imports: lambda: timed(sys.executable, "-c", imports)[:1]}
    medians = bench.medians(
        contenders | {n: partial(bench.mount_and_list, bench.image(n)) for n in names}
    )
    _show_times(medians)
    slowest = max(medians[name][0] for name in names)
    judge("slowest / import", slowest / medians[imports][0], "x", at_most=1.3)


def listing(bench):
    print("First ls -l of Samples/")
    image = bench.image("disk-6000")

    def first_listing(*command):
        with bench.mounted(*command) as (point, _):
            return timed("ls", "-l", point / "Samples")[:1]

    servers = {"floor": _floor(bench, image), "romfs": (*MOUNT, image)}
    medians = bench.medians({name: partial(first_listing, *c) for name, c in servers.items()})
    _show_times(medians)
    judge("romfs / floor", medians["romfs"][0] / medians["floor"][0], "x", at_most=5)


def card(bench):
    print("extract of a card's Samples/")
    image = bench.image("card")

    def python_blue():
        # It leaves a descrambled copy beside the image, which would spare its next run.
        folder = bench.fresh()
        folder.mkdir()
        script = bench.srjv.resolve() / "Extract/extract_samples.py"
        return timed(sys.executable, script, shutil.copy(image, folder), cwd=folder)

    contenders = {"romfs": partial(_extract, bench, image)}
    if bench.srjv:
        contenders["PythonBlue/SRJV"] = python_blue
    medians = bench.medians(contenders)
    _show_times(medians)
    if bench.srjv:
        ratio = medians["PythonBlue/SRJV"][0] / medians["romfs"][0]
        judge("PythonBlue / romfs", ratio, "x", at_least=20)


def _read_everything(bench, name):
    with bench.mounted(*MOUNT, bench.image(name)) as (point, server):
        seconds = timed("find", point, "-type", "f", "-exec", "cat", "{}", "+")[0]
        return seconds, peak_megabytes(server)


def collection(bench):
    print("Reading every file of a collection (one run)")
    results = {f"{n} images": _read_everything(bench, f"collection-{n}") for n in (6, 60)}
    _show_times(results)
    judge("60 images / 6 images", results["60 images"][0] / results["6 images"][0], "x", at_most=12)
    judge(
        "peak memory over the cache budget",
        results["60 images"][1] - CACHE_MEGABYTES,
        "MB",
        at_most=150,
    )


def scaling(bench):
    print("Ten times the samples")
    images = {count: bench.image(f"disk-{count}") for count in (600, 6000)}
    for work, run in (("extract", _extract), ("cp -r", lambda b, image: _copy(b, *MOUNT, image))):
        medians = bench.medians({n: partial(run, bench, image) for n, image in images.items()})
        judge(f"{work}, 6,000 / 600", medians[6000][0] / medians[600][0], "x", at_most=12)


def headers(bench):
    print("Share of a card that is decoded by reading only the start of every WAV")

    def frames_decoded(length):
        with bench.mounted(*tool("counting", "mount", "-f", bench.image("card"))) as (
            point,
            server,
        ):
            for path in point.glob("Samples/*.wav"):
                with open(path, "rb", buffering=0) as file:
                    file.read(length)
            server.send_signal(signal.SIGTERM)
            return int(server.stdout.read())

    whole = frames_decoded(-1)
    show("stat, open and close", 100 * frames_decoded(0) / whole, "%")
    show("the first 44 bytes", 100 * frames_decoded(44) / whole, "%")


CASES = (extract, copy, mount, listing, card, collection, scaling, headers)
