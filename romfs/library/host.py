"""Reads folders of the host as directories, one at a time and as often as they are asked for."""

from __future__ import annotations

import errno
import os
import stat
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from romfs.errors import NotAnImageError, PassingError, SourceError
from romfs.library import mounts
from romfs.library.found import Candidate, Directory, Payload, Skipped, is_litter
from romfs.media import limits
from romfs.media.descriptors import FilePool
from romfs.media.files import HostFile, stamp_of, unreadable
from romfs.systems import system
from romfs.tree.names import printable

_MAX_LINKS = 40


def open_file(path: str, pool: FilePool, label: str = "") -> Payload:
    """Open a file of the host. `label` is how messages refer to it."""
    file = HostFile(path, pool, label)
    return Payload(file, file.mtime_ns, files=(file,))


class HostFolders:
    """A folder and all below it. The mount point is never touched: its server would wait on itself.

    Each folder is shown once, under its own name rather than under a link to it.
    """

    def __init__(self, folder: str, pool: FilePool, mount_point: str | None) -> None:
        self._pool = pool
        self._root = os.path.realpath(folder)
        point = mount_point and _resolve(os.path.abspath(mount_point), None)
        # Nothing gets mounted over the source itself, because that folder is not empty.
        self._avoided = point if point and not _is_within(self._root, point) else None
        self._shown_at: dict[str, str] = {}  # by real path, once a link to a folder has been met

    def top(self) -> Directory:
        """Return the folder itself, unread."""
        return Directory(read=partial(self._read, self._root, ""))

    def files(self, label: str) -> Directory:
        """Return the files that lie directly in the folder. Their labels begin with `label`."""
        return self._read(self._root, label, with_folders=False)

    def _read(self, folder: str, folder_label: str, *, with_folders: bool = True) -> Directory:
        directory = Directory()
        try:
            folder_status, children = os.stat(folder), list(self._children(folder))
        except OSError as error:
            failure = unreadable(folder_label or printable(folder), error)
            if isinstance(failure, PassingError):
                raise failure from error
            directory.skipped.append(Skipped(failure))
            return directory
        directory.mtime_ns = folder_status.st_mtime_ns
        for name, path in children:
            label = folder_label + printable(name)
            try:
                status = os.stat(path)
                if stat.S_ISREG(status.st_mode) or stat.S_ISBLK(status.st_mode):
                    start = partial(open_file, path, self._pool, label)
                    stamp = stamp_of(path, status)
                    directory.files.append(Candidate(name, label, status.st_size, start, stamp))
                elif not stat.S_ISDIR(status.st_mode):
                    raise NotAnImageError(f"{label}: not a file or a block device")
                elif with_folders and self._is_shown_at(os.path.join(folder, name), path):
                    if label.count("/") >= limits.MAX_FOLDER_DEPTH:
                        raise limits.too_deep(f"{label}/")
                    if status.st_dev != folder_status.st_dev and mounts.mount_around(path):
                        raise NotAnImageError(f"{label}: a romfs mount, which shows other files")
                    read = partial(self._read, path, f"{label}/")
                    is_there = partial(self._leads_to, os.path.join(folder, name), path)
                    directory.directories[name] = Directory(
                        status.st_mtime_ns, read, path, is_there
                    )
            except SourceError as error:
                directory.skipped.append(Skipped(error.with_traceback(None), name))
            except OSError as error:
                failure = unreadable(label, error)
                if error.errno == errno.ENOENT:  # a link that leads nowhere
                    failure = SourceError(str(failure))
                directory.skipped.append(Skipped(failure, name))
        return directory

    def _children(self, folder: str) -> Iterator[tuple[str, str]]:
        """Yield the name and the real path of each entry of a real folder, in order."""
        with os.scandir(folder) as listing:
            entries = sorted(listing, key=lambda entry: entry.name)
        for entry in entries:
            if entry.path != self._avoided and not is_litter(entry.name):
                path: str | None = entry.path
                if entry.is_symlink() or not system.has_one_root:  # Windows has junctions too
                    path = _resolve(entry.name, self._avoided, folder)
                if path:
                    yield entry.name, path

    def _leads_to(self, place: str, real: str) -> bool:
        return _resolve(place, self._avoided) == real and os.path.isdir(real)

    def _is_shown_at(self, place: str, real: str) -> bool:
        """Return whether a folder is shown at this place, of all those that lead to it."""
        if place == real and _is_within(real, self._root):
            return True
        if _is_within(self._root, real):
            return False
        known = self._shown_at.get(real)
        if known is None or not self._leads_to(known, real):
            self._shown_at.pop(real, None)
            self._shown_at = self._first_places() | self._shown_at
        return self._shown_at.setdefault(real, place) == place

    def _first_places(self) -> dict[str, str]:
        """Return where each folder is first met, if no link is followed until it has to be."""
        places: dict[str, str] = {}
        direct, linked = deque([(self._root, self._root)]), deque[tuple[str, str]]()
        while direct or linked:
            place, real = (direct or linked).popleft()
            if real in places or (places and _is_within(self._root, real)):
                continue
            places[real] = place
            with suppress(OSError):  # it is reported when that folder is read
                for name, path in self._children(real):
                    if os.path.isdir(path):
                        below = os.path.join(real, name)
                        (direct if below == path else linked).append((below, path))
        return places


def _is_within(path: str, folder: str) -> bool:
    return os.path.join(path, "").startswith(os.path.join(folder, ""))


def _resolve(path: str, avoided: str | None, start: str = os.sep) -> str | None:
    """Return the real path, starting from the real folder `start`, or None on meeting `avoided`."""
    if not system.has_one_root:
        real = os.path.realpath(os.path.join(start, path))
        return None if avoided and _is_within(real, avoided) else real
    parts, links = deque(path.split(os.sep)), 0
    while parts:
        step = os.path.normpath(os.path.join(start, parts.popleft()))
        if step == avoided:
            return None
        try:
            target = os.readlink(step)
        except OSError:  # no link, or nothing at all, which is for the caller to find out
            start = step
            continue
        if (links := links + 1) > _MAX_LINKS:
            return step
        start = os.sep if os.path.isabs(target) else start
        parts.extendleft(reversed(target.split(os.sep)))
    return start
