"""The records and helpers that all archive readers share."""

from __future__ import annotations

import io
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from romfs.errors import RomfsError, SourceError, UnsupportedError
from romfs.media import limits, signatures
from romfs.media.archives.streams import corrupt, fails_checksum
from romfs.media.scratch import is_passing, out_of_memory
from romfs.media.source import Source
from romfs.media.waiting import stop_if_abandoned


class Content(NamedTuple):
    """The bytes of an opened member, and a function that lists what is wrong with them."""

    source: Source
    packed: bool = False  # so reaching its end is costly
    damage: Callable[[], Sequence[str]] = tuple


class Member(NamedTuple):
    """A file in an archive.

    `path` is untrusted. `open` takes the name by which errors are to call the file.
    """

    path: str
    size: int
    open: Callable[[str], Content]
    # Files that have a stream in common are unpacked one after the other.
    stream: Hashable = None
    offset: int = 0  # in that stream
    is_link: bool = False  # a second name for an earlier file


def link_to(target: Member | None, path: str) -> Member:
    """Return a hard link as a second name for its target, which may be missing from the archive."""

    def refuse(name: str) -> Content:
        raise SourceError(f"{name}: a link to a file that is not in the archive")

    return (target or Member(path, 0, refuse))._replace(path=path, is_link=True)


def encrypted(name: str) -> UnsupportedError:
    """Return the error for a file that needs a password."""
    return UnsupportedError(f"{name}: encrypted; unpack it first, with its password")


def split(name: str, kind: str) -> UnsupportedError:
    """Return the error for one part of a split archive."""
    return UnsupportedError(f"{name}: {signatures.split_archive(kind)}")


def checked(content: Source, kind: str, size: int, crc: int | None) -> list[str]:
    """Read all of a file, and return how it differs from the size and CRC that were stored."""
    from zlib_ng import zlib_ng

    found_crc, found_size = 0, content.size
    for piece in content.pieces():
        stop_if_abandoned()
        found_crc = zlib_ng.crc32(piece, found_crc)
    if found_size < size:
        return [corrupt(kind, found_size)]
    return [] if crc in (None, found_crc) else [fails_checksum(kind)]


@contextmanager
def reading(source: Source, kind: str) -> Iterator[None]:
    """Report any error of an archive library as damage to the archive's directory.

    Given damaged input, these libraries raise errors of nearly every class.
    """
    try:
        yield
    except RomfsError:
        raise
    except MemoryError as error:
        raise out_of_memory(source.name) from error
    except Exception as error:
        if is_passing(error):
            raise
        raise SourceError(
            f"{source.name}: the {kind} archive is damaged or cut short: its list of files"
            " cannot be read"
        ) from error


class SourceIO(io.BufferedIOBase):
    """A file object over a source, from which a library reads an archive's directory."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._position = 0
        self._unspent_bytes = limits.MAX_DIRECTORY_BYTES  # the library keeps what it reads

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence != io.SEEK_SET:
            offset += self._position if whence == io.SEEK_CUR else self._source.size
        if offset < 0:
            raise OSError("seek before the start")
        self._position = offset
        return offset

    def read(self, size: int | None = -1) -> bytes:
        most = self._unspent_bytes + 1
        data = self._source.read(
            self._position, most if size is None or size < 0 else min(size, most)
        )
        self._position += len(data)
        self._unspent_bytes -= len(data)
        if self._unspent_bytes < 0:
            what = f"its list of files is larger than {limits.MAX_DIRECTORY_BYTES >> 20} MiB"
            raise limits.past_limit(self._source.name, what)
        return data
