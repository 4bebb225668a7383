"""A bounded pool of open files. Its lock is never held over a call that may wait on a disk."""

from __future__ import annotations

import errno
import os
import threading
from collections import OrderedDict
from collections.abc import Hashable
from contextlib import suppress

from romfs.media import waiting
from romfs.systems import system

MAX_OPEN_FILES = 32


class Descriptor:
    """An open file that any thread can read at an offset."""

    def __init__(self, number: int) -> None:
        self.number = number
        self.borrowers = 0
        self.is_retired = False  # to be closed when its last borrower is done
        self._is_local = system.is_local(number)
        self._read = system.reader(number)
        self._read_at_hand = system.reader_at_hand(number)

    def read(self, offset: int, length: int) -> bytes:
        """Return a range of bytes, short only at the end of the file."""
        if waiting.this_thread.is_event_loop:
            if len(data := self._read_at_hand(length, offset)) < length:
                raise waiting.WouldBlock
            return data
        data = self._read(length, offset)
        if 0 < len(data) < length:
            data += self.read(offset + len(data), length - len(data))
        return data

    def is_local(self) -> bool:
        """Return whether asking for its status is known to wait for no disk or server."""
        self._is_local = self._is_local or bool(self._read_at_hand(1, 0))
        return self._is_local

    def read_aligned(self, offset: int, length: int, unit_bytes: int) -> bytes:
        """Read from a disk that gives only whole sectors."""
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
        """Return a file's descriptor, to be given back, or None if it has to be opened first."""
        with self._lock:
            if descriptor := self.open_files.get(owner):
                self.open_files.move_to_end(owner)
                descriptor.borrowers += 1
            return descriptor

    def open(self, owner: Hashable, path: str) -> Descriptor:
        """Open a file and borrow its descriptor. Raises OSError."""
        waiting.before_slow_work()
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
        """Close a file once nobody reads it. The next read opens it anew."""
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
