"""What romfs asks of a system. Every command imports this, so the heavier imports wait."""

import os
import stat
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any, TextIO

NAME = "romfs"  # how a mount is marked as ours
CASE_INSENSITIVE = 1 << 29  # the same bit in macFUSE, FUSE-T and WinFsp


def volume_label(name: str, max_bytes: int) -> str:
    """Fit for an option, which a comma would end."""
    text = name.replace(",", "_").encode()[:max_bytes]
    return text.decode(errors="ignore").strip()


class System(ABC):
    # Files

    read_flags = os.O_RDONLY
    create_flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL
    # Whether a path starts from one root, so that its links can be followed one step at a time.
    has_one_root = True
    # Where a child finds a file by its descriptor, to open it anew, though it has no name.
    descriptor_folder: str | None = None

    def is_disk(self, status: os.stat_result) -> bool:
        return stat.S_ISBLK(status.st_mode)

    def disk_size(self, descriptor: int) -> tuple[int, int]:
        """Its bytes, and the number of bytes that a read's offset and length must divide by."""
        return os.lseek(descriptor, 0, os.SEEK_END), 1

    @abstractmethod
    def reader(self, descriptor: int) -> Callable[[int, int], bytes]:
        """What reads up to (length, offset) of an open file, from any thread."""

    @abstractmethod
    def cluster_bytes(self, folder: str) -> int:
        """The unit in which the folder's volume gives out room. Raises OSError."""

    def tree_path(self, typed: str) -> str:
        """A place in a tree as the user typed it, with `/` between its parts."""
        return typed

    # Processes

    tar_is_bsdtar = False
    utf8_locale = "C.UTF-8"
    port_option = "SO_REUSEADDR"  # lets a port be used again at once, and by no second listener

    def can_fork(self) -> bool:
        """Whether a forked child may go on running Python, if there is no other thread."""
        return False

    def cores(self) -> int:
        return os.cpu_count() or 1

    @abstractmethod
    def detached(self) -> dict[str, Any]:
        """Arguments for Popen, for a process that outlives the terminal and its Ctrl-C."""

    def share_one_heap(self) -> None:  # noqa: B027
        """For a server: what one thread frees, another should be able to use."""

    def return_freed_memory(self) -> None:  # noqa: B027
        """Python's small objects do not come from the heap that freed blocks go back to."""

    def may_be_writing(self, process: int) -> bool:
        """Whether its files must be spared. Where an open file cannot be deleted, none need be."""
        return False

    def is_being_stopped(self, thread: int) -> bool:
        """Whether a thread of another program has a signal such as Ctrl-C's waiting for it."""
        return False

    # The terminal and the desktop

    opener = "xdg-open"
    has_desktop_entries = False

    def prepare_stream(self, stream: TextIO) -> None:  # noqa: B027
        """Make standard output or error ready for any text."""

    def is_terminal(self, stream: TextIO) -> bool:
        """Whether a person watches it, on a screen that obeys escape codes."""
        return stream.isatty()

    def is_closed_pipe(self, error: OSError) -> bool:
        """Whether a write failed because its reader has gone."""
        return isinstance(error, BrokenPipeError)

    @abstractmethod
    def quoted(self, argument: str) -> str:
        """As it would be typed in a command."""

    # Mounting

    fuse_package: str
    fuse_environment: Mapping[str, str] = {}  # defaults that tell mfusepy which library to load
    fuse_wants = 0  # bits of fuse_conn_info.want
    folds_names = False  # a name may be asked for in any letter case and any Unicode form

    def listed_name(self, name: str) -> str:
        return name

    def fuse_obstacle(self) -> tuple[str, str] | None:
        """Why nothing can be mounted here, and the remedy."""
        return None

    @abstractmethod
    def owner(self) -> tuple[int, int]:
        """The user and group that a mount's files belong to."""

    @abstractmethod
    def mount_options(self, source: str, label: str) -> Sequence[str]:
        """Those of every mount. `label` is a name for the volume."""

    @abstractmethod
    def cache_options(self, seconds: int) -> Sequence[str]:
        """What makes the system keep all that mfusepy has told it."""

    @abstractmethod
    def mount_point(self, typed: str) -> str:
        """In the one spelling that the other methods take."""

    @abstractmethod
    def free_mount_point(self, label: str) -> str: ...

    @abstractmethod
    def claimed(self, point: str, stop: Callable[[], None]) -> AbstractContextManager[None]:
        """The point made ready, and put back as it was however the server ends.

        `stop` asks the server to end, where that is how `unmount` works.
        """

    @abstractmethod
    def mount_identity(self, point: str) -> object | None:
        """None until the point is a mount. Then, if it can, what tells it from a later one."""

    @abstractmethod
    def abandon(self, point: str) -> None:
        """For a server that is about to end while it is still mounted."""

    @abstractmethod
    def unmount(self, typed: str, *, lazy: bool) -> None:
        """Only what romfs has mounted. Raises MountError."""
