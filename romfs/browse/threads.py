"""Keeps work that may wait on a disk off the event loop."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

T = TypeVar("T")


async def run(work: Callable[[], T]) -> T:
    """Run work on a new thread, and return its result.

    A pool could fill up with reads that hang, and would delay the exit.
    """
    result: Future[T] = Future()

    def finish() -> None:
        if result.set_running_or_notify_cancel():
            try:
                result.set_result(work())
            except Exception as error:
                result.set_exception(error)

    threading.Thread(target=finish, daemon=True).start()
    return await asyncio.wrap_future(result)
