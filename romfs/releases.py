"""The releases that began to read new kinds of file.

DAW projects remember paths. So in a collection, a kind of file that romfs newly reads never takes
a name that an earlier release gave to another.
"""

from enum import IntEnum


class Release(IntEnum):
    """A release of romfs. Later ones compare as greater."""

    V0_1 = 1
    V0_2 = 2
    V0_3 = 3


LATEST = max(Release)
