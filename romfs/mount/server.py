"""The life of a mount: starting, going to the background, and leaving nothing behind."""

from __future__ import annotations

import gc
import logging
import os
import re
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import NamedTuple, NoReturn

from romfs.errors import MountError
from romfs.library import Library
from romfs.mount import drivers, points
from romfs.mount.filesystem import Filesystem, log

_READY = b"ready"
_STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP")
_SIGNAL_POLL_SECONDS = 0.2
# How long a rendering thread may keep the interpreter from a read, which waits for it after each
# of its system calls. The default is 5 ms.
_SWITCH_SECONDS = 0.00004
# Outlives a server that is killed outright, and clears up. Listing fails only on a dead mount.
_WATCHDOG = """
point=$1 made=$2; shift 2
read -r farewell || { ls "$point" || "$@"; [ -z "$made" ] || rmdir "$point"; }
"""


class Request(NamedTuple):
    point: str  # as points.resolve gives it
    driver: str | None = None
    options: Sequence[str] = ()
    foreground: bool = False
    log_file: str | None = None


def mount(library: Library, request: Request, announce: Callable[[], None]) -> None:
    """Calls `announce` once mounted. Returns then, or in the foreground when unmounted."""
    library.root.listing()  # whatever is wrong with the source is told before detaching
    drivers.check_system(library.path)
    if request.foreground or not hasattr(os, "fork"):
        _serve(library, request, announce)
        return
    report, reporter = os.pipe()
    sys.stdout.flush()
    if os.fork() == 0:
        os.close(report)
        _serve_in_background(library, request, reporter)
    os.close(reporter)
    with open(report, "rb") as stream:
        outcome = stream.read()
    if outcome != _READY:
        raise MountError(os.fsdecode(outcome) or f"{request.point}: the mount process died")
    announce()


def _serve_in_background(library: Library, request: Request, reporter: int) -> NoReturn:
    os.setsid()
    _let_go_of_inherited_files()
    with open(reporter, "wb", buffering=0) as report:

        def ready() -> None:
            os.chdir("/")
            with suppress(BrokenPipeError), report:
                report.write(_READY)

        try:
            _serve(library, request, ready)
        except BaseException as error:
            if not report.closed:
                report.write(os.fsencode(str(error)))
        finally:
            os._exit(0)


def _let_go_of_inherited_files() -> None:
    """A caller that reads one of its pipes to the end would otherwise wait until the unmount."""
    with open(os.devnull, "r+b") as nowhere:
        for descriptor in {0, 1, 2, *map(int, os.listdir("/dev/fd"))}:
            with suppress(OSError):
                if descriptor <= 2 or os.get_inheritable(descriptor):  # Python's own are not
                    os.dup2(nowhere.fileno(), descriptor, inheritable=descriptor <= 2)


def _serve(library: Library, request: Request, ready: Callable[[], None]) -> None:
    driver = drivers.load(request.driver, library.path)
    _start_log(request.log_file)
    filesystem = Filesystem(library.root, os.stat(library.path).st_size)
    options = [*_standard_options(library.path), *request.options]
    sys.setswitchinterval(_SWITCH_SECONDS)
    gc.freeze()  # so that collections, which stop every thread, pass over the imported modules
    stop = threading.Event()
    devices: list[bytes | None] = []
    failures: list[str] = []
    for name in _STOP_SIGNALS:
        # nohup asks for SIGHUP to be ignored.
        number = getattr(signal, name, None)
        if number and (name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN):
            signal.signal(number, lambda *_: stop.set())
    with _claimed(request.point), library, ExitStack() as mounting:
        complaints = mounting.enter_context(_captured_stderr())

        def mounted() -> None:
            devices.append(points.device(request.point))
            mounting.close()
            ready()

        def drive() -> None:
            try:
                driver.serve(filesystem, request.point, options, mounted)
            except Exception as error:
                failures.append(complaints() or str(error))

        # Signals stay with this thread. libfuse would answer one by unmounting whatever is at the
        # path, and after a lazy unmount that may be somebody else's mount.
        thread = threading.Thread(target=drive, daemon=True)
        thread.start()
        while thread.is_alive() and not (stop.is_set() and devices):
            thread.join(_SIGNAL_POLL_SECONDS)
        if failures:
            raise MountError(f"{request.point}: cannot mount: {failures[0]}")
        still_ours = thread.is_alive() and devices == [points.device(request.point)]
        if still_ours and sys.platform != "win32":  # WinFsp unmounts as the process ends
            points.detach_now(request.point)


def _standard_options(source: str) -> list[str]:
    # pyfuse3 takes only ASCII here, and a comma would end the option.
    name = re.sub(r"[^ -~]|[,\\]", "_", os.path.abspath(source))
    if sys.platform == "linux":
        return ["ro", "default_permissions", f"subtype={points.SUBTYPE}", f"fsname={name}"]
    return ["ro", f"fsname={points.SUBTYPE}", f"volname={os.path.basename(name)[:32]}"]


def _start_log(path: str | None) -> None:
    try:
        handler = logging.FileHandler(path) if path else logging.StreamHandler()
    except OSError as error:
        raise MountError(f"{path}: cannot write the log: {error.strerror}") from None
    handler.setFormatter(logging.Formatter("%(asctime)s romfs: %(message)s"))
    log.addHandler(handler)


@contextmanager
def _claimed(point: str) -> Iterator[None]:
    """The mount point, made if need be, and put back as it was however the process ends."""
    made = points.prepare(point)
    if sys.platform == "win32":
        yield
        return
    import fcntl

    with ExitStack() as cleanup:
        folder = os.open(point, os.O_RDONLY)
        cleanup.callback(os.close, folder)
        with suppress(OSError):
            fcntl.flock(folder, fcntl.LOCK_SH | fcntl.LOCK_NB)  # `romfs unmount` waits on it
        if made:
            cleanup.callback(_remove_if_empty, point)
        detach = points.detach_command(point, lazy=True)
        watchdog = subprocess.Popen(
            ["/bin/sh", "-c", _WATCHDOG, "romfs-watchdog", point, "made" if made else "", *detach],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            cwd="/",
            start_new_session=True,
        )
        cleanup.callback(watchdog.communicate, b"done\n")
        yield


def _remove_if_empty(folder: str) -> None:
    with suppress(OSError):
        os.rmdir(folder)


@contextmanager
def _captured_stderr() -> Iterator[Callable[[], str]]:
    """libfuse and fusermount3 print why they failed; this gives a way to read it."""
    with tempfile.TemporaryFile() as capture:

        def first_line() -> str:
            if capture.closed:
                return ""
            capture.seek(0)
            return re.sub(r"^fuse\w*: ", "", capture.readline().decode(errors="replace").strip())

        original = os.dup(2)
        os.dup2(capture.fileno(), 2)
        try:
            yield first_line
        finally:
            os.dup2(original, 2)
            os.close(original)
