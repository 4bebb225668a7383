"""Runs `romfs browse`."""

import os
import signal
import sys
import threading
import time
from argparse import Namespace
from contextlib import suppress
from urllib.parse import quote

from romfs import tuning
from romfs.browse.listening import PortError, listen
from romfs.cli import terminal
from romfs.cli.arguments import options_of
from romfs.cli.progress import Progress
from romfs.errors import PassingError, UsageError
from romfs.library import Library
from romfs.library.mounts import mount_around
from romfs.options import Options
from romfs.settings import LastLibrary, Settings
from romfs.systems import system

_LOOK_SECONDS = 0.5


def browse(arguments: Namespace) -> int:
    """Serve the page until Ctrl-C, and return the exit code."""
    settings = Settings()
    source, options, cache_bytes = _chosen_library(arguments, settings)
    # A folder in a mount opens the mount's whole library, with its stars, at that folder.
    folder = ""
    if os.path.isdir(source) and (around := mount_around(source)):
        mount, parts = around
        source, folder = mount.point, "/".join(parts)
        options = options._replace(render=options.render or mount.options.render)
    listener = listen(arguments.port)
    tuning.for_a_server()
    # It is never closed: a read that hangs would hold up the exit, which frees everything anyway.
    with Progress():
        # The page plays songs and previews with or without --render.
        library = Library(
            source, options._replace(render=True), cache_bytes=cache_bytes, follows=True
        )
    options = library.options._replace(render=options.render)
    url = listener.url + (f"?at={quote(folder)}" if folder else "")
    for name in ("SIGINT", "SIGTERM", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        # The socket already takes connections, so the browser can start while the server does.
        print(url, flush=True)
        if system.is_terminal(sys.stderr):
            print("Open this address in a browser. To stop: Ctrl-C", file=sys.stderr)
        if not arguments.no_open:
            threading.Thread(target=_open_browser, args=(url,), daemon=True).start()
        from romfs.browse import server

        serving = server.start(listener, library, options, settings, terminal.complain)
        settings.remember_library(library.source, options, cache_bytes)
        if problem := settings.problem():
            terminal.complain(f"stars and settings last only until romfs stops: {problem}")
        threading.Thread(target=_report_notices, args=(library,), daemon=True).start()
        while serving.is_alive():
            time.sleep(_LOOK_SECONDS)  # on Windows, Ctrl-C ends a sleep but not a join
        raise PortError(f"port {listener.port}: the server has stopped")
    return 0


def _chosen_library(arguments: Namespace, settings: Settings) -> LastLibrary:
    """Return the library that was named, or else the last one, with any new flags added."""
    options = options_of(arguments)
    if arguments.source is not None:
        return LastLibrary(arguments.source, options, arguments.cache_size)
    last = settings.last_library()
    if last is None:
        cause = settings.problem() or "no library has been browsed yet"
        raise UsageError(f"{cause}\nname a library, as in `romfs browse ~/Roland`")
    terminal.complain(f"opening the last library, {last.source}")
    defaults = Options._field_defaults
    given = {name: value for name, value in options._asdict().items() if value != defaults[name]}
    cache_bytes = last.cache_bytes if arguments.cache_size is None else arguments.cache_size
    return LastLibrary(last.source, last.options._replace(**given), cache_bytes)


def _report_notices(library: Library) -> None:
    """Print the notices about folders' names. The page shows each loss in its place."""
    with suppress(PassingError):
        for notice in library.notices():
            if not notice.is_damage:
                terminal.complain(notice.text)


def _open_browser(url: str) -> None:
    import webbrowser

    with suppress(webbrowser.Error, OSError):
        if webbrowser.open(url):
            return
    terminal.complain("found no web browser to start; open the address yourself")
