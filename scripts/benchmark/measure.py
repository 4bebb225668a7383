"""Timing and memory of other processes.

This process stays small, with no numpy: a child's peak memory starts from its parent's.
"""

import compileall
import os
import shutil
import statistics
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

ROMFS = Path(sys.executable).with_name("romfs")


RELEASE = "ce840ea"  # 0.2.0


def tool(name, *arguments):
    """The command line of one of this package's programs."""
    return [sys.executable, "-m", f"scripts.benchmark.{name}", *arguments]


def timed(*command, cwd=None):
    """(seconds, peak megabytes) of a command that must succeed."""
    started = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, cwd=cwd)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return time.perf_counter() - started, usage.ru_maxrss / 1000


def peak_megabytes(process):
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) / 1000


def stolen_seconds():
    """Processor time that the host of a virtual machine has given to others."""
    return int(Path("/proc/stat").read_text().split()[8]) / os.sysconf("SC_CLK_TCK")


def show(label, value, unit=""):
    print(f"  {label:<52}{value:>9.3g} {unit}", flush=True)


def judge(label, value, unit, *, at_least=float("-inf"), at_most=float("inf")):
    goal = f"at least {at_least:g}" if at_least > 0 else f"at most {at_most:g}"
    show(label, value, f"{unit:<3}{'met' if at_least <= value <= at_most else 'MISSED'}: {goal}")


@dataclass
class Bench:
    folder: Path
    runs: int
    srjv: Path | None

    def image(self, name):
        path = self.folder / name
        if not path.exists():
            subprocess.run(tool("images", name, path), check=True)
        return path

    def released(self):
        """The romfs command of the last release, from this checkout's history."""
        folder = self.folder / "released"
        if not folder.exists():
            folder.mkdir()
            archive = ["git", "-C", Path(__file__).parents[2], "archive", RELEASE, "romfs"]
            subprocess.run(
                ["tar", "-xC", folder], input=subprocess.check_output(archive), check=True
            )
            compileall.compile_dir(folder, quiet=1)
        return ("env", f"PYTHONPATH={folder}", ROMFS)

    def fresh(self, name="out"):
        """A path with nothing at it."""
        shutil.rmtree(self.folder / name, ignore_errors=True)
        return self.folder / name

    def medians(self, contenders, runs=None):
        """Each contender gives a tuple of figures. They take turns, so all meet the same noise."""
        results = {name: [] for name in contenders}
        for _ in range(runs or self.runs):
            for name, contender in contenders.items():
                results[name].append(contender())
        return {
            name: [statistics.median(column) for column in zip(*rows, strict=True)]
            for name, rows in results.items()
        }

    def mount_and_list(self, image, romfs=(ROMFS,)):
        """(seconds,) to mount in the background and list the root."""
        point = self.fresh("point")
        try:
            return (timed(*romfs, "mount", image, point)[0] + timed("ls", "-l", point)[0],)
        finally:
            timed(*romfs, "unmount", point)

    @contextmanager
    def mounted(self, *command, at="mount"):
        """A cold mount by a foreground command that takes the mount point last."""
        point = self.folder / at
        point.mkdir(exist_ok=True)
        with subprocess.Popen([*command, point], stdout=subprocess.PIPE, text=True) as server:
            try:
                while not os.path.ismount(point):
                    if server.poll() is not None:
                        raise subprocess.CalledProcessError(server.returncode, command)
                    time.sleep(0.01)
                yield point, server
            finally:
                subprocess.run(["fusermount3", "-uzq", point], check=False)
                server.wait()
