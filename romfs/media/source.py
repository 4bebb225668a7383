"""Bytes that can be read at an offset, from any thread, and ways to compose them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import accumulate

from romfs.media.cache import BlockCache, new_token

PIECE_BYTES = 1 << 20


class Source(ABC):
    """Bytes that can be read at an offset. `name` is how error messages refer to them."""

    name = ""

    @property
    @abstractmethod
    def size(self) -> int:
        """Return the length in bytes. For a compressed stream this may mean unpacking all of it."""

    @property
    def stated_size(self) -> int | None:
        """Return the length if it is known without unpacking. An archive may state it wrongly."""
        return self.size

    @abstractmethod
    def read(self, offset: int, length: int) -> bytes:
        """Return a range of bytes, short only at the end. Unreadable bytes raise SourceError."""

    def gather(self, runs: Sequence[tuple[int, int]]) -> bytes:
        """Return several (offset, length) ranges inside the source, end to end."""
        return b"".join([self.read(offset, length) for offset, length in runs])

    def available_bytes(self, start: int, end: int) -> int:
        """Return how many bytes of a range can be read. This may unpack the range."""
        if end > start and not self.read(end - 1, 1):
            end = min(end, self.size)
        return max(0, end - start)

    def pending_bytes(self, end: int, start: int = 0) -> int:
        """Return how much has yet to be unpacked before everything up to `end` is at hand."""
        return 0

    def pieces(self) -> Iterator[bytes]:
        """Yield all of it, a little at a time."""
        return (self.read(offset, PIECE_BYTES) for offset in range(0, self.size, PIECE_BYTES))


class MemorySource(Source):
    """Bytes that are in memory already."""

    def __init__(self, data: bytes, name: str = "") -> None:
        self._data = data
        self.name = name

    @property
    def size(self) -> int:
        return len(self._data)

    def read(self, offset: int, length: int) -> bytes:
        return self._data[offset : offset + length]


class Slice(Source):
    """A range of another source. The caller has checked that the range exists."""

    size = 0  # an attribute, not a property: listing a disk asks for tens of thousands

    def __init__(self, source: Source, offset: int, size: int) -> None:
        self._source = source
        self._offset = offset
        self.size = size
        self.name = source.name

    def read(self, offset: int, length: int) -> bytes:
        length = min(length, self.size - offset)
        return self._source.read(self._offset + offset, length) if length > 0 else b""


class Joined(Source):
    """Several sources, end to end."""

    def __init__(self, parts: Sequence[Source]) -> None:
        self._parts = parts
        self._starts = [0, *accumulate(part.size for part in parts)]

    @property
    def size(self) -> int:
        return self._starts[-1]

    def read(self, offset: int, length: int) -> bytes:
        starts, parts = self._starts, []
        end = min(offset + length, starts[-1])
        index = bisect_right(starts, offset) - 1
        while offset < end:
            stop = min(end, starts[index + 1])
            parts.append(self._parts[index].read(offset - starts[index], stop - offset))
            offset = stop
            index += 1
        return b"".join(parts)


class BlockSource(Source):
    """Bytes that are costly to make, made one block at a time and kept in the block cache."""

    def __init__(self, cache: BlockCache, block_bytes: int) -> None:
        self._cache = cache
        self._block_bytes = block_bytes
        self._token = new_token()

    @abstractmethod
    def load_block(self, index: int) -> bytes:
        """Make one block. Only the last may be short."""

    def read(self, offset: int, length: int) -> bytes:
        end = min(offset + length, self.size)
        parts = []
        while offset < end:
            index, start = divmod(offset, self._block_bytes)
            count = min(end - offset, self._block_bytes - start)
            block = self._cache.get((self._token, index), partial(self.load_block, index))
            parts.append(memoryview(block)[start : start + count])
            offset += count
        return b"".join(parts)


class CachedBytes(Source):
    """Bytes made whole on first use, and made again if the cache has let them go."""

    is_quick = False  # whether making them takes no more than a moment

    def __init__(self, cache: BlockCache, make: Callable[[], bytes]) -> None:
        self._cache = cache
        self._make = make
        self._token = new_token()
        self._size: int | None = None

    @property
    def size(self) -> int:
        if self._size is None:
            self._size = len(self._bytes())
        return self._size

    def read(self, offset: int, length: int) -> bytes:
        return self._bytes()[offset : offset + length]

    def _bytes(self) -> bytes:
        return self._cache.get(self._token, self._make, is_quick=self.is_quick)
