"""Files and block devices of the host, read-only, through a bounded pool of descriptors."""

from __future__ import annotations

import os
import stat
import threading
import time
import zlib
from collections import OrderedDict
from collections.abc import Sequence

from romfs.errors import SourceError
from romfs.media.source import Source
from romfs.media.waiting import slow_work

MAX_OPEN_FILES = 32
_WITNESSES = 32
# A read this long means an optical drive or a network share, which must not hold up other readers.
_SLOW_READ_SECONDS = 0.02
# O_NONBLOCK: opening a named pipe would otherwise wait for a writer.
_OPEN_FLAGS = os.O_RDONLY | getattr(os, "O_BINARY", 0) | getattr(os, "O_NONBLOCK", 0)
_seek_lock = threading.Lock()


def read_at(descriptor: int, offset: int, length: int) -> bytes:
    """Up to `length` bytes, from any thread, with or without pread."""
    if hasattr(os, "pread"):
        data = os.pread(descriptor, length, offset)
    else:
        with _seek_lock:
            os.lseek(descriptor, offset, os.SEEK_SET)
            data = os.read(descriptor, length)
    if 0 < len(data) < length:
        data += read_at(descriptor, offset + len(data), length - len(data))
    return data


class FilePool:
    """Keeps the most recently used files open. The others are opened again when next read."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.open_files: OrderedDict[HostFile, int] = OrderedDict()
        self.closed = False

    def close(self) -> None:
        with self.lock:
            self.closed = True
            self.trim(0)

    def trim(self, keep: int) -> None:
        """Call with the lock held. Files being read stay open."""
        idle = [file for file in self.open_files if not file.borrowers]
        for file in idle[: max(0, len(self.open_files) - keep)]:
            os.close(self.open_files.pop(file))


class HostFile(Source):
    """A file as it was when first opened. It may lose its end; any other change spoils it."""

    def __init__(self, path: str, pool: FilePool, name: str = "") -> None:
        self.path = os.path.abspath(path)
        self.name = name or path
        self.borrowers = 0
        self._pool = pool
        self._slow = False
        self._changed = False
        # Offset, length and checksum of the first reads, which are those of an image's tables.
        self._witnesses: list[tuple[int, int, int]] = []
        descriptor = self._open()
        try:
            status = os.fstat(descriptor)
            self._is_device = stat.S_ISBLK(status.st_mode)
            if not (self._is_device or stat.S_ISREG(status.st_mode)):
                raise SourceError(f"{self.name}: not a file or a block device")
            self._size = os.lseek(descriptor, 0, os.SEEK_END)
        except BaseException as error:
            os.close(descriptor)
            if isinstance(error, OSError):
                raise self._unreadable(error) from error
            raise
        self.mtime_ns = status.st_mtime_ns
        self._stamp = (status.st_ino, status.st_size, status.st_mtime_ns)
        with pool.lock:
            pool.trim(MAX_OPEN_FILES - 1)
            pool.open_files[self] = descriptor

    @property
    def size(self) -> int:
        return self._size

    def read(self, offset: int, length: int) -> bytes:
        length = min(length, self._size - offset)
        return self.gather(((offset, length),)) if length > 0 else b""

    def gather(self, runs: Sequence[tuple[int, int]]) -> bytes:
        if self._slow or self._is_device:
            slow_work()
        started = time.monotonic()
        descriptor = self._borrow()
        try:
            parts = []
            for offset, length in runs:
                parts.append(data := read_at(descriptor, offset, length))
                if len(data) < length:
                    raise SourceError(f"{self.name}: the file has been cut short while open")
            self._check_unchanged(descriptor)
            if parts and len(self._witnesses) < _WITNESSES:
                self._witnesses.append((*runs[0], zlib.crc32(parts[0])))
        except OSError as error:
            raise self._unreadable(error) from error
        finally:
            with self._pool.lock:
                self.borrowers -= 1
                if self._pool.closed:
                    self._pool.trim(0)
        self._slow = time.monotonic() - started > _SLOW_READ_SECONDS
        return b"".join(parts)

    def _borrow(self) -> int:
        pool = self._pool
        with pool.lock:
            if pool.closed:
                raise SourceError(f"{self.name}: the source has been closed")
            if self in pool.open_files:
                pool.open_files.move_to_end(self)
            else:
                pool.trim(MAX_OPEN_FILES - 1)
                pool.open_files[self] = self._open()
            self.borrowers += 1
            return pool.open_files[self]

    def _check_unchanged(self, descriptor: int) -> None:
        if self._is_device:
            return
        status = os.fstat(descriptor)
        stamp = (status.st_ino, status.st_size, status.st_mtime_ns)
        if stamp != self._stamp:
            if self._was_only_truncated(descriptor, stamp):
                self._stamp = stamp
            else:
                self._changed = True
        if self._changed:
            raise SourceError(f"{self.name}: the file has changed since it was opened; reopen it")

    def _was_only_truncated(self, descriptor: int, stamp: tuple[int, int, int]) -> bool:
        (inode, size, _), (known_inode, known_size, known_mtime_ns) = stamp, self._stamp
        # Truncation sets the size and then the time, and may be seen between the two.
        second_step = size == known_size < self._size and known_mtime_ns == self.mtime_ns
        return (
            inode == known_inode
            and (size < known_size or second_step)
            and all(
                zlib.crc32(read_at(descriptor, offset, length)) == checksum
                for offset, length, checksum in self._witnesses
                if offset + length <= size
            )
        )

    def _open(self) -> int:
        try:
            return os.open(self.path, _OPEN_FLAGS)
        except OSError as error:
            raise self._unreadable(error) from error

    def _unreadable(self, error: OSError) -> SourceError:
        return SourceError(f"{self.name}: cannot read: {error.strerror}")
