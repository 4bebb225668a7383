"""The commands `romfs mount` and `romfs unmount`."""

import os
import re
import sys
from argparse import ArgumentTypeError, Namespace

from romfs.cli import terminal
from romfs.cli.arguments import DRIVERS, instrument_list, options_of, size_bytes
from romfs.cli.progress import Progress
from romfs.errors import RomfsError, UsageError
from romfs.systems import system

# What mount(8) and systemd pass along from fstab, and what makes no sense on a read-only tree.
_IGNORED_OPTIONS = {
    *("ro", "rw", "dev", "nodev", "suid", "nosuid", "atime", "noatime", "relatime", "defaults"),
    *("auto", "noauto", "user", "nouser", "users", "owner", "group", "nofail", "_netdev"),
    *("comment", "auto_unmount"),
}


def mount(arguments: Namespace) -> int:
    """Mount a source. Return once it answers, or with -f once it is unmounted."""
    try:
        _mount(arguments)
    except RomfsError as error:
        if arguments.open and not system.is_terminal(sys.stderr):
            from romfs.cli.desktop import notify

            notify(str(error))  # started from a file manager, where nobody sees the message
        raise
    return 0


def _mount(arguments: Namespace) -> None:
    from romfs.mount import background, drivers, server
    from romfs.mount.request import Request, label

    fuse_options = _take_own_options(arguments)
    arguments.waves = [os.path.abspath(path) for path in arguments.waves]  # the server moves away
    typed = arguments.mount_point
    point = system.mount_point(typed) if typed else system.free_mount_point(label(arguments.source))
    request = Request(
        arguments.source,
        point,
        options_of(arguments),
        arguments.cache_size,
        arguments.driver,
        fuse_options,
        arguments.log_file,
    )

    with Progress():
        library = request.open_library()
        notices = [notice.text for notice in library.notices()]
    drivers.check_system(request.source)

    def announce() -> None:
        for notice in notices:
            terminal.complain(notice)
        if typed in (None, "", "*"):
            print(terminal.paint(point), flush=True)
        if system.is_terminal(sys.stderr):
            ending = "Ctrl-C" if arguments.foreground else f"romfs unmount {system.quoted(point)}"
            print(terminal.paint(f"Mounted. To unmount: {ending}"), file=sys.stderr)
        if arguments.open:
            from romfs.cli.desktop import notify, show_folder

            show_folder(point)
            if notices and not system.is_terminal(sys.stderr):
                notify("\n".join(notices))

    if arguments.foreground:
        server.serve(library, request, announce)
    else:
        background.start(library, request, Progress())
        announce()


def _take_own_options(arguments: Namespace) -> list[str]:
    """Take romfs's own flags out of -o, which is all that fstab has. Return those for FUSE."""
    for_fuse = []
    for option in filter(None, ",".join(arguments.options).split(",")):
        name, _, value = option.partition("=")
        match name.replace("-", "_"):
            case "as_stored" | "deemphasis" | "edit_buffer" | "views" | "render" as switch:
                setattr(arguments, switch, True)
            case "no_lending":
                arguments.lending = False
            case "waves":
                arguments.waves = [*arguments.waves, value]
            case "instruments":  # a comma would end the option
                arguments.instruments = instrument_list(re.sub("[+:]", ",", value))
            case "log_file":
                arguments.log_file = value
            case "driver":
                if value not in DRIVERS:
                    raise UsageError(f"-o {option}: the drivers are {' and '.join(DRIVERS)}")
                arguments.driver = value
            case "cache_size":
                try:
                    arguments.cache_size = size_bytes(value)
                except ArgumentTypeError as error:
                    raise UsageError(f"-o {option}: {error}") from None
            case _ if name == "subtype" or not option.isascii():
                raise UsageError(f"-o {option}: not an option that romfs can pass on")
            case _ if name not in _IGNORED_OPTIONS and not name.lower().startswith("x-"):
                for_fuse.append(option)
    return for_fuse


def unmount(arguments: Namespace) -> int:
    """Unmount what romfs has mounted at a mount point."""
    system.unmount(arguments.mount_point, lazy=arguments.lazy)
    return 0
