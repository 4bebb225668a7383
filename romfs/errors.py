"""Everything that can go wrong. A message names the file, the cause and, if any, the remedy."""


class RomfsError(Exception):
    """The base of every error that romfs raises on purpose."""

    exit_code = 3


class UsageError(RomfsError):
    """The request makes no sense for this source."""

    exit_code = 2


class MissingPathError(UsageError, FileNotFoundError):
    """The tree has no such file or folder."""


class NotAFolderError(UsageError, NotADirectoryError):
    """A file was used as a folder."""


class NotAFileError(UsageError, IsADirectoryError):
    """A folder was used as a file."""


class SourceError(RomfsError):
    """The source, or a part of it, cannot be read."""


class PassingError(SourceError):
    """A fault of the moment: a share that is away, a full temporary folder, too many open files.

    It says nothing about the bytes. So it is never kept, and never becomes a warning.
    """


class UnrecognisedError(SourceError):
    """The source is nothing that romfs reads."""


class NotAnImageError(UnrecognisedError):
    """The source is plainly something else, such as a readme or a picture."""


class UnsupportedError(UnrecognisedError):
    """The source is a medium that romfs can name but does not read."""


class NoSoundsError(UnsupportedError):
    """The source is known to hold no Roland sounds, so a collection loses nothing by it."""


class LimitError(SourceError):
    """The source is past one of the documented limits."""


class MountError(RomfsError):
    """Mounting or unmounting failed."""

    exit_code = 4


class WriteError(RomfsError):
    """The destination cannot be written."""

    exit_code = 4
