"""What the page asks its list to show."""

from collections.abc import Collection
from typing import NamedTuple

from romfs.tree.paths import Parts


class Question(NamedTuple):
    """A place, some words and the filters. An empty one of each leaves out nothing."""

    at: Parts = ()
    words: str = ""
    kinds: Collection[str] = ()
    family: str = ""
    among: Collection[str] | None = None  # only these addresses, with no copies merged
