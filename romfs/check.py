"""Everything that is wrong with a source, by item and cause."""

from collections.abc import Iterator
from typing import NamedTuple
from weakref import WeakSet

from romfs.errors import Damage, SourceError
from romfs.tree import Folder, Node, RenderedFile
from romfs.tree.paths import Parts


class Problem(NamedTuple):
    item: str
    cause: str

    @property
    def is_damage(self) -> bool:
        return isinstance(self.cause, Damage)


def problems(root: Folder) -> Iterator[Problem]:
    """Each item once, under the first path that shows it. All audio is read."""
    # Weak, so that the images of a large collection can be let go one by one.
    return _problems(root, (), WeakSet())


def _problems(node: Node, parts: Parts, seen: "WeakSet[Node]") -> Iterator[Problem]:
    if node in seen:
        return
    seen.add(node)
    item = "/".join(parts) or "."
    try:
        yield from (Problem(item, cause) for cause in node.warnings())
        if isinstance(node, Folder):
            for name, child in node.listing():
                yield from _problems(child, (*parts, name), seen)
        elif not isinstance(node, RenderedFile):
            for _ in node.pieces():
                pass
    except SourceError as error:
        yield Problem(item, Damage(error))
