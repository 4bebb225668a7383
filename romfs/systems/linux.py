"""Linux, with libfuse 3. Much is read from /proc."""

import os
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cache

from romfs.systems.base import NAME
from romfs.systems.posix import Posix

FUSE_DEVICE = "/dev/fuse"
# HUP, INT, QUIT, KILL and TERM. A program that gets another signal wants its call to go on.
_STOP_SIGNALS = sum(1 << number - 1 for number in (1, 2, 3, 9, 15))
_BLKGETDISKSEQ = 0x80081280
_MEMORY_FILESYSTEMS = {b"tmpfs", b"ramfs"}
_LOCAL_FILESYSTEMS = _MEMORY_FILESYSTEMS | {b"ext4", b"xfs", b"btrfs", b"f2fs", b"zfs", b"overlay"}
_CONNECTIONS = "/sys/fs/fuse/connections"


class Linux(Posix):
    descriptor_folder = "/dev/fd"
    fuse_package = "the fuse3 package (Debian and Ubuntu: sudo apt install fuse3)"
    fuse_environment: Mapping[str, str] = {"FUSE_LIBRARY_NAME": "fuse3"}  # not version 2
    lazy_unmount_effect = "detach now and finish when it lets go"

    def medium_number(self, descriptor: int) -> int:
        import fcntl

        try:
            return int.from_bytes(fcntl.ioctl(descriptor, _BLKGETDISKSEQ, bytes(8)), sys.byteorder)
        except OSError:  # a kernel before 5.15
            return 0

    def is_local(self, descriptor: int) -> bool:
        return _filesystem_type(os.fstat(descriptor).st_dev) in _LOCAL_FILESYSTEMS

    def reader_at_hand(self, descriptor: int) -> Callable[[int, int], bytes]:
        # tmpfs never waits, though it refuses the flag that says so.
        if _filesystem_type(os.fstat(descriptor).st_dev) in _MEMORY_FILESYSTEMS:
            return self.reader(descriptor)
        if not hasattr(os, "RWF_NOWAIT"):  # a Python that was built for an old C library
            return super().reader_at_hand(descriptor)

        def read(length: int, offset: int) -> bytes:
            buffer = bytearray(length)
            try:
                count = os.preadv(descriptor, [buffer], offset, os.RWF_NOWAIT)
            except OSError:  # it would wait, or a share cannot tell
                return b""
            return bytes(buffer) if count == length else b""

        return read

    def can_fork(self) -> bool:
        return hasattr(os, "fork")

    def cores(self) -> int:
        return len(os.sched_getaffinity(0))

    def may_be_writing(self, process: int) -> bool:
        # A container's first process may never reap a killed run, which then keeps its number.
        try:
            with open(f"/proc/{process}/stat", "rb") as status:
                return status.read().rpartition(b") ")[2][:1] != b"Z"
        except OSError:
            return super().may_be_writing(process)

    def is_being_stopped(self, thread: int) -> bool:
        try:
            with open(f"/proc/{thread}/status", "rb") as stream:
                status = stream.read()
            masks = re.findall(rb"(?m)^(?:SigPnd|ShdPnd|SigBlk):\s*(\w+)", status)
            own, shared, blocked = (int(mask, 16) for mask in masks)
        except (OSError, ValueError):
            return False
        # A thread that has died keeps its signal, and waits for nothing.
        is_waiting = re.search(rb"(?m)^State:\s*[DS]", status)
        return bool(is_waiting and (own | shared) & ~blocked & _STOP_SIGNALS)

    def allow_waiting_reads(self, point: str, count: int) -> None:
        device = _mount_table_column("mountinfo", 4, 2).get(point, b"").partition(b":")[2].decode()
        for setting in ("max_background", "congestion_threshold"):
            with suppress(OSError), open(f"{_CONNECTIONS}/{device}/{setting}", "r+") as file:
                file.write(str(count))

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

    def mount_points(self) -> list[str]:
        kinds = _mount_table_column("mounts", 1, 2)
        return [point for point, kind in kinds.items() if kind == f"fuse.{NAME}".encode()]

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


@cache
def _filesystem_type(device: int) -> bytes:
    wanted = b"%d:%d" % (os.major(device), os.minor(device))
    with suppress(OSError), open("/proc/self/mountinfo", "rb") as rows:
        for row in map(bytes.split, rows):
            if row[2] == wanted:
                return row[row.index(b"-") + 1]
    return b""
