"""The commands `romfs ls` and `romfs cat`."""

import sys
from argparse import Namespace
from collections.abc import Iterator
from itertools import chain, islice

from romfs.cli import terminal
from romfs.cli.arguments import options_of
from romfs.cli.reporting import ONE_PASS_CACHE_BYTES, Losses
from romfs.errors import MissingPathError, NotAFileError, SourceError, UsageError
from romfs.library import Library
from romfs.library.walk import Walk
from romfs.problems import damage
from romfs.systems import system
from romfs.tree import Folder, Node
from romfs.tree.paths import Parts, split

_TEXT_SUFFIXES = (".json", ".sfz", ".dspreset", ".txt")


def ls(arguments: Namespace) -> int:
    losses = Losses(arguments.source)

    def size_of(parts: Parts, node: Node) -> int | str:
        try:
            return "-" if isinstance(node, Folder) else node.size
        except SourceError as error:
            losses(damage(error).at(parts))
            return "?"

    def show(parts: Parts, node: Node, hidden: int) -> None:
        """Print a node's line, without the first `hidden` parts of its path."""
        path = "/".join(parts[hidden:])
        size = f"{size_of(parts, node):>10}  " if arguments.long else ""
        if isinstance(node, Folder):
            terminal.say(size + terminal.paint(f"{path}/", terminal.CYAN))
            if arguments.recursive:
                show_contents(parts, node, hidden)
        else:
            terminal.say(size + terminal.paint(path))

    def show_contents(parts: Parts, folder: Folder, hidden: int) -> None:
        for name, node in Walk(losses).entries(folder, parts):
            show((*parts, name), node, hidden)

    with _opened(arguments) as library:
        matches = _matches(library, arguments.path, losses)
        (parts, first), *others = islice(matches, 2)
        if isinstance(first, Folder) and not others:
            show_contents(parts, first, len(parts))
        else:
            for path, node in chain([(parts, first)], others, matches):
                show(path, node, 0)
    return losses.exit_code


def cat(arguments: Namespace) -> int:
    losses = Losses(arguments.source)
    with _opened(arguments) as library:
        parts, file = only_match(library, arguments.path, losses)
        where = f"{library.path}: {'/'.join(parts) or '.'}"
        if isinstance(file, Folder):
            raise NotAFileError(f"{where}: is a folder; `romfs ls` shows what it holds")
        if system.is_terminal(sys.stdout) and not parts[-1].endswith(_TEXT_SUFFIXES):
            raise UsageError(f"{where}: not text; send it to a file or a pipe")
        for piece in file.pieces():
            terminal.write(piece)
        for warning in file.warnings():
            losses(warning.at(parts))
    return losses.exit_code


def only_match(
    library: Library, pattern: str, losses: Losses, *, verify: bool = False
) -> tuple[Parts, Node]:
    """Return the one path and node that a pattern matches."""
    first, *others = islice(_matches(library, pattern, losses, verify=verify), 2)
    if others:
        raise UsageError(f"{library.path}: {pattern} matches several items; `romfs ls` shows them")
    return first


def _opened(arguments: Namespace) -> Library:
    return Library(arguments.source, options_of(arguments), cache_bytes=ONE_PASS_CACHE_BYTES)


def _matches(
    library: Library, pattern: str, losses: Losses, *, verify: bool = False
) -> Iterator[tuple[Parts, Node]]:
    """Return the matches of a pattern. Raises UsageError if there is none."""
    matches = Walk(losses, shallow=True, verify=verify).matches(
        library.root, split(system.tree_path(pattern), library.inside)
    )
    if first := next(matches, None):
        return chain([first], matches)
    if losses.exit_code:  # it may well be there
        raise UsageError(f"{library.path}: {pattern}: not found in what could be read")
    raise MissingPathError(f"{library.path}: {pattern}: no such file or folder")
