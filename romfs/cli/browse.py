"""romfs browse."""

import signal
import sys
import threading
import time
from argparse import Namespace
from contextlib import suppress

from romfs import tuning
from romfs.browse.listening import PortError, listen
from romfs.cli import terminal
from romfs.cli.arguments import options_of
from romfs.cli.progress import Progress
from romfs.errors import PassingError
from romfs.library import Library
from romfs.systems import system

_LOOK_SECONDS = 0.5


def browse(arguments: Namespace) -> int:
    listener = listen(arguments.port)
    options = options_of(arguments)
    tuning.for_a_server()
    # It is never closed: a read that hangs would hold up the exit, which frees everything anyway.
    with Progress():
        library = Library(arguments.source, options, cache_bytes=arguments.cache_size, follows=True)
    for name in ("SIGINT", "SIGTERM", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        # The socket already takes connections, so the browser can start while the server does.
        print(listener.url, flush=True)
        if system.is_terminal(sys.stderr):
            print("Open this address in a browser. To stop: Ctrl-C", file=sys.stderr)
        if not arguments.no_open:
            threading.Thread(target=_show, args=(listener.url,), daemon=True).start()
        from romfs.browse import server

        serving = server.start(listener, library, options, terminal.complain)
        threading.Thread(target=_tell_notices, args=(library,), daemon=True).start()
        while serving.is_alive():
            time.sleep(_LOOK_SECONDS)  # on Windows, Ctrl-C ends a sleep but not a join
        raise PortError(f"port {listener.port}: the server has stopped")
    return 0


def _tell_notices(library: Library) -> None:
    """The page shows each loss in its place. What is left is about the folders' names."""
    with suppress(PassingError):
        for notice in library.notices():
            if not notice.is_damage:
                terminal.complain(notice.text)


def _show(url: str) -> None:
    import webbrowser

    with suppress(webbrowser.Error, OSError):
        if webbrowser.open(url):
            return
    terminal.complain("found no web browser to start; open the address yourself")
