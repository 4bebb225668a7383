"""Runs the application in uvicorn."""

import logging
import threading
from collections.abc import Callable

import uvicorn

from romfs.browse.application import BrokenOffError, application
from romfs.browse.catalogue import Catalogue
from romfs.browse.guard import Guard
from romfs.browse.listening import Listener
from romfs.browse.reading import cause_of
from romfs.library import Library
from romfs.options import Options
from romfs.settings import Settings

_PAGE_LOAD_SECONDS = 1.0


class _OneLineHandler(logging.Handler):
    """Reports each error that uvicorn logs as one line, with no traceback."""

    def __init__(self, complain: Callable[[str], None]) -> None:
        super().__init__(logging.ERROR)
        self._complain = complain

    def emit(self, record: logging.LogRecord) -> None:
        error = record.exc_info[1] if record.exc_info else None
        while isinstance(error, ExceptionGroup):
            error = error.exceptions[0]
        if isinstance(error, BrokenOffError):
            self._complain(f"a download was broken off: {error}")
        elif isinstance(error, Exception):
            self._complain(cause_of(error))


def start(
    listener: Listener,
    library: Library,
    options: Options,
    settings: Settings,
    complain: Callable[[str], None],
) -> threading.Thread:
    """Start the server on a thread of its own, and return the thread.

    Off the main thread uvicorn leaves signals alone, and no slow answer can hold up Ctrl-C.
    """
    logging.getLogger().addHandler(_OneLineHandler(complain))
    catalogue = Catalogue(library)
    catalogue.reader.start(_PAGE_LOAD_SECONDS)
    config = uvicorn.Config(
        Guard(application(library, options, catalogue, settings), listener),
        loop="asyncio",
        http="h11",
        ws="none",
        lifespan="off",
        interface="asgi3",
        log_config=None,
        access_log=False,
        proxy_headers=False,
        server_header=False,
        workers=1,
    )
    serve = uvicorn.Server(config).run
    thread = threading.Thread(target=serve, args=([listener.socket],), daemon=True)
    thread.start()
    return thread
