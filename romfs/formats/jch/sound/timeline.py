"""Maps the processor's cycles onto the samples of one block of audio."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


class Timeline:
    """Evenly spaced samples, numbered from `first`. Sample 0 is taken at `origin_cycle`."""

    def __init__(
        self, origin_cycle: int, cycles_per_second: int, rate_hz: int, first: int, count: int
    ) -> None:
        self._origin_cycle = origin_cycle
        self._cycles_per_second = cycles_per_second
        self._rate_hz = rate_hz
        self._first = first
        self.count = count
        self.end_cycle = origin_cycle + (first + count) * cycles_per_second // rate_hz

    def oversampled(self, factor: int) -> "Timeline":
        """Return the same stretch of time with `factor` times as many samples."""
        scaled = (self._rate_hz * factor, self._first * factor, self.count * factor)
        return Timeline(self._origin_cycle, self._cycles_per_second, *scaled)

    def cycles(self) -> NDArray[np.int64]:
        """Return the cycle at which each sample is taken."""
        cycles = np.arange(self._first, self._first + self.count, dtype=np.int64)
        cycles *= self._cycles_per_second
        cycles //= self._rate_hz
        cycles += self._origin_cycle
        return cycles

    def bounds(self, cycles: Sequence[int] | NDArray[np.int64]) -> NDArray[np.int64]:
        """Return the index of the first sample at or after each cycle, and lastly `count`."""
        elapsed = np.asarray(cycles, np.int64) - self._origin_cycle
        indexes = -(-elapsed * self._rate_hz // self._cycles_per_second) - self._first
        return np.append(np.clip(indexes, 0, self.count), self.count)


def hold(values: ArrayLike, bounds: NDArray[np.int64]) -> NDArray[Any]:
    """Return one value for each sample, where each of `values` lasts from its bound to the next."""
    return np.repeat(values, np.diff(bounds))
