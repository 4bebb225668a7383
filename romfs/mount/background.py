"""Leaves a server running in another process: forked where that is safe, or else spawned."""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from typing import IO, NoReturn

from romfs.errors import MountError, RomfsError
from romfs.library import Library
from romfs.mount import server
from romfs.mount.request import Request
from romfs.systems import system

# The same romfs as this one, however this one was found.
_SPAWNED = f"""\
import pickle, sys
sys.path[:] = pickle.load(sys.stdin.buffer)
from {__name__} import spawned
spawned(pickle.load(sys.stdin.buffer))"""


def start(library: Library, request: Request, meanwhile: AbstractContextManager[object]) -> None:
    """Start a server, and return once its mount can be read. `meanwhile` surrounds the wait."""
    # A fork keeps what has been opened, but has none of the other threads, whatever they hold.
    can_fork = system.can_fork() and threading.active_count() == 1
    with (_fork if can_fork else _spawn)(library, request) as report, meanwhile:
        try:
            failure = pickle.load(report)
        except (EOFError, pickle.UnpicklingError):
            failure = MountError(f"{request.point}: the mount process died")
    if failure:
        raise failure


def _fork(library: Library, request: Request) -> IO[bytes]:
    report, reporter = os.pipe()
    sys.stdout.flush()
    if os.fork() == 0:
        os.close(report)
        os.setsid()
        _close_inherited_files()
        _serve(lambda: library, request, reporter)
    os.close(reporter)
    return open(report, "rb")


def _close_inherited_files() -> None:
    """Close inherited files, or a caller that reads a pipe to its end waits for the unmount."""
    with open(os.devnull, "r+b") as nowhere:
        for descriptor in {0, 1, 2, *map(int, os.listdir("/dev/fd"))}:
            with suppress(OSError):
                if descriptor <= 2 or os.get_inheritable(descriptor):  # Python's own are not
                    os.dup2(nowhere.fileno(), descriptor, inheritable=descriptor <= 2)


def _spawn(library: Library, request: Request) -> IO[bytes]:
    library.close()
    try:
        process = subprocess.Popen(
            [sys.executable, "-P", "-c", _SPAWNED],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            **system.detached(),
        )
        assert process.stdin
        assert process.stdout
        with process.stdin:
            pickle.dump([os.path.abspath(folder) for folder in sys.path], process.stdin)
            pickle.dump(request, process.stdin)
    except OSError as error:
        raise MountError(f"{request.point}: cannot start the mount: {error.strerror}") from None
    return process.stdout


def spawned(request: Request) -> NoReturn:
    """Serve a mount in a process that was started for it."""
    reporter = os.dup(1)
    os.dup2(2, 1)
    _serve(request.open_library, request, reporter)


def _serve(library: Callable[[], Library], request: Request, reporter: int) -> NoReturn:
    """Serve the mount. Report None to the parent once it can be read, or else the error."""

    def send(failure: RomfsError | None) -> None:
        if not report.closed:
            with suppress(OSError), report:
                report.write(pickle.dumps(failure))

    def ready() -> None:
        os.chdir("/")
        send(None)

    report = open(reporter, "wb", buffering=0)  # noqa: SIM115
    try:
        server.serve(library(), request, ready)
    except RomfsError as error:
        send(error)
    except BaseException as error:
        send(MountError(f"{request.point}: cannot mount: {error}"))
    finally:
        os._exit(0)
