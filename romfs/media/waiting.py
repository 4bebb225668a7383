"""Lets an event loop try a request in place, and hand it to a thread only if it proves slow.

Most requests are one pread or a cache hit, and a trip to a worker thread costs more than that.
"""

import threading


class WouldBlock(BaseException):
    """Slow work lies ahead. Not an Exception, so that no error handler on the way swallows it."""


class _Thread(threading.local):
    hurried = False


_this_thread = _Thread()


def refuse_slow_work() -> None:
    """From now on, slow work on this thread raises WouldBlock instead of starting."""
    _this_thread.hurried = True


def slow_work() -> None:
    """Call before decoding, unpacking, rendering or waiting, and before changing any state."""
    if _this_thread.hurried:
        raise WouldBlock
