"""Talking to the user. Whatever may hold a name from an image goes through `printable`."""

import io
import os
import sys
from contextlib import suppress
from typing import TextIO

from romfs.systems import system
from romfs.tree.names import printable

BOLD, DIM, RED, YELLOW, CYAN = "1", "2", "31", "33", "36"


def prepare_streams() -> None:
    # A closed one would otherwise become the descriptor of the source.
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode))  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
            system.prepare_stream(stream)


def is_smart(stream: TextIO) -> bool:
    return system.is_terminal(stream) and os.environ.get("TERM") != "dumb"


def paint(text: object, colour: str = "", stream: TextIO | None = None) -> str:
    plain = printable(str(text))
    if colour and not os.environ.get("NO_COLOR") and is_smart(stream or sys.stdout):
        return f"\x1b[{colour}m{plain}\x1b[0m"
    return plain


def complain(message: str) -> None:
    """One line, or two when a remedy follows."""
    lines = "\n  ".join(map(printable, message.rsplit("\n", 1)))
    with suppress(OSError):  # the work goes on when nobody listens
        print(f"{paint('romfs:', RED, sys.stderr)} {lines}", file=sys.stderr)


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def cells_of(text: str) -> int:
    """Its width on a terminal, where a Japanese letter takes two cells."""
    if text.isascii():
        return len(text)
    from unicodedata import combining, east_asian_width

    return sum(0 if combining(c) else 2 if east_asian_width(c) in "WF" else 1 for c in text)
