"""What is taking the time just now, for whoever shows progress. Noting it costs one store."""

import time
from typing import NamedTuple


class Activity(NamedTuple):
    """One step of long work."""

    verb: str  # "unpacking"
    name: str
    done_bytes: int
    total_bytes: int | None
    noted_at: float  # by the monotonic clock


latest: Activity | None = None


def note(verb: str, name: str, done_bytes: int = 0, total_bytes: int | None = None) -> None:
    """Record what is being done."""
    global latest
    latest = Activity(verb, name, done_bytes, total_bytes, time.monotonic())
