"""Finding nodes by path or by pattern."""

from collections.abc import Iterator
from fnmatch import fnmatchcase
from typing import TypeAlias

from romfs.errors import MissingPathError, NotAFolderError
from romfs.tree.nodes import Folder, Node

Parts: TypeAlias = tuple[str, ...]


def split(path: str, start: Parts = ()) -> Parts:
    """Resolve `.` and `..`, which never leave the tree."""
    parts = [] if path.startswith("/") else list(start)
    for part in path.split("/"):
        if part == "..":
            del parts[-1:]
        elif part not in ("", "."):
            parts.append(part)
    return tuple(parts)


def find(root: Folder, parts: Parts) -> Node:
    node: Node = root
    for part in parts:
        child = node.listing().get(part) if isinstance(node, Folder) else None
        if child is None:
            raise MissingPathError(f"{'/'.join(parts)}: no such file or folder")
        node = child
    return node


def find_folder(root: Folder, parts: Parts) -> Folder:
    node = find(root, parts)
    if not isinstance(node, Folder):
        raise NotAFolderError(f"{'/'.join(parts)}: not a folder")
    return node


def glob(node: Node, pattern: Parts, parts: Parts = ()) -> Iterator[tuple[Parts, Node]]:
    """Matches in tree order. `**` is any depth; a name that exists stands for itself."""
    if not pattern:
        yield parts, node
    elif isinstance(node, Folder):
        listing, first, rest = node.listing(), pattern[0], pattern[1:]
        if first == "**":
            yield from glob(node, rest, parts)
            for name, child in listing:
                if isinstance(child, Folder):
                    yield from glob(child, pattern, (*parts, name))
        elif (exact := listing.get(first)) is not None:
            yield from glob(exact, rest, (*parts, first))
        else:
            for name, child in listing:
                if fnmatchcase(name, first):
                    yield from glob(child, rest, (*parts, name))
