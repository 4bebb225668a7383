"""The romfs command. Each command's module is imported only when it runs."""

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
from romfs.errors import RomfsError, WriteError
from romfs.systems import system

_SERVERS = ("mount", "browse")
_INTERRUPTED = 130


def run(argv: Sequence[str]) -> int:
    """Run one command line and return its exit code."""
    code = 0
    try:
        arguments = parse(argv)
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
    except OSError as error:
        if system.is_closed_pipe(error):
            return code  # the reader has all it wants
        terminal.complain(f"{error.filename or 'standard output'}: cannot write: {error.strerror}")
        return WriteError.exit_code
    except KeyboardInterrupt:
        return _INTERRUPTED
    return code


def main() -> NoReturn:
    terminal.prepare_streams()
    tuning.for_a_command()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # numpy would start threads it never uses
    code = run(sys.argv[1:])
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            stream.flush()
    # Freeing a large tree object by object takes longer than many a command.
    os._exit(code)
