"""A line on the terminal that says what a command is doing, once it has worked for a while."""

from __future__ import annotations

import os
import sys
import threading
import time
from typing import TYPE_CHECKING

from romfs.cli import terminal
from romfs.media import activity
from romfs.tree.names import printable

if TYPE_CHECKING:
    from rich.progress import Progress as Display

QUIET_SECONDS = 0.7
_REDRAW_SECONDS = 0.1

# A fork waits for this, so that no child starts in the middle of an import or of a drawing.
_lock = threading.RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )


class Progress:
    """Draws on standard error if that is a terminal, whenever the command has long been quiet."""

    def __init__(self) -> None:
        self._counts: tuple[int, int] | None = None
        self._display: Display | None = None
        self._started_at = self._printed_at = time.monotonic()
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self) -> Progress:
        if terminal.is_smart(sys.stderr):
            terminal.before_output = self._make_way
            self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._ended.set()
        if self._thread.is_alive():
            self._thread.join()
        self._erase()
        terminal.before_output = None

    def count(self, done_files: int, total_files: int) -> None:
        """Show a bar with these numbers from now on."""
        self._counts = done_files, total_files

    def _make_way(self, for_good: bool) -> None:
        """Take the line off the screen, for good if somebody else may go on writing there."""
        with _lock:
            self._printed_at = time.monotonic()
            if for_good:
                self._ended.set()
            self._erase()

    def _run(self) -> None:
        while not self._ended.wait(_REDRAW_SECONDS):
            with _lock:
                is_quiet = time.monotonic() - self._printed_at >= QUIET_SECONDS
                if is_quiet and not self._ended.is_set():
                    self._draw()

    def _draw(self) -> None:
        display = self._display = self._display or _new_display()
        done, total = self._counts or (0, None)
        words = [f"{time.monotonic() - self._started_at:.0f} s"]
        if total:
            words.append(f"{done:,} of {total:,} files")
        text = "  ".join([*words, _activity()])
        display.update(display.task_ids[0], description=text, completed=done, total=total)
        display.refresh()

    def _erase(self) -> None:
        if self._display:
            self._display.stop()
            self._display = None


def _new_display() -> Display:
    from rich import console, progress, table

    one_line = table.Column(no_wrap=True, ratio=1)
    display = progress.Progress(
        progress.BarColumn(16),
        progress.TextColumn("{task.description}", markup=False, table_column=one_line),
        console=console.Console(stderr=True),
        auto_refresh=False,
        transient=True,
        expand=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    display.add_task("", total=None)
    display.start()
    return display


def _activity() -> str:
    if not (now := activity.latest):
        return "reading"
    total_size = f" of {now.total_bytes / 1e6:,.0f}" if now.total_bytes else ""
    size = f" {now.done_bytes / 1e6:,.0f}{total_size} MB of" if now.done_bytes else ""
    return f"{now.verb}{size} {printable(now.name)}"
