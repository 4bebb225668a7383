"""The command `romfs find`."""

from argparse import Namespace
from collections.abc import Iterator
from itertools import chain, count

from romfs.cli import terminal
from romfs.cli.arguments import options_of
from romfs.cli.reporting import ONE_PASS_CACHE_BYTES, Losses
from romfs.errors import UsageError
from romfs.find import KINDS, Matches, find
from romfs.library import Library
from romfs.outputs.json import list_to_json
from romfs.search.index import Index
from romfs.search.matching import Query
from romfs.tree.names import printable


def run(arguments: Namespace) -> int:
    """Print the path of each match, and return 1 if damage was met."""
    kinds = [kind.lower().replace("-", "_").replace(" ", "_") for kind in arguments.kinds]
    if unknown := [kind for kind in kinds if kind not in KINDS]:
        raise UsageError(f"--kind {unknown[0]}: no such kind\nthe kinds are {', '.join(KINDS)}")
    if not (arguments.words or kinds):
        raise UsageError("give a WORD to look for, or a --kind\nsee `romfs find --help`")
    losses, options = Losses(arguments.source), options_of(arguments)
    with (
        Library(arguments.source, options, cache_bytes=ONE_PASS_CACHE_BYTES) as library,
        Index(library) as index,
    ):
        found = find(
            index, Query(arguments.words, exact=arguments.exact), kinds, losses, library.inside
        )
        match_count = _write_json(found) if arguments.json else _write_paths(found)
    if not match_count:
        wanted = arguments.words or [f"--kind {kind}" for kind in kinds]
        raise UsageError(f"{arguments.source}: nothing matches {' '.join(wanted)}")
    return losses.exit_code


def _write_json(found: Iterator[Matches]) -> int:
    """Write the matches' records, and return their number."""
    matches = chain.from_iterable(map(Matches.summaries, found))
    numbers = count()  # a word that most names have makes too many records to hold
    records = (match for match, _ in zip(matches, numbers, strict=False))
    terminal.write(list_to_json("matches", records))
    return next(numbers)


def _write_paths(found: Iterator[Matches]) -> int:
    """Write the matches' paths, and return their number."""
    match_count = 0
    for matches in found:
        terminal.say("\n".join(map(printable, matches.paths)))
        match_count += len(matches.paths)
    return match_count
