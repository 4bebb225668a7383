"""Reads tar archives, whose files are read in place.

tarfile only decodes single headers here: its own walk can be made to take hours, or to loop.
"""

from __future__ import annotations

import re
import tarfile
from collections.abc import Iterator
from functools import partial

from romfs.errors import UnsupportedError
from romfs.media.archives.members import Content, Member, SourceIO
from romfs.media.source import Source
from romfs.media.spool import Spool
from romfs.media.window import Window

_BLOCK_BYTES = tarfile.BLOCKSIZE
_PAX_PATH = re.compile(rb"(?m)^\d{1,9} path=(.*)$")


def members(source: Source, spool: Spool) -> Iterator[Member | str]:
    """Yield the archive's files, and a warning if the archive as a whole is damaged."""
    extensions = SourceIO(source)
    offset, long_name, is_sparse = 0, b"", False
    while (header := source.read(offset, _BLOCK_BYTES)) != bytes(_BLOCK_BYTES):
        try:
            info = tarfile.TarInfo.frombuf(header, "utf-8", "surrogateescape")
        except tarfile.HeaderError:
            info = None
        if info is None or info.size < 0:
            yield "the tar archive is damaged or cut short: files may be missing from it"
            return
        start, path = offset + _BLOCK_BYTES, ""
        if info.type in (tarfile.GNUTYPE_LONGNAME, tarfile.XHDTYPE):  # about the next member
            extensions.seek(start)
            text = extensions.read(info.size)
            if info.type == tarfile.GNUTYPE_LONGNAME:
                long_name = text.rstrip(b"\0")
            elif match := _PAX_PATH.search(text):
                long_name = match[1]
            is_sparse = b" GNU.sparse." in text
        else:
            if info.isreg():
                path = long_name.decode(errors="surrogateescape") or info.name
            long_name = b""
        # What is no file is given with no path, so that it still counts against the limits.
        is_sparse = is_sparse or info.type == tarfile.GNUTYPE_SPARSE
        read = partial(_open, source, start, info.size, is_sparse)
        yield Member(path, info.size, read, offset=start)
        is_sparse = is_sparse and not path
        offset = start + info.size + -info.size % _BLOCK_BYTES


def _open(source: Source, start: int, size: int, is_sparse: bool, name: str) -> Content:
    if is_sparse:
        raise UnsupportedError(f"{name}: a sparse file, which romfs does not read; unpack it first")
    stored = Window(source, start, start + size, name)
    return Content(stored, damage=stored.damage)
