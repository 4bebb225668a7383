"""Tells which source a romfs mount shows, and where a source is mounted.

The top of a mount answers to one name that it does not list: a small JSON file that says so.
"""

from __future__ import annotations

import os
from collections.abc import Iterator
from typing import Any, NamedTuple

from romfs.options import Options
from romfs.systems import system
from romfs.tree.paths import Parts

MARKER_NAME = ".romfs-source"
_MAX_MARKER_BYTES = 1 << 20


class Mount(NamedTuple):
    """A running mount: where it is, which source it shows, and with which options."""

    point: str
    source: str
    options: Options


def marker(source: str, options: Options) -> bytes:
    """Return the contents of a mount's marker file."""
    import json

    return json.dumps({"source": source, "options": options._asdict()}).encode()


def mount_around(folder: str) -> tuple[Mount, Parts] | None:
    """Return the romfs mount that a folder lies in, and the folder's path in its tree."""
    point, parts = os.path.abspath(folder), list[str]()
    if system.has_one_root:  # elsewhere, the real path of a mount may be no path at all
        point = os.path.realpath(point)
    while not os.path.ismount(point) and os.path.dirname(point) != point:
        point, name = os.path.split(point)
        parts.insert(0, name)
    mount = _mount_at(point)
    return mount and (mount, tuple(parts))


def mounts_showing(source: str) -> Iterator[Mount]:
    """Yield each running mount of a source, on systems that list their mounts."""
    for mount in filter(None, map(_mount_at, system.mount_points())):
        if mount.source == os.path.realpath(source):
            yield mount


def _mount_at(point: str) -> Mount | None:
    path = os.path.join(point, MARKER_NAME)
    if not os.path.isfile(path):
        return None
    import json

    try:
        with open(path, "rb") as stream:
            document = json.loads(stream.read(_MAX_MARKER_BYTES))
        options: dict[str, Any] = {
            name: tuple(value) if isinstance(value, list) else value
            for name, value in document["options"].items()
            if name in Options._fields  # the mount may be of a later release
        }
        return Mount(point, os.fspath(document["source"]), Options(**options))
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return None
