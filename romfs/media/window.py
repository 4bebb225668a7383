"""A range that a container declares, and that may reach past what is really there."""

from collections.abc import Sequence

from romfs.media.source import Source


class Window(Source):
    """Unlike a Slice it asks for no size until asked itself, since that may mean unpacking."""

    def __init__(self, source: Source, start: int, end: int | None = None, name: str = "") -> None:
        self._source = source
        self._start = start
        self._declared = None if end is None else max(0, end - start)
        self.name = name or source.name

    @property
    def size(self) -> int:
        there = max(0, self._source.size - self._start)
        return there if self._declared is None else min(there, self._declared)

    def read(self, offset: int, length: int) -> bytes:
        if self._declared is not None:
            length = min(length, self._declared - offset)
        return self._source.read(self._start + offset, length) if length > 0 else b""

    def gather(self, runs: Sequence[tuple[int, int]]) -> bytes:
        return self._source.gather([(self._start + offset, length) for offset, length in runs])

    def damage(self) -> list[str]:
        if self._declared in (None, self.size):
            return []
        return [f"cut short: only {self.size:,} of its {self._declared:,} bytes are there"]
