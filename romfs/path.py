"""The tree from Python, shaped like a read-only pathlib.Path."""

from __future__ import annotations

import io
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import IO, TYPE_CHECKING, Any, Literal, overload

from romfs.errors import MissingPathError, NotAFileError, UsageError
from romfs.systems import system
from romfs.tree import File, Folder
from romfs.tree.paths import find, find_folder, glob, split

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

    from romfs.library import Library


class RomPath:
    """A path in an opened source. Like a pathlib.Path, it need not exist until it is used."""

    def __init__(self, library: Library, parts: tuple[str, ...] = ()) -> None:
        self._library = library
        self.parts = parts

    def __truediv__(self, path: str | PurePosixPath) -> RomPath:
        return RomPath(self._library, split(system.tree_path(str(path)), start=self.parts))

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
    def parent(self) -> RomPath:
        return RomPath(self._library, self.parts[:-1])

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

    def iterdir(self) -> Iterator[RomPath]:
        """Yield the folder's children, in the image's order."""
        names = find_folder(self._library.root, self.parts).listing().names
        return (RomPath(self._library, (*self.parts, name)) for name in names)

    def glob(self, pattern: str) -> Iterator[RomPath]:
        """Yield the paths below this one that match a pattern. `**` matches any depth."""
        for parts, _ in glob(
            self._library.root, split(system.tree_path(pattern), start=self.parts)
        ):
            yield RomPath(self._library, parts)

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

    def _is(self, kinds: tuple[type, ...]) -> bool:
        try:
            return isinstance(find(self._library.root, self.parts), kinds)
        except MissingPathError:
            return False

    def _file(self) -> File:
        node = find(self._library.root, self.parts)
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
