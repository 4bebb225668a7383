"""tar, whose members are read in place."""

from __future__ import annotations

import tarfile
from collections.abc import Iterator
from functools import partial

from romfs.errors import LimitError, SourceError, UnsupportedError
from romfs.media.archives.members import Content, Member, SourceIO, reading
from romfs.media.source import Source
from romfs.media.spool import Spool
from romfs.media.window import Window


def members(source: Source, spool: Spool) -> Iterator[Member | str]:
    """The files, and a string for damage to the archive as a whole."""
    with reading(source, "tar"):
        archive = tarfile.TarFile(fileobj=SourceIO(source), encoding="utf-8")
    while True:
        offset = archive.offset
        try:
            with reading(source, "tar"):
                info = archive.next()
        except LimitError:
            raise
        except SourceError:
            break
        if info is None:
            # tarfile takes a damaged header for the end, which is really a block of zeros.
            if source.read(offset, tarfile.BLOCKSIZE) == bytes(tarfile.BLOCKSIZE):
                return
            break
        if info.size < 0:
            break
        # Folders and links count as empty files, so that they count against the limits.
        path = info.name if info.isreg() else ""
        yield Member(path, info.size, partial(_open, source, info))
    yield "the tar archive is damaged or cut short: files may be missing from it"


def _open(source: Source, info: tarfile.TarInfo, name: str) -> Content:
    if info.issparse():
        raise UnsupportedError(f"{name}: a sparse file, which romfs does not read; unpack it first")
    stored = Window(source, info.offset_data, info.offset_data + info.size, name)
    return Content(stored, damage=stored.damage)
