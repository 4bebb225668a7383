"""What the folders of a collection's images are called."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from romfs.media import file_types
from romfs.releases import Release
from romfs.tree.names import folded, host_name, numbered_copy

_COMPRESSOR = re.compile(r"(?is)(?<=.)\.(gz|xz|bz2|zst)$")
# It must have a letter in it, so that "Strings Vol.2" keeps its number.
_SUFFIX = re.compile(r"(?is)(?<=.)\.(?=\d*[a-z])[a-z0-9]{1,4}$")
_COPY_NUMBER = re.compile(r"( \(\d+\))+$")


class Child(NamedTuple):
    """A file or a folder that needs a name in the tree."""

    file_name: str  # a folder's ends in a slash
    title: str  # an image's own, which it goes by if it has one
    is_read_by: Callable[[Release], bool]


def stem(name: str) -> str:
    """Return a file's name without its endings: `disk.img.xz` gives `disk`."""
    return _SUFFIX.sub("", _COMPRESSOR.sub("", name))


def plain_name(child: Child) -> str:
    """Return the name that it has where nothing clashes with it."""
    name = child.file_name
    return host_name(name[:-1] if name.endswith("/") else child.title or stem(name))


def names_of(children: Sequence[Child], reserved: Iterable[str] = ()) -> dict[str, str]:
    """Return each one's name, by its file name. What no release reads gets none.

    Those that 0.2.0 read are named as if the others were not there. The others then take what is
    left, release by release, and never a name that is `reserved` or that 0.1.0 gave.
    """
    names: dict[str, str] = {}
    taken: set[str] = set()
    for release in list(Release)[1:]:
        read = [c for c in children if c.file_name in names or c.is_read_by(release)]
        wanted = _wanted_names(read, children)
        wanted = [(file_name, name) for file_name, name in wanted if file_name not in names]
        if wanted and release > Release.V0_2:
            old_names = first_names(children, (name for _, name in wanted))
            taken |= {*map(folded, [*reserved, *old_names.values()])}
        names |= _numbered(wanted, taken)
    return names


def first_names(children: Sequence[Child], like: Iterable[str]) -> dict[str, str]:
    """Return the names that 0.1.0 gave, by file name. Only those `like` these are worked out."""
    bases = {*map(_base, like)}
    alike = [child for child in children if _base(plain_name(child)) in bases]
    read = [child for child in alike if child.is_read_by(Release.V0_1)]
    return _numbered(_in_order((child.file_name, plain_name(child)) for child in read), set())


def free_name(wanted: str, taken: set[str]) -> str:
    """Return a name, with a number if it is among the folded names in `taken`, and add it there."""
    name, copy = wanted, 1
    while folded(name) in taken:
        copy += 1
        name = numbered_copy(wanted, copy, keep_suffix=False)
    taken.add(folded(name))
    return name


def _wanted_names(read: Sequence[Child], children: Sequence[Child]) -> list[tuple[str, str]]:
    """Return file names and the names that they want, in the order in which they may choose.

    `Dr.Bass` beside `Dr.Lead` stays whole, as `Bass` is no file type.
    """
    files = [child.file_name for child in read if not child.file_name.endswith("/")]
    folders = [child.file_name[:-1] for child in children if child.file_name.endswith("/")]
    counts = Counter(host_name(name).casefold() for name in [*map(stem, files), *folders])
    wanted = []
    for child in read:
        name = plain_name(child)
        if counts[name.casefold()] > 1 and not (child.title or child.file_name.endswith("/")):
            inner = file_types.without_compressor(child.file_name)
            name = name if file_types.has_known_suffix(inner) else host_name(inner)
        wanted.append((child.file_name, name))
    return _in_order(wanted)


def _in_order(wanted: Iterable[tuple[str, str]]) -> list[tuple[str, str]]:
    """Sort by name. Of two that want the same, a folder comes first, and then the first file."""
    return sorted(wanted, key=lambda pair: (pair[1].casefold(), not pair[0].endswith("/"), pair[0]))


def _numbered(wanted: Sequence[tuple[str, str]], taken: set[str]) -> dict[str, str]:
    return {file_name: free_name(name, taken) for file_name, name in wanted}


def _base(name: str) -> str:
    return folded(_COPY_NUMBER.sub("", name))
