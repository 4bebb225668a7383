"""The images of a collection that are open. They share one budget with the block cache."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable

from romfs import tuning
from romfs.layout import ImageTree
from romfs.media.cache import BlockCache
from romfs.media.waiting import before_slow_work, holding

_SHARE_OF_BUDGET = 7 / 8  # an image costs far more to make again than its weight in blocks
_ALWAYS_OPEN = 2
_IDLE_SECONDS = 30
_MOST_UNCOLLECTED_BYTES = 24 << 20
_MOST_UNRETURNED_BYTES = 4 << 20
_SHARE_KEPT_IN_PASSING = 1 / 8
# What an image holds before any folder is listed, as measured on full disks and cards.
_BYTES_PER_ITEM, _BYTES_PER_IMAGE = 450, 512 << 10
_USUAL_ITEMS = 3000


class OpenImage:
    """Holds an image's tree while it is open, and knows how to open it again."""

    def __init__(self, load: Callable[[], ImageTree]) -> None:
        self.load = load
        self.tree: ImageTree | None = None
        self.lock = threading.Lock()
        self.used_at = 0.0
        self.bare_bytes = 0
        self.weight_bytes = 0


class OpenImages:
    """Opens images on demand, and closes some when together they pass the budget."""

    def __init__(self, cache: BlockCache) -> None:
        self.used_bytes = 0
        self._cache = cache
        self._budget_bytes = int(cache.budget_bytes * _SHARE_OF_BUDGET)
        self._images: list[OpenImage] = []
        self._uncollected_bytes = 0
        self._returned_at_bytes = 0
        self._draw = 1
        self._lock = threading.Lock()

    def tree(self, image: OpenImage) -> ImageTree:
        image.used_at = time.monotonic()
        tree = image.tree or self._open(image)
        if image.bare_bytes + tree.built_bytes != image.weight_bytes:
            self._balance(image)
        return tree

    def release(self, image: OpenImage) -> None:
        """Close an image unless few are open. Keeping many would slow the garbage collector."""
        if self.used_bytes > self._budget_bytes * _SHARE_KEPT_IN_PASSING:
            self.close(image)

    def close(self, image: OpenImage) -> None:
        with self._lock:
            if image.tree:
                self._close(image)

    def clear(self) -> None:
        with self._lock:
            for image in list(self._images):
                self._close(image)

    def _open(self, image: OpenImage) -> ImageTree:
        before_slow_work()
        with holding(image.lock):
            if tree := image.tree:
                return tree
            # An image is full of cycles, and the collector, which counts objects, knows nothing
            # of the large tables that they hold.
            most_bytes = min(self._budget_bytes / 2, _MOST_UNCOLLECTED_BYTES)
            if self._uncollected_bytes > most_bytes and tuning.collect_cycles():
                self._uncollected_bytes = 0
            tree = image.load()
            image.bare_bytes = _bare_bytes(tree)
            with self._lock:
                image.tree = tree
                self._images.append(image)
            return tree

    def _balance(self, in_use: OpenImage) -> None:
        with self._lock:
            for image in self._images:  # each may have grown since it was last entered
                weight_bytes = image.bare_bytes + (image.tree.built_bytes if image.tree else 0)
                self.used_bytes += weight_bytes - image.weight_bytes
                image.weight_bytes = weight_bytes
            while self.used_bytes > self._budget_bytes and len(self._images) > _ALWAYS_OPEN:
                self._close(self._to_close(in_use))
            self._cache.reserve(min(self.used_bytes, self._budget_bytes))
            grown_bytes = self.used_bytes - self._returned_at_bytes
            if grown_bytes < 0 or grown_bytes > _MOST_UNRETURNED_BYTES:
                self._returned_at_bytes = self.used_bytes
        if grown_bytes > _MOST_UNRETURNED_BYTES:
            tuning.return_freed_memory()

    def _to_close(self, in_use: OpenImage) -> OpenImage:
        """Return an image that is idle, or else one at random.

        A song reads its disks in turn. Closing the least recently used would close the very one
        that is wanted next, so one disk too many would make every read open a disk.
        """
        others = [image for image in self._images if image is not in_use]
        oldest = min(others, key=lambda image: image.used_at)
        if in_use.used_at - oldest.used_at > _IDLE_SECONDS:
            return oldest
        self._draw = self._draw * 48271 % 0x7FFFFFFF  # the same on every run
        return others[self._draw % len(others)]

    def _close(self, image: OpenImage) -> None:
        self._images.remove(image)
        self.used_bytes -= image.weight_bytes
        self._uncollected_bytes += image.weight_bytes
        image.tree, image.weight_bytes = None, 0


def _bare_bytes(tree: ImageTree) -> int:
    counts = tree.image.counts  # any other mapping finds its values when asked, which is costly
    items = sum(counts.values()) if isinstance(counts, dict) else _USUAL_ITEMS
    return _BYTES_PER_IMAGE + items * _BYTES_PER_ITEM
