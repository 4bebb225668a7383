"""Talking to the user. Whatever may hold a name from an image goes through `printable`."""

import io
import os
import sys
import time
from contextlib import suppress
from typing import TextIO

from romfs.tree.names import printable

BOLD, DIM, RED, YELLOW, CYAN = "1", "2", "31", "33", "36"
_CLEAR_LINE = "\r\x1b[K"
_REDRAW_SECONDS = 0.1
_BAR_CELLS = 30


def prepare_streams() -> None:
    # A closed one would otherwise become the descriptor of the source.
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode))  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")


def _is_smart(stream: TextIO) -> bool:
    return stream.isatty() and os.environ.get("TERM") != "dumb"


def paint(text: object, colour: str = "", stream: TextIO | None = None) -> str:
    plain = printable(str(text))
    if colour and not os.environ.get("NO_COLOR") and _is_smart(stream or sys.stdout):
        return f"\x1b[{colour}m{plain}\x1b[0m"
    return plain


def complain(message: str) -> None:
    """One line, or two when a remedy follows."""
    lines = "\n  ".join(map(printable, message.rsplit("\n", 1)))
    start = _CLEAR_LINE if _is_smart(sys.stderr) else ""
    with suppress(OSError):  # the work goes on when nobody listens
        print(f"{start}{paint('romfs:', RED, sys.stderr)} {lines}", file=sys.stderr)


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


class ProgressBar:
    """Draws on standard error, and only on a terminal."""

    def __init__(self) -> None:
        self._shown = _is_smart(sys.stderr)
        self._drawn_at = 0.0

    def __enter__(self) -> "ProgressBar":
        return self

    def __exit__(self, *exception: object) -> None:
        self._draw("")

    def update(self, done: int, total: int) -> None:
        if self._shown and time.monotonic() - self._drawn_at > _REDRAW_SECONDS:
            self._drawn_at = time.monotonic()
            bar = "#" * (_BAR_CELLS * done // max(1, total, done))
            self._draw(f"[{bar:.<{_BAR_CELLS}}] {done:,} of {total:,} files")

    def _draw(self, text: str) -> None:
        if self._shown:
            print(_CLEAR_LINE + text, end="", file=sys.stderr, flush=True)
