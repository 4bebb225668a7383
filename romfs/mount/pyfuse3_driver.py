"""The Linux driver. Requests are answered on the event loop unless they prove slow."""

from __future__ import annotations

import errno
import os
from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from typing import Any, TypeVar

import pyfuse3
import trio

from romfs.media.waiting import WouldBlock, refuse_slow_work
from romfs.mount.filesystem import BLOCK_BYTES, FOREVER_SECONDS, Filesystem, Status, log_failure
from romfs.mount.quick_trio import QuickTrio

T = TypeVar("T")

_MISSING = Status(0, 0, 0, 0)  # inode 0 lets the kernel remember that a name does not exist
_ENTRIES_PER_THREAD_TRIP = 24  # about what one reply holds
_quick_trio = QuickTrio()


def serve(
    filesystem: Filesystem, mount_point: str, options: Sequence[str], ready: Callable[[], None]
) -> None:
    vars(pyfuse3)["trio"] = _quick_trio
    pyfuse3.init(_Operations(filesystem), mount_point, set(options))
    try:
        refuse_slow_work()
        ready()
        trio.run(pyfuse3.main)
    finally:
        pyfuse3.close()


async def _answer(work: Callable[..., T], *arguments: object) -> T:
    """Any exception but FUSEError would end pyfuse3's loop, and the mount with it."""
    try:
        try:
            return work(*arguments)
        except WouldBlock:
            pass
        return await _quick_trio.in_thread(work, *arguments)
    except Exception as error:
        log_failure(error)
        raise pyfuse3.FUSEError(errno.EIO) from None


class _Operations(pyfuse3.Operations):
    # pyfuse3's types for inodes and handles are plain integers under other names.

    def __init__(self, filesystem: Filesystem) -> None:
        super().__init__()
        self._filesystem = filesystem
        self._open_files = filesystem.open_files
        # Its link count of 1 tells find(1) that a folder's subfolders are not counted.
        self._reply = pyfuse3.EntryAttributes()
        self._reply.st_uid, self._reply.st_gid = filesystem.owner
        self._reply.st_blksize = BLOCK_BYTES
        self._reply.entry_timeout = self._reply.attr_timeout = FOREVER_SECONDS
        self._reply_time_ns = 0

    async def getattr(self, inode: int, ctx: object = None) -> pyfuse3.EntryAttributes:
        return self._attributes(await _answer(self._filesystem.status, inode))

    async def lookup(
        self, parent_inode: int, name: bytes, ctx: object = None
    ) -> pyfuse3.EntryAttributes:
        status = await _answer(self._filesystem.lookup, parent_inode, name.decode(errors="replace"))
        return self._attributes(status or _MISSING)

    async def opendir(self, inode: int, ctx: object) -> Any:
        return inode

    async def readdir(self, fh: int, start_id: int, token: pyfuse3.ReaddirToken) -> None:
        next_id = start_id

        def reply(entries: Iterable[tuple[str, Status]]) -> None:
            nonlocal next_id
            for name, status in entries:
                attributes = self._attributes(status)
                if not pyfuse3.readdir_reply(token, name.encode(), attributes, next_id + 1):
                    return
                next_id += 1

        def some_entries() -> list[tuple[str, Status]]:
            return list(islice(self._filesystem.entries(fh, next_id), _ENTRIES_PER_THREAD_TRIP))

        try:
            reply(self._filesystem.entries(fh, start_id))
        except (WouldBlock, Exception):
            reply(await _answer(some_entries))

    async def releasedir(self, fh: int) -> None:
        pass

    async def open(self, inode: int, flags: int, ctx: object) -> pyfuse3.FileInfo:
        if flags & os.O_ACCMODE != os.O_RDONLY:
            raise pyfuse3.FUSEError(errno.EROFS)
        handle: Any = await _answer(self._filesystem.open, inode)
        return pyfuse3.FileInfo(fh=handle, keep_cache=True)

    async def read(self, fh: int, off: int, size: int) -> bytes:
        return await _answer(self._open_files[fh].read, off, size)

    async def release(self, fh: int) -> None:
        del self._open_files[fh]

    async def statfs(self, ctx: object) -> pyfuse3.StatvfsData:
        answer = pyfuse3.StatvfsData()
        for field, value in self._filesystem.volume().items():
            setattr(answer, field, value)
        return answer

    def _attributes(self, status: Status) -> pyfuse3.EntryAttributes:
        """One object serves every reply, as pyfuse3 copies it before anything else can run."""
        answer = self._reply
        answer.st_ino = status.inode
        answer.st_mode = status.mode
        answer.st_size = status.size
        answer.st_blocks = status.blocks
        if status.mtime_ns != self._reply_time_ns:
            self._reply_time_ns = status.mtime_ns
            answer.st_mtime_ns = answer.st_ctime_ns = answer.st_atime_ns = status.mtime_ns
        return answer
