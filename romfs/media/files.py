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
from romfs.media.waiting import before_slow_work
from romfs.systems import system

# An image's tables are what is read first, and what lies at its start.
_FIRST_WITNESSES, _MAX_WITNESSES, _TABLES_END = 32, 512, 4 << 20
# Asking again would not help with these.
_LASTING = {errno.EACCES, errno.EPERM, errno.EISDIR, errno.ELOOP, errno.ENAMETOOLONG, errno.ENXIO}
_LASTING |= {errno.ENOTTY, errno.ENODEV}  # a device that is no disk


class _Stamp(NamedTuple):
    inode: int
    size: int
    mtime_ns: int


class HostFile(Source):
    """A file as it was when first opened.

    It may be touched, or lose its end, as long as the tables that were read from it stay the same.
    """

    def __init__(self, path: str, pool: FilePool, name: str = "") -> None:
        self.path = os.path.abspath(path)
        self.name = name or path
        self._pool = pool
        self._witnesses: dict[tuple[int, int], int] = {}  # checksums, by offset and length
        self._refused: _Stamp | None = None
        try:
            descriptor = pool.open(self, self.path)
            try:
                status = os.fstat(descriptor.number)
                self._is_device = system.is_disk(status)
                if not (self._is_device or stat.S_ISREG(status.st_mode)):
                    pool.retire(self)
                    raise SourceError(f"{self.name}: not a file or a block device")
                self._size, self._unit_bytes = (
                    system.disk_size(descriptor.number) if self._is_device else (status.st_size, 1)
                )
            finally:
                pool.give_back(descriptor)
        except OSError as error:
            pool.retire(self)
            kind = SourceError if error.errno in _LASTING else PassingError
            raise kind(self._unreadable(error)) from error
        self.mtime_ns = status.st_mtime_ns
        self._stamp = _Stamp(status.st_ino, status.st_size, status.st_mtime_ns)

    @property
    def size(self) -> int:
        return self._size

    def read(self, offset: int, length: int) -> bytes:
        length = min(length, self._size - offset)
        return self.gather(((offset, length),)) if length > 0 else b""

    def gather(self, runs: Sequence[tuple[int, int]]) -> bytes:
        try:
            descriptor = self._pool.borrow(self) or self._reopen()
            try:
                if self._unit_bytes == 1:
                    parts = [descriptor.read(offset, length) for offset, length in runs]
                else:
                    parts = [descriptor.read_aligned(*run, self._unit_bytes) for run in runs]
                self._check_unchanged(descriptor)
            finally:
                self._pool.give_back(descriptor)
        except OSError as error:
            self._pool.retire(self)  # a share that comes back does not know its old handles
            raise PassingError(self._unreadable(error)) from error
        for data, (_, length) in zip(parts, runs, strict=True):
            if len(data) < length:
                raise PassingError(f"{self.name}: the file has been cut short while open")
        if parts:
            self._witness(runs[0], parts[0])
        return b"".join(parts)

    def is_same_file(self, status: os.stat_result) -> bool:
        """Return whether a status is that of this very file, unchanged."""
        return (status.st_ino, status.st_size, status.st_mtime_ns) == self._stamp

    def _reopen(self) -> Descriptor:
        if self._pool.closed:
            raise SourceError(f"{self.name}: the source has been closed")
        return self._pool.open(self, self.path)

    def _witness(self, run: tuple[int, int], data: bytes) -> None:
        room = _MAX_WITNESSES if run[0] < _TABLES_END else _FIRST_WITNESSES
        if len(self._witnesses) < room and run not in self._witnesses:
            self._witnesses[run] = zlib.crc32(data)

    def _check_unchanged(self, descriptor: Descriptor) -> None:
        if self._is_device:
            return
        status = os.fstat(descriptor.number)
        if (status.st_ino, status.st_size, status.st_mtime_ns) == self._stamp:
            return
        before_slow_work()
        stamp = _Stamp(status.st_ino, status.st_size, status.st_mtime_ns)
        if stamp != self._refused and self._is_same_image(descriptor, stamp):
            self._stamp = stamp
            return
        self._refused = stamp
        self._pool.retire(self)  # the right file may yet be put back
        raise PassingError(f"{self.name}: the file has changed since it was opened; reopen it")

    def _is_same_image(self, descriptor: Descriptor, stamp: _Stamp) -> bool:
        known = self._stamp
        # Truncation sets the size and then the time, and may be seen between the two.
        second_step = stamp.size == known.size and known.mtime_ns == self.mtime_ns
        was_truncated = stamp.inode == known.inode and (stamp.size < known.size or second_step)
        return (stamp.size == self._size or was_truncated) and all(
            zlib.crc32(descriptor.read(offset, length)) == checksum
            for (offset, length), checksum in list(self._witnesses.items())
            if offset + length <= stamp.size
        )

    def _unreadable(self, error: OSError) -> str:
        return f"{self.name}: cannot read: {error.strerror}"
