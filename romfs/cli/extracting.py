"""romfs extract."""

import signal
import sys
from argparse import Namespace

from romfs.catalog import Library
from romfs.cli import terminal
from romfs.extract import Extraction, Selection


def extract(arguments: Namespace) -> int:
    # As Ctrl-C, so that the file being written is taken away.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    code = 0

    def report(item: str, cause: str) -> None:
        nonlocal code
        code = 1
        terminal.complain(terminal.paint(f"{arguments.source}: {item}: {cause}"))

    library = Library(arguments.source, as_stored=arguments.as_stored, audio_format=arguments.audio)
    with library, terminal.ProgressBar() as bar:
        tally = Extraction(
            Selection(library.root, arguments.paths, arguments.source),
            arguments.destination,
            source_path=arguments.source,
            report=report,
            progress=lambda tally: bar.update(tally.done, tally.expected_files),
            force=arguments.force,
            links=not arguments.no_links,
        ).run()
    if sys.stderr.isatty():
        others = {
            "linked": tally.linked,
            "already there": tally.unchanged,
            "skipped": tally.skipped,
        }
        megabytes = tally.written_bytes / 1e6
        summary = [
            f"{terminal.plural(tally.written, 'file')} written ({megabytes:,.1f} MB)",
            *(f"{count:,} {word}" for word, count in others.items() if count),
        ]
        print(terminal.paint(f"{arguments.destination}: {', '.join(summary)}"), file=sys.stderr)
    return code
