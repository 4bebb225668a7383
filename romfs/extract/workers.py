"""Runs numbered jobs on every core. Forked processes, because threads queue for the interpreter."""

import gc
import os
import pickle
import struct
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from typing import IO, NoReturn, TypeVar

from romfs.systems import system

T = TypeVar("T")

_MAX_WORKERS = 4
_JOBS_WORTH_A_WORKER = 64
_TICKET = struct.Struct("I")
_MAX_TICKETS = 512  # all of them must fit into the smallest pipe


def run_all(
    job: Callable[[int], T], count: int, advance: Callable[[int], None], *, may_fork: bool
) -> list[T]:
    """Each job's result. A job's exception stops the rest and is raised here.

    `advance` is told now and then how many have been started.
    """
    workers = 1
    if may_fork and system.can_fork():
        workers = min(system.cores(), _MAX_WORKERS, count // _JOBS_WORTH_A_WORKER)
    if workers < 2:
        results = []
        for index in range(count):
            advance(index)
            results.append(job(index))
        return results
    with ExitStack() as cleanup:
        tickets = _Tickets(count)
        cleanup.callback(os.close, tickets.reader)
        gc.freeze()  # a collection would touch, and so copy, every page
        cleanup.callback(gc.unfreeze)
        reports: list[IO[bytes]] = []
        for _ in range(workers - 1):
            reader, writer = os.pipe()
            reports.append(open(reader, "rb"))  # noqa: SIM115
            try:
                process = os.fork()
                if process == 0:
                    _work(job, tickets, writer, reports)
            except OSError:  # no room for another process: the others do its share
                reports.pop().close()
                break
            finally:
                os.close(writer)
            cleanup.callback(os.waitpid, process, 0)
            cleanup.callback(reports[-1].close)
        cleanup.callback(tickets.void)
        done = tickets.run(job, advance)
        for report in reports:
            try:
                more, error = pickle.load(report)
            except (EOFError, pickle.UnpicklingError):
                raise ChildProcessError(None, "a worker process was killed") from None
            if error:
                raise error
            done |= more
    return [done[index] for index in range(count)]


class _Tickets:
    """Runs of jobs, in a pipe from which whoever is free takes the next."""

    def __init__(self, count: int) -> None:
        self._jobs = range(count)
        self._step = -(-count // _MAX_TICKETS)
        self.reader, writer = os.pipe()
        os.write(writer, b"".join(map(_TICKET.pack, self._jobs[:: self._step])))
        os.close(writer)

    def run(self, job: Callable[[int], T], advance: Callable[[int], None]) -> dict[int, T]:
        done = {}
        while ticket := os.read(self.reader, _TICKET.size):
            (first,) = _TICKET.unpack(ticket)
            advance(first)
            for index in self._jobs[first : first + self._step]:
                done[index] = job(index)
        return done

    def void(self) -> None:
        os.read(self.reader, _MAX_TICKETS * _TICKET.size)


def _work(
    job: Callable[[int], T], tickets: _Tickets, writer: int, not_mine: Sequence[IO[bytes]]
) -> NoReturn:
    parent = os.getppid()

    def stop_if_orphaned(_: int) -> None:
        if os.getppid() != parent:
            os._exit(0)

    try:
        for stream in not_mine:
            stream.close()
        done: dict[int, T] = {}
        failure = None
        try:
            done = tickets.run(job, stop_if_orphaned)
        except (Exception, KeyboardInterrupt) as error:
            failure = error
            tickets.void()
        with suppress(OSError), open(writer, "wb") as report:
            pickle.dump((done, failure), report)
    finally:
        os._exit(0)
