"""The tree by inode number. Both drivers are thin adapters over this."""

import itertools
import logging
import os
import stat
import threading
from array import array
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass

from romfs.errors import NotAFileError, NotAFolderError, RomfsError
from romfs.tree import File, Folder, Listing, Node
from romfs.tree.names import printable

ROOT = 1
BLOCK_BYTES = 4096
FOREVER_SECONDS = 365 * 86400
# Writable, so that copies are too; the mount itself is read-only.
_FOLDER_MODE, _FILE_MODE = stat.S_IFDIR | 0o755, stat.S_IFREG | 0o644
_UNSEEN = 0
_DOTS = (".", "..")

log = logging.getLogger("romfs")


def log_failure(error: Exception) -> None:
    """A request that fails becomes EIO; this is where its cause goes."""
    if isinstance(error, RomfsError):
        log.error("%s", printable(str(error)))
    else:
        log.error("internal error", exc_info=error)


@dataclass(slots=True)
class Status:
    inode: int
    mode: int
    size: int
    mtime_ns: int

    @property
    def is_folder(self) -> bool:
        return stat.S_ISDIR(self.mode)

    @property
    def blocks(self) -> int:
        # Of 512 bytes, whatever the block size. With none, `tar -S` stores a file of zeros.
        return -(-self.size // 512)


class Filesystem:
    """Inode numbers last as long as the mount, yet hold no node alive.

    When a folder is first entered, its children take the next run of numbers. So a number tells
    a folder and a position, and a node dropped from memory can be found again.
    """

    def __init__(self, root: Folder, total_bytes: int = 0) -> None:
        self._root = root
        self._total_bytes = total_bytes
        self._run_starts = array("I")
        self._run_folders = array("I")
        # For a folder's number, the start of its run. For a file's, the number that it goes by:
        # that of the first place where it was seen.
        self._links = array("I", [_UNSEEN] * (ROOT + 1))
        self._lock = threading.Lock()
        self._handles = itertools.count(1)
        self.open_files: dict[int, File] = {}
        self.owner = (os.getuid(), os.getgid()) if hasattr(os, "getuid") else (0, 0)

    def status(self, inode: int) -> Status:
        return _status(inode, *self._locate(inode))

    def lookup(self, folder: int, name: str) -> Status | None:
        if name in _DOTS:
            return self.status(self._parent(folder)[0] if name == ".." else folder)
        listing, start, mtime_ns = self._enter(folder)
        position = listing.position(name)
        if position is None:
            return None
        return self._child(start + position, listing.nodes[position], mtime_ns)

    def entries(self, folder: int, skip: int = 0) -> Iterator[tuple[str, Status]]:
        """In a fixed order, so that a listing can resume anywhere."""
        listing, start, mtime_ns = self._enter(folder)
        for name, inode in list(zip(_DOTS, (folder, self._parent(folder)[0]), strict=True))[skip:]:
            yield name, self.status(inode)
        names, nodes = listing.names, listing.nodes
        for position in range(max(0, skip - len(_DOTS)), len(names)):
            yield names[position], self._child(start + position, nodes[position], mtime_ns)

    def open(self, inode: int) -> int:
        file = self._locate(inode)[0]
        if isinstance(file, Folder):
            raise NotAFileError(f"inode {inode}: is a folder")
        # A file that cannot be made fails here: a failed read kills a program that has mapped it.
        _ = file.size
        handle = next(self._handles)
        self.open_files[handle] = file
        return handle

    def volume(self) -> dict[str, int]:
        """For statfs: the size of the source, all used."""
        return {
            "f_bsize": BLOCK_BYTES,
            "f_frsize": BLOCK_BYTES,
            "f_blocks": self._total_bytes // BLOCK_BYTES + 1,
            "f_files": len(self._links) - 1,
            "f_namemax": 255,
        }

    def _parent(self, inode: int) -> tuple[int, int]:
        """The folder that holds an inode, and its position there."""
        if inode == ROOT:
            return ROOT, 0
        run = bisect_right(self._run_starts, inode) - 1
        return self._run_folders[run], inode - self._run_starts[run]

    def _locate(self, inode: int) -> tuple[Node, int]:
        """The node, and the time that it inherits."""
        if inode == ROOT:
            return self._root, 0
        folder, position = self._parent(inode)
        listing, _, mtime_ns = self._enter(folder)
        return listing.nodes[position], mtime_ns

    def _enter(self, inode: int) -> tuple[Listing, int, int]:
        folder, mtime_ns = self._locate(inode)
        if not isinstance(folder, Folder):
            raise NotAFolderError(f"inode {inode}: not a folder")
        listing = folder.listing()
        if self._links[inode] == _UNSEEN:
            with self._lock:
                if self._links[inode] == _UNSEEN:
                    start = len(self._links)
                    self._links.extend(array("I", [_UNSEEN]) * len(listing))
                    self._run_folders.append(inode)
                    self._run_starts.append(start)
                    self._links[inode] = start
        return listing, self._links[inode], folder.time_ns(mtime_ns)

    def _child(self, number: int, node: Node, mtime_ns: int) -> Status:
        if isinstance(node, Folder):
            return _status(number, node, mtime_ns)
        with self._lock:
            inode = self._links[number] = self._links[number] or node.inode or number
            node.inode = node.inode or inode
        return _status(inode, node, mtime_ns)


def _status(inode: int, node: Node, mtime_ns: int) -> Status:
    if isinstance(node, Folder):
        return Status(inode, _FOLDER_MODE, 0, node.time_ns(mtime_ns))
    try:
        size = node.size
    except Exception as error:
        log_failure(error)
        size = 0  # it must not spoil its folder's listing; opening it fails
    return Status(inode, _FILE_MODE, size, mtime_ns)
