"""What Linux, macOS and the BSDs share."""

import errno
import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from itertools import count
from typing import Any

from romfs.errors import MountError
from romfs.systems.base import NAME, System

_SERVER_EXIT_SECONDS = 3
_MAX_NAMED_PROGRAMS = 5
# This script waits on a pipe from the server. If the server is killed, it unmounts and removes a
# mount point that romfs made. `ls` fails only on a dead mount, so a newer mount is left alone.
_WATCHDOG = """
point=$1 made=$2; shift 2
read -r line || { ls "$point" || "$@"; [ -z "$made" ] || rmdir "$point"; }
"""


class Posix(System):
    read_flags = os.O_RDONLY | os.O_NONBLOCK  # opening a named pipe would wait for a writer
    has_desktop_entries = True
    fuse_package = "libfuse"
    lazy_unmount_effect = "force it, which breaks the files that are open"

    def reader(self, descriptor: int) -> Callable[[int, int], bytes]:
        return partial(os.pread, descriptor)

    def cluster_bytes(self, folder: str) -> int:
        return os.statvfs(folder).f_frsize

    def detached(self) -> dict[str, Any]:
        return {"start_new_session": True}

    def may_be_writing(self, process: int) -> bool:
        try:
            os.kill(process, 0)
        except OSError as error:
            return isinstance(error, PermissionError)
        return True

    def quoted(self, argument: str) -> str:
        import shlex

        return shlex.quote(argument)

    def owner(self) -> tuple[int, int]:
        return os.getuid(), os.getgid()

    def mount_options(self, source: str, label: str) -> Sequence[str]:
        return ["ro", f"fsname={NAME}"]

    def cache_options(self, seconds: int) -> Sequence[str]:
        return [f"{kind}_timeout={seconds}" for kind in ("entry", "attr", "negative")]

    def mount_point(self, typed: str) -> str:
        return os.path.realpath(typed)  # a dead mount cannot be asked, which realpath tolerates

    def free_mount_point(self, label: str) -> str:
        """Return an unused path in the working folder, or at home if that is read-only."""
        folder = self.mount_point("." if os.access(".", os.W_OK) else os.path.expanduser("~"))
        paths = (os.path.join(folder, label if n == 1 else f"{label} ({n})") for n in count(1))
        return next(path for path in paths if self._is_stale(path) or not os.path.lexists(path))

    @contextmanager
    def claimed(self, point: str, stop: Callable[[], None]) -> Iterator[None]:
        import fcntl
        import subprocess

        made = self._prepare(point)
        with ExitStack() as cleanup:
            folder = os.open(point, os.O_RDONLY)
            cleanup.callback(os.close, folder)
            with suppress(OSError):
                fcntl.flock(folder, fcntl.LOCK_SH | fcntl.LOCK_NB)  # `unmount` waits on it
            if made:
                cleanup.callback(_remove_if_empty, point)
            arguments = [point, "made" if made else "", *self.detach_command(point, lazy=True)]
            watchdog = subprocess.Popen(
                ["/bin/sh", "-c", _WATCHDOG, "romfs-watchdog", *arguments],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                cwd="/",
                start_new_session=True,
            )
            cleanup.callback(watchdog.communicate, b"done\n")
            yield

    def mount_identity(self, point: str) -> object | None:
        return self.mounted_by_us(point)

    def abandon(self, point: str) -> None:
        with suppress(OSError):
            self.run(self.detach_command(point, lazy=True))

    def unmount(self, typed: str, *, lazy: bool) -> None:
        point = self.mount_point(typed)
        if not self.mounted_by_us(point):
            raise MountError(f"{typed}: cannot unmount: romfs has nothing mounted there")
        command = self.detach_command(point, lazy=lazy or self._is_stale(point))
        try:
            code, _, stderr = self.run(command)
        except OSError as error:
            raise MountError(f"{typed}: cannot unmount: {command[0]}: {error.strerror}") from None
        if code:
            cause = stderr.strip().rpartition(": ")[2]
            if "busy" not in cause:
                raise MountError(f"{typed}: cannot unmount: {cause}")
            programs = ", ".join(self.programs_using(point)[:_MAX_NAMED_PROGRAMS]) or "a program"
            raise MountError(
                f"{typed}: cannot unmount: busy, with a file or folder open in {programs}\n"
                f"close it there, or use `romfs unmount --lazy` to {self.lazy_unmount_effect}"
            )
        if not lazy:
            _wait_for_server(point)

    def mounted_by_us(self, point: str) -> bool | None:
        """Return whether the mount at this point is romfs's, or None if nothing is mounted there.

        It reads the mount table, because to `stat` a dead mount looks like no mount.
        """
        # Both sides of " on " are free text, so only a known point can split the line.
        marker = self.comparable(f" on {point} (")
        lines = map(self.comparable, self.run(["mount"])[1].splitlines())
        sources = [line.partition(marker)[0] for line in lines if marker in line]
        return self.is_our_source(sources[-1]) if sources else None

    def comparable(self, path: str) -> str:
        """Return a path in a form in which two spellings of one path are equal."""
        return path

    def is_our_source(self, source: str) -> bool:
        """Return whether a source in the mount table is a mount of romfs."""
        return source == NAME

    def detach_command(self, point: str, *, lazy: bool) -> list[str]:
        """Return the command that unmounts a point."""
        return ["umount", *(["-f"] if lazy else []), point]

    def programs_using(self, point: str) -> list[str]:
        """Return the programs that keep a mount busy, if the system can tell."""
        return []

    def run(self, command: Sequence[str]) -> tuple[int, str, str]:
        """Run a system program in English, and return its exit code, stdout and stderr."""
        import subprocess

        environment = os.environ | {"LC_ALL": "C"}
        result = subprocess.run(command, capture_output=True, env=environment, check=False)
        return result.returncode, os.fsdecode(result.stdout), os.fsdecode(result.stderr)

    def _is_stale(self, point: str) -> bool:
        """Return whether romfs mounted the point and its server has since died."""
        if not self.mounted_by_us(point):
            return False
        try:
            os.statvfs(point)  # unlike stat, never answered from the kernel's cache
        except OSError as error:
            return error.errno in (errno.ENOTCONN, errno.ECONNABORTED, errno.ENXIO)
        return False

    def _prepare(self, point: str) -> bool:
        """Ensure an empty folder with nothing mounted on it. Return whether it had to be made."""
        refusal = f"{point}: cannot mount"
        if self._is_stale(point):
            self.abandon(point)
        if (is_ours := self.mounted_by_us(point)) is not None:
            remedy = "`romfs unmount` it first" if is_ours else "choose another folder"
            raise MountError(f"{refusal}: busy, as something is mounted there; {remedy}")
        try:
            if not os.path.lexists(point):
                os.mkdir(point)
                return True
            if os.listdir(point):
                raise MountError(f"{refusal}: the folder is not empty; choose an empty one")
        except OSError as error:
            raise MountError(f"{refusal}: {error.strerror}") from None
        return False


def _remove_if_empty(folder: str) -> None:
    with suppress(OSError):
        os.rmdir(folder)


def _wait_for_server(point: str) -> None:
    """Wait a few seconds at most for the server of an unmounted point to exit.

    The server holds a lock on the folder until it has closed the source and tidied up.
    """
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
