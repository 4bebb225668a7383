"""Roland sampler disks, expansion cards and dumps as folders of WAV, JSON and instruments."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from romfs.errors import (
    LimitError,
    RomfsError,
    SourceError,
    UnrecognisedError,
    UnsupportedError,
)

if TYPE_CHECKING:
    from romfs.path import RomPath

__version__ = "0.1.0"
__all__ = [
    "LimitError",
    "RomfsError",
    "SourceError",
    "UnrecognisedError",
    "UnsupportedError",
    "open",
]


def open(
    source: str | os.PathLike[str], *, as_stored: bool = False, cache_bytes: int | None = None
) -> RomPath:
    """Open an image, archive or folder. The result is its root, and a context manager.

    Raises SourceError when the source cannot be read or is not recognised.
    """
    from romfs.library import Library
    from romfs.options import Options
    from romfs.path import RomPath

    options = Options(as_stored=as_stored)
    return RomPath(Library(os.fspath(source), options, cache_bytes=cache_bytes))
