"""The portable driver: libfuse, macFUSE, FUSE-T or WinFsp, each request on a thread of theirs."""

import errno
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import mfusepy

from romfs.mount.filesystem import (
    BLOCK_BYTES,
    FOREVER_SECONDS,
    ROOT,
    Filesystem,
    Status,
    log_failure,
)


def serve(
    filesystem: Filesystem, mount_point: str, options: Sequence[str], ready: Callable[[], None]
) -> None:
    keywords: dict[str, object] = {"use_ino": True, "foreground": True}
    if sys.platform == "win32":
        keywords |= {"uid": -1, "gid": -1}  # WinFsp: the user who mounts
    else:
        keywords |= dict.fromkeys(
            ("entry_timeout", "attr_timeout", "negative_timeout"), FOREVER_SECONDS
        )
    for option in options:
        name, _, value = option.partition("=")
        keywords[name] = value or True
    operations = _Operations(filesystem, ready)
    mfusepy.FUSE(operations, mount_point, raw_fi=True, **keywords)


@contextmanager
def _failures_as_eio() -> Iterator[None]:
    try:
        yield
    except mfusepy.FuseOSError:
        raise
    except Exception as error:
        log_failure(error)
        raise mfusepy.FuseOSError(errno.EIO) from None


class _Operations:
    use_ns = True

    def __init__(self, filesystem: Filesystem, ready: Callable[[], None]) -> None:
        self._filesystem = filesystem
        self._ready = ready

    def init(self, path: str) -> None:
        self._ready()

    def getattr(self, path: str, file_info: object = None) -> dict[str, int]:
        with _failures_as_eio():
            return self._attributes(self._find(path))

    def readdir_with_offset(
        self, path: str, offset: int, handle: int
    ) -> Iterator[tuple[str, dict[str, int], int]]:
        with _failures_as_eio():
            entries = self._filesystem.entries(self._find(path).inode, offset)
            for next_offset, (name, status) in enumerate(entries, offset + 1):
                yield name, self._attributes(status), next_offset

    def open(self, path: str, file_info: Any) -> None:
        if file_info.flags & (os.O_WRONLY | os.O_RDWR):
            raise mfusepy.FuseOSError(errno.EROFS)
        with _failures_as_eio():
            file_info.fh = self._filesystem.open(self._find(path).inode)
            file_info.keep_cache = True

    def read(self, path: str, size: int, offset: int, file_info: Any) -> bytes:
        with _failures_as_eio():
            return self._filesystem.open_files[file_info.fh].read(offset, size)

    def release(self, path: str, file_info: Any) -> None:
        del self._filesystem.open_files[file_info.fh]

    def statfs(self, path: str) -> dict[str, int]:
        return self._filesystem.volume()

    def _find(self, path: str) -> Status:
        status = self._filesystem.status(ROOT)
        for name in filter(None, path.split("/")):
            child = self._filesystem.lookup(status.inode, name) if status.is_folder else None
            if child is None:
                raise mfusepy.FuseOSError(errno.ENOENT)
            status = child
        return status

    def _attributes(self, status: Status) -> dict[str, int]:
        return {
            "st_ino": status.inode,
            "st_mode": status.mode,
            "st_size": status.size,
            "st_nlink": 1,
            "st_blocks": status.blocks,
            "st_blksize": BLOCK_BYTES,
            **dict(zip(("st_uid", "st_gid"), self._filesystem.owner, strict=True)),
            **dict.fromkeys(("st_mtime", "st_ctime", "st_atime"), status.mtime_ns),
        }
