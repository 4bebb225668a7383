"""Reads tar archives, whose files are read in place.

tarfile only decodes single headers here: its own walk can be made to take hours, or to loop.
"""

from __future__ import annotations

import re
import tarfile
from collections.abc import Iterator
from functools import partial

from romfs.errors import UnsupportedError
from romfs.media.archives.members import Content, Member, SourceIO, link_to
from romfs.media.source import Source
from romfs.media.spool import Spool
from romfs.media.window import Window

_BLOCK_BYTES = tarfile.BLOCKSIZE
_PAX_PATH = re.compile(rb"(?m)^\d{1,9} (path|linkpath)=(.*)$")
# The headers that give a long path for the next one, and the names that pax has for those paths.
_LONG_PATHS = {tarfile.GNUTYPE_LONGNAME: b"path", tarfile.GNUTYPE_LONGLINK: b"linkpath"}


def members(source: Source, spool: Spool) -> Iterator[Member | str]:
    """Yield the archive's files, and a warning if the archive as a whole is damaged."""
    extensions = SourceIO(source)
    earlier: dict[str, Member] = {}
    symlinks: set[str] = set()
    long_paths: dict[bytes, bytes] = {}
    offset, is_sparse = 0, False
    while (header := source.read(offset, _BLOCK_BYTES)) != bytes(_BLOCK_BYTES):
        try:
            info = tarfile.TarInfo.frombuf(header, "utf-8", "surrogateescape")
        except tarfile.HeaderError:
            info = None
        if info is None or info.size < 0:
            yield "the tar archive is damaged or cut short: files may be missing from it"
            return
        start = offset + _BLOCK_BYTES
        offset = start + info.size + -info.size % _BLOCK_BYTES
        is_sparse = is_sparse or info.type == tarfile.GNUTYPE_SPARSE
        # What is no file is given with no path, so that it still counts against the limits.
        member = Member("", info.size, partial(_open, source, start, info.size, is_sparse))
        member = member._replace(offset=start)
        if info.type in (*_LONG_PATHS, tarfile.XHDTYPE):
            extensions.seek(start)
            text = extensions.read(info.size)
            if info.type == tarfile.XHDTYPE:
                long_paths.update(_PAX_PATH.findall(text))
                is_sparse = b" GNU.sparse." in text
            else:
                long_paths[_LONG_PATHS[info.type]] = text.rstrip(b"\0")
        else:
            path = _text(long_paths.get(b"path")) or info.name
            target = _text(long_paths.get(b"linkpath")) or info.linkname
            if info.isreg():
                member = earlier[path] = member._replace(path=path)
            elif info.issym():
                symlinks.add(path)
            elif info.islnk() and target not in symlinks:
                member = earlier[path] = link_to(earlier.get(target), path)
            long_paths, is_sparse = {}, False
        yield member


def _text(path: bytes | None) -> str:
    return (path or b"").decode(errors="surrogateescape")


def _open(source: Source, start: int, size: int, is_sparse: bool, name: str) -> Content:
    if is_sparse:
        raise UnsupportedError(f"{name}: a sparse file, which romfs does not read; unpack it first")
    stored = Window(source, start, start + size, name)
    return Content(stored, damage=stored.damage)
