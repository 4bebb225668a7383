"""What is to be mounted, and how."""

import os
from collections.abc import Sequence
from typing import NamedTuple

from romfs.library import Library, naming
from romfs.options import Options
from romfs.tree.names import host_name


def label(source: str) -> str:
    """Return a name for the volume, or for a mount point."""
    name = os.path.basename(os.path.abspath(source))
    return host_name(name if os.path.isdir(source) else naming.stem(name))


class Request(NamedTuple):
    """All that a server needs to start a mount. It is pickled for one that is spawned."""

    source: str
    point: str  # as system.mount_point gives it
    tree_options: Options = Options()
    cache_bytes: int | None = None
    driver: str | None = None
    fuse_options: Sequence[str] = ()
    log_file: str | None = None

    def open_library(self) -> Library:
        """Open the source and list its top, so that whatever is wrong with it is told at once."""
        library = Library(
            self.source,
            self.tree_options,
            cache_bytes=self.cache_bytes,
            mount_point=self.point,
            follows=True,
        )
        library.root.listing()
        return library
