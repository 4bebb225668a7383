"""Bytes that can only be made from start to end, kept in one anonymous temporary file."""

from __future__ import annotations

import os
import threading
from collections import OrderedDict
from collections.abc import Callable, Iterator
from typing import IO, TypeAlias

from romfs.errors import LimitError, SourceError
from romfs.media import limits
from romfs.media.source import Source
from romfs.media.waiting import slow_work

CHUNK_BYTES = 512 << 10
# Past this size, the streams that have been idle longest give their room to new ones.
SPOOL_BYTES = 8 << 30
# Only this many streams keep a decoder, which can be large. It must exceed the deepest nesting.
ACTIVE_STREAMS = 8
# Disks are often mostly empty, so a chunk of zeros takes no room.
_ZEROS = -1
_ON_DISK = "/var/tmp"

# A stream gives its bytes in order. A string among them tells of damage.
Stream: TypeAlias = Iterator[bytes | str]


def temporary_folder() -> str:
    """The user's choice, or else one that is on a disk: /tmp is often memory."""
    import tempfile

    chosen = any(os.environ.get(variable) for variable in ("TMPDIR", "TEMP", "TMP"))
    return _ON_DISK if not chosen and os.access(_ON_DISK, os.W_OK) else tempfile.gettempdir()


class Spool:
    """One descriptor for any number of streams. The file is made when first needed."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._file: IO[bytes] | None = None
        self.closed = False
        self._slots = 0
        self._free: list[int] = []
        self._active: OrderedDict[Unpacked, None] = OrderedDict()
        self._idle: OrderedDict[Unpacked, None] = OrderedDict()

    @property
    def has_file(self) -> bool:
        return self._file is not None

    def close(self) -> None:
        with self._lock:
            self.closed = True
            self._active.clear()
            self._idle.clear()
            if self._file:
                self._file.close()

    def touch(self, stream: Unpacked) -> None:
        with self._lock:
            self._idle.pop(stream, None)
            self._active[stream] = None
            self._active.move_to_end(stream)
            for other in list(self._active)[:-ACTIVE_STREAMS]:
                if other.rest(keep_chunks=True):
                    del self._active[other]
                    if other.chunks:
                        self._idle[other] = None

    def store(self, chunk: bytes | bytearray) -> int:
        """The slot that now holds the chunk. Raises OSError."""
        if chunk == bytes(len(chunk)):
            return _ZEROS
        with self._lock:
            if not self._free and self._slots * CHUNK_BYTES >= SPOOL_BYTES:
                self._make_room([*self._idle])
            if not self._free:
                try:
                    self._write(self._slots, chunk)
                except OSError:
                    if not self._make_room([*self._idle, *self._active]):
                        raise
                else:
                    self._slots += 1
                    return self._slots - 1
            self._write(self._free[-1], chunk)
            return self._free.pop()

    def load(self, slot: int, offset: int, length: int) -> bytes:
        if slot == _ZEROS:
            return bytes(length)
        with self._lock:
            return self._at(slot * CHUNK_BYTES + offset).read(length)

    def release(self, slots: list[int]) -> None:
        with self._lock:
            self._free += [slot for slot in reversed(slots) if slot != _ZEROS]

    def shrink(self) -> None:
        """Give the free slots at the end of the file back to the disk."""
        with self._lock:
            self._free.sort()
            while self._free and self._free[-1] == self._slots - 1:
                self._slots = self._free.pop()
            if self._file and not self.closed:
                self._file.truncate(self._slots * CHUNK_BYTES)

    def _make_room(self, streams: list[Unpacked]) -> bool:
        for stream in streams:
            if stream.rest(keep_chunks=False):
                self._idle.pop(stream, None)
            if self._free:
                return True
        return False

    def _write(self, slot: int, chunk: bytes | bytearray) -> None:
        file, written = self._at(slot * CHUNK_BYTES), 0
        while written < len(chunk):
            written += file.write(chunk[written:])

    def _at(self, offset: int) -> IO[bytes]:
        if self.closed:
            raise SourceError("the source has been closed")
        if self._file is None:
            import tempfile

            self._file = tempfile.TemporaryFile(  # noqa: SIM115
                buffering=0, prefix="romfs-", dir=temporary_folder()
            )
        self._file.seek(offset)
        return self._file


class Unpacked(Source):
    """A stream, unpacked as far as it has been read. Asking for its size unpacks the rest.

    The chunk being filled stays in memory, so a look at the start never touches the spool.
    """

    def __init__(
        self, spool: Spool, name: str, start: Callable[[], Stream], limit_bytes: int | None = None
    ) -> None:
        self.name = name
        self.chunks: list[int] = []
        self._spool = spool
        self._start = start
        self._limit_bytes = limits.MAX_UNPACKED_BYTES if limit_bytes is None else limit_bytes
        self._lock = threading.Lock()
        self._stream: Stream | None = None
        self._position = 0  # of the stream
        self._spooled = 0
        self._tail = bytearray()
        self._size: int | None = None
        self._damage: list[str] = []
        self._too_large = False

    @property
    def size(self) -> int:
        return self._finish()

    @property
    def reached_bytes(self) -> int:
        """How far the stream was last unpacked."""
        return self._position

    def damage(self) -> list[str]:
        """All that is wrong with the stream, which takes unpacking it to the end."""
        self._finish()
        return self._damage

    def read(self, offset: int, length: int) -> bytes:
        if not self._lock.acquire(blocking=False):
            slow_work()
            self._lock.acquire()
        try:
            if self._spool.closed:
                raise SourceError(f"{self.name}: the source has been closed")
            if length <= 0 or (self._size is not None and offset >= self._size):
                return b""
            self._spool.touch(self)
            self._reach(offset + length)
            return self._held(offset, offset + length)
        except OSError as error:
            raise SourceError(
                f"{self.name}: cannot unpack into {temporary_folder()}: {error.strerror};"
                " make room there, or set TMPDIR to another folder"
            ) from error
        finally:
            self._lock.release()

    def rest(self, *, keep_chunks: bool) -> bool:
        """Let go of what can be made again. False if the stream is in use."""
        if not self._lock.acquire(blocking=False):
            return False
        self._forget(keep_chunks=keep_chunks)
        self._lock.release()
        return True

    def _finish(self) -> int:
        while self._size is None:
            self.read(self._limit_bytes, 1)
        return self._size

    def _forget(self, *, keep_chunks: bool) -> None:
        self._stream, self._tail = None, bytearray()
        if not keep_chunks:
            chunks, self.chunks, self._spooled = self.chunks, [], 0
            self._spool.release(chunks)

    def _held(self, offset: int, end: int) -> bytes:
        parts = []
        while offset < (stop := min(end, self._spooled)):
            index, start = divmod(offset, CHUNK_BYTES)
            count = min(stop - offset, CHUNK_BYTES - start)
            parts.append(self._spool.load(self.chunks[index], start, count))
            offset += count
        if offset < end:
            parts.append(bytes(self._tail[offset - self._spooled : end - self._spooled]))
        return b"".join(parts)

    def _reach(self, end: int) -> None:
        while (held := self._spooled + len(self._tail)) < end and held != self._size:
            slow_work()
            if self._too_large:
                raise limits.too_large(self.name, self._limit_bytes)
            try:
                self._step()
            except BaseException as error:
                # A stream that has raised cannot go on, and one that filled the disk must empty it.
                self._forget(keep_chunks=not isinstance(error, OSError | LimitError))
                self._spool.shrink()
                raise

    def _step(self) -> None:
        if self._stream is None:
            self._stream, self._position = self._start(), 0
        data = next(self._stream, None)
        if isinstance(data, str):
            if data not in self._damage:
                self._damage.append(data)
            return
        if data is not None:
            # A stream that was put to rest starts over, and passes what the spool has already.
            self._tail += data[max(0, self._spooled - self._position) :]
            self._position += len(data)
        if self._position > self._limit_bytes:
            self._too_large = True
            raise limits.too_large(self.name, self._limit_bytes)
        if data is None:
            self._stream, self._size = None, self._position
        ended = self._position == self._size
        while len(self._tail) >= CHUNK_BYTES or (ended and self._tail and self.chunks):
            chunk = self._tail[:CHUNK_BYTES]
            self.chunks.append(self._spool.store(chunk))
            self._spooled += len(chunk)
            del self._tail[:CHUNK_BYTES]
