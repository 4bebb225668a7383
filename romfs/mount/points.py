"""Mount points: finding them in the system's table, choosing one, and making it ready."""

import errno
import os
import re
import subprocess
import sys
from itertools import count

from romfs.errors import MountError
from romfs.library import naming
from romfs.tree.names import host_name

SUBTYPE = "romfs"


def resolve(path: str) -> str:
    """As the mount table spells it. A dead mount cannot be asked, which realpath tolerates."""
    return path if _is_drive_letter(path) else os.path.realpath(path)


def mount_table() -> dict[str, bool]:
    """Every mount point, and whether romfs serves it. To stat, a dead mount looks like none."""
    if sys.platform == "linux":
        with open("/proc/self/mounts", "rb") as table:
            rows = [line.split() for line in table]
        return {_unescape(row[1]): row[2] == f"fuse.{SUBTYPE}".encode() for row in rows}
    if sys.platform == "win32":
        return {}
    listing = subprocess.run(["mount"], capture_output=True, text=True, check=False).stdout
    found = re.findall(r"(?m)^(.*?) on (.*) \((.*)\)$", listing)
    return {
        point: "fuse" in f"{source} {flags}" or SUBTYPE in source for source, point, flags in found
    }


def device(point: str) -> bytes | None:
    """What tells the mount now at this path from an earlier or later one. Only Linux says."""
    if sys.platform != "linux":
        return None
    with open("/proc/self/mountinfo", "rb") as table:
        return {_unescape(row[4]): row[2] for row in map(bytes.split, table)}.get(point)


def is_stale(point: str) -> bool:
    """Mounted by romfs, with no process left to answer."""
    if not mount_table().get(point):
        return False
    try:
        os.statvfs(point)  # unlike stat, never answered from the kernel's cache
    except OSError as error:
        return error.errno in (errno.ENOTCONN, errno.ECONNABORTED, errno.ENXIO)
    return False


def detach_command(point: str, *, lazy: bool) -> list[str]:
    if sys.platform == "linux":
        return ["fusermount3", "-uz" if lazy else "-u", point]
    return ["umount", *(["-f"] if lazy else []), point]


def detach_now(point: str) -> None:
    subprocess.run(detach_command(point, lazy=True), capture_output=True, check=False)


def choose(source: str) -> str:
    """A free name after the source: here, or in the home folder if here is read-only."""
    name = os.path.basename(os.path.abspath(source))
    stem = host_name(name if os.path.isdir(source) else naming.stem(name))
    folder = resolve("." if os.access(".", os.W_OK) else os.path.expanduser("~"))
    paths = (os.path.join(folder, stem if n == 1 else f"{stem} ({n})") for n in count(1))
    return next(path for path in paths if is_stale(path) or not os.path.lexists(path))


def prepare(point: str) -> bool:
    """Make sure of an empty folder with nothing mounted on it. True if it had to be made."""
    if is_stale(point):
        detach_now(point)
    if point in (table := mount_table()):
        remedy = "`romfs unmount` it first" if table[point] else "choose another folder"
        raise MountError(f"{point}: cannot mount: busy, as something is mounted there; {remedy}")
    try:
        if sys.platform == "win32":
            # WinFsp makes the folder itself, and wants it not to exist.
            if os.path.lexists(point):
                raise MountError(f"{point}: cannot mount: name a new folder or a free drive letter")
            return False
        if not os.path.lexists(point):
            os.mkdir(point)
            return True
        if os.listdir(point):
            raise MountError(f"{point}: cannot mount: the folder is not empty; choose an empty one")
    except OSError as error:
        raise MountError(f"{point}: cannot mount: {error.strerror}") from None
    return False


def _is_drive_letter(path: str) -> bool:
    return sys.platform == "win32" and re.fullmatch(r"[A-Za-z]:", path) is not None


def _unescape(field: bytes) -> str:
    return os.fsdecode(re.sub(rb"\\([0-7]{3})", lambda match: bytes([int(match[1], 8)]), field))
