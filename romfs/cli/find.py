"""The command `romfs find`."""

from argparse import Namespace
from itertools import count

from romfs.cli import terminal
from romfs.cli.arguments import options_of
from romfs.cli.reporting import ONE_PASS_CACHE_BYTES, Losses
from romfs.errors import UsageError
from romfs.find import KINDS, Query, find, summary
from romfs.library import Library
from romfs.outputs.json import list_to_json


def run(arguments: Namespace) -> int:
    kinds = [kind.lower().replace("-", "_").replace(" ", "_") for kind in arguments.kinds]
    if unknown := [kind for kind in kinds if kind not in KINDS]:
        raise UsageError(f"--kind {unknown[0]}: no such kind\nthe kinds are {', '.join(KINDS)}")
    matches, losses = 0, Losses(arguments.source)
    options = options_of(arguments)
    with Library(arguments.source, options, cache_bytes=ONE_PASS_CACHE_BYTES) as library:
        found = find(library.root, Query(arguments.words, kinds), losses)
        depth = len(library.inside)
        found = ((path[depth:], place) for path, place in found if path[:depth] == library.inside)
        if arguments.json:
            numbers = count()  # a word that most names have makes too many records to hold
            records = (
                summary(path, place.item) for (path, place), _ in zip(found, numbers, strict=False)
            )
            terminal.write(list_to_json("matches", records))
            matches = next(numbers)
        else:
            for path, _ in found:
                terminal.say(terminal.paint("/".join(path)))
                matches += 1
    if not matches:
        raise UsageError(f"{arguments.source}: nothing matches {' '.join(arguments.words)}")
    return losses.exit_code
