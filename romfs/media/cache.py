"""The block cache: costly bytes, least recently used first out, under one budget."""

import itertools
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

from romfs.media.waiting import acquire, before_slow_work

DEFAULT_BUDGET_BYTES = 256 << 20
_BOOKKEEPING_BYTES = 256
# Under a tiny budget, one read must still be able to hold the few blocks it works from.
_ALWAYS_KEPT = 4

T = TypeVar("T")

# Keys are made from these numbers, not from objects, so a cached block keeps no image alive.
new_token = itertools.count().__next__


class Cache(Generic[T]):
    """Keeps values by key. Threads that want the same missing value wait for one to load it."""

    def __init__(self, budget_bytes: int, weigh: Callable[[T], int]) -> None:
        self.budget_bytes = budget_bytes
        self.used_bytes = 0
        self._reserved_bytes = 0
        self._weigh = weigh
        self._values: OrderedDict[Hashable, tuple[T, int]] = OrderedDict()
        self._loading: dict[Hashable, threading.Lock] = {}
        self._lock = threading.Lock()

    def get(self, key: Hashable, load: Callable[[], T], *, is_quick: bool = False) -> T:
        """Return a value, which is loaded if it is missing. `is_quick` says that loading is."""
        while True:
            with self._lock:
                if found := self._values.get(key):
                    self._values.move_to_end(key)
                    return found[0]
                loading = self._loading.get(key)
                if loading is None:
                    if not is_quick:
                        before_slow_work()
                    loading = self._loading[key] = threading.Lock()
                    loading.acquire()
                    break
            acquire(loading)
            loading.release()
        try:
            value = load()
            self._store(key, value)
            return value
        finally:
            with self._lock:
                del self._loading[key]
            loading.release()

    def discard(self, key: Hashable) -> None:
        """Drop a value, if it is there."""
        with self._lock:
            if found := self._values.pop(key, None):
                self.used_bytes -= found[1]

    def reserve(self, reserved_bytes: int) -> None:
        """Leave this much of the budget, in all, to what is kept elsewhere."""
        with self._lock:
            self._reserved_bytes = reserved_bytes
            self._trim()

    def clear(self) -> None:
        with self._lock:
            self._values.clear()
            self.used_bytes = 0

    def _store(self, key: Hashable, value: T) -> None:
        weight = self._weigh(value) + _BOOKKEEPING_BYTES
        with self._lock:
            self._values[key] = (value, weight)
            self.used_bytes += weight
            self._trim()

    def _trim(self) -> None:
        room_bytes = self.budget_bytes - self._reserved_bytes
        while self.used_bytes > room_bytes and len(self._values) > _ALWAYS_KEPT:
            self.used_bytes -= self._values.popitem(last=False)[1][1]


class BlockCache(Cache[bytes]):
    """The cache of costly bytes that a whole library shares."""

    def __init__(self, budget_bytes: int = DEFAULT_BUDGET_BYTES) -> None:
        super().__init__(budget_bytes, len)
