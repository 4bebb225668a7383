"""The temporary file behind the spool. It has no name, so it ends with the process."""

from __future__ import annotations

import errno
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from romfs.errors import PassingError, SourceError

_ON_DISK = "/var/tmp"
_EXHAUSTED = (errno.EMFILE, errno.ENFILE, errno.ENOMEM)
_FULL = (errno.ENOSPC, errno.EFBIG, getattr(errno, "EDQUOT", errno.ENOSPC))


def temporary_folder() -> str:
    """Return the folder that the user chose, or else one on a disk: /tmp is often memory."""
    # Not left to tempfile, which for good passes over a folder that is full just now.
    chosen = [os.environ.get(variable, "") for variable in ("TMPDIR", "TEMP", "TMP")]
    for folder in (*chosen, _ON_DISK):
        if os.path.isdir(folder) and os.access(folder, os.W_OK):
            return os.path.abspath(folder)
    import tempfile

    return tempfile.gettempdir()


def is_full(error: OSError) -> bool:
    """Return whether a write failed for lack of room."""
    return error.errno in _FULL


def is_unmapped_module(error: Exception) -> bool:
    """Return whether a compiled module found no memory, which only the loader's words tell."""
    return "failed to map segment" in str(error)


def is_passing(error: Exception) -> bool:
    """Return whether the process has run out of something. Even an import needs a descriptor."""
    if isinstance(error, ImportError):  # that of a compiled module has only the loader's words
        return is_unmapped_module(error) or any(os.strerror(n) in str(error) for n in _EXHAUSTED)
    if isinstance(error, MemoryError):
        return True
    return isinstance(error, OSError) and error.errno in (*_EXHAUSTED, *_FULL)


def out_of_memory(name: str) -> PassingError:
    """Return the error for an unpack that could not get the memory it needs."""
    return PassingError(
        f"{name}: not enough memory to unpack it; close other programs, or unpack it first"
    )


def cannot_unpack(name: str, error: OSError) -> PassingError:
    """Return the error for a temporary file that cannot be made, written or read."""
    if error.errno == errno.ENOMEM:
        return out_of_memory(name)
    if not is_full(error):
        return PassingError(f"{name}: cannot unpack just now: {error.strerror}")
    return PassingError(
        f"{name}: cannot unpack into {temporary_folder()}: {error.strerror};"
        " make room there, or set TMPDIR to another folder"
    )


class ScratchFile:
    """A temporary file that any thread can read and write at an offset. It is made on first use."""

    def __init__(self) -> None:
        self.closed = False
        self._file: IO[bytes] | None = None
        self._users = 0
        self._lock = threading.Lock()
        self._seek_lock = threading.Lock()

    @property
    def exists(self) -> bool:
        return self._file is not None

    def read(self, offset: int, length: int) -> bytes:
        with self._borrowed() as file:
            if hasattr(os, "pread"):
                return os.pread(file.fileno(), length, offset)
            with self._seek_lock:
                file.seek(offset)
                return file.read(length)

    def write(self, offset: int, data: bytes | bytearray) -> None:
        with self._borrowed() as file:
            view, written = memoryview(data), 0
            while written < len(data):
                if hasattr(os, "pwrite"):
                    written += os.pwrite(file.fileno(), view[written:], offset + written)
                else:
                    with self._seek_lock:
                        file.seek(offset + written)
                        written += file.write(view[written:])

    def truncate(self, size: int) -> None:
        if self.exists and not self.closed:
            with self._borrowed() as file, self._seek_lock:
                file.truncate(size)

    def close(self) -> None:
        with self._lock:
            self.closed = True
            self._close_if_unused()

    @contextmanager
    def _borrowed(self) -> Iterator[IO[bytes]]:
        """Yield the file, and keep it open meanwhile even if another thread closes it."""
        with self._lock:
            if self.closed:
                raise SourceError("the source has been closed")
            if self._file is None:
                import tempfile

                self._file = tempfile.TemporaryFile(  # noqa: SIM115
                    buffering=0, prefix="romfs-", dir=temporary_folder()
                )
            self._users += 1
        try:
            yield self._file
        finally:
            with self._lock:
                self._users -= 1
                self._close_if_unused()

    def _close_if_unused(self) -> None:
        if self.closed and self._file and not self._users:
            self._file.close()
