"""The Linux driver. Whatever may block is a Job; see request_loop.py."""

from __future__ import annotations

import errno
import itertools
import os
from collections.abc import Callable, Sequence
from typing import Any

import pyfuse3

from romfs.mount import handshake
from romfs.mount.filesystem import BLOCK_BYTES, FOREVER_SECONDS, Entered, Filesystem, Status, blocks
from romfs.mount.request_loop import Job, RequestLoop
from romfs.systems import system

_MISSING = Status(0, 0, 0, 0)  # inode 0 lets the kernel remember that a name does not exist


def serve(
    filesystem: Filesystem, mount_point: str, options: Sequence[str], started: Callable[[], None]
) -> None:
    loop = RequestLoop()  # first, or pyfuse3 3.4 would take a lock from the real trio
    pyfuse3.init(_Operations(filesystem), mount_point, set(options))
    try:
        started()
        loop.run(handshake.amended)
    finally:
        pyfuse3.close()


class _Operations(pyfuse3.Operations):
    # pyfuse3's types for inodes and handles are plain integers under other names.

    def __init__(self, filesystem: Filesystem) -> None:
        super().__init__()
        self._filesystem = filesystem
        self._open_files = filesystem.open_files
        self._openers: dict[int, int] = {}  # pyfuse3 does not say who reads
        self._open_folders: dict[int, Entered] = {}
        self._folder_handles = itertools.count(1)
        # Its link count of 1 tells find(1) that a folder's subfolders are not counted.
        self._reply = pyfuse3.EntryAttributes()
        self._reply.st_uid, self._reply.st_gid = system.owner()
        self._reply.st_blksize = BLOCK_BYTES
        self._reply.entry_timeout = FOREVER_SECONDS
        self._reply_time_ns = 0

    async def getattr(self, inode: int, ctx: pyfuse3.RequestContext) -> pyfuse3.EntryAttributes:
        return self._attributes(await Job(ctx.pid, self._filesystem.status, inode))

    async def lookup(
        self, parent_inode: int, name: bytes, ctx: pyfuse3.RequestContext
    ) -> pyfuse3.EntryAttributes:
        text = name.decode(errors="replace")
        status = await Job(ctx.pid, self._filesystem.lookup, parent_inode, text)
        return self._attributes(status or _MISSING)

    async def opendir(self, inode: int, ctx: pyfuse3.RequestContext) -> Any:
        handle = next(self._folder_handles)
        self._open_folders[handle] = await Job(ctx.pid, self._filesystem.enter, inode)
        return handle

    async def readdir(self, fh: int, start_id: int, token: pyfuse3.ReaddirToken) -> None:
        entries = self._filesystem.entries(self._open_folders[fh], start_id)
        reply, attributes = pyfuse3.readdir_reply, self._attributes
        for next_id, (name, status) in enumerate(entries, start_id + 1):
            if not reply(token, name.encode(), attributes(status), next_id):
                return

    async def releasedir(self, fh: int) -> None:
        del self._open_folders[fh]

    async def open(self, inode: int, flags: int, ctx: pyfuse3.RequestContext) -> pyfuse3.FileInfo:
        if flags & os.O_ACCMODE != os.O_RDONLY:
            raise pyfuse3.FUSEError(errno.EROFS)
        handle: Any = self._filesystem.hold(await Job(ctx.pid, self._filesystem.file, inode))
        self._openers[handle] = ctx.pid
        return pyfuse3.FileInfo(fh=handle, keep_cache=True)

    async def read(self, fh: int, off: int, size: int) -> bytes:
        return await Job(self._openers[fh], self._open_files[fh].read, off, size)

    async def release(self, fh: int) -> None:
        del self._open_files[fh], self._openers[fh]

    async def statfs(self, ctx: object) -> pyfuse3.StatvfsData:
        answer = pyfuse3.StatvfsData()
        for field, value in self._filesystem.volume().items():
            setattr(answer, field, value)
        return answer

    def _attributes(self, status: Status) -> pyfuse3.EntryAttributes:
        """One object serves every reply, as pyfuse3 copies it before another handler can run."""
        answer, size = self._reply, status.size
        answer.st_ino = status.inode
        answer.st_mode = status.mode
        if size is None:  # out of date on arrival, so the kernel asks when somebody wants to know
            answer.attr_timeout = answer.st_size = answer.st_blocks = 0
        else:
            answer.attr_timeout = FOREVER_SECONDS
            answer.st_size = size
            answer.st_blocks = blocks(size)
        if status.mtime_ns != self._reply_time_ns:
            self._reply_time_ns = status.mtime_ns
            answer.st_mtime_ns = answer.st_ctime_ns = answer.st_atime_ns = status.mtime_ns
        return answer
