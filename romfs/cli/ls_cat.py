"""The commands `romfs ls` and `romfs cat`."""

from __future__ import annotations

import sys
from argparse import Namespace
from collections.abc import Iterator
from itertools import chain, islice
from typing import TYPE_CHECKING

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

if TYPE_CHECKING:
    from romfs.search.views import Views

_TEXT_SUFFIXES = (".json", ".sfz", ".dspreset", ".txt")


def ls(arguments: Namespace) -> int:
    """List a folder, or the matches of a pattern."""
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
        more = views.entries() if views and not parts else ()
        for name, node in chain(Walk(losses).entries(folder, parts), more):
            show((*parts, name), node, hidden)

    with _opened(arguments) as library:
        views = views_of(library, arguments, losses)
        matches = _matches(library, arguments.path, losses, views)
        (parts, first), *others = islice(matches, 2)
        if isinstance(first, Folder) and not others:
            show_contents(parts, first, len(parts))
        else:
            for path, node in chain([(parts, first)], others, matches):
                show(path, node, 0)
    return losses.exit_code


def cat(arguments: Namespace) -> int:
    """Write one file to standard output."""
    losses = Losses(arguments.source)
    with _opened(arguments) as library:
        parts, file = only_match(
            library, arguments.path, losses, views_of(library, arguments, losses)
        )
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
    library: Library,
    pattern: str,
    losses: Losses,
    views: Views | None = None,
    *,
    verify: bool = False,
) -> tuple[Parts, Node]:
    """Return the one path and node that a pattern matches."""
    first, *others = islice(_matches(library, pattern, losses, views, verify=verify), 2)
    if others:
        raise UsageError(f"{library.path}: {pattern} matches several items; `romfs ls` shows them")
    return first


def _opened(arguments: Namespace) -> Library:
    return Library(arguments.source, options_of(arguments), cache_bytes=ONE_PASS_CACHE_BYTES)


def views_of(library: Library, arguments: Namespace, losses: Losses) -> Views | None:
    """Return the Views folder, if the command was given --views."""
    if not arguments.views:
        return None
    from romfs.search import views

    return views.Views(library, losses)


def _matches(
    library: Library,
    pattern: str,
    losses: Losses,
    views: Views | None,
    *,
    verify: bool = False,
) -> Iterator[tuple[Parts, Node]]:
    """Return the matches of a pattern. Raises UsageError if there is none."""
    parts = split(system.tree_path(pattern), library.inside)
    matches = Walk(losses, shallow=True, verify=verify).matches(library.root, parts)
    matches = chain(matches, views.matches(parts) if views else ())
    if first := next(matches, None):
        return chain([first], matches)
    if losses.exit_code:  # it may well be there
        raise UsageError(f"{library.path}: {pattern}: not found in what could be read")
    from romfs.search.hints import hint_for

    message = f"{library.path}: {pattern}: no such file or folder"
    raise MissingPathError(f"{message}\n{hint_for(parts, library)}".rstrip())
