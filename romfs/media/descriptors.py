"""A bounded pool of open files. Its lock is never held over a call that may wait on a disk."""

from __future__ import annotations

import errno
import os
import threading
from collections import OrderedDict
from collections.abc import Hashable
from contextlib import suppress

from romfs.systems import system

MAX_OPEN_FILES = 32


class Descriptor:
    """An open file that any thread can read at an offset."""

    def __init__(self, number: int) -> None:
        self.number = number
        self.borrowers = 0
        self.is_retired = False  # to be closed when its last borrower is done
        self._read = system.reader(number)

    def read(self, offset: int, length: int) -> bytes:
        """Short only at the end of the file."""
        data = self._read(length, offset)
        if 0 < len(data) < length:
            data += self.read(offset + len(data), length - len(data))
        return data

    def read_aligned(self, offset: int, length: int, unit_bytes: int) -> bytes:
        """For a disk that gives only whole sectors."""
        skip = offset % unit_bytes
        whole = self.read(offset - skip, -(-(skip + length) // unit_bytes) * unit_bytes)
        return whole[skip : skip + length]


class FilePool:
    """Keeps the most recently used files open. The others are opened again when next read."""

    def __init__(self) -> None:
        self.open_files: OrderedDict[Hashable, Descriptor] = OrderedDict()
        self.closed = False
        self._lock = threading.Lock()

    def borrow(self, owner: Hashable) -> Descriptor | None:
        """None if the file has to be opened first."""
        with self._lock:
            if descriptor := self.open_files.get(owner):
                self.open_files.move_to_end(owner)
                descriptor.borrowers += 1
            return descriptor

    def open(self, owner: Hashable, path: str) -> Descriptor:
        """Borrowed already. Raises OSError."""
        self._trim(MAX_OPEN_FILES - 1)
        try:
            descriptor = Descriptor(os.open(path, system.read_flags))
        except OSError as error:
            if error.errno not in (errno.EMFILE, errno.ENFILE):
                raise
            self._trim(0)
            descriptor = Descriptor(os.open(path, system.read_flags))
        descriptor.borrowers = 1
        with self._lock:
            # Another thread may have opened it too, or closed the pool.
            if self.closed or self.open_files.setdefault(owner, descriptor) is not descriptor:
                descriptor.is_retired = True
        return descriptor

    def give_back(self, descriptor: Descriptor) -> None:
        with self._lock:
            descriptor.borrowers -= 1
            is_finished = descriptor.is_retired and not descriptor.borrowers
        if is_finished:
            _close(descriptor)

    def retire(self, owner: Hashable) -> None:
        """The next read opens the file anew."""
        with self._lock:
            descriptor = self.open_files.pop(owner, None)
            if descriptor is None:
                return
            descriptor.is_retired = True
            is_finished = not descriptor.borrowers
        if is_finished:
            _close(descriptor)

    def close(self) -> None:
        self.closed = True
        self._trim(0)

    def _trim(self, keep: int) -> None:
        with self._lock:
            oldest = list(self.open_files)[: max(0, len(self.open_files) - keep)]
        for owner in oldest:
            self.retire(owner)


def _close(descriptor: Descriptor) -> None:
    with suppress(OSError):  # a share that has gone away fails even this
        os.close(descriptor.number)
