"""Runs numbered jobs side by side. Most of a job is the kernel copying, so threads do gain."""

import os
import threading
from collections import deque
from collections.abc import Callable

from romfs.errors import SourceError

_MAX_THREADS = 4
_JOBS_WORTH_A_THREAD = 16


def run_all(
    job: Callable[[int], None], count: int, finished: Callable[[int, SourceError | None], None]
) -> None:
    """`finished` runs on this thread. Any error but a SourceError stops all and is raised."""
    waiting = deque(range(count))
    results: deque[tuple[int, SourceError | None]] = deque()
    fatal: list[Exception] = []

    def run_one() -> bool:
        try:
            index = waiting.popleft()
        except IndexError:
            return False
        try:
            job(index)
            results.append((index, None))
        except SourceError as error:
            results.append((index, error))
        except Exception as error:
            fatal.append(error)
            waiting.clear()
        return True

    def help_out() -> None:
        while run_one():
            pass

    threads = min(os.cpu_count() or 1, _MAX_THREADS, count // _JOBS_WORTH_A_THREAD)
    helpers = [threading.Thread(target=help_out) for _ in range(threads - 1)]
    try:
        for helper in helpers:
            helper.start()
        while run_one():
            while results:
                finished(*results.popleft())
    finally:
        waiting.clear()
        for helper in helpers:
            if helper.is_alive():
                helper.join()
    for result in results:
        finished(*result)
    if fatal:
        raise fatal[0]
