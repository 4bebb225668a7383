"""Starts and stops a mount, and leaves nothing behind."""

from __future__ import annotations

import logging
import os
import re
import signal
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from romfs import tuning
from romfs.errors import MountError
from romfs.library import Library, mounts
from romfs.log import log
from romfs.mount import drivers
from romfs.mount.filesystem import Filesystem
from romfs.mount.request import Request, label
from romfs.systems import system
from romfs.tree import Folder, RenderedFile

_WITHOUT_MOUNTING = "where mounting is not allowed, `romfs browse` and `romfs extract` still work"
_STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
_SIGNAL_POLL_SECONDS = 0.2
_VOLUME_POLL_SECONDS, _VOLUME_SECONDS = 0.02, 30


def serve(library: Library, request: Request, ready: Callable[[], None]) -> None:
    """Serve a mount until it ends. Call `ready` once it can be read."""
    point = request.point
    driver = drivers.load(request.driver, request.source)
    _start_log(request.log_file)
    notices = list(library.notices())
    if request.log_file:  # standard error has them from the command
        for notice in notices:
            log.warning("%s", notice)
    described = mounts.marker(os.path.realpath(library.source), library.options)
    marker = RenderedFile(library.cache, lambda: described)
    filesystem = Filesystem(_top_of(library), marker, os.stat(request.source).st_size, notices)
    options = [*system.mount_options(request.source, label(request.source)), *request.fuse_options]
    tuning.for_a_server()
    started, stop = threading.Event(), threading.Event()
    failures: list[str] = []

    def drive() -> None:
        try:
            driver.serve(filesystem, point, options, started.set)
        except Exception as error:
            failures.append(str(error))

    # Signals stay with this thread. libfuse would answer one by unmounting whatever is at the
    # path, and after a lazy unmount that may be somebody else's mount.
    _on_stop_signals(stop.set)
    thread = threading.Thread(target=drive, daemon=True)
    with system.claimed(point, stop.set), library:
        with _captured_stderr() as complaint:
            thread.start()
            identity = _wait_for_volume(point, thread, started)
            if identity is None:
                cause = complaint() or next(iter(failures), "the volume did not appear")
                raise MountError(f"{point}: cannot mount: {cause}\n{_WITHOUT_MOUNTING}")
        try:
            ready()
            while thread.is_alive() and not stop.is_set():
                thread.join(_SIGNAL_POLL_SECONDS)
        finally:
            if thread.is_alive() and identity == system.mount_identity(point):
                system.abandon(point)
        if failures:
            raise MountError(f"{point}: the mount has failed: {failures[0]}")


def _top_of(library: Library) -> Callable[[], Folder]:
    """Return what gives the mount's top folder."""
    if not library.options.views:
        return lambda: library.root
    from romfs.search.views import Views

    top = Views(library).root
    return lambda: top


def _wait_for_volume(point: str, driver: threading.Thread, started: threading.Event) -> object:
    """Return the volume's identity, or None. WinFsp and FUSE-T start before there is a volume."""
    while driver.is_alive() and not started.wait(_VOLUME_POLL_SECONDS):
        pass
    deadline = time.monotonic() + _VOLUME_SECONDS
    while driver.is_alive() and time.monotonic() < deadline:
        if (identity := system.mount_identity(point)) is not None:
            return identity
        time.sleep(_VOLUME_POLL_SECONDS)
    return None


def _on_stop_signals(stop: Callable[[], None]) -> None:
    for name in _STOP_SIGNALS:
        # nohup asks for SIGHUP to be ignored.
        number = getattr(signal, name, None)
        if number and (name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN):
            signal.signal(number, lambda *_: stop())


def _start_log(path: str | None) -> None:
    try:
        handler = logging.FileHandler(path, encoding="utf-8") if path else logging.StreamHandler()
    except OSError as error:
        raise MountError(f"{path}: cannot write the log: {error.strerror}") from None
    handler.setFormatter(logging.Formatter("%(asctime)s romfs: %(message)s"))
    log.addHandler(handler)


@contextmanager
def _captured_stderr() -> Iterator[Callable[[], str]]:
    """Capture standard error, where libfuse and fusermount3 print why they failed."""
    with tempfile.TemporaryFile() as capture:

        def first_line() -> str:
            capture.seek(0)
            return re.sub(r"^fuse\w*: ", "", capture.readline().decode(errors="replace").strip())

        original = os.dup(2)
        os.dup2(capture.fileno(), 2)
        try:
            yield first_line
        finally:
            os.dup2(original, 2)
            os.close(original)
