"""Writing one file so that its final name never holds half of it."""

import os
from contextlib import suppress

from romfs.tree import File

_CREATE = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)


def write(file: File, path: str, mtime_ns: int) -> None:
    unfinished = _unfinished_name(path)
    try:
        descriptor = _create(unfinished)
        try:
            for piece in file.pieces():
                _write_all(descriptor, piece)
        finally:
            os.close(descriptor)
        with suppress(OSError):  # some filesystems keep no times
            os.utime(unfinished, ns=(mtime_ns, mtime_ns))
        os.replace(unfinished, path)
    except BaseException as error:
        with suppress(OSError):
            os.unlink(unfinished)
        if isinstance(error, OSError):
            error.filename = path
        raise


def link(original: str, path: str, *, replace: bool) -> bool:
    """False where the destination cannot link, as on exFAT."""
    try:
        if replace:
            os.link(original, unfinished := _unfinished_name(path))
            os.replace(unfinished, path)
        else:
            os.link(original, path)
    except (OSError, AttributeError):
        return False
    return True


def can_link(folder: str) -> bool:
    first = _unfinished_name(os.path.join(folder, "trial"))
    try:
        os.close(_create(first))
        return link(first, f"{first}.link", replace=False)
    except OSError:
        return True  # nothing can be written here, which the first file will tell
    finally:
        for path in (first, f"{first}.link"):
            with suppress(OSError):
                os.unlink(path)


def holds(path: str, file: File) -> bool:
    """Whether the path is already this file, byte for byte."""
    if not os.path.isfile(path) or os.path.getsize(path) != file.size:
        return False
    with open(path, "rb") as stream:
        return all(stream.read(len(piece)) == piece for piece in file.pieces())


def names_in(folder: str) -> set[str]:
    """Folded, because the destination may not tell cases apart."""
    try:
        return {name.casefold() for name in os.listdir(folder)}
    except FileNotFoundError:
        return set()


def _unfinished_name(path: str) -> str:
    folder = path.rpartition(os.sep)[0]
    return f"{folder}{os.sep}.romfs-{os.getpid()}.part"


def _create(path: str) -> int:
    try:
        return os.open(path, _CREATE, 0o666)
    except FileExistsError:  # left by a killed run that had this process number
        os.unlink(path)
        return os.open(path, _CREATE, 0o666)


def _write_all(descriptor: int, data: bytes) -> None:
    written = os.write(descriptor, data)
    while written < len(data):
        written += os.write(descriptor, memoryview(data)[written:])
