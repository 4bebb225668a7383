"""Keeps unpacked bytes, which can only be made from start to end, in one temporary file."""

from __future__ import annotations

import threading
from bisect import bisect_right
from collections import OrderedDict, deque
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import NamedTuple

from romfs.media import activity, limits
from romfs.media.scratch import ScratchFile, is_full
from romfs.media.sections import CHUNK_BYTES, Section, Stream
from romfs.media.source import Source
from romfs.media.waiting import stop_if_abandoned

__all__ = ["RestartPoint", "Spool", "Stream", "Unpacked"]

# Past this size, the streams that have been idle longest give their room to new ones.
SPOOL_BYTES = 8 << 30
# This many streams keep their decoders, however large. It must exceed the deepest nesting.
ACTIVE_STREAMS = 8
# Older ones keep theirs while all of them together take less than this.
DECODERS_BYTES = 48 << 20
# Disks are often mostly empty, so a chunk of zeros takes no room.
_ZEROS = -1
_EMPTY_CHUNK = bytes(CHUNK_BYTES)
# Restart points that lie closer together than this are passed over, as each has a cost.
SECTION_BYTES = 2 << 20
# The decoders that run side by side take at most this much memory together.
_PARALLEL_BYTES = 1 << 30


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
        self._active: OrderedDict[Section, None] = OrderedDict()
        self._idle: OrderedDict[Section, None] = OrderedDict()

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

    def touch(self, stream: Section) -> None:
        """Mark a stream as the one most recently read."""
        with self.lock:
            self._idle.pop(stream, None)
            self._active[stream] = None
            self._active.move_to_end(stream)

    def trim(self) -> None:
        """Drop the decoders of the oldest streams, until the others fit in memory."""
        with self.lock:
            in_memory = [stream for stream in self._active if stream.memory_bytes]
            excess_bytes = sum(stream.memory_bytes for stream in in_memory) - DECODERS_BYTES
            for stream in list(self._active)[:-ACTIVE_STREAMS]:
                memory_bytes = stream.memory_bytes
                if memory_bytes and (excess_bytes <= 0 or stream in in_memory[-ACTIVE_STREAMS:]):
                    continue
                if stream.rest(keep_chunks=True):
                    excess_bytes -= memory_bytes
                    del self._active[stream]
                    if stream.chunks:
                        self._idle[stream] = None

    def store(self, chunk: bytes | bytearray) -> int:
        """Write a chunk and return its slot. Raise OSError if no room can be made."""
        if _EMPTY_CHUNK.startswith(chunk):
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

    def _make_room(self, streams: list[Section]) -> bool:
        """Free the chunks of streams in turn until a slot is free, and return whether one is."""
        for stream in streams:
            if self._free:
                break
            if stream.chunks and stream.rest(keep_chunks=False):
                self._idle.pop(stream, None)
        return bool(self._free)


class RestartPoint(NamedTuple):
    """An offset in the unpacked bytes, and how to decode from there to the end.

    One with no `start` only tells that the search for points has come this far.
    """

    offset: int
    start: Callable[[], Stream] | None = None


class Unpacked(Source):
    """A source that is unpacked as far as it is read. Asking for its size unpacks the rest.

    Restart points divide it into sections, and a read unpacks only those that it touches. Its size
    ends at the first fault, though a later section can still be read.
    """

    def __init__(
        self,
        spool: Spool,
        name: str,
        start: Callable[[], Stream],
        limit_bytes: int | None = None,
        *,
        stated_size: int | Callable[[], int | None] | None = None,
        restart_points: Callable[[], Iterator[RestartPoint]] | None = None,
        window_bytes: int = limits.MAX_DICTIONARY_BYTES,
        is_program: bool = False,
    ) -> None:
        """Take `start`, which begins the stream anew each time that it is called.

        `restart_points` yields them in order, and is run no further than reads require.
        `window_bytes` is the most that the decoder remembers of what it has given. A stream that
        `is_program` holds a process and a pipe, which a forked child cannot share.
        """
        self.name = name
        self._spool = spool
        self._limit_bytes = limits.MAX_UNPACKED_BYTES if limit_bytes is None else limit_bytes
        self._is_too_large = False
        self._find_stated_size = cache(stated_size) if callable(stated_size) else None
        self._stated_size = None if callable(stated_size) else stated_size
        self._size: int | None = None
        self._window_bytes = window_bytes
        self._is_program = is_program
        self.sections: list[Section] = []
        self._offsets: list[int] = []  # at which each section begins
        self._reached: list[int] = []  # how much of each was last decoded
        self._restart_points = restart_points  # None once all have been found
        self._search: Iterator[RestartPoint] | None = None
        self._search_lock = threading.Lock()
        self._searched = 0  # every section that begins before this offset is known
        self._add_section(0, start)

    @property
    def size(self) -> int:
        if self._size is None:
            self._size = self.available_bytes(0, self._limit_bytes + 1)
        return self._size

    @property
    def stated_size(self) -> int | None:
        """Return the size that the container states. Unpacking never changes it."""
        if self._find_stated_size:
            self._stated_size = self._find_stated_size()
        return self._stated_size

    @property
    def reached_bytes(self) -> int:
        """Return how much has been unpacked."""
        return sum(self._reached)

    def damage(self) -> list[str]:
        """Return all that is wrong with the stream, which takes unpacking it to the end."""
        _ = self.size
        return next((section.damage for section in self.sections if section.damage), [])

    def read(self, offset: int, length: int) -> bytes:
        end, parts = offset + length, []
        while offset < end:
            index = self._section_at(offset)
            parts.append(self.sections[index].read(offset - self._offsets[index], end - offset))
            offset += len(parts[-1])
            if offset < end and not self._joins_the_next(index):
                break
        return b"".join(parts)

    def pending_bytes(self, end: int, start: int = 0) -> int:
        if self._size is not None:
            return 0
        return sum(self.sections[i].pending_bytes(n) for i, n in self._spans(start, end))

    def available_bytes(self, start: int, end: int) -> int:
        """Return how many bytes of a range can be read, which unpacks it on every core."""
        if end <= start:
            return 0
        self._section_at(end - 1)
        # One byte more than a section holds makes it run to its end, and so check itself.
        spans = [
            (index, min(span_bytes + 1, end - self._offsets[index]))
            for index, span_bytes in self._spans(start, end)
        ]
        self._unpack_side_by_side(spans)
        for index, span_bytes in spans:
            reached = self._offsets[index] + self.sections[index].available_bytes(span_bytes)
            if not self._joins_the_next(index):
                break
        return max(0, reached - start)

    def _spans(self, start: int, end: int) -> Iterator[tuple[int, int]]:
        """Yield each known section that a range touches, and how much of it lies before `end`."""
        offsets = [*self._offsets, end]
        for index in range(bisect_right(self._offsets, start) - 1, len(offsets) - 1):
            if offsets[index] < end:
                yield index, min(end, offsets[index + 1]) - offsets[index]

    def _unpack_side_by_side(self, spans: list[tuple[int, int]]) -> None:
        pending = [(self.sections[i], n) for i, n in spans if self.sections[i].size is None]
        if len(pending) > 1:
            from romfs.media.threads import run_all

            decoder_bytes = CHUNK_BYTES + min(self._window_bytes, max(n for _, n in pending))
            tasks = [partial(section.available_bytes, end) for section, end in pending]
            run_all(tasks, most_threads=_PARALLEL_BYTES // decoder_bytes)

    def _joins_the_next(self, index: int) -> bool:
        """Return whether a section has ended soundly, at the start of another."""
        section = self.sections[index]
        if section.size is None or section.damage:
            return False
        return self._offsets[index + 1 : index + 2] == [self._offsets[index] + section.size]

    def _decode(self, index: int, start: Callable[[], Stream]) -> Stream:
        """Yield a section's bytes: those from its restart point up to the next section."""
        if self._is_too_large:
            raise limits.too_large(self.name, self._limit_bytes)
        position = self._offsets[index]
        for data in start():
            if isinstance(data, str):
                yield data
                continue
            end = position + len(data)
            # No check for an interruption here: it would end the decoder with this generator.
            while self._restart_points and self._searched <= end:
                self._search_further()
            # A byte of the next section shows that any checksum at the end of this one has passed.
            is_last = index + 1 < len(self._offsets) and end > self._offsets[index + 1]
            if is_last:
                end = self._offsets[index + 1]
            if end > self._limit_bytes:
                self._is_too_large = True
                raise limits.too_large(self.name, self._limit_bytes)
            self._reached[index] = end - self._offsets[index]
            activity.note("unpacking", self.name, self.reached_bytes, self._stated_size)
            yield data[: end - position]
            if is_last:
                return
            position = end

    def _section_at(self, offset: int) -> int:
        while self._restart_points and self._searched <= offset:
            stop_if_abandoned()
            self._search_further()
        return bisect_right(self._offsets, offset) - 1

    def _search_further(self) -> None:
        """Take the next restart point, and begin a section there if the last is long enough."""
        with self._search_lock:
            if not self._restart_points:
                return
            # A search that raises cannot go on, so it is put back only after its step.
            search, self._search = self._search or self._restart_points(), None
            point = next(search, None)
            if point is None or point.offset > self._limit_bytes:
                self._restart_points = None
                return
            if point.start and point.offset >= self._searched:
                self._add_section(point.offset, point.start)
            self._search, self._searched = search, max(self._searched, point.offset + 1)

    def _add_section(self, offset: int, start: Callable[[], Stream]) -> None:
        decode, room_bytes = (
            partial(self._decode, len(self.sections), start),
            self._limit_bytes - offset,
        )
        self.sections.append(
            Section(
                self._spool, self.name, decode, room_bytes, self._window_bytes, self._is_program
            )
        )
        self._reached.append(0)
        self._offsets.append(offset)  # last, since other threads find sections by it
        self._searched = offset + SECTION_BYTES
