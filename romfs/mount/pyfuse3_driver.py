"""The Linux driver: pyfuse3 on trio.

Most requests take microseconds, which is less than a trip to another thread. So each is first tried
on the event loop, and goes to one of trio's threads only if it would block.
"""

from __future__ import annotations

import errno
import itertools
import logging
import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

import pyfuse3
import trio

from romfs.media import waiting
from romfs.mount.filesystem import (
    BLOCK_BYTES,
    FOREVER_SECONDS,
    MAX_WAITING_REQUESTS,
    Filesystem,
    OpenFolder,
    Status,
    blocks,
    error_number,
)
from romfs.systems import system
from romfs.tree import File

T = TypeVar("T")

_LOOK_AT_CALLERS_SECONDS = 0.1
_LISTINGS_WITH_SIZES = 8
_SENT_AHEAD_BYTES = 128 << 10  # what the kernel reads ahead by itself


def serve(
    filesystem: Filesystem, mount_point: str, options: Sequence[str], started: Callable[[], None]
) -> None:
    """Mount, and answer requests until the mount ends."""
    # pyfuse3 would print each reply that an unmount has overtaken.
    logging.getLogger("pyfuse3").addHandler(logging.NullHandler())
    operations = _Operations(filesystem, mount_point)
    pyfuse3.init(operations, mount_point, set(options))
    try:
        started()
        trio.run(operations.run)
    finally:
        pyfuse3.close()


def _send_ahead(inode: Any, file: File) -> None:
    """Put a small file into the kernel's cache if its bytes are at hand, which saves a request.

    It must never have been opened: a read under way would hold its pages, and wait for this thread.
    """
    with suppress(Exception, waiting.WouldBlock):  # then it is read, or fails, in the usual way
        pyfuse3.notify_store(inode, 0, file.read(0, file.size))


class _Operations(pyfuse3.Operations):
    # pyfuse3's types for inodes and handles are plain integers under other names.

    def __init__(self, filesystem: Filesystem, mount_point: str) -> None:
        super().__init__()
        self._filesystem = filesystem
        self._mount_point = mount_point
        self._open_files = filesystem.open_files
        self._open_folders: dict[int, OpenFolder] = {}
        self._folder_handles = itertools.count(1)
        self._direct_openers: dict[int, int] = {}
        self._callers: dict[trio.CancelScope, int] = {}  # of the requests that are on threads
        self._has_callers = trio.Event()
        self._has_raised_limit = False
        self._listings_since_opening = _LISTINGS_WITH_SIZES
        self._opened = bytearray()  # for each inode, whether it has ever been opened
        # Its link count of 1 tells find(1) that a folder's subfolders are not counted.
        self._reply = pyfuse3.EntryAttributes()
        self._reply.st_uid, self._reply.st_gid = system.owner()
        self._reply.st_blksize = BLOCK_BYTES
        self._reply_time_ns = 0

    async def run(self) -> None:
        waiting.this_thread.is_event_loop = True
        trio.to_thread.current_default_thread_limiter().total_tokens = MAX_WAITING_REQUESTS
        async with trio.open_nursery() as nursery:
            nursery.start_soon(self._interrupt_stopped_callers)
            await pyfuse3.main(max_tasks=MAX_WAITING_REQUESTS)
            nursery.cancel_scope.cancel()

    async def getattr(self, inode: int, ctx: pyfuse3.RequestContext) -> pyfuse3.EntryAttributes:
        return self._attributes(await self._answer(ctx.pid, self._filesystem.status, inode))

    async def lookup(
        self, parent_inode: int, name: bytes, ctx: pyfuse3.RequestContext
    ) -> pyfuse3.EntryAttributes:
        text = name.decode(errors="replace")
        status = await self._answer(ctx.pid, self._filesystem.lookup, parent_inode, text)
        return self._attributes(status)

    async def opendir(self, inode: int, ctx: pyfuse3.RequestContext) -> Any:
        handle = next(self._folder_handles)
        folder = await self._answer(ctx.pid, self._filesystem.open_folder, inode)
        self._open_folders[handle] = folder
        self._listings_since_opening += 1
        return handle

    async def readdir(self, fh: int, start_id: int, token: pyfuse3.ReaddirToken) -> None:
        # A program that reads the files that it lists would ask for each one's size in turn.
        is_reading = self._listings_since_opening < _LISTINGS_WITH_SIZES
        entries = self._filesystem.entries(
            self._open_folders[fh], start_id, with_quick_sizes=is_reading
        )
        reply, attributes = pyfuse3.readdir_reply, self._attributes
        for next_id, (name, status) in enumerate(entries, start_id + 1):
            if not reply(token, name.encode(), attributes(status), next_id):
                return

    async def releasedir(self, fh: int) -> None:
        del self._open_folders[fh]

    async def open(self, inode: int, flags: int, ctx: pyfuse3.RequestContext) -> pyfuse3.FileInfo:
        if flags & os.O_ACCMODE != os.O_RDONLY:
            raise pyfuse3.FUSEError(errno.EROFS)
        if not self._has_raised_limit:  # any sooner, and the kernel's own setting would undo it
            self._has_raised_limit = True
            system.allow_waiting_reads(self._mount_point, MAX_WAITING_REQUESTS)
        file = await self._answer(ctx.pid, self._filesystem.file, inode)
        handle: Any = self._filesystem.hold(file)
        self._listings_since_opening = 0
        if flags & os.O_DIRECT:
            self._direct_openers[handle] = ctx.pid
        if self._is_first_opening(inode) and file.size <= _SENT_AHEAD_BYTES:
            _send_ahead(inode, file)
        return pyfuse3.FileInfo(fh=handle, keep_cache=True)

    async def read(self, fh: int, off: int, size: int) -> bytes:
        # pyfuse3 does not say who reads. That matters only for a direct read: from any other, the
        # kernel lets a stopped program go by itself.
        caller = self._direct_openers.get(fh, 0)
        return await self._answer(caller, self._open_files[fh].read, off, size)

    async def release(self, fh: int) -> None:
        del self._open_files[fh]
        self._direct_openers.pop(fh, None)

    async def statfs(self, ctx: object) -> pyfuse3.StatvfsData:
        answer = pyfuse3.StatvfsData()
        for field, value in self._filesystem.volume().items():
            setattr(answer, field, value)
        return answer

    def _is_first_opening(self, inode: int) -> bool:
        self._opened.extend(bytes(max(0, inode + 1 - len(self._opened))))
        is_first, self._opened[inode] = not self._opened[inode], True
        return is_first

    async def _answer(self, caller: int, work: Callable[..., T], *arguments: object) -> T:
        """Return the result of a request's work. `caller` is the thread that waits for it, or 0."""
        try:
            try:
                return work(*arguments)
            except waiting.WouldBlock:
                pass
            return await self._on_a_thread(caller, partial(work, *arguments))
        except (Exception, waiting.Abandoned) as error:  # any but FUSEError would end the mount
            raise pyfuse3.FUSEError(error_number(error)) from None

    async def _on_a_thread(self, caller: int, work: Callable[[], T]) -> T:
        def watched_work() -> T:
            waiting.watch(lambda: scope.cancelled_caught)
            return work()

        with trio.CancelScope() as scope:
            if caller:
                self._callers[scope] = caller
                self._has_callers.set()
            try:
                return await trio.to_thread.run_sync(watched_work, abandon_on_cancel=True)
            finally:
                self._callers.pop(scope, None)
        raise waiting.Abandoned

    async def _interrupt_stopped_callers(self) -> None:
        """Cancel the requests of programs that are being stopped, which cannot end until then."""
        while True:
            await self._has_callers.wait()
            await trio.sleep(_LOOK_AT_CALLERS_SECONDS)
            for scope, caller in self._callers.items():
                if system.is_being_stopped(caller):
                    scope.cancel()
            if not self._callers:
                self._has_callers = trio.Event()

    def _attributes(self, status: Status) -> pyfuse3.EntryAttributes:
        """Fill in the one reply object, which pyfuse3 copies before another handler can run."""
        answer, size = self._reply, status.size
        answer.st_ino = status.inode
        answer.st_mode = status.mode
        answer.entry_timeout = status.name_seconds
        if size is None:  # out of date on arrival, so the kernel asks when somebody wants to know
            answer.attr_timeout = answer.st_size = answer.st_blocks = 0
        else:
            answer.attr_timeout = status.name_seconds if status.is_folder else FOREVER_SECONDS
            answer.st_size = size
            answer.st_blocks = blocks(size)
        if status.mtime_ns != self._reply_time_ns:
            self._reply_time_ns = status.mtime_ns
            answer.st_mtime_ns = answer.st_ctime_ns = answer.st_atime_ns = status.mtime_ns
        return answer
