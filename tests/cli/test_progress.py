import re

import pytest

from tests.support import IMAGES, command_after, on_a_terminal, run_after

# Every image takes a moment to open, and the line shows at once.
SLOW = """
import time, romfs.cli.progress as progress, romfs.library.folders as folders
progress.QUIET_SECONDS, open_image = 0, folders.open_image
folders.open_image = lambda *how: time.sleep(0.15) or open_image(*how)
"""


def screen(shown):
    """What is left on a terminal that was sent this."""
    lines = []
    for line in re.sub(r"\x1b\[\d*m", "", shown).split("\r\n"):
        cells = ""
        for text in line.split("\r"):
            cells = text + cells[len(text) :]
        lines.append(cells.rstrip())
    return "\n".join(lines)


@pytest.mark.parametrize("arguments", [("ls", "-R"), ("find", "a"), ("info",), ("check",)])
def test_progress_shows_on_a_terminal_and_leaves_no_trace(arguments):
    arguments = (arguments[0], IMAGES, *arguments[1:])
    shown = on_a_terminal(*arguments, command=command_after(SLOW))
    assert re.search(r"\r\S \d+ s  (reading|checking)", shown)
    piped = run_after(SLOW, *arguments)
    assert (screen(shown), piped.stderr) == (piped.stdout, "")


def test_extract_counts_files(tmp_path):
    slow_writes = "utime = os.utime; os.utime = lambda *a, **k: time.sleep(0.01) or utime(*a, **k)"
    command = command_after(SLOW + slow_writes)
    shown = on_a_terminal("extract", IMAGES / "demo-disk.img", tmp_path, command=command)
    assert re.search(r"\[#+\.+\] \d+ of \d+ files", shown)
