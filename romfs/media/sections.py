"""A stretch of a packed stream that can only be decoded from its start."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, TypeAlias

from romfs.errors import LimitError, SourceError
from romfs.media.scratch import cannot_unpack, is_full, out_of_memory
from romfs.media.waiting import stop_if_abandoned

if TYPE_CHECKING:
    from romfs.media.spool import Spool

CHUNK_BYTES = 512 << 10
# What a running program counts for. Its real use is not known.
_PROGRAM_BYTES = 48 << 20
_TURN_SECONDS = 0.02

# A stream gives its bytes in order. A string among them tells of damage.
Stream: TypeAlias = Iterator[bytes | str]


class Section:
    """A stream that is decoded as far as it is read, and kept in the spool in chunks.

    The chunk being filled stays in memory, so a look at the start never touches the spool.
    What has been decoded can be read while another thread decodes more.
    """

    def __init__(
        self,
        spool: Spool,
        name: str,
        start: Callable[[], Stream],
        limit_bytes: int,
        window_bytes: int,
        is_program: bool,
    ) -> None:
        """Take the arguments of Unpacked. Nothing past `limit_bytes` is decoded unasked."""
        self.name = name
        self.chunks: list[int] = []  # the slots of the spool that hold it
        self.size: int | None = None  # known once the stream has ended
        self.damage: list[str] = []  # as far as it has been met
        self._spool = spool
        self._start = start
        self._limit_bytes = limit_bytes
        self._window_bytes = window_bytes
        self._is_program = is_program
        self._process_id = 0
        self._turn = threading.Lock()  # to run the decoder, for one step
        self._readers = 0
        self._stream: Stream | None = None
        self._position = 0  # of the stream
        self._spooled = 0
        self._tail = bytearray()

    @property
    def memory_bytes(self) -> int:
        """Return about how much memory `rest` would free."""
        if self._stream is None:
            return CHUNK_BYTES if self._tail else 0
        if self._is_program:
            return _PROGRAM_BYTES
        return CHUNK_BYTES + min(self._position, self._window_bytes)

    def pending_bytes(self, end: int) -> int:
        """Return how much has yet to be decoded to know whether the stream reaches `end`."""
        return 0 if self.size is not None else max(0, end - self._spooled - len(self._tail))

    def available_bytes(self, end: int) -> int:
        """Return the stream's length, or `end` if that is less, decoding as far as it takes."""
        if self.size is None:
            self.read(end - 1, 1)
        return end if self.size is None else min(end, self.size)

    def read(self, offset: int, length: int) -> bytes:
        """Return a range of bytes, short only at the end of the stream."""
        spool = self._spool
        if spool.file.closed:
            raise SourceError(f"{self.name}: the source has been closed")
        if length <= 0 or (self.size is not None and offset >= self.size):
            return b""
        with spool.lock:
            self._readers += 1
            spool.touch(self)
        is_hopeless = False
        try:
            if self._lacks(offset + length):
                self._reach(offset + length)
            return self._held(offset, offset + length)
        except OSError as error:
            is_hopeless = is_full(error)
            raise cannot_unpack(self.name, error) from error
        except MemoryError as error:
            raise out_of_memory(self.name) from error
        except LimitError:
            is_hopeless = True
            raise
        finally:
            with spool.lock:
                self._readers -= 1
                # One that has filled the disk must not keep it full.
                if is_hopeless and self.rest(keep_chunks=False):
                    spool.shrink()

    def rest(self, *, keep_chunks: bool) -> bool:
        """Drop the decoder, or return False if it is in use. Call with the spool's lock."""
        if self._readers:
            return False
        self._stream, self._tail = None, bytearray()
        if not keep_chunks:
            chunks, self.chunks, self._spooled = self.chunks, [], 0
            self._spool.release(chunks)
        return True

    def _lacks(self, end: int) -> bool:
        with self._spool.lock:
            held = self._spooled + len(self._tail)
        return held < end and held != self.size

    def _held(self, offset: int, end: int) -> bytes:
        with self._spool.lock:
            spooled = self._spooled
            tail = self._tail[max(0, offset - spooled) : max(0, end - spooled)]
        parts = []
        while offset < (stop := min(end, spooled)):
            index, start = divmod(offset, CHUNK_BYTES)
            count = min(stop - offset, CHUNK_BYTES - start)
            parts.append(self._spool.load(self.chunks[index], start, count))
            offset += count
        return b"".join([*parts, tail] if tail else parts)

    def _reach(self, end: int) -> None:
        stop_if_abandoned()
        self._spool.trim()
        if self._stream is None:
            # Starting over for each read would take time by the square of the size.
            end = max(end, min(2 * self._spooled, self._limit_bytes))
        while self._lacks(end):
            stop_if_abandoned()
            if not self._turn.acquire(timeout=_TURN_SECONDS):
                continue
            try:
                if self._lacks(end):
                    self._step()
            except BaseException:
                self._stream = None  # it cannot go on, so the next read starts another
                raise
            finally:
                self._turn.release()

    def _step(self) -> None:
        if self._stream is None or (self._is_program and self._process_id != os.getpid()):
            self._stream, self._position, self._process_id = self._start(), 0, os.getpid()
        data = next(self._stream, None)
        if isinstance(data, str):
            if data not in self.damage:
                self.damage.append(data)
            return
        with self._spool.lock:
            held = self._spooled + len(self._tail)
            if data is None:
                self._stream, self.size = None, max(held, self._position)
            else:
                # A stream that starts over passes what is held already.
                self._tail += data[max(0, held - self._position) :]
                self._position += len(data)
        self._store_tail()

    def _store_tail(self) -> None:
        ended = self._spooled + len(self._tail) == self.size
        while len(self._tail) >= CHUNK_BYTES or (ended and self._tail and self.chunks):
            chunk = self._tail[:CHUNK_BYTES]
            slot = self._spool.store(chunk)
            with self._spool.lock:
                self.chunks.append(slot)
                self._spooled += len(chunk)
                del self._tail[:CHUNK_BYTES]
