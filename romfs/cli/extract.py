"""The command `romfs extract`."""

import os
import signal
import sys
from argparse import Namespace

from romfs.cli import terminal
from romfs.cli.arguments import options_of
from romfs.cli.ls_cat import views_of
from romfs.cli.reporting import ONE_PASS_CACHE_BYTES, Losses
from romfs.errors import UsageError
from romfs.extract import Choice, Extraction
from romfs.library import Library
from romfs.systems import system
from romfs.tree.paths import split


def extract(arguments: Namespace) -> int:
    """Write the chosen files, and return 1 if any is damaged or skipped."""
    # SIGTERM acts as Ctrl-C does, so that the file being written is taken away.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    losses, options = Losses(arguments.source), options_of(arguments)
    lines = [path for file in arguments.path_files for path in _paths_in(file)]
    # A destination inside a collection is passed over, or the next run would read these files.
    source, destination = map(os.path.realpath, (arguments.source, arguments.destination))
    library = Library(
        arguments.source,
        options,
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
        patterns, listed_paths = (
            [split(system.tree_path(path), library.inside) for path in paths]
            for paths in (arguments.paths, lines)
        )
        views = views_of(library, arguments, losses)
        extraction.run(
            Choice(library, losses, patterns, listed_paths, flat=arguments.flat, views=views)
        )
    if system.is_terminal(sys.stderr):
        files = terminal.plural(extraction.actions.total(), "file")
        actions = ", ".join(f"{count:,} {action}" for action, count in extraction.actions.items())
        summary = f"{files} ({actions}), {extraction.written_bytes / 1e6:,.1f} MB"
        terminal.say(terminal.paint(f"{arguments.destination}: {summary}"), sys.stderr)
    return losses.exit_code


def _paths_in(file: str) -> list[str]:
    """Return the paths in a file, or on standard input for `-`. There is one a line."""
    try:
        if file == "-":
            data = sys.stdin.buffer.read()
        else:
            with open(file, "rb") as stream:
                data = stream.read()
    except OSError as error:
        raise UsageError(f"--from {file}: cannot read: {error.strerror}") from None
    # PowerShell saves a command's output as UTF-16.
    text = data.decode("utf-16" if data[:2] == b"\xff\xfe" else "utf-8-sig", "replace")
    if "\0" in text or text.lstrip().startswith('{\n  "matches"'):
        raise UsageError(
            f"--from {file}: not a list of paths, as `romfs find` prints without --json"
        )
    if paths := list(filter(None, map(str.strip, text.splitlines()))):
        return paths
    raise UsageError(f"--from {file}: holds no path, so nothing was extracted")
