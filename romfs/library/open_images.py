"""The images of a collection that are open. They share one budget with the block cache."""

from __future__ import annotations

import gc
import threading
import time
from collections.abc import Callable

from romfs.layout import ImageTree
from romfs.media.cache import BlockCache
from romfs.media.waiting import acquire
from romfs.systems import system

_SHARE_OF_BUDGET = 7 / 8  # an image costs far more to make again than its weight in blocks
_ALWAYS_OPEN = 2
_IDLE_SECONDS = 30
_MOST_UNCOLLECTED_BYTES = 24 << 20
_MOST_UNRETURNED_BYTES = 4 << 20
_SHARE_KEPT_IN_PASSING = 1 / 8
# What an image holds before any folder is listed, as measured on full disks and cards.
_BYTES_PER_ITEM, _BYTES_PER_IMAGE = 450, 512 << 10
_USUAL_ITEMS = 3000


class Slot:
    """Where one image is kept while it is open."""

    def __init__(self, load: Callable[[], ImageTree]) -> None:
        self.load = load
        self.tree: ImageTree | None = None
        self.lock = threading.Lock()
        self.used_at = 0.0
        self.bare_bytes = 0
        self.weight_bytes = 0


class OpenImages:
    def __init__(self, cache: BlockCache) -> None:
        self.used_bytes = 0
        self._cache = cache
        self._budget_bytes = int(cache.budget_bytes * _SHARE_OF_BUDGET)
        self._slots: list[Slot] = []
        self._uncollected_bytes = 0
        self._returned_at_bytes = 0
        self._draw = 1
        self._lock = threading.Lock()

    def tree(self, slot: Slot) -> ImageTree:
        slot.used_at = time.monotonic()
        tree = slot.tree or self._open(slot)
        if slot.bare_bytes + tree.built_bytes != slot.weight_bytes:
            self._balance(slot)
        return tree

    def pass_by(self, slot: Slot) -> None:
        """After a look at its names. Keeping every such image would slow the garbage collector."""
        with self._lock:
            is_crowded = self.used_bytes > self._budget_bytes * _SHARE_KEPT_IN_PASSING
            if is_crowded and slot.tree:
                self._close(slot)

    def clear(self) -> None:
        with self._lock:
            for slot in list(self._slots):
                self._close(slot)

    def _open(self, slot: Slot) -> ImageTree:
        acquire(slot.lock)
        try:
            if tree := slot.tree:
                return tree
            # An image is full of cycles, and the collector, which counts objects, knows nothing
            # of the large tables that they hold.
            if self._uncollected_bytes > min(self._budget_bytes / 2, _MOST_UNCOLLECTED_BYTES):
                self._uncollected_bytes = 0
                gc.collect()
            tree = slot.load()
            slot.bare_bytes = _bare_bytes(tree)
            with self._lock:
                slot.tree = tree
                self._slots.append(slot)
            return tree
        finally:
            slot.lock.release()

    def _balance(self, in_use: Slot) -> None:
        with self._lock:
            for slot in self._slots:  # each may have grown since it was last entered
                weight_bytes = slot.bare_bytes + (slot.tree.built_bytes if slot.tree else 0)
                self.used_bytes += weight_bytes - slot.weight_bytes
                slot.weight_bytes = weight_bytes
            while self.used_bytes > self._budget_bytes and len(self._slots) > _ALWAYS_OPEN:
                self._close(self._least_missed(in_use))
            self._cache.reserve(min(self.used_bytes, self._budget_bytes))
            grown_bytes = self.used_bytes - self._returned_at_bytes
            if grown_bytes < 0 or grown_bytes > _MOST_UNRETURNED_BYTES:
                self._returned_at_bytes = self.used_bytes
        if grown_bytes > _MOST_UNRETURNED_BYTES:
            system.return_freed_memory()  # or the blocks that made way would still take their room

    def _least_missed(self, in_use: Slot) -> Slot:
        """One that is idle, or else any.

        A song reads its disks in turn. Closing the least recently used would close the very one
        that is wanted next, so one disk too many would make every read open a disk.
        """
        others = [slot for slot in self._slots if slot is not in_use]
        oldest = min(others, key=lambda slot: slot.used_at)
        if in_use.used_at - oldest.used_at > _IDLE_SECONDS:
            return oldest
        self._draw = self._draw * 48271 % 0x7FFFFFFF  # the same on every run
        return others[self._draw % len(others)]

    def _close(self, slot: Slot) -> None:
        self._slots.remove(slot)
        self.used_bytes -= slot.weight_bytes
        self._uncollected_bytes += slot.weight_bytes
        slot.tree, slot.weight_bytes = None, 0


def _bare_bytes(tree: ImageTree) -> int:
    counts = tree.image.counts  # any other mapping finds its values when asked, which is costly
    items = sum(counts.values()) if isinstance(counts, dict) else _USUAL_ITEMS
    return _BYTES_PER_IMAGE + items * _BYTES_PER_ITEM
