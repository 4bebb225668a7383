"""Windows, with WinFsp."""

import errno
import io
import os
import re
import string
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any, TextIO

from romfs.errors import MountError
from romfs.systems.base import CASE_INSENSITIVE, NAME, System, volume_label

_BINARY = 0x8000
_NO_WINDOW, _NEW_PROCESS_GROUP = 0x8000000, 0x200
_VIRTUAL_TERMINAL = 0x4
_EVENT_MODIFY_STATE = 0x2
_INFINITE = 0xFFFFFFFF
_READ_ONLY = 1 << 22
# Read and list, for the owner alone. Without it, Delete reports success and does nothing.
_SECURITY = "D:P(A;;FRFX;;;OW)"
_MAX_LABEL_BYTES = 32
_SERVER_EXIT_SECONDS = 10


class Windows(System):
    read_flags = System.read_flags | _BINARY
    create_flags = System.create_flags | _BINARY
    has_one_root = False
    tar_is_bsdtar = True
    port_option = "SO_EXCLUSIVEADDRUSE"
    opener = "explorer"
    fuse_package = "WinFsp (https://winfsp.dev)"
    fuse_wants = CASE_INSENSITIVE | _READ_ONLY
    folds_names = True

    def change_time_ns(self, status: os.stat_result) -> int:
        return 0  # here st_ctime is the time of creation

    def reader(self, descriptor: int) -> Callable[[int, int], bytes]:
        lock = threading.Lock()

        def read(length: int, offset: int) -> bytes:
            with lock:
                os.lseek(descriptor, offset, os.SEEK_SET)
                return os.read(descriptor, length)

        return read

    def cluster_bytes(self, folder: str) -> int:
        import ctypes

        volume = ctypes.create_unicode_buffer(1 << 15)
        sectors, sector_bytes, *_ = answers = [ctypes.c_uint32() for _ in range(4)]
        if not (
            _kernel32().GetVolumePathNameW(os.path.abspath(folder), volume, len(volume))
            and _kernel32().GetDiskFreeSpaceW(volume, *map(ctypes.byref, answers))
        ):
            raise OSError(errno.ENOENT, "the volume does not tell its cluster size", folder)
        return sectors.value * sector_bytes.value

    def tree_path(self, typed: str) -> str:
        return typed.replace("\\", "/")

    def detached(self) -> dict[str, Any]:
        # Not DETACHED_PROCESS: a venv's python.exe starts another, which would open a window.
        return {"creationflags": _NO_WINDOW | _NEW_PROCESS_GROUP}

    def prepare_stream(self, stream: TextIO) -> None:
        # A pipe or a file would get the ANSI code page, which lacks most of the world's letters.
        # With a bare line feed, a path that is piped into another command has no stray CR.
        if isinstance(stream, io.TextIOWrapper):
            encoding = None if os.environ.get("PYTHONIOENCODING") else "utf-8"
            stream.reconfigure(encoding=encoding, errors=stream.errors, newline="\n")

    def is_terminal(self, stream: TextIO) -> bool:
        """Return whether the stream is a console, and switch on its escape codes if it is.

        `isatty` alone is not enough, as it is true of NUL too.
        """
        if not stream.isatty():
            return False
        import ctypes

        msvcrt: Any = __import__("msvcrt")
        handle, mode = ctypes.c_void_p(msvcrt.get_osfhandle(stream.fileno())), ctypes.c_uint32()
        return bool(
            _kernel32().GetConsoleMode(handle, ctypes.byref(mode))
            and _kernel32().SetConsoleMode(handle, mode.value | _VIRTUAL_TERMINAL)
        )

    def is_closed_pipe(self, error: OSError) -> bool:
        return super().is_closed_pipe(error) or (error.errno == errno.EINVAL and not error.filename)

    def quoted(self, argument: str) -> str:
        return argument if re.fullmatch(r"[\w:\\.-]+", argument) else f'"{argument}"'

    def owner(self) -> tuple[int, int]:
        return 0, 0  # the options below put the mounting user in their place

    def mount_options(self, source: str, label: str) -> Sequence[str]:
        volume = volume_label(label, _MAX_LABEL_BYTES)
        return ["uid=-1", "gid=-1", f"volname={volume}", f"FileSecurity={_SECURITY}"]

    def cache_options(self, seconds: int) -> Sequence[str]:
        # WinFsp caches an open file's data only if it may keep that file's size for ever.
        return ["FileInfoTimeout=-1", f"DirInfoTimeout={1000 * seconds}"]

    def mount_point(self, typed: str) -> str:
        if typed == "*":
            return self.free_mount_point("")
        # Not realpath, which would follow a mounted folder's junction. cmd turns "X:\" into X:".
        path = typed if re.fullmatch(r'[A-Za-z]:[\\/"]?', typed) else os.path.abspath(typed)
        return path[:2].upper() if re.fullmatch(r'[A-Za-z]:[\\/"]?', path) else path

    def free_mount_point(self, label: str) -> str:
        """Return a free drive letter, starting at R to stay clear of those that USB drives get."""
        letters = string.ascii_uppercase
        for letter in letters[letters.index("R") :] + letters[letters.index("R") - 1 : 2 : -1]:
            if not _exists(f"{letter}:"):
                return f"{letter}:"
        raise MountError("cannot mount: no drive letter is free; name a new folder")

    @contextmanager
    def claimed(self, point: str, stop: Callable[[], None]) -> Iterator[None]:
        """Check that the point is free, and listen for `unmount` on a named event.

        WinFsp makes the drive or the folder itself, and removes it as the process ends.
        """
        refusal = f"{point}: cannot mount"
        if _is_ours(point):
            raise MountError(f"{refusal}: busy, as romfs is there; `romfs unmount` it first")
        if _exists(point):
            raise MountError(f"{refusal}: it exists; name a new folder or a free drive letter")
        event = _handle(_kernel32().CreateEventW(None, True, False, _event_name(point)))
        if not event:
            raise MountError(f"{refusal}: another user's romfs is mounted there")

        def wait_for_unmount() -> None:
            _kernel32().WaitForSingleObject(event, _INFINITE)
            stop()

        # The event lasts as long as the process, which is how `unmount` sees the mount end.
        threading.Thread(target=wait_for_unmount, daemon=True).start()
        yield

    def mount_identity(self, point: str) -> object | None:
        return _exists(point) or None

    def abandon(self, point: str) -> None:
        pass

    def unmount(self, typed: str, *, lazy: bool) -> None:
        """Signal the server to end, and wait until it has.

        A mount is never refused as busy: Windows keeps files open for its cache long after use.
        """
        point = self.mount_point(typed)
        event = _open_event(point)
        if not event:
            raise MountError(f"{typed}: cannot unmount: romfs has nothing mounted there")
        _kernel32().SetEvent(event)
        _kernel32().CloseHandle(event)
        deadline = time.monotonic() + _SERVER_EXIT_SECONDS
        while _is_ours(point):
            if time.monotonic() > deadline:
                raise MountError(f"{typed}: cannot unmount: the romfs process there does not end")
            time.sleep(0.02)


@cache
def _kernel32() -> Any:
    import ctypes

    kernel = vars(ctypes)["WinDLL"]("kernel32")
    kernel.CreateEventW.restype = kernel.OpenEventW.restype = ctypes.c_void_p
    return kernel


def _handle(number: int | None) -> object:
    import ctypes

    return ctypes.c_void_p(number)  # a bare number would be passed as 32 bits


def _exists(point: str) -> bool:
    """Return whether a folder exists or a drive letter is taken, even by an empty drive."""
    if len(point) == 2:
        return bool(_kernel32().GetLogicalDrives() >> string.ascii_uppercase.index(point[0]) & 1)
    return os.path.lexists(point)


def _event_name(point: str) -> str:
    import hashlib

    return f"Local\\{NAME}-{hashlib.sha256(os.fsencode(os.path.normcase(point))).hexdigest()}"


def _open_event(point: str) -> object:
    return _handle(_kernel32().OpenEventW(_EVENT_MODIFY_STATE, False, _event_name(point)))


def _is_ours(point: str) -> bool:
    """Return whether a romfs server is mounted at this point."""
    event = _open_event(point)
    return bool(event and _kernel32().CloseHandle(event))
