"""Rendering a JCH song, beside sidplayfp."""

import os
import shutil
import statistics
import subprocess
import time
from functools import partial

from scripts.benchmark.measure import ROMFS, judge, peak_megabytes, show, timed, tool

_MIX = "Subtunes/01.wav"
_HEADER_BYTES, _BYTES_A_SECOND = 44, 2 * 44100


def _song(bench, name, least_seconds):
    """Return the path of a song, its length in seconds, and what it was made from."""
    path = bench.folder / name
    made = subprocess.check_output(tool("long_song", str(least_seconds), path), text=True)
    seconds, origin = made.strip().split(" ", 1)
    return path, float(seconds), origin


def _ours(song, seconds):
    return (seconds / timed(ROMFS, "cat", "--render", song, _MIX)[0],)


def _sidplayfp(bench, sid, seconds):
    wav = bench.folder / "sidplayfp.wav"
    command = ("sidplayfp", "-q", "-m", "-f44100", "--delay=0", f"-t{seconds:.0f}", f"-w{wav}", sid)
    environment = os.environ | {"HOME": str(bench.folder)}  # where it keeps its settings
    started = time.perf_counter()
    subprocess.run(
        command, env=environment, stdin=subprocess.DEVNULL, capture_output=True, check=True
    )
    elapsed = time.perf_counter() - started
    # It does not keep to -t, so it is credited with all that it wrote.
    return (wav.stat().st_size / _BYTES_A_SECOND / elapsed,)


def _first_second(bench, song):
    with bench.mounted(ROMFS, "mount", "-f", "--render", song) as (point, _):
        started = time.perf_counter()
        with open(point / _MIX, "rb") as wav:
            wav.read(_HEADER_BYTES + _BYTES_A_SECOND)
        return (time.perf_counter() - started,)


def jch_render(bench):
    song, seconds, origin = _song(bench, "song.prg", 60)
    print(f"Render {seconds:.0f} s of {origin}, start-up included")
    contenders = {"romfs": partial(_ours, song, seconds)}
    if shutil.which("sidplayfp"):
        sid = bench.folder / "song.sid"
        sid.write_bytes(subprocess.check_output([ROMFS, "cat", song, "song.sid"]))
        contenders["sidplayfp"] = partial(_sidplayfp, bench, sid, seconds)
    speeds = bench.medians(contenders, min(3, bench.runs))
    (ours,) = speeds["romfs"]
    judge("romfs / real time", ours, "x", at_least=15)
    for theirs in speeds.get("sidplayfp", ()):
        show("sidplayfp / real time", theirs, "x")
        judge("romfs / sidplayfp", ours / theirs, "x", at_least=1)
    (waited,) = bench.medians({"": partial(_first_second, bench, song)})[""]
    judge("the first second, from a new mount", waited, "s", at_most=0.5)


def jch_long_song(bench):
    song, seconds, origin = _song(bench, "long.prg", 600)
    print(f"Read {seconds:.0f} s of {origin} from a mount")
    waits = []
    with bench.mounted(ROMFS, "mount", "-f", "--render", song) as (point, server):
        with (
            open(point / "song.sid", "rb", buffering=0) as other,
            subprocess.Popen(["cat", point / _MIX], stdout=subprocess.DEVNULL) as reader,
        ):
            while reader.poll() is None:
                os.posix_fadvise(other.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
                started = time.perf_counter()
                os.pread(other.fileno(), 4096, 0)
                waits.append(time.perf_counter() - started)
                time.sleep(0.1)
        if reader.returncode:
            raise subprocess.CalledProcessError(reader.returncode, reader.args)
        judge("peak memory", peak_megabytes(server), "MB", at_most=150)
    show("a read of another file meanwhile, median", 1000 * statistics.median(waits), "ms")
    show("a read of another file meanwhile, longest", 1000 * max(waits), "ms")


CASES = (jch_render, jch_long_song)
