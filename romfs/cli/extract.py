"""The command `romfs extract`."""

import os
import signal
import sys
from argparse import Namespace

from romfs.cli import terminal
from romfs.cli.arguments import options_of
from romfs.cli.reporting import ONE_PASS_CACHE_BYTES, Losses
from romfs.extract import Extraction
from romfs.library import Library
from romfs.systems import system


def extract(arguments: Namespace) -> int:
    # SIGTERM acts as Ctrl-C does, so that the file being written is taken away.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    losses = Losses(arguments.source)
    # A destination inside a collection is passed over, or the next run would read these files.
    source, destination = map(os.path.realpath, (arguments.source, arguments.destination))
    library = Library(
        arguments.source,
        options_of(arguments),
        cache_bytes=ONE_PASS_CACHE_BYTES,
        mount_point=destination if destination.startswith(source + os.sep) else None,
    )
    with library:
        extraction = Extraction(
            library,
            arguments.destination,
            losses,
            arguments.progress.count,
            force=arguments.force,
            links=not arguments.no_links,
        )
        extraction.run([system.tree_path(path) for path in arguments.paths])
    if system.is_terminal(sys.stderr):
        files = terminal.plural(extraction.actions.total(), "file")
        actions = ", ".join(f"{count:,} {action}" for action, count in extraction.actions.items())
        summary = f"{files} ({actions}), {extraction.written_bytes / 1e6:,.1f} MB"
        terminal.say(terminal.paint(f"{arguments.destination}: {summary}"), sys.stderr)
    return losses.exit_code
