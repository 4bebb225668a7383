"""Hands an archive to another program, so that it reads the very bytes that romfs has listed."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, suppress

from romfs.errors import PassingError
from romfs.media.files import HostFile
from romfs.media.scratch import temporary_folder
from romfs.media.source import Source
from romfs.media.spool import Spool
from romfs.media.waiting import stop_if_abandoned
from romfs.systems import system


class ProgramInput:
    """The `path` by which a program opens an archive, and the `descriptors` that it must inherit.

    The archive's own path is not safe to give: another file may have taken it, and programs take
    `?` and `*` in it for wildcards. So a descriptor is given where the system allows, and a copy
    where nothing else will do. All of them last until `stack` is closed.
    """

    def __init__(self, archive: Source, spool: Spool, stack: ExitStack) -> None:
        self.descriptors: list[int] = []
        self._archive = archive
        self._stack = stack
        self._original = self._path_of_original()
        self.path = self._original or self._copy(spool)

    def check_unchanged(self) -> None:
        """Raise PassingError if what the program has read may not be the archive any more."""
        if self._original and not self._is_archive(self._original):
            name = self._archive.name
            raise PassingError(f"{name}: the file has changed since it was opened")

    def list_of(self, lines: Sequence[str]) -> str:
        """Return the path of a text file of these lines, which may be too many for arguments."""
        return self._file_of(f"{line}\n".encode(errors="replace") for line in lines)

    def _path_of_original(self) -> str | None:
        if not isinstance(self._archive, HostFile):
            return None
        path = self._archive.path
        if system.descriptor_folder:
            try:
                descriptor = os.open(path, system.read_flags)
            except OSError:
                return None
            self._stack.callback(os.close, descriptor)
            path = self._passed(descriptor)
        return path if self._is_archive(path) and not {*"?*"} & {*path} else None

    def _is_archive(self, path: str) -> bool:
        self._archive.read(0, 1)  # raises if the file is away, or has changed
        with suppress(OSError):
            return isinstance(self._archive, HostFile) and self._archive.is_same_file(os.stat(path))
        return False

    def _copy(self, spool: Spool) -> str:
        # The archive may have to be unpacked itself before it is copied.
        if shutil.disk_usage(temporary_folder()).free < 2 * self._archive.size:
            spool.vacate()
        return self._file_of(self._archive.pieces())

    def _file_of(self, pieces: Iterable[bytes]) -> str:
        stack = self._stack
        if system.descriptor_folder:  # a file with no name is never left behind
            file = stack.enter_context(tempfile.TemporaryFile(dir=temporary_folder()))  # noqa: SIM115
            path = self._passed(file.fileno())
        else:
            folder = tempfile.mkdtemp(prefix="romfs-", dir=temporary_folder())
            stack.callback(_remove, folder, os.getpid())
            path = os.path.join(folder, "input")
            file = stack.enter_context(open(path, "w+b"))  # noqa: SIM115
        for piece in pieces:
            stop_if_abandoned()
            file.write(piece)
        file.flush()
        return path

    def _passed(self, descriptor: int) -> str:
        self.descriptors.append(descriptor)
        return f"{system.descriptor_folder}/{descriptor}"


def _remove(folder: str, owner: int) -> None:
    if os.getpid() == owner:
        shutil.rmtree(folder, ignore_errors=True)
