"""Finds an item in a running mount, so that the user can give its path to a DAW."""

import os
from pathlib import Path

from romfs.library.mounts import mounts_showing
from romfs.tree.paths import Parts


def mounted_path(source: str, parts: Parts) -> str | None:
    """Return where a mount shows a path of a source's tree, or None if no mount does.

    The mount may be of a folder above the source. One whose flags leave the path out is passed by.
    """
    real = Path(os.path.realpath(source))
    for shown in (real, *(real.parents if real.is_dir() else ())):
        for mount in mounts_showing(str(shown)):
            path = Path(mount.point, real.relative_to(shown), *parts)
            if os.path.exists(path):
                return str(path)
    return None
