"""Linux, with libfuse 3. Much is read from /proc."""

import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress

from romfs.systems.base import NAME
from romfs.systems.posix import Posix

FUSE_DEVICE = "/dev/fuse"
# HUP, INT, QUIT, KILL and TERM. A program that gets another signal wants its call to go on.
_STOP_SIGNALS = sum(1 << number - 1 for number in (1, 2, 3, 9, 15))
_M_ARENA_MAX = -8


class Linux(Posix):
    descriptor_folder = "/dev/fd"
    fuse_package = "the fuse3 package (Debian and Ubuntu: sudo apt install fuse3)"
    fuse_environment: Mapping[str, str] = {"FUSE_LIBRARY_NAME": "fuse3"}  # not version 2
    lazy_unmount_effect = "detach now and finish when it lets go"

    def can_fork(self) -> bool:
        return hasattr(os, "fork")

    def cores(self) -> int:
        return len(os.sched_getaffinity(0))

    def share_one_heap(self) -> None:
        _tell_glibc("mallopt", _M_ARENA_MAX, 1)

    def return_freed_memory(self) -> None:
        _tell_glibc("malloc_trim", 0)

    def may_be_writing(self, process: int) -> bool:
        # A container's first process may never reap a killed run, which then keeps its number.
        try:
            with open(f"/proc/{process}/stat", "rb") as status:
                return status.read().rpartition(b") ")[2][:1] != b"Z"
        except OSError:
            return super().may_be_writing(process)

    def is_being_stopped(self, thread: int) -> bool:
        try:
            with open(f"/proc/{thread}/status", "rb") as status:
                masks = re.findall(rb"(?m)^(?:SigPnd|ShdPnd|SigBlk):\s*(\w+)", status.read())
            own, shared, blocked = (int(mask, 16) for mask in masks)
        except (OSError, ValueError):
            return False
        return bool((own | shared) & ~blocked & _STOP_SIGNALS)

    def fuse_obstacle(self) -> tuple[str, str] | None:
        import shutil

        if not os.path.exists(FUSE_DEVICE):
            remedy = "load the fuse module (sudo modprobe fuse), or give the container that device"
            return f"{FUSE_DEVICE} is missing", remedy
        if not os.access(FUSE_DEVICE, os.R_OK | os.W_OK):
            remedy = f"give it its usual mode (sudo chmod 666 {FUSE_DEVICE})"
            return f"no access to {FUSE_DEVICE}", remedy
        if not shutil.which("fusermount3"):
            return "fusermount3 is missing", f"install {self.fuse_package}"
        return None

    def mount_options(self, source: str, label: str) -> Sequence[str]:
        # pyfuse3 takes only ASCII here, and a comma would end the option.
        name = re.sub(r"[^ -~]|[,\\]", "_", os.path.abspath(source))
        return ["ro", "default_permissions", f"subtype={NAME}", f"fsname={name}"]

    def mount_identity(self, point: str) -> object | None:
        """Return the device number. It is never None, as Linux mounts before FUSE starts."""
        return _mount_table_column("mountinfo", 4, 2).get(point, b"")

    def mounted_by_us(self, point: str) -> bool | None:
        kind = _mount_table_column("mounts", 1, 2).get(point)
        return None if kind is None else kind == f"fuse.{NAME}".encode()

    def detach_command(self, point: str, *, lazy: bool) -> list[str]:
        return ["fusermount3", "-uz" if lazy else "-u", point]

    def programs_using(self, point: str) -> list[str]:
        import glob

        programs = []
        for process in glob.glob("/proc/[0-9]*"):
            links = [f"{process}/cwd", *glob.glob(f"{process}/fd/*")]
            if any(_points_into(link, point) for link in links):
                with suppress(OSError), open(f"{process}/comm", errors="replace") as name:
                    number = os.path.basename(process)
                    programs.append(f"{name.read().strip()} (process {number})")
        return programs


def _mount_table_column(table: str, point_column: int, wanted_column: int) -> dict[str, bytes]:
    """Return one column of a mount table in /proc, by mount point."""
    with open(f"/proc/self/{table}", "rb") as rows:
        return {_unescape(row[point_column]): row[wanted_column] for row in map(bytes.split, rows)}


def _unescape(field: bytes) -> str:
    return os.fsdecode(re.sub(rb"\\([0-7]{3})", lambda match: bytes([int(match[1], 8)]), field))


def _points_into(link: str, point: str) -> bool:
    """Return whether a link in /proc points to a file inside the mount.

    Paths are compared first, so that no other mount is touched. Devices are compared too, because
    the server itself holds open the folder underneath the mount.
    """
    try:
        named = f"{os.readlink(link)}/".startswith(f"{point}/")
        return named and os.stat(link).st_dev == os.stat(point).st_dev
    except OSError:
        return False


def _tell_glibc(function: str, *arguments: int) -> None:
    with suppress(ImportError, OSError, AttributeError):  # musl has neither, and needs neither
        import ctypes

        getattr(ctypes.CDLL(None), function)(*map(ctypes.c_long, arguments))
