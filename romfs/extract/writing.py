"""Writes one file at a time, so that its final name never holds half of it."""

import os
import re
from contextlib import suppress

from romfs.systems import system
from romfs.tree import File

_UNFINISHED = re.compile(r"\.romfs-([1-9][0-9]{0,8})\.part(\.link)?")
# A network share states the size of its transfers, which is often a megabyte.
_USUAL_CLUSTER_BYTES, _LARGEST_STATED_CLUSTER_BYTES = 4096, 256 << 10


def write(file: File, path: str, mtime_ns: int) -> None:
    """Write a file under a temporary name, and then give it its own."""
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
    """Make a hard link. Return False where the destination has none, as on exFAT."""
    try:
        if replace:
            os.link(original, unfinished := _unfinished_name(path))
            os.replace(unfinished, path)
        else:
            os.link(original, path)
    except (OSError, AttributeError):
        return False
    return True


def try_out(folder: str) -> tuple[bool, int]:
    """Return whether files can be linked here, and the least room in bytes that a file takes."""
    first = _unfinished_name(os.path.join(folder, "trial"))
    can_link, cluster_bytes = True, _stated_cluster_bytes(folder)
    try:
        with open(_create(first), "wb", buffering=0) as trial:
            trial.write(b"-")
            taken_bytes = 512 * getattr(os.fstat(trial.fileno()), "st_blocks", 0)
        cluster_bytes = max(cluster_bytes, taken_bytes)
        can_link = link(first, f"{first}.link", replace=False)
    except OSError:
        pass  # nothing can be written here, which the first file will tell
    finally:
        for path in (first, f"{first}.link"):
            with suppress(OSError):
                os.unlink(path)
    return can_link, cluster_bytes


def prepare_folder(folder: str) -> set[str]:
    """Make a folder, or clear it of what a killed run left. Return `names_in` it."""
    try:
        os.makedirs(folder)
    except FileExistsError:
        present = names_in(folder)
        for name in present:
            if (unfinished := _UNFINISHED.fullmatch(name)) and not _is_in_use(int(unfinished[1])):
                with suppress(OSError):
                    os.unlink(os.path.join(folder, name))
        return present
    return set()


def holds(path: str, file: File) -> bool:
    """Return whether the path is already this file, byte for byte."""
    if not os.path.isfile(path) or os.path.getsize(path) != file.size:
        return False
    with open(path, "rb") as stream:
        return all(stream.read(len(piece)) == piece for piece in file.pieces())


def names_in(folder: str) -> set[str]:
    """Return a folder's names in one letter case, as the destination may not tell cases apart."""
    try:
        return {name.casefold() for name in os.listdir(folder)}
    except FileNotFoundError:
        return set()


def _stated_cluster_bytes(folder: str) -> int:
    try:
        stated = system.cluster_bytes(folder)
    except OSError:
        stated = 0
    return stated if 0 < stated <= _LARGEST_STATED_CLUSTER_BYTES else _USUAL_CLUSTER_BYTES


def _is_in_use(process: int) -> bool:
    return process != os.getpid() and system.may_be_writing(process)


def _unfinished_name(path: str) -> str:
    folder = path.rpartition(os.sep)[0]
    return f"{folder}{os.sep}.romfs-{os.getpid()}.part"


def _create(path: str) -> int:
    try:
        return os.open(path, system.create_flags, 0o666)
    except FileExistsError:  # left by a killed run that had this process number
        os.unlink(path)
        return os.open(path, system.create_flags, 0o666)


def _write_all(descriptor: int, data: bytes) -> None:
    written = os.write(descriptor, data)
    while written < len(data):
        written += os.write(descriptor, memoryview(data)[written:])
