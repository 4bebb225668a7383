"""A line on the terminal that says what a command is doing, once it has worked for a while."""

from __future__ import annotations

import io
import os
import stat
import sys
import threading
import time
from contextlib import suppress
from typing import TYPE_CHECKING, TextIO

from romfs.cli.terminal import cells_of, is_smart
from romfs.media import activity
from romfs.tree.names import printable

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

QUIET_SECONDS = 0.7
_REDRAW_SECONDS = 0.1
_BAR_CELLS = 24
_SPINNER = "|/-\\"


class Progress:
    """Draws on standard error, and only on a terminal. Its thread ends with the `with`."""

    def __init__(self) -> None:
        self._counts: tuple[int, int] | None = None
        self._drawn_cells = 0
        self._is_mid_line = False
        self._lock = threading.Lock()
        self._ended = threading.Event()
        self._thread: threading.Thread | None = None

    def __enter__(self) -> Progress:
        if is_smart(sys.stderr):
            self._streams = sys.stdout, sys.stderr
            sys.stderr = self._sharing(sys.stderr)
            if is_smart(sys.stdout) or _is_pipe(sys.stdout):
                sys.stdout = self._sharing(sys.stdout)
            self._thread = threading.Thread(target=self._run, daemon=True)
            self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        if self._thread:
            self._ended.set()
            self._thread.join()
            self._draw("")
            shared, (sys.stdout, sys.stderr) = (sys.stdout, sys.stderr), self._streams
            for stream in shared:
                with suppress(OSError):
                    stream.flush()

    def count(self, done_files: int, total_files: int) -> None:
        self._counts = done_files, total_files

    def write_through(self, stream: TextIO, data: bytes) -> None:
        """Other output takes the line's place."""
        with self._lock:
            self._draw("")
            if stream.isatty():
                self._is_mid_line = not data.endswith(b"\n")
            else:
                self._ended.set()  # the screen now belongs to whoever reads the pipe
            stream.buffer.write(data)
            stream.buffer.flush()

    def _sharing(self, stream: TextIO) -> TextIO:
        stream.flush()
        buffer = io.BufferedWriter(_Shared(stream, self))
        return io.TextIOWrapper(
            buffer, stream.encoding, stream.errors, line_buffering=stream.isatty()
        )

    def _run(self) -> None:
        started, turn = time.monotonic(), 0
        self._ended.wait(QUIET_SECONDS)
        while not self._ended.is_set():
            with self._lock:
                if not (self._is_mid_line or self._ended.is_set()):
                    spinner = _SPINNER[turn % len(_SPINNER)]
                    self._draw(f"{spinner} {time.monotonic() - started:.0f} s  {self._status()}")
            turn += 1
            self._ended.wait(_REDRAW_SECONDS)

    def _status(self) -> str:
        words = []
        if self._counts:
            done, total = self._counts
            bar = "#" * (_BAR_CELLS * done // max(1, total, done))
            words.append(f"[{bar:.<{_BAR_CELLS}}] {done:,} of {total:,} files")
        if now := activity.latest:
            total_size = f" of {now.total_bytes / 1e6:,.0f}" if now.total_bytes else ""
            size = f" {now.done_bytes / 1e6:,.0f}{total_size} MB of" if now.done_bytes else ""
            words.append(f"{now.verb}{size} {printable(now.name)}")
        return "  ".join(words) or "reading"

    def _draw(self, text: str) -> None:
        """With spaces and no escapes, and past the streams' locks, which a fork would copy."""
        if text or self._drawn_cells:
            with suppress(OSError):
                screen = self._streams[1]
                text, cells = _fitted(text, (os.get_terminal_size(screen.fileno())[0] or 80) - 1)
                line = f"\r{text}{' ' * (self._drawn_cells - cells)}\r"
                os.write(screen.fileno(), line.encode(screen.encoding, "replace"))
                self._drawn_cells = cells


class _Shared(io.RawIOBase):
    def __init__(self, stream: TextIO, progress: Progress) -> None:
        self._stream = stream
        self._progress = progress

    def writable(self) -> bool:
        return True

    def isatty(self) -> bool:
        return self._stream.isatty()

    def fileno(self) -> int:
        return self._stream.fileno()

    def write(self, data: ReadableBuffer) -> int:
        self._progress.write_through(self._stream, whole := bytes(data))
        return len(whole)


def _is_pipe(stream: TextIO) -> bool:
    return stat.S_ISFIFO(os.fstat(stream.fileno()).st_mode)


def _fitted(text: str, columns: int) -> tuple[str, int]:
    """A line that wraps could not be drawn over."""
    cells = 0
    for end, letter in enumerate(text):
        width = cells_of(letter)
        if cells + width > columns:
            return text[:end], cells
        cells += width
    return text, cells
