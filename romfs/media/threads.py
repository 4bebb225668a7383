"""Runs tasks that release the interpreter's lock, such as decoders, on every core."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait

from romfs.media import waiting

_PATIENCE_SECONDS = 0.05


def run_all(tasks: Sequence[Callable[[], object]], most_threads: int) -> None:
    """Run the tasks and wait for them. An error or an interruption stops those that are left."""
    waiting.stop_if_abandoned()
    is_over = threading.Event()
    count = max(1, min(most_threads, _cores()))
    threads = ThreadPoolExecutor(count, "unpack", waiting.watch, (is_over.is_set,))
    try:
        try:
            pending = {threads.submit(task) for task in tasks}
        except RuntimeError:  # no thread can be started
            pending = set()
            for task in tasks:
                task()
        while pending:
            waiting.stop_if_abandoned()
            done, pending = wait(pending, _PATIENCE_SECONDS, FIRST_EXCEPTION)
            for future in done:
                future.result()
    finally:
        is_over.set()
        threads.shutdown(cancel_futures=True)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
