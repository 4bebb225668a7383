"""Lets slow work move off a mount's event loop, and end early once nobody waits for it.

A mount first tries each request on its event loop. Code that is about to wait, or to work for more
than a moment, calls `before_slow_work`, and the request then starts again on a worker thread.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_PATIENCE_SECONDS = 0.1


class WouldBlock(BaseException):
    """The work must start again on a worker thread. No `except Exception` may swallow this."""


class Abandoned(BaseException):
    """Nobody waits for this work any more. No `except Exception` may swallow this."""


class _ThreadState(threading.local):
    is_event_loop = False
    is_abandoned: Callable[[], bool] | None = None


this_thread = _ThreadState()


def watch(is_abandoned: Callable[[], bool] | None) -> None:
    """Set how to tell whether this thread's work is still wanted."""
    this_thread.is_abandoned = is_abandoned


def before_slow_work() -> None:
    """Raise WouldBlock on the event loop, where waiting would hold up every other request."""
    if this_thread.is_event_loop:
        raise WouldBlock


def stop_if_abandoned() -> None:
    """Raise Abandoned if nobody waits any more. Call it between the steps of long work."""
    before_slow_work()
    is_abandoned = this_thread.is_abandoned
    if is_abandoned and is_abandoned():
        raise Abandoned


def acquire(lock: threading.Lock) -> None:
    """Take a lock that another thread may hold throughout long work."""
    if not lock.acquire(blocking=False):
        before_slow_work()
        while not lock.acquire(timeout=_PATIENCE_SECONDS):
            stop_if_abandoned()


@contextmanager
def holding(lock: threading.Lock) -> Iterator[None]:
    """Hold such a lock for the length of a `with` block."""
    acquire(lock)
    try:
        yield
    finally:
        lock.release()
