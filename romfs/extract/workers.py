"""Runs numbered jobs on every core, in forked processes, as threads queue for the interpreter."""

import os
import sys
import threading
from collections.abc import Callable
from typing import Any, TypeVar

from romfs import tuning
from romfs.systems import system

T = TypeVar("T")

_MAX_WORKERS = 4
_JOBS_WORTH_A_WORKER = 64
_BATCHES = 100

# A worker inherits this through the fork, so that no image is pickled.
_job: Callable[[int], Any]


def run_all(
    job: Callable[[int], T], count: int, advance: Callable[[int], None], *, may_fork: bool
) -> list[T]:
    """Return each job's result. A job's exception stops the rest, and is raised here.

    `advance` is told now and then how many jobs are done.
    """
    workers = min(system.cores(), _MAX_WORKERS, count // _JOBS_WORTH_A_WORKER)
    results: list[T] = []
    if workers > 1 and may_fork and system.can_fork():
        _run_forked(job, count, workers, results, advance)
    for index in range(len(results), count):
        advance(index)
        results.append(job(index))
    return results


def _run_forked(
    job: Callable[[int], T],
    count: int,
    workers: int,
    results: list[T],
    advance: Callable[[int], None],
) -> None:
    """Add each job's result to `results`, or none if no worker can be started."""
    from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor
    from multiprocessing import get_context

    global _job
    _job = job
    step = -(-count // _BATCHES)
    ranges = [range(count)[start : start + step] for start in range(0, count, step)]
    with tuning.pages_shared_with_children():
        try:
            pool = ProcessPoolExecutor(workers, get_context("fork"), _start_worker)
            batches = pool.map(_run_batch, ranges)
        except (OSError, NotImplementedError):  # out of processes, or the system has no semaphores
            return
        try:
            for batch in batches:
                results += batch
                advance(len(results))
        except BrokenProcessPool:
            raise ChildProcessError(None, "a worker process was killed") from None
        finally:
            pool.shutdown(cancel_futures=True)


def _start_worker() -> None:
    threading.Thread(target=_end_with_parent, daemon=True).start()
    sys.stdout = sys.stderr = None  # their buffers are the parent's to flush


def _end_with_parent() -> None:
    from multiprocessing import parent_process

    if parent := parent_process():
        parent.join()
        os._exit(0)


def _run_batch(indices: range) -> list[Any]:
    return [_job(index) for index in indices]
