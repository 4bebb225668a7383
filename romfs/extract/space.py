"""Makes sure that a selection fits before any of it is written."""

import os
import shutil
from collections.abc import Callable
from weakref import WeakSet

from romfs.errors import SourceError, WriteError
from romfs.extract.selection import Selection
from romfs.extract.writing import can_link, names_in
from romfs.tree import File

_BLOCK_BYTES = 4096
# Exact sizes mean rendering everything twice, so they are found only when room is not ample.
_AMPLE_FACTOR, _AMPLE_SPARE_BYTES = 2, 1 << 30


def check_space(selection: Selection, destination: str, *, links: bool) -> None:
    def needed_bytes(size_of: Callable[[File], int]) -> int:
        blocks = 0
        counted: WeakSet[File] = WeakSet()
        for batch in selection.batches():
            present = names_in(os.path.join(destination, *batch.parts))
            blocks += not present
            for name, file in batch.files:
                if not (links and file in counted) and name.casefold() not in present:
                    blocks += -(-size_of(file) // _BLOCK_BYTES)
                counted.add(file)
        return blocks * _BLOCK_BYTES

    existing = os.path.abspath(destination)
    while not os.path.exists(existing) and existing != os.path.dirname(existing):
        existing = os.path.dirname(existing)
    total, _, free = shutil.disk_usage(existing)
    if not total:  # some filesystems report no size at all
        return
    links = links and can_link(existing)
    if free > _AMPLE_FACTOR * needed_bytes(lambda file: file.rough_size) + _AMPLE_SPARE_BYTES:
        return
    if (needed := needed_bytes(_exact_size)) > free:
        raise WriteError(
            f"{destination}: not enough space: {needed / 1e6:,.1f} MB are needed"
            f" and {free / 1e6:,.1f} MB are free; nothing was written"
        )


def _exact_size(file: File) -> int:
    try:
        return file.size
    except SourceError:
        return 0  # reported when its turn comes
