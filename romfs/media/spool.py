"""Keeps unpacked bytes, which can only be made from start to end, in one temporary file."""

from __future__ import annotations

import os
import threading
from collections import OrderedDict, deque
from collections.abc import Callable, Iterator
from typing import TypeAlias

from romfs.errors import LimitError, SourceError
from romfs.media import activity, limits
from romfs.media.scratch import ScratchFile, cannot_unpack, is_full
from romfs.media.source import Source
from romfs.media.waiting import stop_if_abandoned

CHUNK_BYTES = 512 << 10
# Past this size, the streams that have been idle longest give their room to new ones.
SPOOL_BYTES = 8 << 30
# This many streams keep their decoders, however large. It must exceed the deepest nesting.
ACTIVE_STREAMS = 8
# Older ones keep theirs while all of them together take less than this.
DECODERS_BYTES = 48 << 20
# Disks are often mostly empty, so a chunk of zeros takes no room.
_ZEROS = -1
_TURN_SECONDS = 0.02

# A stream gives its bytes in order. A string among them tells of damage.
Stream: TypeAlias = Iterator[bytes | str]


class Spool:
    """A temporary file that any number of streams share, in slots of one chunk each.

    `lock` guards its records and those of its streams. Nobody reads or unpacks while holding it.
    """

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.file = ScratchFile()
        self._slots = 0
        self._free: deque[int] = deque()
        # Both with the one read longest ago first. An idle stream has chunks and no decoder.
        self._active: OrderedDict[Unpacked, None] = OrderedDict()
        self._idle: OrderedDict[Unpacked, None] = OrderedDict()

    @property
    def has_file(self) -> bool:
        return self.file.exists

    def close(self) -> None:
        with self.lock:
            self.file.close()
            for stream in self._active:
                stream.rest(keep_chunks=False)
            self._active.clear()
            self._idle.clear()

    def touch(self, stream: Unpacked) -> None:
        """Mark a stream as the one most recently read."""
        with self.lock:
            self._idle.pop(stream, None)
            self._active[stream] = None
            self._active.move_to_end(stream)

    def trim(self) -> None:
        """Drop the decoders of the oldest streams, until the others fit in memory."""
        with self.lock:
            excess_bytes = sum(stream.memory_bytes for stream in self._active) - DECODERS_BYTES
            for stream in list(self._active)[:-ACTIVE_STREAMS]:
                if excess_bytes <= 0:
                    return
                memory_bytes = stream.memory_bytes
                if stream.rest(keep_chunks=True):
                    excess_bytes -= memory_bytes
                    del self._active[stream]
                    if stream.chunks:
                        self._idle[stream] = None

    def store(self, chunk: bytes | bytearray) -> int:
        """Write a chunk and return its slot. Raise OSError if no room can be made."""
        if chunk == bytes(len(chunk)):
            return _ZEROS
        # A slot that held a short chunk has no blocks behind it, so it too can find the disk full.
        failed: list[int] = []
        try:
            while True:
                failed.append(slot := self._take_slot())
                try:
                    self.file.write(slot * CHUNK_BYTES, chunk)
                    return failed.pop()
                except OSError as error:
                    with self.lock:
                        if not (is_full(error) and self._make_room([*self._idle, *self._active])):
                            raise
        finally:
            with self.lock:
                self._free.extendleft(failed)

    def load(self, slot: int, offset: int, length: int) -> bytes:
        if slot == _ZEROS:
            return bytes(length)
        return self.file.read(slot * CHUNK_BYTES + offset, length)

    def release(self, slots: list[int]) -> None:
        """Mark slots as free for other chunks."""
        with self.lock:
            self._free += [slot for slot in reversed(slots) if slot != _ZEROS]

    def shrink(self) -> None:
        """Give the free slots at the end of the file back to the disk."""
        with self.lock:
            self._free = deque(sorted(self._free, reverse=True))
            while self._free and self._free[0] == self._slots - 1:
                self._slots = self._free.popleft()
            self.file.truncate(self._slots * CHUNK_BYTES)

    def vacate(self) -> None:
        """Free the chunks of every stream that is not being read, and shrink the file."""
        with self.lock:
            for stream in [*self._idle, *self._active]:
                if stream.chunks and stream.rest(keep_chunks=False):
                    self._idle.pop(stream, None)
            self.shrink()

    def _take_slot(self) -> int:
        with self.lock:
            if not self._free and self._slots * CHUNK_BYTES >= SPOOL_BYTES:
                self._make_room([*self._idle, *list(self._active)[:-ACTIVE_STREAMS]])
            if self._free:
                return self._free.pop()
            self._slots += 1
            return self._slots - 1

    def _make_room(self, streams: list[Unpacked]) -> bool:
        """Free the chunks of streams in turn until a slot is free, and return whether one is."""
        for stream in streams:
            if self._free:
                break
            if stream.chunks and stream.rest(keep_chunks=False):
                self._idle.pop(stream, None)
        return bool(self._free)


class Unpacked(Source):
    """A source that is unpacked as far as it is read. Asking for its size unpacks the rest.

    The chunk being filled stays in memory, so a look at the start never touches the spool.
    What has been unpacked can be read while another thread unpacks more.
    """

    def __init__(
        self,
        spool: Spool,
        name: str,
        start: Callable[[], Stream],
        limit_bytes: int | None = None,
        *,
        stated_size: int | None = None,
        window_bytes: int = limits.MAX_DICTIONARY_BYTES,
        is_program: bool = False,
    ) -> None:
        """Take `start`, which begins the stream anew each time that it is called.

        `window_bytes` is the most that the decoder remembers of what it has given. A stream that
        `is_program` holds a process and a pipe, which a forked child cannot share.
        """
        self.name = name
        self.chunks: list[int] = []
        self._spool = spool
        self._start = start
        self._limit_bytes = limits.MAX_UNPACKED_BYTES if limit_bytes is None else limit_bytes
        self._stated_size = stated_size
        self._window_bytes = window_bytes
        self._is_program = is_program
        self._process_id = 0
        self._turn = threading.Lock()  # to run the decoder, for one step
        self._readers = 0
        self._stream: Stream | None = None
        self._position = 0  # of the stream
        self._spooled = 0
        self._tail = bytearray()
        self._size: int | None = None
        self._damage: list[str] = []
        self._too_large = False

    @property
    def size(self) -> int:
        while self._size is None:
            self.read(self._limit_bytes, 1)
        return self._size

    @property
    def stated_size(self) -> int | None:
        """Return the size that the container states. Unpacking never changes it."""
        return self._stated_size

    @property
    def reached_bytes(self) -> int:
        """Return how far the stream was last unpacked."""
        return self._position

    @property
    def memory_bytes(self) -> int:
        if self._is_program and self._stream:
            return DECODERS_BYTES
        return CHUNK_BYTES + (min(self._position, self._window_bytes) if self._stream else 0)

    def pending_bytes(self, end: int) -> int:
        return 0 if self._size is not None else max(0, end - self._spooled - len(self._tail))

    def damage(self) -> list[str]:
        """Return all that is wrong with the stream, which takes unpacking it to the end."""
        _ = self.size
        return self._damage

    def read(self, offset: int, length: int) -> bytes:
        spool = self._spool
        if spool.file.closed:
            raise SourceError(f"{self.name}: the source has been closed")
        if length <= 0 or (self._size is not None and offset >= self._size):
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
        return held < end and held != self._size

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
        if self._too_large:
            raise limits.too_large(self.name, self._limit_bytes)
        if self._stream is None or (self._is_program and self._process_id != os.getpid()):
            self._stream, self._position, self._process_id = self._start(), 0, os.getpid()
        data = next(self._stream, None)
        if isinstance(data, str):
            if data not in self._damage:
                self._damage.append(data)
            return
        if self._position + len(data or b"") > self._limit_bytes:
            self._too_large = True
            raise limits.too_large(self.name, self._limit_bytes)
        with self._spool.lock:
            held = self._spooled + len(self._tail)
            if data is None:
                self._stream, self._size = None, max(held, self._position)
            else:
                # A stream that starts over passes what is held already.
                self._tail += data[max(0, held - self._position) :]
                self._position += len(data)
        activity.note("unpacking", self.name, self._position, self._stated_size)
        self._store_tail()

    def _store_tail(self) -> None:
        ended = self._spooled + len(self._tail) == self._size
        while len(self._tail) >= CHUNK_BYTES or (ended and self._tail and self.chunks):
            chunk = self._tail[:CHUNK_BYTES]
            slot = self._spool.store(chunk)
            with self._spool.lock:
                self.chunks.append(slot)
                self._spooled += len(chunk)
                del self._tail[:CHUNK_BYTES]
