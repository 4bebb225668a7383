"""Runs numbered jobs on every core. Forked processes, because threads queue for the interpreter."""

import os
import pickle
import sys
from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack
from typing import IO, NoReturn, TypeVar

T = TypeVar("T")

_MAX_WORKERS = 4
_JOBS_PER_REPORT = 16
_JOBS_WORTH_A_WORKER = 64


def run_all(job: Callable[[int], T], count: int, *, may_fork: bool) -> Generator[T, None, None]:
    """Each job's result, in order. A job's exception stops the rest and is raised here."""
    workers = 1
    if may_fork and sys.platform == "linux" and hasattr(os, "fork"):
        workers = min(len(os.sched_getaffinity(0)), _MAX_WORKERS, count // _JOBS_WORTH_A_WORKER)
    if workers < 2:
        yield from map(job, range(count))
        return
    shared = range(count - 1)
    rounds = [shared[at : at + _JOBS_PER_REPORT] for at in shared[::_JOBS_PER_REPORT]]
    with ExitStack() as cleanup:
        reports: list[IO[bytes]] = []
        for worker in range(workers):
            reader, writer = os.pipe()
            reports.append(open(reader, "rb"))  # noqa: SIM115
            process = os.fork()
            if process == 0:
                _work(job, rounds[worker::workers], writer, reports)
            os.close(writer)
            # Closed first: a worker stops when it finds that nobody listens.
            cleanup.callback(os.waitpid, process, 0)
            cleanup.callback(reports[-1].close)
        # A folder's last file is its index, samples.json, which would keep one worker late.
        last = job(count - 1)
        for turn in range(len(rounds)):
            try:
                results, error = pickle.load(reports[turn % workers])
            except (EOFError, pickle.UnpicklingError):
                raise ChildProcessError(None, "a worker process was killed") from None
            yield from results
            if error:
                raise error
    yield last


def _work(
    job: Callable[[int], T], rounds: Sequence[range], writer: int, not_mine: Sequence[IO[bytes]]
) -> NoReturn:
    try:
        for stream in not_mine:
            stream.close()
        with open(writer, "wb") as report:
            for indexes in rounds:
                results, failure = [], None
                try:
                    for index in indexes:
                        results.append(job(index))
                except (Exception, KeyboardInterrupt) as error:
                    failure = error
                pickle.dump((results, failure), report)
                report.flush()
                if failure:
                    break
    finally:
        os._exit(0)
