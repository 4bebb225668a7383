"""Finding nodes by path or by pattern."""

from collections.abc import Iterator
from fnmatch import fnmatchcase
from typing import TypeAlias
from weakref import WeakSet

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


def glob(root: Folder, pattern: Parts) -> Iterator[tuple[Parts, Node]]:
    """Matches in tree order. `**` is any depth; a name that exists stands for itself."""
    # A folder may stand in thousands of places. One that has no match is searched only once.
    barren: list[WeakSet[Folder]] = [WeakSet() for _ in pattern]

    def search(node: Node, step: int, parts: Parts) -> Iterator[tuple[Parts, Node]]:
        if step == len(pattern):
            yield parts, node
        elif isinstance(node, Folder) and node not in barren[step]:
            found = False
            for child, next_step, child_parts in ways_on(node, step, parts):
                for match in search(child, next_step, child_parts):
                    found = True
                    yield match
            if not found:
                barren[step].add(node)

    def ways_on(folder: Folder, step: int, parts: Parts) -> Iterator[tuple[Node, int, Parts]]:
        listing, wanted = folder.listing(), pattern[step]
        if wanted == "**":
            yield folder, step + 1, parts
            yield from ((n, step, (*parts, name)) for name, n in listing if isinstance(n, Folder))
        elif (exact := listing.get(wanted)) is not None:
            yield exact, step + 1, (*parts, wanted)
        else:
            matches = ((name, node) for name, node in listing if fnmatchcase(name, wanted))
            yield from ((node, step + 1, (*parts, name)) for name, node in matches)

    return search(root, 0, ())
