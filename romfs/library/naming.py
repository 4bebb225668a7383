"""What the folders of a collection's images are called."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from romfs.media import file_types
from romfs.tree.names import host_name

_COMPRESSOR = re.compile(r"(?is)(?<=.)\.(gz|xz|bz2|zst)$")
# It must have a letter in it, so that "Strings Vol.2" keeps its number.
_SUFFIX = re.compile(r"(?is)(?<=.)\.(?=\d*[a-z])[a-z0-9]{1,4}$")


def stem(name: str) -> str:
    """Return a file's name without its endings: `disk.img.xz` gives `disk`."""
    return _SUFFIX.sub("", _COMPRESSOR.sub("", name))


def stems_of(file_names: Sequence[str], folder_names: Iterable[str] = ()) -> list[str]:
    """Return each file's stem. `Dr.Bass` beside `Dr.Lead` stays whole: `Bass` is no file type."""
    counts = Counter(map(_clash_key, [*map(stem, file_names), *folder_names]))
    stems = []
    for name in file_names:
        inner = file_types.without_compressor(name)
        is_whole = counts[_clash_key(stem(name))] > 1 and not file_types.has_known_suffix(inner)
        stems.append(inner if is_whole else stem(name))
    return stems


def _clash_key(name: str) -> str:
    return host_name(name).casefold()
