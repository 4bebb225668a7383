"""Unmounting, and saying who stands in the way."""

import glob
import os
import subprocess
import sys
import time
from contextlib import suppress

from romfs.errors import MountError
from romfs.mount import points

_SERVER_EXIT_SECONDS = 3
_NAMED_USERS = 5


def unmount(path: str, *, lazy: bool = False) -> None:
    if sys.platform == "win32":
        raise MountError(f"{path}: on Windows, press Ctrl-C where `romfs mount` is running")
    point = points.resolve(path)
    if not points.mount_table().get(point):
        raise MountError(f"{path}: cannot unmount: romfs has nothing mounted there")
    command = points.detach_command(point, lazy=lazy or points.is_stale(point))
    environment = os.environ | {"LC_ALL": "C"}  # the message is matched below
    try:
        result = subprocess.run(command, capture_output=True, env=environment, check=False)
    except OSError as error:
        raise MountError(f"{path}: cannot unmount: {command[0]}: {error.strerror}") from None
    if result.returncode:
        cause = result.stderr.decode(errors="replace").strip().rpartition(": ")[2]
        if "busy" not in cause:
            raise MountError(f"{path}: cannot unmount: {cause}")
        users = ", ".join(_users(point)[:_NAMED_USERS]) or "a program"
        raise MountError(
            f"{path}: cannot unmount: busy, with a file or folder open in {users}\n"
            "close it there, or use `romfs unmount --lazy` to detach now and finish when it lets go"
        )
    if not lazy:
        _wait_for_server(point)


def _users(point: str) -> list[str]:
    users = []
    for process in glob.glob("/proc/[0-9]*"):
        links = [f"{process}/cwd", *glob.glob(f"{process}/fd/*")]
        if any(_leads_into(link, point) for link in links):
            with suppress(OSError), open(f"{process}/comm", errors="replace") as name:
                users.append(f"{name.read().strip()} (process {os.path.basename(process)})")
    return users


def _leads_into(link: str, point: str) -> bool:
    """By name first, so that no other mount is asked. The server holds the folder underneath."""
    try:
        named = f"{os.readlink(link)}/".startswith(f"{point}/")
        return named and os.stat(link).st_dev == os.stat(point).st_dev
    except OSError:
        return False


def _wait_for_server(point: str) -> None:
    """It holds a lock on the bare folder until it has let go of the source and tidied up."""
    import fcntl

    with suppress(OSError):
        folder = os.open(point, os.O_RDONLY)
        try:
            deadline = time.monotonic() + _SERVER_EXIT_SECONDS
            while time.monotonic() < deadline:
                with suppress(BlockingIOError):
                    return fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
                time.sleep(0.005)
        finally:
            os.close(folder)
