"""Phrases for warnings, which must stay short however much is wrong."""

from collections.abc import Iterable, Sequence

_MOST_LISTED = 6


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def listed(words: Sequence[str]) -> str:
    more = len(words) - _MOST_LISTED
    return ", ".join(words[:_MOST_LISTED]) + (f" and {more} more" if more > 0 else "")


def numbered(noun: str, numbers: Iterable[int]) -> str:
    """`message 3`, or `messages 3-9, 12`."""
    ordered = sorted(set(numbers))
    spans: list[list[int]] = []
    for number in ordered:
        if spans and spans[-1][1] == number - 1:
            spans[-1][1] = number
        else:
            spans.append([number, number])
    words = [f"{first}-{last}" if last > first else str(first) for first, last in spans]
    return f"{noun}{'s' if len(ordered) > 1 else ''} {listed(words)}"
