"""A range that a container declares, and that may reach past what is really there."""

from collections.abc import Sequence

from romfs.media.source import Source


class Window(Source):
    """A range of another source. Unlike a Slice it finds its size late, as that may unpack."""

    def __init__(self, source: Source, start: int, end: int | None = None, name: str = "") -> None:
        self._source = source
        self._start = start
        self._declared = None if end is None else max(0, end - start)
        self._size: int | None = None
        self.name = name or source.name

    @property
    def size(self) -> int:
        if self._size is None:
            if self._declared is None:
                self._size = self._within(self._source.size)
            else:  # its own end may come long before that of a solid archive
                self._size = self.available_bytes(0, self._declared)
        return self._size

    @property
    def stated_size(self) -> int | None:
        outer = self._source.stated_size
        return self._declared if outer is None else self._within(outer)

    def read(self, offset: int, length: int) -> bytes:
        if self._declared is not None:
            length = min(length, self._declared - offset)
        return self._source.read(self._start + offset, length) if length > 0 else b""

    def gather(self, runs: Sequence[tuple[int, int]]) -> bytes:
        return self._source.gather([(self._start + offset, length) for offset, length in runs])

    def available_bytes(self, start: int, end: int) -> int:
        if self._declared is not None:
            end = min(end, self._declared)
        return self._source.available_bytes(self._start + start, self._start + end)

    def pending_bytes(self, end: int, start: int = 0) -> int:
        return self._source.pending_bytes(self._start + end, self._start + start)

    def damage(self) -> list[str]:
        """Return a warning if fewer bytes are there than were declared."""
        if self._declared is None or (size := self.size) == self._declared:
            return []
        return [f"cut short: only {size:,} of its {self._declared:,} bytes are there"]

    def _within(self, outer_bytes: int) -> int:
        there = max(0, outer_bytes - self._start)
        return there if self._declared is None else min(there, self._declared)
