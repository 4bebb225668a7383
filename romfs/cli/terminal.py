"""Prints for the user. Whatever may hold a name from an image goes through `printable`."""

import io
import os
import stat
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import TextIO

from romfs.systems import system
from romfs.tree.names import printable

BOLD, DIM, RED, YELLOW, CYAN = "1", "2", "31", "33", "36"


# Is called before text may reach the screen, and told whether somebody else may write on after it.
before_output: Callable[[bool], None] | None = None


def prepare_streams() -> None:
    """Make the standard streams ready for any text."""
    # A closed one would otherwise become the descriptor of the source.
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode))  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
            system.prepare_stream(stream)


def is_smart(stream: TextIO) -> bool:
    """Return whether the stream is a terminal that obeys escape codes."""
    return system.is_terminal(stream) and os.environ.get("TERM") != "dumb"


def paint(text: object, colour: str = "", stream: TextIO | None = None) -> str:
    """Return text that is safe to print, in colour if the stream shows that."""
    plain = printable(str(text))
    if colour and not os.environ.get("NO_COLOR") and is_smart(stream or sys.stdout):
        return f"\x1b[{colour}m{plain}\x1b[0m"
    return plain


def say(line: str, stream: TextIO | None = None) -> None:
    """Print a line, in place of any progress that is being shown."""
    _make_way(stream or sys.stdout, ends_line=True)
    print(line, file=stream)


def write(data: bytes) -> None:
    """Write bytes to standard output, in place of any progress that is being shown."""
    _make_way(sys.stdout, ends_line=data.endswith(b"\n"))
    sys.stdout.buffer.write(data)
    sys.stdout.buffer.flush()


def _make_way(stream: TextIO, *, ends_line: bool) -> None:
    if before_output and stream.isatty():
        before_output(not ends_line)
    elif before_output and stat.S_ISFIFO(os.fstat(stream.fileno()).st_mode):
        before_output(True)  # the screen now belongs to whoever reads the pipe


def complain(message: str) -> None:
    """Print an error: one line, or two when a remedy follows."""
    lines = "\n  ".join(map(printable, message.rsplit("\n", 1)))
    with suppress(OSError):  # the work goes on when nobody listens
        say(f"{paint('romfs:', RED, sys.stderr)} {lines}", sys.stderr)


def plural(count: int, noun: str) -> str:
    """Return a count with its noun, such as "2 files"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def cells_of(text: str) -> int:
    """Return its width on a terminal, where a Japanese letter takes two cells."""
    if text.isascii():
        return len(text)
    from unicodedata import combining, east_asian_width

    return sum(0 if combining(c) else 2 if east_asian_width(c) in "WF" else 1 for c in text)
