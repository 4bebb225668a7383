import re

import pytest

from tests.support import IMAGES, command_after, on_a_terminal, run_after

# Every image takes a moment to open, and the line soon shows.
SLOW = """
import time, romfs.cli.progress as progress, romfs.library.images as images
progress.QUIET_SECONDS, open_image = 0.15, images.open_image
images.open_image = lambda *how: time.sleep(0.4) or open_image(*how)
"""


def screen(shown):
    """What is left on a terminal that was sent this."""
    lines, column = [""], 0
    for piece in re.findall(r"(?s)\x1b\[[\d;?]*\w|.", shown):
        if piece == "\r":
            column = 0
        elif piece == "\n":
            lines.append("")
        elif piece == "\x1b[1A":
            lines.pop()
        elif piece == "\x1b[2K":
            lines[-1] = ""
        elif len(piece) == 1:
            lines[-1] = lines[-1][:column] + piece + lines[-1][column + 1 :]
            column += 1
    return "\n".join(lines)


def test_a_quick_command_does_not_import_rich():
    command = command_after("sys.modules['rich'] = None")
    shown = on_a_terminal("ls", IMAGES / "demo-bank.syx", command=command)
    assert screen(shown).split() == ["info.json", "Patches/", "Performances/"]


@pytest.mark.parametrize("arguments", [("ls", "-R"), ("find", "a"), ("info",), ("check",)])
def test_progress_shows_on_a_terminal_and_leaves_no_trace(arguments, monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))  # no index spares `find` the images
    arguments = (arguments[0], IMAGES, *arguments[1:])
    shown = on_a_terminal(*arguments, command=command_after(SLOW))
    assert re.search(r"\d+ s  (reading|checking)", shown)
    piped = run_after(SLOW, *arguments)
    assert (screen(shown), piped.stderr) == (piped.stdout, "")


def test_extract_counts_files(tmp_path):
    slow_writes = "utime = os.utime; os.utime = lambda *a, **k: time.sleep(0.01) or utime(*a, **k)"
    command = command_after(SLOW + slow_writes)
    shown = on_a_terminal("extract", IMAGES / "demo-disk.img", tmp_path, command=command)
    assert re.search(r"\d+ of \d+ files", shown)
