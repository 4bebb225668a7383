"""The commands `romfs completion` and `romfs desktop-entry`, and other uses of the desktop."""

import os
import re
import subprocess
import sys
from argparse import Namespace
from contextlib import suppress
from pathlib import Path

from romfs.cli import terminal
from romfs.cli.arguments import build_parser, commands_of
from romfs.errors import UsageError
from romfs.systems import system

_HOST_PATHS = ("source", "mount_point", "destination", "log_file", "waves")
# No association with folders, zips or MIDI files: romfs could become what opens them all.
_ENTRY = """\
[Desktop Entry]
Type=Application
Name=romfs
GenericName=Roland sound browser
Comment=Open a Roland disk, card or dump as a folder of sounds
Exec={command} mount --open %f
Path={home}
Icon=audio-x-generic
Terminal=false
NoDisplay=true
Categories=AudioVideo;Audio;
MimeType=application/octet-stream;application/x-cd-image;application/vnd.efi.iso;\
application/x-raw-disk-image;application/vnd.efi.img;application/x-cue;application/x-nrg;
"""


def completion(arguments: Namespace) -> int:
    """Print a shell's completion script."""
    import shtab

    parser = build_parser()
    for command in commands_of(parser).values():
        for action in command._actions:
            if action.dest in _HOST_PATHS:
                action.complete = shtab.FILE  # type: ignore[attr-defined]
    print(shtab.complete(parser, arguments.shell))
    return 0


def desktop_entry(arguments: Namespace) -> int:
    """Add romfs to the "Open With" menu of Linux file managers, or remove it."""
    if not system.has_desktop_entries:
        raise UsageError("desktop entries are for Linux and BSD desktops")
    data = os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share"
    path = Path(data, "applications", "romfs.desktop")
    if arguments.remove:
        path.unlink(missing_ok=True)
    else:
        path.parent.mkdir(parents=True, exist_ok=True)
        command = f"{_quoted(sys.executable)} -P -m romfs"
        path.write_bytes(os.fsencode(_ENTRY.format(command=command, home=Path.home())))
    _start("update-desktop-database", str(path.parent))
    print(terminal.paint(f"{'Removed' if arguments.remove else 'Wrote'} {path}"))
    return 0


def show_folder(path: str) -> None:
    """Open a folder in the file manager."""
    if not _start(system.opener, path):
        terminal.complain(f"{path}: mounted, but there is no {system.opener} to show it with")


def notify(message: str) -> None:
    """Show a message on the desktop, if it has a way to."""
    import html

    _start("notify-send", "--", "romfs", html.escape(message, quote=False))


def _quoted(argument: str) -> str:
    """Quote an argument for a desktop entry, which is unescaped as a value and as a command."""
    escaped = re.sub(r'["`$\\]', r"\\\g<0>", argument).replace("\\", "\\\\").replace("%", "%%")
    return f'"{escaped}"'


def _start(*command: str) -> bool:
    """Start a program and do not wait, as a file manager asks the mount before it can answer."""
    quiet = subprocess.DEVNULL
    with suppress(OSError):
        subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, **system.detached())
        return True
    return False
