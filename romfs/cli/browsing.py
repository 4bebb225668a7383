"""romfs ls, romfs cat."""

import sys
from argparse import Namespace
from itertools import islice

from romfs.cli import terminal
from romfs.cli.arguments import options_of
from romfs.errors import Damage, MissingPathError, NotAFileError, UsageError
from romfs.library import Library
from romfs.tree import Folder, Node
from romfs.tree.paths import Parts, glob, split

_TEXT_SUFFIXES = (".json", ".sfz", ".dspreset", ".txt")


def ls(arguments: Namespace) -> int:
    def show(path: str, node: Node) -> None:
        size = f"{'-' if isinstance(node, Folder) else node.size:>10}  " if arguments.long else ""
        if isinstance(node, Folder):
            print(size + terminal.paint(f"{path}/", terminal.CYAN))
            if arguments.recursive:
                show_contents(f"{path}/", node)
        else:
            print(size + terminal.paint(path))

    def show_contents(prefix: str, folder: Folder) -> None:
        for name, node in folder.listing():
            show(prefix + name, node)

    with Library(arguments.source, options_of(arguments)) as library:
        (_, first), *others = _first_two(library, arguments.path)
        if isinstance(first, Folder) and not others:
            show_contents("", first)
        else:
            for parts, node in glob(library.root, split(arguments.path)):
                show("/".join(parts), node)
    return 0


def cat(arguments: Namespace) -> int:
    with Library(arguments.source, options_of(arguments)) as library:
        parts, file = only_match(library, arguments.path)
        where = f"{library.path}: {'/'.join(parts) or '.'}"
        if isinstance(file, Folder):
            raise NotAFileError(f"{where}: is a folder; `romfs ls` shows what it holds")
        if sys.stdout.isatty() and not parts[-1].endswith(_TEXT_SUFFIXES):
            raise UsageError(f"{where}: not text; send it to a file or a pipe")
        sys.stdout.buffer.writelines(file.pieces())
        damage = [warning for warning in file.warnings() if isinstance(warning, Damage)]
        for cause in damage:
            terminal.complain(terminal.paint(f"{where}: {cause}"))
        return 1 if damage else 0


def only_match(library: Library, pattern: str) -> tuple[Parts, Node]:
    first, *others = _first_two(library, pattern)
    if others:
        raise UsageError(f"{library.path}: {pattern} matches several items; `romfs ls` shows them")
    return first


def _first_two(library: Library, pattern: str) -> list[tuple[Parts, Node]]:
    matches = list(islice(glob(library.root, split(pattern)), 2))
    if not matches:
        raise MissingPathError(f"{library.path}: {pattern}: no such file or folder")
    return matches
