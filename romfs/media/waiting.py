"""Lets long work end early when the program that asked for it has been interrupted."""

import threading
from collections.abc import Callable

_PATIENCE_SECONDS = 0.1


class Abandoned(BaseException):
    """Nobody waits for this work any more. Not an Exception, so that no handler keeps it."""


class _Thread(threading.local):
    is_abandoned: Callable[[], bool] | None = None


_this_thread = _Thread()


def watch(is_abandoned: Callable[[], bool] | None) -> None:
    """From now on, this is how to tell whether this thread's work is still wanted."""
    _this_thread.is_abandoned = is_abandoned


def stop_if_abandoned() -> None:
    """Call between the steps of long work, where what is done so far can be kept."""
    is_abandoned = _this_thread.is_abandoned
    if is_abandoned and is_abandoned():
        raise Abandoned


def acquire(lock: threading.Lock) -> None:
    """Take a lock that another thread may hold throughout long work."""
    while not lock.acquire(timeout=_PATIENCE_SECONDS):
        stop_if_abandoned()
