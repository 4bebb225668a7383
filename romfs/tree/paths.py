"""Finding nodes by path or by pattern."""

from collections.abc import Iterator
from fnmatch import fnmatchcase
from typing import TypeAlias
from weakref import WeakSet

from romfs.errors import MissingPathError, NotAFolderError
from romfs.tree.nodes import Folder, Node

Parts: TypeAlias = tuple[str, ...]


def split(path: str, start: Parts = ()) -> Parts:
    """Return the components of a path that is relative to `start`. `..` never leaves the tree."""
    parts = [] if path.startswith("/") else list(start)
    for part in path.split("/"):
        if part == "..":
            del parts[-1:]
        elif part not in ("", "."):
            parts.append(part)
    return tuple(parts)


def find(root: Folder, parts: Parts) -> Node:
    """Return the file or folder at a path, or raise MissingPathError."""
    node: Node = root
    for part in parts:
        child = node.child(part) if isinstance(node, Folder) else None
        if child is None:
            raise MissingPathError(f"{'/'.join(parts)}: no such file or folder")
        node = child
    return node


def find_folder(root: Folder, parts: Parts) -> Folder:
    """Return the folder at a path, or raise MissingPathError or NotAFolderError."""
    node = find(root, parts)
    if not isinstance(node, Folder):
        raise NotAFolderError(f"{'/'.join(parts)}: not a folder")
    return node


def glob(root: Folder, pattern: Parts) -> Iterator[tuple[Parts, Node]]:
    """Yield the path and node of each match, in tree order.

    `**` matches any depth. A name that exists matches only itself, even if it holds `[` or `]`.
    """
    # A folder may stand in thousands of places. One that has no match is searched only once.
    without_match: list[WeakSet[Folder]] = [WeakSet() for _ in pattern]

    def search(node: Node, step: int, parts: Parts) -> Iterator[tuple[Parts, Node]]:
        if step == len(pattern):
            yield parts, node
        elif isinstance(node, Folder) and node not in without_match[step]:
            found = False
            for child, next_step, child_parts in next_steps(node, step, parts):
                for match in search(child, next_step, child_parts):
                    found = True
                    yield match
            if not found:
                without_match[step].add(node)

    def next_steps(folder: Folder, step: int, parts: Parts) -> Iterator[tuple[Node, int, Parts]]:
        listing, wanted = folder.listing(), pattern[step]
        if wanted == "**":
            yield folder, step + 1, parts
            yield from ((n, step, (*parts, name)) for name, n in listing if isinstance(n, Folder))
        elif (exact := folder.child(wanted)) is not None:
            yield exact, step + 1, (*parts, wanted)
        else:
            matches = ((name, node) for name, node in listing if fnmatchcase(name, wanted))
            yield from ((node, step + 1, (*parts, name)) for name, node in matches)

    return search(root, 0, ())
