"""The interface that each operating system's module implements.

Every command imports this package, so its modules import anything heavy only where it is used.
"""

import os
import stat
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any, TextIO

NAME = "romfs"  # how a mount is marked as ours
CASE_INSENSITIVE = 1 << 29  # the same bit in macFUSE, FUSE-T and WinFsp


def volume_label(name: str, max_bytes: int) -> str:
    """Return the name cut to `max_bytes` and without commas, which would end a mount option."""
    text = name.replace(",", "_").encode()[:max_bytes]
    return text.decode(errors="ignore").strip()


class System(ABC):
    """The operating system's way with files, processes, the terminal and mounts."""

    # Files

    read_flags = os.O_RDONLY
    create_flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL
    # Whether a path starts from one root, so that its links can be followed one step at a time.
    has_one_root = True
    # The folder through which a child process can reopen a nameless file by its descriptor.
    descriptor_folder: str | None = None

    def is_disk(self, status: os.stat_result) -> bool:
        """Return whether the file is a disk device."""
        return stat.S_ISBLK(status.st_mode)

    def disk_size(self, descriptor: int) -> tuple[int, int]:
        """Return a disk's size in bytes, and the alignment that its reads need."""
        return os.lseek(descriptor, 0, os.SEEK_END), 1

    def medium_number(self, descriptor: int) -> int:
        """Return a number that rises whenever the medium in a device is changed, or else 0."""
        return 0

    def change_time_ns(self, status: os.stat_result) -> int:
        """Return when a file's bytes or attributes last changed, or 0 if that is not kept."""
        return status.st_ctime_ns

    @abstractmethod
    def reader(self, descriptor: int) -> Callable[[int, int], bytes]:
        """Return a thread-safe function that reads up to `length` bytes at `offset`."""

    def is_local(self, descriptor: int) -> bool:
        """Return whether an open file's status is known to come with no wait for a server."""
        return False

    def reader_at_hand(self, descriptor: int) -> Callable[[int, int], bytes]:
        """Return a function like `reader`'s that never waits, and gives nothing where it would."""
        return lambda length, offset: b""

    @abstractmethod
    def cluster_bytes(self, folder: str) -> int:
        """Return the allocation unit of the folder's volume. Raises OSError."""

    def tree_path(self, typed: str) -> str:
        """Return a path inside a tree, as the user typed it, with `/` between its parts."""
        return typed

    # Processes

    tar_is_bsdtar = False
    utf8_locale = "C.UTF-8"
    port_option = "SO_REUSEADDR"  # lets a port be used again at once, and by no second listener

    def can_fork(self) -> bool:
        """Return whether a child forked from a single thread may go on running Python."""
        return False

    def cores(self) -> int:
        """Return how many cores this process may use."""
        return os.cpu_count() or 1

    @abstractmethod
    def detached(self) -> dict[str, Any]:
        """Return the Popen arguments for a process that outlives the terminal and its Ctrl-C."""

    def may_be_writing(self, process: int) -> bool:
        """Return whether a process may still be running, so that its files must not be deleted.

        The answer is always no on a system that refuses to delete an open file.
        """
        return False

    def is_being_stopped(self, thread: int) -> bool:
        """Return whether another program's thread has a signal such as Ctrl-C's waiting for it."""
        return False

    # The terminal and the desktop

    opener = "xdg-open"
    has_desktop_entries = False

    def prepare_stream(self, stream: TextIO) -> None:  # noqa: B027
        """Make standard output or error ready for any text."""

    def is_terminal(self, stream: TextIO) -> bool:
        """Return whether the stream is a terminal that obeys escape codes."""
        return stream.isatty()

    def is_closed_pipe(self, error: OSError) -> bool:
        """Return whether a write failed because its reader has gone."""
        return isinstance(error, BrokenPipeError)

    @abstractmethod
    def quoted(self, argument: str) -> str:
        """Return the argument quoted for this system's shell."""

    # Mounting

    fuse_package: str
    fuse_environment: Mapping[str, str] = {}  # defaults that tell mfusepy which library to load
    fuse_wants = 0  # bits of fuse_conn_info.want
    folds_names = False  # a name may be asked for in any letter case and any Unicode form

    def listed_name(self, name: str) -> str:
        """Return the name in the form in which a directory listing must give it."""
        return name

    def fuse_obstacle(self) -> tuple[str, str] | None:
        """Return why nothing can be mounted here and the remedy, or None if mounting can work."""
        return None

    def allow_waiting_reads(self, point: str, count: int) -> None:  # noqa: B027
        """Raise the kernel's limit on a mount's unanswered reads, where it offers a way."""

    def mount_points(self) -> list[str]:
        """Return where romfs is mounted, if the system has a table of that."""
        return []

    @abstractmethod
    def owner(self) -> tuple[int, int]:
        """Return the IDs of the user and group that a mount's files belong to."""

    @abstractmethod
    def mount_options(self, source: str, label: str) -> Sequence[str]:
        """Return the FUSE options that every mount needs. `label` is a name for the volume."""

    @abstractmethod
    def cache_options(self, seconds: int) -> Sequence[str]:
        """Return the options that make the system cache what mfusepy tells it."""

    @abstractmethod
    def mount_point(self, typed: str) -> str:
        """Return a typed mount point in the canonical form that the other methods take."""

    @abstractmethod
    def free_mount_point(self, label: str) -> str:
        """Return an unused mount point, named after `label` where the system allows it."""

    @abstractmethod
    def claimed(self, point: str, stop: Callable[[], None]) -> AbstractContextManager[None]:
        """Prepare the mount point for a `with` block, and restore it however the server ends.

        `stop` asks the server to end. It is called on systems where `unmount` works that way.
        """

    @abstractmethod
    def mount_identity(self, point: str) -> object | None:
        """Return a value that identifies the mount at this point, or None if there is none yet.

        Where the system allows, the value differs from that of a later mount at the same point.
        """

    @abstractmethod
    def abandon(self, point: str) -> None:
        """Detach the mount without waiting, for a server that must end while still mounted."""

    @abstractmethod
    def unmount(self, typed: str, *, lazy: bool) -> None:
        """Unmount a point that romfs has mounted. Raises MountError otherwise, or on failure."""
