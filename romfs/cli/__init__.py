"""The romfs command. Each command's module is imported only when it runs."""

import errno
import os
import sys
from collections.abc import Sequence
from contextlib import nullcontext, suppress
from importlib import import_module
from typing import NoReturn

from romfs import tuning
from romfs.cli import terminal
from romfs.cli.arguments import parse
from romfs.cli.progress import Progress
from romfs.errors import RomfsError, SourceError, WriteError
from romfs.media.scratch import is_unmapped_module
from romfs.systems import system

_SERVERS = ("mount", "browse")
_INTERRUPTED = 130


def run(argv: Sequence[str]) -> int:
    """Run one command line and return its exit code."""
    code, source = 0, None
    try:
        arguments = parse(argv)
        source = vars(arguments).get("source")
        if vars(arguments).get("render"):
            tuning.for_rendering()
        module, _, function = arguments.handler.partition(":")
        handler = getattr(import_module(f"romfs.cli.{module}"), function)
        # Servers never end, and show progress themselves while they open their source.
        with nullcontext() if module in _SERVERS else Progress() as arguments.progress:
            code = int(handler(arguments))
            sys.stdout.flush()
    except SystemExit:
        return 0  # --help or --version
    except RomfsError as error:
        terminal.complain(str(error))
        return error.exit_code
    except (OSError, MemoryError, ImportError) as error:
        if shortage := _shortage(error):
            terminal.complain(f"{source}: {shortage}" if source else shortage)
            return SourceError.exit_code
        if not isinstance(error, OSError):
            raise
        if system.is_closed_pipe(error):
            return code  # the reader has all it wants
        terminal.complain(f"{error.filename or 'standard output'}: cannot write: {error.strerror}")
        return WriteError.exit_code
    except KeyboardInterrupt:
        return _INTERRUPTED
    return code


def _shortage(error: Exception) -> str | None:
    """Return the cause and the remedy, if the process has run out of memory or of open files."""
    # A compiled module that cannot be loaded gives only the loader's words.
    words = str(error) if isinstance(error, ImportError) else getattr(error, "strerror", "") or ""
    if any(os.strerror(number) in words for number in (errno.EMFILE, errno.ENFILE)):
        return "too many files are open\nclose other programs, or raise the limit with `ulimit -n`"
    is_refused = isinstance(error, MemoryError) or os.strerror(errno.ENOMEM) in words
    if is_refused or is_unmapped_module(error):
        return "out of memory\nclose other programs, or name a smaller part of the source"
    return None


def main() -> NoReturn:
    """Run the command line of this process, and end it."""
    terminal.prepare_streams()
    tuning.for_a_command()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # numpy would start threads it never uses
    code = run(sys.argv[1:])
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            stream.flush()
    # Freeing a large tree object by object takes longer than many a command.
    os._exit(code)
