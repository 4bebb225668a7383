"""Stands in for trio inside pyfuse3's request loop, the way pyfuse3.asyncio does.

That loop takes a lock and waits on epoll for each request, which is several turns of trio's
scheduler and costs more than answering. A program that is copying sends its next request within
microseconds, so while nothing else is under way it pays to wait for that in place.
"""

import select
from collections.abc import Callable
from contextlib import nullcontext
from types import SimpleNamespace
from typing import Any, TypeVar

import trio

T = TypeVar("T")

_LINGER_MS = 2


class QuickTrio:
    Lock = nullcontext  # `_wait` takes a real one when it needs it

    def __init__(self) -> None:
        self.lowlevel = SimpleNamespace(**vars(trio.lowlevel) | {"wait_readable": self._wait})
        self._jobs_in_threads = 0
        self._lock = trio.Lock()
        self._poll = select.poll()

    def __getattr__(self, name: str) -> Any:
        return getattr(trio, name)

    async def in_thread(self, work: Callable[..., T], *arguments: object) -> T:
        self._jobs_in_threads += 1
        try:
            return await trio.to_thread.run_sync(work, *arguments, abandon_on_cancel=True)
        finally:
            self._jobs_in_threads -= 1

    async def _wait(self, descriptor: int) -> None:
        if not self._jobs_in_threads and self._poll.poll(_LINGER_MS):
            return
        self._poll.register(descriptor, select.POLLIN)
        async with self._lock:
            # Asked again after each wait, since another task may have taken the request.
            while not self._poll.poll(0):
                await trio.lowlevel.wait_readable(descriptor)
