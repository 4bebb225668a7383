"""Files and block devices of the host, read-only."""

from __future__ import annotations

import errno
import os
import stat
import zlib
from collections.abc import Sequence
from typing import NamedTuple

from romfs.errors import PassingError, SourceError
from romfs.media.descriptors import Descriptor, FilePool
from romfs.media.source import Source
from romfs.systems import system

# Every format has its label and the start of its tables in here.
_MEDIUM_HEAD_BYTES = 64 << 10
# Asking again would not help with these.
_LASTING = {errno.EACCES, errno.EPERM, errno.EISDIR, errno.ELOOP, errno.ENAMETOOLONG, errno.ENXIO}
_LASTING |= {errno.ENOTTY, errno.ENODEV}  # a device that is no disk


class Stamp(NamedTuple):
    """What changes whenever a file's bytes do."""

    inode: int
    size: int
    mtime_ns: int
    ctime_ns: int  # which no program can set back
    medium: tuple[int, int] | None = None  # a device's count of media, and a checksum of its start


def stamp_of(path: str, status: os.stat_result) -> Stamp:
    """Return the stamp of a file, or of the medium that is in a device. Raises OSError."""
    if not system.is_disk(status):
        return _stamp_of_file(status)
    descriptor = Descriptor(os.open(path, system.read_flags))
    try:
        return _stamp_of_open(descriptor, os.fstat(descriptor.number))
    finally:
        os.close(descriptor.number)


def _stamp_of_file(status: os.stat_result) -> Stamp:
    return Stamp(status.st_ino, status.st_size, status.st_mtime_ns, system.change_time_ns(status))


def _stamp_of_open(descriptor: Descriptor, status: os.stat_result) -> Stamp:
    if not system.is_disk(status):
        return _stamp_of_file(status)
    size = system.disk_size(descriptor.number)[0]
    head = descriptor.read(0, min(size, _MEDIUM_HEAD_BYTES))
    medium = system.medium_number(descriptor.number), zlib.crc32(head)
    return Stamp(status.st_ino, size, status.st_mtime_ns, 0, medium)


def unreadable(name: str, error: OSError) -> SourceError:
    """Return the error for a file that cannot be read: a PassingError, unless the cause lasts."""
    kind = SourceError if error.errno in _LASTING else PassingError
    return kind(f"{name}: cannot read: {error.strerror}")


class HostFile(Source):
    """A file as it was when first opened. Once it has changed, every read fails."""

    def __init__(self, path: str, pool: FilePool, name: str = "") -> None:
        self.path = os.path.abspath(path)
        self.name = name or path
        self._pool = pool
        self._has_changed = False
        try:
            descriptor = pool.open(self, self.path)
            try:
                status = os.fstat(descriptor.number)
                is_disk = system.is_disk(status)
                if not (is_disk or stat.S_ISREG(status.st_mode)):
                    pool.retire(self)
                    raise SourceError(f"{self.name}: not a file or a block device")
                self._unit_bytes = system.disk_size(descriptor.number)[1] if is_disk else 1
                self.stamp = _stamp_of_open(descriptor, status)
            finally:
                pool.give_back(descriptor)
        except OSError as error:
            pool.retire(self)
            raise unreadable(self.name, error) from error
        self.mtime_ns = status.st_mtime_ns
        self._accepted = self.stamp, status.st_nlink

    @property
    def size(self) -> int:
        return self.stamp.size

    def read(self, offset: int, length: int) -> bytes:
        length = min(length, self.stamp.size - offset)
        return self.gather(((offset, length),)) if length > 0 else b""

    def gather(self, runs: Sequence[tuple[int, int]]) -> bytes:
        try:
            descriptor = self._pool.borrow(self) or self._reopen()
            try:
                if self._unit_bytes == 1:
                    parts = [descriptor.read(offset, length) for offset, length in runs]
                else:
                    parts = [descriptor.read_aligned(*run, self._unit_bytes) for run in runs]
                # This comes after the read, so that no change can slip in between.
                is_same = self._holds_same_bytes(descriptor)
            finally:
                self._pool.give_back(descriptor)
        except OSError as error:
            self._pool.retire(self)  # a share that comes back does not know its old handles
            raise PassingError(f"{self.name}: cannot read: {error.strerror}") from error
        data = b"".join(parts)
        if not is_same:
            self._pool.retire(self)
            raise PassingError(f"{self.name}: the file has changed since it was opened")
        if len(data) < sum([length for _, length in runs]):
            raise PassingError(f"{self.name}: the file has been cut short while open")
        return data

    def is_same_file(self, status: os.stat_result) -> bool:
        """Return whether a status is that of this very file, unchanged."""
        stamp, links = self._accepted
        now = status.st_ino, status.st_size, status.st_mtime_ns, system.change_time_ns(status), None
        if now == stamp:
            return True
        # Making or removing a hard link moves the ctime, and leaves the bytes as they are.
        if now[:3] == stamp[:3] and status.st_nlink != links:
            self._accepted = Stamp(*now), status.st_nlink
            return True
        return False

    def is_current(self) -> bool:
        """Return whether its path still leads to these bytes. This may wait for the disk."""
        try:
            return stamp_of(self.path, os.stat(self.path)) == self.stamp
        except OSError:
            return False

    def seems_current(self) -> bool:
        """Return False if it is known to have changed, or that can be told without waiting."""
        descriptor = None if self._has_changed else self._pool.borrow(self)
        if descriptor:
            try:
                if not self.stamp.medium and descriptor.is_local():
                    self._holds_same_bytes(descriptor)
            except OSError:
                pass  # the next read will report it
            finally:
                self._pool.give_back(descriptor)
        return not self._has_changed and self._accepted[0] == self.stamp

    def _holds_same_bytes(self, descriptor: Descriptor) -> bool:
        status = os.fstat(descriptor.number)
        if self.stamp.medium:
            is_same = _stamp_of_open(descriptor, status) == self.stamp
        else:
            is_same = self.is_same_file(status)
        self._has_changed = not is_same
        return is_same

    def _reopen(self) -> Descriptor:
        if self._pool.closed:
            raise SourceError(f"{self.name}: the source has been closed")
        return self._pool.open(self, self.path)
