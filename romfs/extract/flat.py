"""Names for `extract --flat`, which puts files and instrument folders side by side."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import count

from romfs.extract.selection import Chosen
from romfs.layout import ItemFolder
from romfs.tree import File, Folder, Node
from romfs.tree.names import folded, host_name
from romfs.tree.paths import Parts


class FlatNames:
    """Gives out the names in the destination, so that no two things get the same."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def flattened(self, image: Parts, chosen: Iterable[Chosen]) -> list[Chosen]:
        """Return what is chosen of one image, with places at the top of the destination.

        A name that is taken gets the image's name added. An instrument file cannot have its WAVs
        renamed, so if one of their names is taken, they go into a folder together.
        """
        placed: dict[Parts, Node] = {}
        nodes: set[Node] = set()
        flat = []
        for place, node, audio in (one for whole in chosen for one in _pieces(whole)):
            if node in nodes:
                continue
            name = place[-1]
            if not audio:
                top: Parts = (self._free_name(name, image, isinstance(node, File)),)
            elif all(self._is_free(*one, placed) for one in (((name,), node), *audio)):
                top = (name,)
            else:
                top = (self._free_name(name.rpartition(".")[0], image, False), name)
            flat.append(Chosen(top, node, audio))
            for path, file in ((top, node), *((top[:-1] + path, file) for path, file in audio)):
                self._taken.add(folded(path[0]))
                placed[path] = file
                if len(path) == 1:
                    nodes.add(file)
        return flat

    def _is_free(self, path: Parts, node: Node, placed: dict[Parts, Node]) -> bool:
        return folded(path[0]) not in self._taken or placed.get(path) is node

    def _free_name(self, name: str, image: Parts, is_file: bool) -> str:
        stem, dot, suffix = name.rpartition(".") if is_file else (name, "", "")
        remarks = [host_name(part.encode()[:100].decode(errors="ignore")) for part in image[-1:]]
        names = [name, *(f"{stem} ({remark}){dot}{suffix}" for remark in remarks)]
        for candidate in names:
            if folded(candidate) not in self._taken:
                return candidate
        numbered = (f"{stem} ({' '.join([*remarks, str(n)])}){dot}{suffix}" for n in count(2))
        return next(candidate for candidate in numbered if folded(candidate) not in self._taken)


def _pieces(chosen: Chosen) -> Iterator[Chosen]:
    """Yield a file or an item's folder as it is, and of any other folder what it holds."""
    place, node, _ = chosen
    if isinstance(node, Folder) and not isinstance(node, ItemFolder):
        for name, child in node.listing():
            yield from _pieces(Chosen((*place, name), child))
    else:
        yield chosen
