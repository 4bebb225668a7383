"""Bounds on time and memory. A whole XV-5080 is 350 kB, and the longest plain sample 9 MB."""

from romfs.errors import LimitError

MAX_FILE_BYTES = 64 << 20
MAX_MESSAGES = 600_000
MAX_ITEMS = 20_000
MAX_LOST_PACKETS = 100_000
MAX_TEXT_BYTES = 8 << 20
MAX_TEXT_LINES = 1_000_000


def check_limit(name: str, count: int, limit: int, what: str) -> None:
    if count > limit:
        raise LimitError(f"{name}: a dump may have at most {limit:,} {what}; split the file")
