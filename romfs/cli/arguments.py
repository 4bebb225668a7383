"""The command line: commands, flags and help."""

import argparse
import os
import re
from collections.abc import Sequence
from typing import Any, NoReturn

from romfs import __version__
from romfs.errors import UsageError
from romfs.options import DEFAULT_INSTRUMENTS, Options
from romfs.outputs import INSTRUMENTS, instrument_names

DRIVERS = ("pyfuse3", "mfusepy")
_SHELLS = ("bash", "zsh", "fish", "tcsh")
_SIZE = re.compile(r"(?i)(\d{1,15})(?:([KMG])i?)?B?")

_DESCRIPTION = """\
Show Roland S-7xx and S-5xx disks, SR-JV80 cards, JV ROM sets, SysEx dumps and JCH
songs as folders of WAV, JSON and playable instruments. SOURCE is an image, a block
device, an archive or a folder of them. It is recognised by content and never written to."""
_EPILOG = """\
examples:
  romfs mount strings.iso                 mount it at ./strings
  romfs mount ~/Samples/Roland ~/Roland   mount a whole collection
  romfs find ~/Samples/Roland violin      find a sound by what it is
  romfs browse ~/Samples/Roland           search and hear it in a web browser
  romfs extract card.bin out Samples      copy the WAVs out, with no mount
  romfs info strings.iso 'Patches/0001*'  draw a patch's key map

exit codes:
  0 done   1 sounds may be missing or wrong   2 usage, or no match
  3 the source cannot be read   4 cannot mount, unmount or write"""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # Without abbreviations, a new flag can never break a script.
        super().__init__(
            allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter, **options
        )

    def error(self, message: str) -> NoReturn:
        message = message.replace("\0", "")
        raise UsageError(f"{message}\nsee `{self.prog} --help`")


def size_bytes(text: str) -> int:
    """Return the bytes of a size such as 256M."""
    match = _SIZE.fullmatch(text)
    if not match:
        raise argparse.ArgumentTypeError(f"{text!r} is not a size such as 256M or 1G")
    return int(match[1]) << 10 * " KMG".index((match[2] or " ").upper())


def port_number(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 6 and int(text) < 1 << 16):
        raise argparse.ArgumentTypeError(f"{text!r} is not a port from 0 to 65535")
    return int(text)


def instrument_list(text: str) -> tuple[str, ...]:
    return instrument_names(text.split(","))


def _add_tree_flags(command: argparse.ArgumentParser) -> None:
    flags = command.add_argument_group("what the tree holds")
    flags.add_argument(
        "--instruments",
        type=instrument_list,
        default=DEFAULT_INSTRUMENTS,
        metavar="LIST",
        help=f"some of {','.join(INSTRUMENTS)} (default: {','.join(DEFAULT_INSTRUMENTS)})",
    )
    for flag, text in (
        ("--as-stored", "keep alternating and reverse samples as stored, not as played"),
        ("--deemphasis", "S-7xx audio with the treble as the sampler plays it"),
        ("--edit-buffer", "a dump's .syx files go to the edit buffer, and overwrite nothing"),
        ("--render", "add computed WAVs: JCH songs and JP-8080 previews"),
        ("--views", "add the Views folder: sounds by instrument, and the starred ones"),
    ):
        flags.add_argument(flag, action="store_true", help=text)


def build_parser() -> argparse.ArgumentParser:
    """Return the parser of the whole command line."""
    parser = _Parser(prog="romfs", description=_DESCRIPTION, epilog=_EPILOG)
    parser.add_argument("--version", action="version", version=f"romfs {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(name: str, handler: str, summary: str, *examples: str) -> argparse.ArgumentParser:
        epilog = "\n  romfs ".join(["examples:", *(f"{name} {line}".strip() for line in examples)])
        aliases = ["umount"] if name == "unmount" else []
        added = commands.add_parser(
            name, aliases=aliases, help=summary, description=summary, epilog=epilog
        )
        added.set_defaults(handler=handler)
        return added

    def reader(
        name: str, handler: str, summary: str, *examples: str, yields_files: bool = True
    ) -> argparse.ArgumentParser:
        added = command(name, handler, summary, *examples)
        what = "image, device, archive or folder"
        if name == "browse":
            what += " (default: the last one, with its flags)"
        count = "?" if name == "browse" else None
        added.add_argument("source", metavar="SOURCE", nargs=count, help=what)
        added.add_argument(
            "--waves",
            action="append",
            default=[],
            metavar="PATH",
            help="ROM sets and boards to play patches from; may be repeated",
        )
        added.add_argument(
            "--no-lending",
            dest="lending",
            action="store_false",
            help="the source's own ROM sets and boards play only their own patches",
        )
        if yields_files:
            _add_tree_flags(added)
        return added

    mount = reader(
        "mount", "mount:mount", "mount a source", "disc.iso --open", "card.bin ~/Card -f"
    )
    mount.add_argument(
        "mount_point",
        metavar="MOUNTPOINT",
        nargs="?",
        help="an empty or new folder, or on Windows a drive letter"
        " (default: a new folder named after the source, or a free letter)",
    )
    mount.add_argument("-f", "--foreground", action="store_true", help="stay until Ctrl-C")
    mount.add_argument("--open", action="store_true", help="show it in the file manager")
    mount.add_argument("--driver", choices=DRIVERS, help="default: pyfuse3 if it is installed")
    mount.add_argument("--log-file", metavar="FILE", help="note the cause of each failed read")
    mount.add_argument(
        "-o",
        dest="options",
        metavar="OPTIONS",
        action="append",
        default=[],
        help="mount options, such as allow_other",
    )

    unmount = command("unmount", "mount:unmount", "unmount a mount", "disc", "--lazy ~/Card")
    unmount.add_argument(
        "mount_point", metavar="MOUNTPOINT", help="the folder or drive it is mounted at"
    )
    unmount.add_argument(
        "-z", "--lazy", action="store_true", help="unmount now, though files are still open"
    )

    extract = reader(
        "extract",
        "extract:extract",
        "write the files to a folder",
        "disc.iso out",
        "disc.iso out Samples 'Patches/*Violin*'",
        "~/Roland song --flat --from chosen.txt",
        "disc.iso archive --audio flac --as-stored",
    )
    extract.add_argument(
        "destination", metavar="DEST", help="the folder to write to; made if need be"
    )
    extract.add_argument(
        "paths", metavar="PATH", nargs="*", default=[], help="only these; globs too"
    )
    extract.add_argument(
        "--from",
        dest="path_files",
        action="append",
        default=[],
        metavar="FILE",
        help="take paths from a file, as `romfs find` prints them; - is standard input",
    )
    extract.add_argument(
        "--flat", action="store_true", help="put each file or instrument folder straight into DEST"
    )
    extract.add_argument("--force", action="store_true", help="replace files that differ")
    extract.add_argument("--no-links", action="store_true", help="copy repeats, do not hard-link")
    extract.add_argument(
        "--audio", dest="audio_format", choices=("wav", "flac"), default="wav", help="default: wav"
    )

    ls = reader("ls", "ls_cat:ls", "list files", "disc.iso", "-l disc.iso Samples")
    ls.add_argument("path", metavar="PATH", nargs="?", default="", help="a glob too")
    ls.add_argument("-l", dest="long", action="store_true", help="show sizes")
    ls.add_argument("-R", dest="recursive", action="store_true", help="list everything below")

    cat = reader(
        "cat",
        "ls_cat:cat",
        "write a file to standard output",
        "disc.iso info.json",
        "disc.iso 'Samples/0001*' | aplay",
    )
    cat.add_argument("path", metavar="PATH", help="or a glob that matches one file")

    info = reader(
        "info",
        "info:info",
        "describe a source, or draw a key map",
        "disc.iso",
        "disc.iso 'Patches/0001*'",
        yields_files=False,
    )
    info.add_argument("path", metavar="PATH", nargs="?", default="", help="an item in the source")
    info.add_argument(
        "--report",
        action="store_true",
        help="print the format, geometry, counts, ranges of values and warnings,"
        " with no audio and no local path, to send with a bug report",
    )
    check = reader("check", "check:check", "report damage", "disc.iso", yields_files=False)
    check.add_argument(
        "--render",
        action="store_true",
        help="also run the players of JCH songs, and report those that crash",
    )
    find = reader(
        "find",
        "find:run",
        "find sounds by what they are, or by name",
        "~/Roland violin pizz",
        "~/Roland pad --kind patch",
        yields_files=False,
    )
    find.add_argument(
        "words",
        metavar="WORD",
        nargs="*",
        default=[],
        help="all must match; abbreviations and plurals count",
    )
    find.add_argument(
        "--exact", action="store_true", help="each word must occur as typed in the name or category"
    )
    find.add_argument(
        "--kind",
        dest="kinds",
        action="append",
        default=[],
        metavar="KIND",
        help="such as sample, patch or rhythm_set; may be repeated",
    )
    for reporter in (info, check, find):
        reporter.add_argument("--json", action="store_true", help="print JSON")

    browse = reader(
        "browse", "browse:browse", "search, see and hear it in a web browser", "~/Roland", ""
    )
    browse.add_argument("--port", type=port_number, default=0, metavar="N", help="default: any")
    browse.add_argument("--no-open", action="store_true", help="only print the address")
    for server in (mount, browse):
        server.add_argument(
            "--cache-size", type=size_bytes, metavar="SIZE", help="memory to use (default: 256M)"
        )

    completion = command(
        "completion",
        "desktop:completion",
        "print a shell completion script",
        "bash > ~/.local/share/bash-completion/completions/romfs",
    )
    completion.add_argument("shell", choices=_SHELLS, help="the shell to complete in")
    entry = command(
        "desktop-entry",
        "desktop:desktop_entry",
        'add "Open with romfs" to Linux file managers',
        "",
        "--remove",
    )
    entry.add_argument("--remove", action="store_true", help="take it away again")
    return parser


def options_of(arguments: argparse.Namespace) -> Options:
    """Return the options that a command was given. Each flag is stored under its option's name."""
    chosen = {name: value for name, value in vars(arguments).items() if name in Options._fields}
    return Options(**chosen)._replace(waves=tuple(arguments.waves))


def commands_of(parser: argparse.ArgumentParser) -> dict[str, argparse.ArgumentParser]:
    """Return each command's own parser, by its name."""
    return next(a.choices for a in parser._actions if isinstance(a, argparse._SubParsersAction))


def _parse_intermixed(command: argparse.ArgumentParser, argv: Sequence[str]) -> argparse.Namespace:
    """Parse a command's arguments, among which a flag may stand anywhere up to a `--`."""
    # Before Python 3.12, argparse forgets the `--`. No real argument holds a NUL, so that marks
    # the ones behind it as no flags.
    end = argv.index("--") if "--" in argv else len(argv)
    arguments = command.parse_intermixed_args([*argv[:end], *(f"\0{a}" for a in argv[end + 1 :])])
    for name, value in vars(arguments).items():
        if isinstance(value, str):
            setattr(arguments, name, value.removeprefix("\0"))
        elif isinstance(value, list):
            value[:] = [text.removeprefix("\0") for text in value]
    return arguments


def parse(argv: Sequence[str]) -> argparse.Namespace:
    """Return a command line's arguments. Raises UsageError."""
    parser = build_parser()
    commands = commands_of(parser)
    if argv and argv[0] in commands:
        return _parse_intermixed(commands[argv[0]], argv[1:])
    if "-o" in argv[1:] and not argv[0].startswith("-"):
        # mount(8) runs an fstab line as `romfs SOURCE MOUNTPOINT -o OPTIONS`.
        return _parse_intermixed(commands["mount"], argv)
    if argv and os.path.exists(argv[0]):
        parser.error(f"name a command first, as in `romfs mount {argv[0]}`")
    return parser.parse_args(argv)
