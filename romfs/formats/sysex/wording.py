"""Phrases for warnings, which must stay short however much is wrong."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

T = TypeVar("T")

_MOST_LISTED = 6


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, such as `3 packets`."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


def listed(things: Sequence[T], word: Callable[[T], str] = str) -> str:
    """Return the first few things with commas between, and how many more there are."""
    more = len(things) - _MOST_LISTED
    return ", ".join(map(word, things[:_MOST_LISTED])) + (f" and {more} more" if more > 0 else "")


def numbered(noun: str, numbers: Iterable[int]) -> str:
    """Return a noun with its numbers, such as `message 3` or `messages 3-9, 12`."""
    given = set(numbers)
    firsts = sorted(number for number in given if number - 1 not in given)

    def span(first: int) -> str:
        last = first
        while last + 1 in given:
            last += 1
        return f"{first}-{last}" if last > first else str(first)

    return f"{noun}{'s' if len(given) > 1 else ''} {listed(firsts, span)}"
