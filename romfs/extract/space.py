"""Makes sure that a selection fits before any of it is written."""

import os
import shutil
from collections.abc import Callable, Iterable
from contextlib import suppress

from romfs.errors import SourceError, WriteError
from romfs.extract.selection import Selection
from romfs.extract.writing import names_in, try_out
from romfs.tree import File

# Exact sizes mean rendering everything twice, so they are found only when room is not ample.
_AMPLE_FACTOR, _AMPLE_SPARE_BYTES = 2, 1 << 30


class SpaceCheck:
    """Compares what is to be written with the free space at the destination."""

    def __init__(self, destination: str, *, links: bool) -> None:
        self._destination = destination
        self._is_new = not os.path.exists(destination)
        existing = os.path.abspath(destination)
        while not os.path.exists(existing) and existing != os.path.dirname(existing):
            existing = os.path.dirname(existing)
        self._total_bytes, _, self._free_bytes = shutil.disk_usage(existing)
        can_link, self._cluster_bytes = try_out(existing)
        self._links = links and can_link
        self._rough_bytes = 0

    def count(self, selection: Selection) -> None:
        """Add a selection's rough size."""
        self._rough_bytes += self._needed_bytes(selection, lambda file: file.rough_size)

    def check(self, selections: Iterable[Selection]) -> None:
        """Raise WriteError if the counted selections do not fit. Exact sizes are a last resort."""
        ample_bytes = _AMPLE_FACTOR * self._rough_bytes + _AMPLE_SPARE_BYTES
        if self._free_bytes > ample_bytes or not self._total_bytes:  # some report no size at all
            return
        needed = 0
        for selection in selections:
            with suppress(SourceError):  # reported when its turn comes
                needed += self._needed_bytes(selection, _exact_size)
        if needed > self._free_bytes:
            raise WriteError(
                f"{self._destination}: not enough space: {needed / 1e6:,.1f} MB are needed"
                f" and {self._free_bytes / 1e6:,.1f} MB are free; nothing was written"
            )

    def _needed_bytes(self, selection: Selection, size_of: Callable[[File], int]) -> int:
        clusters = 0
        counted: set[File] = set()
        for parts, files in selection.folders():
            present = () if self._is_new else names_in(os.path.join(self._destination, *parts))
            clusters += not present
            for name, file in files:
                is_link = self._links and file in counted
                if not (is_link or (present and name.casefold() in present)):
                    clusters += -(-size_of(file) // self._cluster_bytes)
                counted.add(file)
        return clusters * self._cluster_bytes


def _exact_size(file: File) -> int:
    try:
        return file.size
    except SourceError:
        return 0
