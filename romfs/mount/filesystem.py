"""The tree by inode number. Both drivers are thin adapters over this."""

import itertools
import logging
import stat
import threading
from array import array
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from romfs.errors import NotAFileError, NotAFolderError, RomfsError
from romfs.problems import Problem
from romfs.tree import File, Folder, Listing, Node
from romfs.tree.names import one_line

ROOT = 1
BLOCK_BYTES = 4096
FOREVER_SECONDS = 365 * 86400
# Enough that the reads waiting on a sleeping disk leave room for all others. Linux allows 12.
MAX_WAITING_READS = 4096
# Writable, so that copies are too; the mount itself is read-only.
_FOLDER_MODE, _FILE_MODE = stat.S_IFDIR | 0o755, stat.S_IFREG | 0o644
_UNSEEN, _UNTOLD = 0, -1
_DOTS = (".", "..")

log = logging.getLogger("romfs")


def log_failure(error: Exception) -> None:
    """A request that fails becomes EIO; this is where its cause goes."""
    if isinstance(error, RomfsError):
        log.error("%s", one_line(error))
    else:
        log.error("internal error", exc_info=error)


def blocks(size: int) -> int:
    """Of 512 bytes, whatever the block size. With none, `tar -S` stores a file of zeros."""
    return -(-size // 512)


@dataclass(slots=True)
class Status:
    inode: int
    mode: int
    size: int | None  # None where it is costly, and left to `Filesystem.status`
    mtime_ns: int

    @property
    def is_folder(self) -> bool:
        return self.mode == _FOLDER_MODE


class Entered(NamedTuple):
    """A folder whose listing is at hand, so that going through it waits for nothing."""

    inode: int
    listing: Listing
    first_number: int
    mtime_ns: int


class Filesystem:
    """Inode numbers last as long as the mount, yet hold no node alive.

    When a folder is first entered, its children take the next run of numbers. So a number tells
    a folder and a position, and a node dropped from memory can be found again.

    A failure is raised and leaves no trace here, so the next request tries again.
    """

    def __init__(self, root: Folder, total_bytes: int = 0, told: Iterable[Problem] = ()) -> None:
        """What a folder lacks is logged when it is first entered, unless it has been `told`."""
        self._root = root
        self._told = set(told)
        self._total_bytes = total_bytes
        self._run_starts = array("I")
        self._run_folders = array("I")
        self._run_times_ns: list[int] = []
        # For a folder's number, the start of its run. For a file's, the number that it goes by:
        # that of the first place where it was seen.
        self._links = array("I", [_UNSEEN] * (ROOT + 1))
        # A size once told outlives its image. A listing that took it back would make the kernel
        # cut off the file's cached pages, even under a program that has mapped them.
        self._sizes = array("q", [_UNTOLD] * (ROOT + 1))
        self._lock = threading.Lock()
        self._handles = itertools.count(1)
        self.open_files: dict[int, File] = {}

    def status(self, inode: int) -> Status:
        """With the exact size. That of a file that has been opened needs no image."""
        if self._sizes[inode] == _UNTOLD:
            node, mtime_ns = self._locate(inode)
            if isinstance(node, Folder):
                return Status(inode, _FOLDER_MODE, 0, node.time_ns(mtime_ns))
            self._sizes[inode] = node.size
        return Status(inode, _FILE_MODE, self._sizes[inode], self._run_times_ns[self._run(inode)])

    def lookup(self, folder: int, name: str, *, loosely: bool = False) -> Status | None:
        if name in _DOTS:
            return self.status(self._parent(folder) if name == ".." else folder)
        _, listing, first_number, mtime_ns = self.enter(folder)
        position = listing.position(name, loosely=loosely)
        if position is None:
            return None
        return self._child(first_number + position, listing.nodes[position], mtime_ns)

    def enter(self, inode: int) -> Entered:
        folder, mtime_ns = self._locate(inode)
        if not isinstance(folder, Folder):
            raise NotAFolderError(f"inode {inode}: not a folder")
        listing, mtime_ns = folder.listing(), folder.time_ns(mtime_ns)
        if self._links[inode] == _UNSEEN:
            for warning in folder.warnings():
                if warning.is_damage and warning not in self._told:
                    self._told.add(warning)
                    log.warning("%s", warning)
            with self._lock:
                if self._links[inode] == _UNSEEN:
                    start = len(self._links)
                    self._links.extend(array("I", [_UNSEEN]) * len(listing))
                    self._sizes.extend(array("q", [_UNTOLD]) * len(listing))
                    self._run_folders.append(inode)
                    self._run_times_ns.append(mtime_ns)
                    self._run_starts.append(start)
                    self._links[inode] = start
        return Entered(inode, listing, self._links[inode], mtime_ns)

    def entries(self, folder: Entered, skip: int = 0) -> Iterator[tuple[str, Status]]:
        """In a fixed order, so that a listing can resume anywhere."""
        inode, listing, first_number, mtime_ns = folder
        for name in _DOTS[skip:]:  # of these two, the kernel takes only the number and the kind
            number = inode if name == "." else self._parent(inode)
            yield name, Status(number, _FOLDER_MODE, 0, mtime_ns)
        names, nodes = listing.names, listing.nodes
        for position in range(max(0, skip - len(_DOTS)), len(names)):
            yield names[position], self._child(first_number + position, nodes[position], mtime_ns)

    def file(self, inode: int) -> File:
        """Ready to be held open."""
        file = self._locate(inode)[0]
        if isinstance(file, Folder):
            raise NotAFileError(f"inode {inode}: is a folder")
        # A file that cannot be made fails here: a failed read kills a program that has mapped it.
        self._sizes[inode] = file.size
        return file

    def hold(self, file: File) -> int:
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

    def _run(self, inode: int) -> int:
        return bisect_right(self._run_starts, inode) - 1

    def _parent(self, inode: int) -> int:
        return ROOT if inode == ROOT else self._run_folders[self._run(inode)]

    def _locate(self, inode: int) -> tuple[Node, int]:
        """The node, and the time that it inherits."""
        if inode == ROOT:
            return self._root, 0
        run = bisect_right(self._run_starts, inode) - 1
        folder = self._locate(self._run_folders[run])[0]
        assert isinstance(folder, Folder)
        return folder.listing().nodes[inode - self._run_starts[run]], self._run_times_ns[run]

    def _child(self, number: int, node: Node, mtime_ns: int) -> Status:
        if isinstance(node, Folder):
            return Status(number, _FOLDER_MODE, 0, node.time_ns(mtime_ns))
        with self._lock:
            inode = self._links[number] = self._links[number] or node.inode or number
            node.inode = node.inode or inode
        size = self._sizes[inode]
        if size == _UNTOLD:
            if (known := node.known_size) is None:
                return Status(inode, _FILE_MODE, None, mtime_ns)
            size = self._sizes[inode] = known
        return Status(inode, _FILE_MODE, size, mtime_ns)
