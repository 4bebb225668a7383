"""The tree by inode number. Both drivers are thin adapters over this."""

import errno
import itertools
import stat
import threading
from array import array
from bisect import bisect_right
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from romfs.errors import NotAFileError, NotAFolderError, RomfsError
from romfs.library.mounts import MARKER_NAME
from romfs.log import log
from romfs.media.scratch import is_passing
from romfs.media.waiting import Abandoned, WouldBlock, before_slow_work
from romfs.problems import Problem
from romfs.tree import File, Folder, Listing, Node
from romfs.tree.names import one_line

ROOT = 1
BLOCK_BYTES = 4096
# How long the kernel may remember a name: in a folder that can change, and in any other.
LIVE_SECONDS, FOREVER_SECONDS = 1, 365 * 86400
# Enough that the requests waiting on a sleeping disk leave room for all others.
MAX_WAITING_REQUESTS = 4096
# They are writable so that copies are too. The mount itself is read-only.
_FOLDER_MODE, _FILE_MODE = stat.S_IFDIR | 0o755, stat.S_IFREG | 0o644
_UNKNOWN_SIZE = -1
_DOTS = (".", "..")


class StaleError(Exception):
    """What an inode stood for has been replaced. The kernel then looks its path up again."""


def error_number(error: Exception | Abandoned) -> int:
    """Return the errno for a request that has failed, and log the cause if it is EIO."""
    if isinstance(error, Abandoned | StaleError):
        return errno.EINTR if isinstance(error, Abandoned) else errno.ESTALE
    if isinstance(error, RomfsError):
        log.error("%s", one_line(error))
    elif is_passing(error):
        log.error("cannot answer just now: %s", getattr(error, "strerror", None) or "out of memory")
    else:
        log.error("internal error", exc_info=error)
    return errno.EIO


def blocks(size: int) -> int:
    """Return st_blocks, in 512-byte units. If it is 0, `tar -S` takes the file for a hole."""
    return -(-size // 512)


@dataclass(slots=True)
class Status:
    """What `stat` says of a node. Inode 0 means that a name does not exist."""

    inode: int
    mode: int
    size: int | None  # None where it is costly, and left to `Filesystem.status`
    mtime_ns: int
    name_seconds: int = FOREVER_SECONDS

    @property
    def is_folder(self) -> bool:
        return self.mode == _FOLDER_MODE


class OpenFolder(NamedTuple):
    """A folder whose listing is at hand, so that going through it waits for nothing."""

    inode: int
    listing: Listing
    first_inode: int | None  # None if it is live, so that its children go by name
    mtime_ns: int


class _Range(NamedTuple):
    """Consecutive inode numbers: all children of a folder, or else the one that has this name."""

    parent: int
    name: str | None
    key: Hashable  # of the named child, or else of the folder
    mtime_ns: int


class Filesystem:
    """Gives out inode numbers that last as long as the mount, yet keep no node in memory.

    A number tells a parent folder and a position or a name in it. So an image can be closed, and
    its files found again. A failure is raised and leaves no trace, so the next request tries again.
    """

    def __init__(
        self,
        root: Callable[[], Folder],
        marker: File,
        total_bytes: int = 0,
        logged: Iterable[Problem] = (),
    ) -> None:
        """Serve a tree. `marker` is the unlisted file at its top that names the source.

        A folder's damage is logged when it is listed, unless it has been `logged` already.
        """
        self._marker = marker
        self._root = root
        self._logged = {problem.text_with_place for problem in logged}
        self._total_bytes = total_bytes
        self._range_starts = array("I")
        self._ranges: list[_Range] = []
        self._first_inodes: dict[tuple[int, str | None, Hashable], int] = {}
        self._inodes_by_key: dict[Hashable, int] = {}
        # A size outlives its image. A listing that took it back would make the kernel cut off the
        # file's cached pages, even under a program that has mapped them.
        self._sizes = array("q", [_UNKNOWN_SIZE] * (ROOT + 1))
        self._lock = threading.Lock()
        self._handles = itertools.count(1)
        self.open_files: dict[int, File] = {}

    def status(self, inode: int) -> Status:
        """Return a node's status, with its exact size. An open file's needs no image."""
        if self._sizes[inode] == _UNKNOWN_SIZE:
            node, mtime_ns = self._locate(inode)
            if isinstance(node, Folder):
                seconds = LIVE_SECONDS if node.is_live or inode == ROOT else FOREVER_SECONDS
                return Status(inode, _FOLDER_MODE, 0, node.time_ns(mtime_ns), seconds)
            self._keep_size(inode, node)
        mtime_ns = self._ranges[self._range_index(inode)].mtime_ns
        return Status(inode, _FILE_MODE, self._sizes[inode], mtime_ns)

    def lookup(self, inode: int, name: str, *, loosely: bool = False) -> Status:
        if name in _DOTS:
            return self.status(self._parent(inode) if name == ".." else inode)
        folder, mtime_ns = self._folder(inode)
        is_live = folder.is_live or inode == ROOT
        if not is_live:
            _, listing, first_inode, _ = self.open_folder(inode)
            if first_inode and (position := listing.position(name, loosely=loosely)) is not None:
                return self._child(first_inode + position, listing.nodes[position], mtime_ns)
        child = self._by_name(inode, folder, name, loosely)
        if child is None:
            return Status(0, 0, 0, 0, LIVE_SECONDS if is_live else FOREVER_SECONDS)
        return self._named_child(inode, name, child, mtime_ns)

    def open_folder(self, inode: int) -> OpenFolder:
        folder, mtime_ns = self._folder(inode)
        key, listing = folder.key, folder.listing()
        if key != folder.key:
            raise StaleError
        for warning in folder.warnings():
            if warning.is_damage and (line := warning.text_with_place) not in self._logged:
                self._logged.add(line)
                log.warning("%s", one_line(line))
        if folder.is_live or inode == ROOT:
            return OpenFolder(inode, listing, None, mtime_ns)
        first_inode = self._first_inode(_Range(inode, None, key, mtime_ns), len(listing))
        return OpenFolder(inode, listing, first_inode, mtime_ns)

    def entries(
        self, folder: OpenFolder, skip: int = 0, *, with_quick_sizes: bool = False
    ) -> Iterator[tuple[str, Status]]:
        """Yield a folder's entries in a fixed order, so that a listing can resume anywhere.

        `with_quick_sizes` renders the files that take only a moment, so as to give their sizes.
        """
        inode, listing, first_inode, mtime_ns = folder
        for name in _DOTS[skip:]:  # of these two, the kernel takes only the number and the kind
            number = inode if name == "." else self._parent(inode)
            yield name, Status(number, _FOLDER_MODE, 0, mtime_ns)
        for position in range(max(0, skip - len(_DOTS)), len(listing)):
            name, node = listing.names[position], listing.nodes[position]
            if with_quick_sizes and node.is_quick and isinstance(node, File):
                with suppress(Exception, WouldBlock):  # then its size is left to `stat`
                    _ = node.size
            if first_inode:
                yield name, self._child(first_inode + position, node, mtime_ns)
            else:
                yield name, self._named_child(inode, name, node, mtime_ns)

    def file(self, inode: int) -> File:
        """Return a file that is ready to be held open."""
        file = self._locate(inode)[0]
        if isinstance(file, Folder):
            raise NotAFileError(f"inode {inode}: is a folder")
        # A file that cannot be made fails here, as a failed read kills a program that maps it.
        self._keep_size(inode, file)
        return file

    def hold(self, file: File) -> int:
        """Keep a file open, and return its handle."""
        handle = next(self._handles)
        self.open_files[handle] = file
        return handle

    def volume(self) -> dict[str, int]:
        """Return the answer to statfs: the size of the source, all of it used."""
        return {
            "f_bsize": BLOCK_BYTES,
            "f_frsize": BLOCK_BYTES,
            "f_blocks": self._total_bytes // BLOCK_BYTES + 1,
            "f_files": len(self._sizes) - 1,
            "f_namemax": 255,
        }

    def _keep_size(self, inode: int, file: File) -> None:
        if not file.is_quick and file.known_size is None:
            before_slow_work()
        self._sizes[inode] = file.size

    def _first_inode(self, wanted: _Range, count: int) -> int:
        """Return the start of a range, which is given its numbers on first use."""
        with self._lock:
            first = self._first_inodes.get(wanted[:3])
            if first is None:
                first = self._first_inodes[wanted[:3]] = len(self._sizes)
                self._sizes.extend(array("q", [_UNKNOWN_SIZE]) * max(1, count))
                self._ranges.append(wanted)
                self._range_starts.append(first)
        return first

    def _range_index(self, inode: int) -> int:
        return bisect_right(self._range_starts, inode) - 1

    def _parent(self, inode: int) -> int:
        return ROOT if inode == ROOT else self._ranges[self._range_index(inode)].parent

    def _folder(self, inode: int) -> tuple[Folder, int]:
        folder, mtime_ns = self._locate(inode)
        if not isinstance(folder, Folder):
            raise NotAFolderError(f"inode {inode}: not a folder")
        return folder, folder.time_ns(mtime_ns)

    def _locate(self, inode: int) -> tuple[Node, int]:
        """Return an inode's node, and the time that it inherits."""
        if inode == ROOT:
            return self._root(), 0
        index = bisect_right(self._range_starts, inode) - 1
        parent, name, key, mtime_ns = self._ranges[index]
        folder = self._locate(parent)[0]
        assert isinstance(folder, Folder)
        if name is None:
            nodes = folder.listing().nodes
            if folder.key == key:
                return nodes[inode - self._range_starts[index]], mtime_ns
        elif (child := self._by_name(parent, folder, name, True)) and child.key == key:
            return child, mtime_ns
        raise StaleError

    def _by_name(self, inode: int, folder: Folder, name: str, loosely: bool) -> Node | None:
        if inode == ROOT and name == MARKER_NAME:
            return self._marker
        return folder.child(name, loosely=loosely)

    def _named_child(self, parent: int, name: str, node: Node, mtime_ns: int) -> Status:
        inode = self._first_inode(_Range(parent, name, node.key, mtime_ns), 1)
        status = self._child(inode, node, mtime_ns)
        status.name_seconds = LIVE_SECONDS
        return status

    def _child(self, inode: int, node: Node, mtime_ns: int) -> Status:
        if isinstance(node, Folder):
            return Status(inode, _FOLDER_MODE, 0, node.time_ns(mtime_ns))
        if node.key is not None:  # it keeps the number of the place where it was first seen
            inode = self._inodes_by_key.setdefault(node.key, inode)
        size = self._sizes[inode]
        if size == _UNKNOWN_SIZE:
            if (known := node.known_size) is None:
                return Status(inode, _FILE_MODE, None, mtime_ns)
            size = self._sizes[inode] = known
        return Status(inode, _FILE_MODE, size, mtime_ns)
