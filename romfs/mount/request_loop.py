"""Runs pyfuse3's requests on threads, standing in for trio the way pyfuse3.asyncio does.

Most requests take microseconds, and handing one to another thread costs more than that. So the
leading thread answers each itself. But any of them may meet a sleeping disk or a long unpack, and
nothing tells which beforehand. So a watcher starts a new leader once the old one is held up, and
for as long as a request is overdue, each new one gets a thread of its own.
"""

import errno
import os
import select
import threading
import time
from collections.abc import Callable, Coroutine, Generator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import partial
from types import SimpleNamespace
from typing import Any, Generic, TypeAlias, TypeVar

import pyfuse3

from romfs.media import waiting
from romfs.mount.filesystem import log_failure
from romfs.systems import system

T = TypeVar("T")
# One of pyfuse3's loops. It pauses for the next request, and for each Job.
_Task: TypeAlias = Coroutine["Job[Any] | None", Any, None]

_TICK_SECONDS = 0.01  # each tick takes the interpreter from the leader for a moment
_TICKS_PER_LOOK_AT_CALLER = 10
_UNLIMITED = 1 << 30  # the kernel limits the requests


class Job(Generic[T]):
    """Work that may block, for a handler to await. The handlers themselves run one at a time."""

    __slots__ = ("_arguments", "_work", "caller", "ticks")

    def __init__(self, caller: int, work: Callable[..., T], *arguments: object) -> None:
        self.caller = caller  # the thread of another program that waits for the answer
        self.ticks = 0
        self._work = work
        self._arguments = arguments

    def __await__(self) -> Generator["Job[T]", Any, T]:
        outcome: T | pyfuse3.FUSEError = yield self
        if isinstance(outcome, pyfuse3.FUSEError):
            raise outcome
        return outcome

    def outcome(self) -> T | pyfuse3.FUSEError:
        try:
            return self._work(*self._arguments)
        except waiting.Abandoned:
            return pyfuse3.FUSEError(errno.EINTR)
        except Exception as error:  # any but FUSEError would end pyfuse3's loop
            log_failure(error)
            return pyfuse3.FUSEError(errno.EIO)


class _NextRequest:
    def __await__(self) -> Generator[None, None, None]:
        yield


class RequestLoop:
    def __init__(self) -> None:
        self._descriptor = -1
        self._make_task: Callable[[], _Task]
        self._lock = threading.Lock()  # over all that follows, and whenever a task runs
        self._idle: list[_Task] = []
        self._jobs: dict[Job[Any], _Task] = {}
        self._leaders_job: Job[Any] | None = None
        self._is_any_overdue = False
        self._has_ended = False
        self._failure: BaseException | None = None
        self._watcher_sleeps = False
        self._alarm = threading.Event()
        self._helpers = ThreadPoolExecutor(_UNLIMITED)
        self._stand_in()

    def run(self, first_request: Callable[[int], AbstractContextManager[None]]) -> None:
        """Until unmounted. `first_request` is given the descriptor, and surrounds that request."""
        with suppress(StopIteration):
            # All it does is name its loop to the nursery. It is to start and end no task itself.
            pyfuse3.main(min_tasks=_UNLIMITED, max_tasks=0).send(None)
        task = self._new_task()
        with first_request(self._descriptor):
            self._advance(task, None)
        # A request may be withdrawn between poll and read, and pyfuse3 reads holding the GIL.
        os.set_blocking(self._descriptor, False)
        self._start_leader()
        self._watch()
        if self._failure:
            raise self._failure

    def _stand_in(self) -> None:
        def start_soon(loop: Callable[..., _Task], *arguments: object, name: str) -> None:
            self._make_task = partial(loop, *arguments)

        def wait_readable(descriptor: int) -> _NextRequest:
            self._descriptor = descriptor
            return next_request

        next_request = _NextRequest()
        vars(pyfuse3)["trio"] = SimpleNamespace(
            open_nursery=lambda: nullcontext(SimpleNamespace(start_soon=start_soon)),
            Lock=nullcontext,
            ClosedResourceError=(),
            lowlevel=SimpleNamespace(
                wait_readable=wait_readable,
                current_task=threading.current_thread,
                current_trio_token=object,
            ),
        )

    def _new_task(self) -> _Task:
        task = self._make_task()
        task.send(None)
        return task

    def _advance(self, task: _Task, outcome: object) -> Job[Any] | None:
        """Up to the task's next pause."""
        try:
            job = task.send(outcome)
        except BlockingIOError:
            return None
        except BaseException as error:
            self._failure = None if isinstance(error, StopIteration) else error
            self._has_ended = True
            self._jobs.clear()  # nothing may answer once the session is freed
            self._alarm.set()
            return None
        if job is None:
            self._idle.append(task)
        else:
            self._jobs[job] = task
        return job

    def _start_leader(self) -> None:
        threading.Thread(target=self._lead, daemon=True).start()

    def _lead(self) -> None:
        requests = select.poll()
        requests.register(self._descriptor, select.POLLIN)
        while not self._has_ended:
            requests.poll()
            with self._lock:
                if self._has_ended:
                    return
                job = self._advance(self._idle.pop() if self._idle else self._new_task(), None)
                if job is None:
                    continue
                if self._watcher_sleeps:
                    self._watcher_sleeps = False
                    self._alarm.set()
                if self._is_any_overdue:
                    with suppress(RuntimeError):  # out of threads: it waits for one of the others
                        self._helpers.submit(self._do, job)
                    continue
                self._leaders_job = job
            if not self._do(job):
                return

    def _do(self, job: Job[Any]) -> bool:
        """Whether this thread is the leader afterwards."""
        waiting.watch(lambda: job not in self._jobs)
        outcome = job.outcome()
        with self._lock:
            self._answer(job, outcome)
            leads = self._leaders_job is job
            if leads:
                self._leaders_job = None
            return leads

    def _answer(self, job: Job[Any], outcome: object) -> None:
        """Only the first answer counts."""
        if task := self._jobs.pop(job, None):
            self._advance(task, outcome)

    def _watch(self) -> None:
        while not self._has_ended:
            time.sleep(_TICK_SECONDS)
            with self._lock:
                overdue = [job for job in self._jobs if job.ticks]
                for job in self._jobs:
                    job.ticks += 1
                self._is_any_overdue = bool(overdue)
                if self._leaders_job in overdue:
                    with suppress(RuntimeError):  # out of threads: the old one goes on leading
                        self._start_leader()
                        self._leaders_job = None
                sleeps = not (self._jobs or self._has_ended)
                if sleeps:
                    self._watcher_sleeps = True
                    self._alarm.clear()
            for job in overdue:
                # The kernel lets no program go, not even a killed one, until it has its answer.
                is_due = job.ticks % _TICKS_PER_LOOK_AT_CALLER == 0
                if is_due and system.is_being_stopped(job.caller):
                    with self._lock:
                        self._answer(job, pyfuse3.FUSEError(errno.EINTR))
            if sleeps:
                self._alarm.wait()
