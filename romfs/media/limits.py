"""The limits on what romfs unpacks, all well above real media. The docs list them."""

from romfs.errors import LimitError

# The largest S-7xx file system is 607 MB, and a raw CD with subchannels stays under 900 MB.
MAX_UNPACKED_BYTES = 2 << 30
MAX_NESTING = 5
MAX_ARCHIVE_FILES = 50_000
MAX_ARCHIVE_BYTES = 64 << 30
MAX_DIRECTORY_BYTES = 16 << 20
MAX_DICTIONARY_BYTES = 256 << 20
MAX_FOLDER_DEPTH = 64
# A packed file of this size counts as a disk, which is unpacked only as far as it is read.
DISK_BYTES = 4 << 20


def past_limit(name: str, what: str) -> LimitError:
    """Return the error for a file that is past a limit, which `what` describes."""
    return LimitError(f"{name}: {what}, which is past the limit; if you trust it, unpack it first")


def too_large(name: str, limit_bytes: int) -> LimitError:
    return past_limit(name, f"unpacks to more than {limit_bytes / (1 << 30):g} GiB")


def too_many_files(name: str) -> LimitError:
    return past_limit(name, f"holds more than {MAX_ARCHIVE_FILES:,} files")


def too_deep(name: str) -> LimitError:
    return LimitError(f"{name}: more than {MAX_FOLDER_DEPTH} folders deep")


class Allowance:
    """A count of the files and bytes in one archive, with the archives inside it."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._files = 0
        self._bytes = 0

    def spend(self, size: int, files: int = 1) -> None:
        """Add to the count, and raise LimitError once it is past a limit."""
        self._files += files
        self._bytes += size
        if self._files > MAX_ARCHIVE_FILES:
            raise too_many_files(self._name)
        if self._bytes > MAX_ARCHIVE_BYTES:
            raise too_large(self._name, MAX_ARCHIVE_BYTES)
