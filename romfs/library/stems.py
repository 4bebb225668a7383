"""The names of a collection's images, and which of them clash."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence

from romfs.library.naming import stem
from romfs.media import file_types
from romfs.tree.names import host_name


class Stem(str):
    """What an image's folder is to be called. It knows the file that it was taken from."""

    file_name = ""

    def titled(self, title: str) -> Stem:
        """An image that has a title of its own goes by that."""
        named = Stem(title or self)
        named.file_name = self.file_name
        return named


def stems_of(file_names: Sequence[str], folder_names: Iterable[str] = ()) -> list[Stem]:
    """`Dr.Bass` beside `Dr.Lead` keeps its whole name, as what follows the dot is no file type."""
    counts = Counter(map(_key, [*map(stem, file_names), *folder_names]))
    stems = []
    for name in file_names:
        inner = file_types.without_compressor(name)
        is_whole = counts[_key(stem(name))] > 1 and not file_types.has_known_suffix(inner)
        stems.append(Stem(inner if is_whole else stem(name)))
        stems[-1].file_name = name
    return stems


def clashes(names: Iterable[str]) -> list[list[str]]:
    """Of the names that a collection shows, the files and folders that want the same one.

    The first of each list gets it, and the others are numbered from 2.
    """
    wanting: dict[str, list[str]] = {}
    for name in names:
        file_name = name.file_name if isinstance(name, Stem) else f"{name}/"
        wanting.setdefault(_key(name), []).append(file_name)
    return [files for files in wanting.values() if len(files) > 1]


def _key(name: str) -> str:
    return host_name(name).casefold()
