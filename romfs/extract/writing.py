"""Writing one file so that its final name never holds half of it."""

import errno
import os
import sys
import threading
from contextlib import suppress

from romfs.media.source import PIECE_BYTES, Extent
from romfs.tree import File

_CREATE = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
_DESTINATION_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def write(file: File, path: str, mtime_ns: int) -> None:
    unfinished = _unfinished_name(path)
    try:
        descriptor = os.open(unfinished, _CREATE, 0o666)
        try:
            for piece in file.pieces(0, file.size):
                if isinstance(piece, Extent):
                    _copy(piece, descriptor)
                else:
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


def holds(path: str, file: File) -> bool:
    """Whether the path is already this file, byte for byte."""
    if not os.path.isfile(path) or os.path.getsize(path) != file.size:
        return False
    with open(path, "rb") as stream:
        offsets = range(0, file.size, PIECE_BYTES)
        return all(stream.read(PIECE_BYTES) == file.read(at, PIECE_BYTES) for at in offsets)


def _unfinished_name(path: str) -> str:
    folder = path.rpartition(os.sep)[0]
    return f"{folder}{os.sep}.romfs-{os.getpid()}-{threading.get_ident()}.part"


def _write_all(descriptor: int, data: bytes) -> None:
    written = os.write(descriptor, data)
    while written < len(data):
        written += os.write(descriptor, memoryview(data)[written:])


def _copy(extent: Extent, descriptor: int) -> None:
    file, offset, length = extent
    # Only Linux can sendfile to a file. Whatever stops it, plain reads finish or tell the cause.
    if sys.platform == "linux" and hasattr(os, "sendfile"):
        with file.descriptor() as source:
            try:
                while length and (sent := os.sendfile(descriptor, source, offset, length)):
                    offset, length = offset + sent, length - sent
            except OSError as error:
                if error.errno in _DESTINATION_FULL:
                    raise
    for start in range(offset, offset + length, PIECE_BYTES):
        _write_all(descriptor, file.read(start, min(PIECE_BYTES, offset + length - start)))
