"""Folders of the host as directories. Only names are read here, and all of them before mounting."""

from __future__ import annotations

import os
import stat
from collections import deque
from functools import partial
from typing import NamedTuple

from romfs.errors import NotAnImageError, SourceError
from romfs.library.found import Candidate, Directory, Payload, Skipped, is_litter
from romfs.media import limits
from romfs.media.descriptors import FilePool
from romfs.media.files import HostFile
from romfs.systems import system
from romfs.tree.names import printable

_MAX_LINKS = 40


def open_file(path: str, pool: FilePool, label: str = "") -> Payload:
    file = HostFile(path, pool, label)
    return Payload(file, file.mtime_ns)


def walk(folder: str, pool: FilePool, mount_point: str | None) -> Directory:
    return _Walker(folder, pool, mount_point).walk()


def files_in(folder: str, pool: FilePool, mount_point: str | None) -> list[Candidate]:
    return _Walker(folder or os.curdir, pool, mount_point).files(label=os.path.join(folder, ""))


class _Walker:
    """Walks one folder. The mount point is never touched: its server would wait on itself."""

    def __init__(self, folder: str, pool: FilePool, mount_point: str | None) -> None:
        self._pool = pool
        self._root = os.path.realpath(folder)
        point = mount_point and _resolve(os.path.abspath(mount_point), None)
        # Nothing gets mounted over the source itself, because that folder is not empty.
        self._avoided = point if point and not _is_within(self._root, point) else None

    def files(self, label: str) -> list[Candidate]:
        """Those directly in the folder."""
        directory = Directory()
        self._read(directory, self._root, label)
        return directory.files

    def walk(self) -> Directory:
        """Each folder once, and under its own name rather than under a link to it."""
        top = Directory(os.stat(self._root).st_mtime_ns)
        seen = {self._root}
        direct: deque[tuple[Directory, str, _Subfolder]] = deque()
        linked: deque[tuple[Directory, str, _Subfolder]] = deque()

        def enter(directory: Directory, path: str, label: str) -> None:
            for subfolder in self._read(directory, path, label):
                is_direct = subfolder.path == os.path.join(path, subfolder.name)
                (direct if is_direct else linked).append((directory, label, subfolder))

        enter(top, self._root, "")
        while direct or linked:
            parent, parent_label, (name, path, mtime_ns) = (direct or linked).popleft()
            label = f"{parent_label}{printable(name)}/"
            if path in seen or _is_within(self._root, path):
                continue
            if label.count("/") > limits.MAX_FOLDER_DEPTH:
                parent.skipped.append(Skipped(limits.too_deep(label)))
                continue
            seen.add(path)
            parent.directories[name] = Directory(mtime_ns)
            enter(parent.directories[name], path, label)
        return top

    def _read(self, directory: Directory, folder: str, folder_label: str) -> list[_Subfolder]:
        subfolders = []
        try:
            names = sorted(os.listdir(folder))
        except OSError as error:
            directory.skipped.append(Skipped(_unreadable(folder_label or printable(folder), error)))
            return []
        for name in names:
            label = folder_label + printable(name)
            path = None if is_litter(name) else _resolve(name, self._avoided, folder)
            if path is None:
                continue
            try:
                status = os.stat(path)
            except OSError as error:
                directory.skipped.append(Skipped(_unreadable(label, error), name))
                continue
            if stat.S_ISDIR(status.st_mode):
                subfolders.append(_Subfolder(name, path, status.st_mtime_ns))
            elif stat.S_ISREG(status.st_mode) or stat.S_ISBLK(status.st_mode):
                start = partial(open_file, path, self._pool, label)
                directory.files.append(Candidate(name, label, status.st_size, start))
            else:
                special = NotAnImageError(f"{label}: not a file or a block device")
                directory.skipped.append(Skipped(special, name))
        return subfolders


class _Subfolder(NamedTuple):
    name: str
    path: str
    mtime_ns: int


def _unreadable(label: str, error: OSError) -> SourceError:
    return SourceError(f"{label}: cannot read: {error.strerror}")


def _is_within(path: str, folder: str) -> bool:
    return os.path.join(path, "").startswith(os.path.join(folder, ""))


def _resolve(path: str, avoided: str | None, start: str = os.sep) -> str | None:
    """As realpath from the real folder `start`, but None on coming to `avoided`."""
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
