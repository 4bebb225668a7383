"""Bounds on time and memory. A whole XV-5080 is 350 kB, and the longest plain sample 9 MB."""

import re
from itertools import islice

from romfs.errors import LimitError

MAX_FILE_BYTES = 64 << 20
MAX_MESSAGES = 600_000
MAX_MIDI_EVENTS = 750_000  # a stretch of music counts as one
MAX_BLOCKS = MAX_MESSAGES  # instruments mostly send a message for each
MAX_ITEMS = 20_000
MAX_LOST_PACKETS = 100_000
MAX_TEXT_BYTES = 8 << 20
MAX_TEXT_LINES = 1_000_000
MAX_MIXED_LINES = 300_000  # of hex and something else; 8 MiB from any viewer have fewer


def check_limit(name: str, count: int, limit: int, what: str) -> None:
    """Raise LimitError if the file called `name` has more than `limit` of something."""
    if count > limit:
        raise LimitError(f"{name}: a dump may have at most {limit:,} {what}; split the file")


def check_message_count(name: str, data: bytes, message: re.Pattern[bytes]) -> None:
    """Raise LimitError if a container plainly holds too many messages.

    Searching it for them is far quicker than unwrapping it.
    """
    if next(islice(message.finditer(data), MAX_MESSAGES, None), None):
        check_limit(name, MAX_MESSAGES + 1, MAX_MESSAGES, "messages")


class LimitedCount:
    """A count with a limit, which several readers of one file add to."""

    def __init__(self, name: str, limit: int, what: str) -> None:
        self._name = name
        self._limit = limit
        self._what = what
        self._count = 0

    def add(self, count: int) -> None:
        self._count += count
        check_limit(self._name, self._count, self._limit, self._what)
