"""The portable driver: libfuse, macFUSE, FUSE-T or WinFsp, each request on a thread of theirs.

These libraries go by path, so a file and the one that replaces it are one inode to the kernel.
The driver has to keep their sizes and cached pages apart itself.
"""

import errno
import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import mfusepy

from romfs.media import waiting
from romfs.mount.filesystem import (
    BLOCK_BYTES,
    LIVE_SECONDS,
    MAX_WAITING_REQUESTS,
    ROOT,
    Filesystem,
    StaleError,
    Status,
    blocks,
    error_number,
)
from romfs.systems import system

_LIBRARY_VERSION = (mfusepy.fuse_version_major, mfusepy.fuse_version_minor)
_LISTINGS_WITH_ATTRIBUTES = 3 << 13  # libfuse 3's two READDIRPLUS bits
_LOOK_AT_CALLER_SECONDS = 0.1
_TIMES = ("st_mtime", "st_ctime", "st_atime", "st_birthtime")
_MAX_REMEMBERED_PATHS = 50_000


def serve(
    filesystem: Filesystem, mount_point: str, options: Sequence[str], started: Callable[[], None]
) -> None:
    """Mount, and answer requests until the mount ends."""
    keywords: dict[str, object] = {"use_ino": True, "foreground": True}
    if _LIBRARY_VERSION >= (3, 12):  # since when it stops at 10
        keywords["max_threads"] = MAX_WAITING_REQUESTS
    for option in (*system.cache_options(LIVE_SECONDS), *options):
        name, _, value = option.partition("=")
        keywords[name] = value or True
    mfusepy.FUSE(_Operations(filesystem, started), mount_point, raw_fi=True, **keywords)


@contextmanager
def _request() -> Iterator[None]:
    """Run a request's work, which ends early if its caller is stopped, and fails as an errno."""
    looked_at = time.monotonic()

    def is_abandoned() -> bool:
        nonlocal looked_at
        if time.monotonic() - looked_at < _LOOK_AT_CALLER_SECONDS:
            return False
        looked_at = time.monotonic()
        return system.is_being_stopped(mfusepy.fuse_get_context()[2])

    waiting.watch(is_abandoned)
    try:
        yield
    except mfusepy.FuseOSError:
        raise
    except (Exception, waiting.Abandoned) as error:
        raise mfusepy.FuseOSError(error_number(error)) from None


class _Operations:
    use_ns = True

    def __init__(self, filesystem: Filesystem, started: Callable[[], None]) -> None:
        self._filesystem = filesystem
        self._started = started
        self._owner = dict(zip(("st_uid", "st_gid"), system.owner(), strict=True))
        # A path stays with its file while that is open. Each has its inode and a count of handles.
        self._open_inodes: dict[str, tuple[int, int]] = {}
        self._open_paths: dict[int, str] = {}
        # By path, the inodes whose size and whose pages the kernel has last been given.
        self._sized: dict[str, int] = {}
        self._cached: dict[str, int] = {}
        self._lock = threading.Lock()

    def init_with_config(self, connection: Any, config: object) -> None:
        connection.want |= system.fuse_wants
        if _LIBRARY_VERSION >= (3, 0):
            connection.want &= ~_LISTINGS_WITH_ATTRIBUTES  # mfusepy passes none on
            connection.max_background = connection.congestion_threshold = MAX_WAITING_REQUESTS
        self._started()

    def getattr(self, path: str, file_info: object = None) -> dict[str, int]:
        with _request():
            status = self._filesystem.status(self._inode(path))
        assert status.size is not None
        _remember(self._sized, path, status.inode)
        return {
            **_identity(status),
            "st_size": status.size,
            "st_nlink": 1,
            "st_blocks": blocks(status.size),
            "st_blksize": BLOCK_BYTES,
            **self._owner,
            **dict.fromkeys(_TIMES, status.mtime_ns),
        }

    def readdir(self, path: str, handle: int) -> list[tuple[str, dict[str, int], int]]:
        """Return all entries, with no offsets, so that the library counts: FUSE-T ignores ours."""
        with _request():
            entries = self._filesystem.entries(self._filesystem.open_folder(self._inode(path)))
            return [(system.listed_name(name), _identity(status), 0) for name, status in entries]

    def open(self, path: str, file_info: Any) -> None:
        if file_info.flags & (os.O_WRONLY | os.O_RDWR):
            raise mfusepy.FuseOSError(errno.EROFS)
        with _request():
            inode = self._inode(path)
            if self._sized.pop(path, inode) != inode:
                raise StaleError
            file_info.fh = self._filesystem.hold(self._filesystem.file(inode))
        file_info.keep_cache = self._cached.get(path) == inode
        _remember(self._cached, path, inode)
        _remember(self._sized, path, inode)
        with self._lock:
            self._open_paths[file_info.fh] = path
            self._open_inodes[path] = inode, self._open_inodes.get(path, (0, 0))[1] + 1

    def read(self, path: str, size: int, offset: int, file_info: Any) -> bytes:
        with _request():
            return self._filesystem.open_files[file_info.fh].read(offset, size)

    def release(self, path: str, file_info: Any) -> None:
        del self._filesystem.open_files[file_info.fh]
        with self._lock:
            path = self._open_paths.pop(file_info.fh)
            inode, handles = self._open_inodes[path]
            if handles > 1:
                self._open_inodes[path] = inode, handles - 1
            else:
                del self._open_inodes[path]

    def statfs(self, path: str) -> dict[str, int]:
        return self._filesystem.volume()

    def _inode(self, path: str) -> int:
        if held := self._open_inodes.get(path):
            return held[0]
        inode, is_folder = ROOT, True
        for name in filter(None, path.split("/")):
            child = is_folder and self._filesystem.lookup(inode, name, loosely=system.folds_names)
            if not (child and child.inode):
                raise mfusepy.FuseOSError(errno.ENOENT)
            inode, is_folder = child.inode, child.is_folder
        return inode


def _remember(inodes: dict[str, int], path: str, inode: int) -> None:
    if len(inodes) >= _MAX_REMEMBERED_PATHS:
        inodes.clear()
    inodes[path] = inode


def _identity(status: Status) -> dict[str, int]:
    return {"st_ino": status.inode, "st_mode": status.mode}
