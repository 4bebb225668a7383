"""The tree from Python, shaped like a read-only pathlib.Path."""

from __future__ import annotations

import io
import os
import stat
from collections.abc import Callable, Iterator
from functools import total_ordering
from pathlib import PurePosixPath
from typing import IO, TYPE_CHECKING, Any, Literal, overload

from romfs.errors import MissingPathError, NotAFileError, RomfsError, UsageError
from romfs.systems import system
from romfs.tree import File, Folder
from romfs.tree.paths import Parts, find, find_folder, glob, split

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

    from romfs.library import Library

_FOLDER_MODE, _FILE_MODE = stat.S_IFDIR | 0o755, stat.S_IFREG | 0o644


@total_ordering
class RomPath:
    """A path in an opened source. Like a pathlib.Path, it need not exist until it is used."""

    def __init__(self, library: Library, parts: Parts = (), top: Folder | None = None) -> None:
        """Make a path in a library. `top` stands in for the library's own top folder."""
        self._library = library
        self._top = top
        self.parts = parts

    def __truediv__(self, path: str | PurePosixPath) -> RomPath:
        return self._at(split(system.tree_path(str(path)), start=self.parts))

    def __str__(self) -> str:
        return "/".join(self.parts) or "."

    def __repr__(self) -> str:
        return f"RomPath({self._library.path!r}, {str(self)!r})"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, RomPath):
            return NotImplemented
        return self._library is other._library and self.parts == other.parts

    def __lt__(self, other: RomPath) -> bool:
        return self.parts < other.parts

    def __hash__(self) -> int:
        return hash(self.parts)

    def __enter__(self) -> RomPath:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the whole source."""
        self._library.close()

    @property
    def name(self) -> str:
        return self.parts[-1] if self.parts else ""

    @property
    def stem(self) -> str:
        return PurePosixPath(self.name).stem

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix

    @property
    def suffixes(self) -> list[str]:
        return PurePosixPath(self.name).suffixes

    @property
    def parent(self) -> RomPath:
        return self._at(self.parts[:-1])

    @property
    def parents(self) -> tuple[RomPath, ...]:
        """Return the folders above it, from the nearest to the root."""
        depths = reversed(range(len(self.parts)))
        return tuple(self._at(self.parts[:depth]) for depth in depths)

    def joinpath(self, *paths: str | PurePosixPath) -> RomPath:
        joined = self
        for path in paths:
            joined /= path
        return joined

    def with_name(self, name: str) -> RomPath:
        return self._at(self._pure.with_name(name).parts)

    def with_stem(self, stem: str) -> RomPath:
        return self._at(self._pure.with_stem(stem).parts)

    def with_suffix(self, suffix: str) -> RomPath:
        return self._at(self._pure.with_suffix(suffix).parts)

    def as_posix(self) -> str:
        return str(self)

    def relative_to(self, other: RomPath | str | PurePosixPath) -> PurePosixPath:
        """Return the way here from a folder above, or raise ValueError.

        The result is no RomPath, as those always start at the root. It joins onto any path.
        """
        if not self.is_relative_to(other):
            raise ValueError(f"{str(self)!r} is not in the subpath of {str(other)!r}")
        return PurePosixPath(*self.parts[len(self._from_root(other).parts) :])

    def is_relative_to(self, other: RomPath | str | PurePosixPath) -> bool:
        above = self._from_root(other)
        return above == self or above in self.parents

    def match(self, pattern: str) -> bool:
        """Return whether the end of the path fits a pattern, or all of it if that starts with /."""
        pattern = system.tree_path(pattern)
        return ("/" / self._pure if pattern.startswith("/") else self._pure).match(pattern)

    def absolute(self) -> RomPath:
        """Return the path itself, which already starts at the root."""
        return self

    def resolve(self, strict: bool = False) -> RomPath:
        """Return the path itself, as the tree has no links. With `strict`, it must exist."""
        if strict:
            find(self._root, self.parts)
        return self

    def samefile(self, other: RomPath | str | PurePosixPath) -> bool:
        """Return whether both are one file, as a sample is in each folder that shows it."""
        other = self._from_root(other)
        own, others = (find(path._root, path.parts) for path in (self, other))
        if isinstance(own, File) and isinstance(others, File):
            return own is others or (own.key is not None and own.key == others.key)
        return self == other

    def stat(self, *, follow_symlinks: bool = True) -> os.stat_result:
        """Return the mode, size and times that a mount shows. The inode and owner are 0."""
        mtime_ns = 0
        for path in (*reversed(self.parents), self):
            node = find(self._root, path.parts)
            mtime_ns = node.time_ns(mtime_ns) if isinstance(node, Folder) else mtime_ns
        mode, size = (_FILE_MODE, node.size) if isinstance(node, File) else (_FOLDER_MODE, 0)
        times = {f"st_{kind}time": mtime_ns / 1e9 for kind in "amc"}
        times |= {f"st_{kind}time_ns": mtime_ns for kind in "amc"}
        return os.stat_result((mode, 0, 0, 1, 0, 0, size, *[mtime_ns // 10**9] * 3), times)

    def lstat(self) -> os.stat_result:
        return self.stat()

    @property
    def size(self) -> int:
        """Return a file's length in bytes, without decoding its audio."""
        return self._file().size

    def exists(self) -> bool:
        return self._is((File, Folder))

    def is_dir(self) -> bool:
        return self._is((Folder,))

    def is_file(self) -> bool:
        return self._is((File,))

    def is_symlink(self) -> bool:
        return False

    def iterdir(self) -> Iterator[RomPath]:
        """Yield the folder's children, in the image's order."""
        names = find_folder(self._root, self.parts).listing().names
        return (self._at((*self.parts, name)) for name in names)

    def walk(
        self,
        top_down: bool = True,
        on_error: Callable[[RomfsError], object] | None = None,
        follow_symlinks: bool = False,
    ) -> Iterator[tuple[RomPath, list[str], list[str]]]:
        """Yield each folder from here down, with the names of its folders and of its files.

        A folder that cannot be listed raises, unless there is an `on_error` to be told of it.
        """
        try:
            entries = list(find_folder(self._root, self.parts).listing())
        except RomfsError as error:
            if on_error is None:
                raise
            on_error(error)
            return
        folders = [name for name, node in entries if isinstance(node, Folder)]
        files = [name for name, node in entries if isinstance(node, File)]
        if top_down:
            yield self, folders, files
        for name in folders:
            yield from self._at((*self.parts, name)).walk(top_down, on_error)
        if not top_down:
            yield self, folders, files

    def glob(self, pattern: str) -> Iterator[RomPath]:
        """Yield the paths below this one that match a pattern. `**` matches any depth."""
        for parts, _ in glob(self._root, split(system.tree_path(pattern), start=self.parts)):
            yield self._at(parts)

    def rglob(self, pattern: str) -> Iterator[RomPath]:
        """Yield the paths that match a pattern at any depth below this one."""
        return self.glob(f"**/{pattern}")

    @overload
    def open(self, mode: Literal["rb"]) -> IO[bytes]: ...
    @overload
    def open(
        self, mode: Literal["r", "rt"] = "r", *, encoding: str = ..., errors: str | None = ...
    ) -> IO[str]: ...
    def open(
        self, mode: str = "r", *, encoding: str = "utf-8", errors: str | None = None
    ) -> IO[Any]:
        """Open the file as a stream that can seek, and that reads only what is asked for."""
        if mode not in ("r", "rt", "rb"):
            raise UsageError(f"{self}: cannot open with mode {mode!r}: the tree is read-only")
        stream = io.BufferedReader(_FileStream(self._file()))
        return stream if mode == "rb" else io.TextIOWrapper(stream, encoding, errors)

    def read_bytes(self) -> bytes:
        file = self._file()
        return file.read(0, file.size)

    def read_text(self, encoding: str = "utf-8", errors: str = "strict") -> str:
        return self.read_bytes().decode(encoding, errors)

    def _at(self, parts: Parts) -> RomPath:
        return RomPath(self._library, parts, self._top)

    @property
    def _root(self) -> Folder:
        return self._top or self._library.root

    @property
    def _pure(self) -> PurePosixPath:
        return PurePosixPath(*self.parts)

    def _from_root(self, path: RomPath | str | PurePosixPath) -> RomPath:
        return path if isinstance(path, RomPath) else self._at(()) / path

    def _is(self, kinds: tuple[type, ...]) -> bool:
        try:
            return isinstance(find(self._root, self.parts), kinds)
        except MissingPathError:
            return False

    def _file(self) -> File:
        node = find(self._root, self.parts)
        if isinstance(node, Folder):
            raise NotAFileError(f"{self}: is a folder")
        return node


class _FileStream(io.RawIOBase):
    """A file of the tree as a raw stream with a position of its own."""

    def __init__(self, file: File) -> None:
        self._file = file
        self._position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        position = offset + (0, self._position, self._file.size)[whence]
        if position < 0:
            raise ValueError(f"negative seek position {position}")
        self._position = position
        return position

    def readinto(self, buffer: WriteableBuffer) -> int:
        view = memoryview(buffer).cast("B")
        data = self._take(len(view))
        view[: len(data)] = data
        return len(data)

    def readall(self) -> bytes:
        return self._take(self._file.size)

    def _take(self, length: int) -> bytes:
        data = self._file.read(self._position, length)
        self._position += len(data)
        return data
