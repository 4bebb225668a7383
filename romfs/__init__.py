"""Roland sampler disks, expansion cards and dumps as folders of WAV, JSON and instruments."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING

from romfs.errors import (
    LimitError,
    RomfsError,
    SourceError,
    UnrecognisedError,
    UnsupportedError,
    UsageError,
)

if TYPE_CHECKING:
    from romfs.path import RomPath

__version__ = "0.3.0"
__all__ = [
    "LimitError",
    "RomfsError",
    "SourceError",
    "UnrecognisedError",
    "UnsupportedError",
    "UsageError",
    "open",
]


def open(
    source: str | os.PathLike[str],
    *,
    as_stored: bool = False,
    cache_bytes: int | None = None,
    instruments: str | Iterable[str] = "sfz,dspreset",
    waves: str | os.PathLike[str] | Iterable[str | os.PathLike[str]] = (),
    deemphasis: bool = False,
    edit_buffer: bool = False,
    render: bool = False,
    lending: bool = True,
    views: bool = False,
) -> RomPath:
    """Open an image, archive or folder. The result is its root, and a context manager.

    Raises SourceError when the source cannot be read or is not recognised.
    """
    from romfs.library import Library
    from romfs.options import Options
    from romfs.outputs import instrument_names
    from romfs.path import RomPath

    names = instruments.split(",") if isinstance(instruments, str) else instruments
    lent = [waves] if isinstance(waves, str | os.PathLike) else waves
    options = Options(
        as_stored=as_stored,
        instruments=instrument_names(names),
        waves=tuple(os.fspath(path) for path in lent),
        deemphasis=deemphasis,
        edit_buffer=edit_buffer,
        render=render,
        lending=lending,
        views=views,
    )
    library = Library(os.fspath(source), options, cache_bytes=cache_bytes, follows=True)
    if not views:
        return RomPath(library, library.inside)
    from romfs.search.views import Views

    return RomPath(library, library.inside, Views(library).root)
