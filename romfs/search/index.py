"""Remembers what is in each image, so that a later search need not open it.

The index changes how long an answer takes, never the answer: an entry is used only if the image's
files, the options and romfs itself are all as they were when it was made.
"""

from __future__ import annotations

import marshal
import os
import sys
import threading
import time
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any, Protocol, Self, TypeVar

from romfs.errors import SourceError
from romfs.layout import ImageFolder, ImageTree
from romfs.library import Library, naming
from romfs.library.found import FoundImage
from romfs.library.images import FoundFolder
from romfs.library.walk import Report, Walk
from romfs.problems import Problem, damage
from romfs.search.contents import Contents
from romfs.search.database import Database, Key, default_path
from romfs.tree.paths import Parts

if TYPE_CHECKING:
    from romfs.search.details import Details, Playable

# The options that can change which items an image has, or their lengths.
_SWITCHES = ("as_stored", "render")
# A file that changes twice within one tick of its disk's clock keeps its times.
_FINE_TICK_NS, _COARSE_TICK_NS = 20 * 10**6, 2 * 10**9
# A library that has been deleted is forgotten, unless finding that out would mean waiting.
_LOOK_FOR_LIBRARIES_SECONDS = 0.1


class _Part(Protocol):
    """One of the things that the index knows of an image."""

    @property
    def problems(self) -> Sequence[Problem]: ...

    def to_plain(self) -> Any: ...

    @classmethod
    def from_plain(cls, plain: Any) -> Self: ...


P = TypeVar("P", bound=_Part)


class Index:
    """Tells what the images of one library hold, from the index file or else by reading them."""

    def __init__(self, library: Library) -> None:
        self._library = library
        self._source = os.fsencode(os.path.realpath(library.path))
        self._database = Database(default_path())
        self._has_grown = False
        self._variant = "".join(f" {name}" for name in _SWITCHES if getattr(library.options, name))

    def __enter__(self) -> Index:
        return self

    def __exit__(self, *exception: object) -> None:
        self._database.close()

    def images(self, report: Report) -> Iterator[tuple[Parts, ImageFolder, Contents]]:
        """Yield every image in the order of the tree, and then report its damage."""
        seen = []
        for visit, folder in Walk(report).images(self._library.root):
            seen.append(visit.parts)
            try:
                contents = self.contents(visit.parts, folder)
            except SourceError as error:
                report(damage(error).at(visit.parts))
                continue
            yield visit.parts, folder, contents
            for problem in contents.problems:
                report(problem.at((*visit.parts, *problem.place)))
        self.keep_only(seen)

    def names_of(self, image: Parts) -> Parts:
        """Return the names of an image's folders and its own. A lone image has its file's."""
        path = os.path.join(self._library.path, *[os.pardir] * len(self._library.inside))
        return image or (naming.stem(os.path.basename(os.path.abspath(path))),)

    def contents(self, image: Parts, folder: ImageFolder) -> Contents:
        return self._part(image, folder, Contents, Contents.read)

    def playable(self, image: Parts, folder: ImageFolder) -> Playable:
        from romfs.search.details import Playable

        return self._part(image, folder, Playable, Playable.read)

    def details(self, image: Parts, folder: ImageFolder, pause: Callable[[], object]) -> Details:
        from romfs.search.details import Details

        return self._part(image, folder, Details, lambda tree: Details.read(tree, pause))

    def flush(self) -> None:
        """Save what has been read."""
        self._database.flush()

    def keep_only(self, images: Iterable[Parts]) -> None:
        """Save what has been read, and forget every other image and each library that is gone."""
        self._database.flush()
        self._database.keep_only(self._source, set(map(_image_key, images)))
        if self._has_grown:
            self._has_grown = False
            for source in _gone(self._database.sources()):
                self._database.keep_only(source, ())

    def _part(
        self, image: Parts, folder: ImageFolder, sort: type[P], read: Callable[[ImageTree], P]
    ) -> P:
        if not isinstance(folder, FoundFolder):
            return read(folder.tree())
        key = Key(self._source, _image_key(image), sort.__name__ + self._variant)
        stamp, tree_key = _stamp(folder.found), folder.key
        if stamp and (data := self._database.get(key, stamp)):
            lenders, plain = marshal.loads(data)
            if lenders is None:
                return sort.from_plain(plain)
            folder.note_borrowing()
            if lenders == self._lenders():
                return sort.from_plain(plain)
        tree = folder.tree()
        part = read(tree)
        if folder.key != tree_key:  # it has been loaded again meanwhile
            return read(folder.tree())
        folder.release()
        # Damage is never kept, as its words depend on how the source was named.
        if stamp and not part.problems:
            lenders = self._lenders() if folder.has_borrowed else None
            folder.follow_lenders()
            if folder.key == tree_key:
                self._database.put(key, stamp, marshal.dumps((lenders, part.to_plain())))
                self._has_grown = True
        return part

    def _lenders(self) -> bytes:
        """Return what changes whenever the waves that patches can borrow do."""
        library = self._library
        return _digest((library.options.lending, library.lenders_identity()))


def _stamp(found: FoundImage) -> bytes | None:
    """Return what changes whenever an image's bytes or romfs do, or None if nothing would."""
    stamps = [file.stamp for file in found.files]
    for stamp in stamps:
        changed_ns = stamp.ctime_ns or stamp.mtime_ns
        tick_ns = _FINE_TICK_NS if changed_ns % 10**7 else _COARSE_TICK_NS
        if stamp.medium or abs(time.time_ns() - changed_ns) < tick_ns:
            return None
    # Folders are left out, so that it does not matter from where the source was named.
    payloads = [claim.payload for claim in found.claims]
    names = [(os.path.basename(payload.source.name), payload.layers) for payload in payloads]
    return None if found.unread_part else ascii((_release(), names, stamps)).encode()


def _digest(values: object) -> bytes:
    from hashlib import blake2b

    return blake2b(ascii(values).encode(), digest_size=16).digest()


@cache
def _release() -> tuple[str, int]:
    """Return what changes whenever romfs does, even if its version number stays the same."""
    files = []
    for folder, folders, names in os.walk(os.path.dirname(os.path.dirname(__file__))):
        folders[:] = sorted(set(folders) - {"__pycache__", "browse", "cli", "mount"})
        for name in sorted(names):
            status = os.stat(path := os.path.join(folder, name))
            files.append((path, status.st_mtime_ns, status.st_size))
    return sys.version, zlib.crc32(ascii(files).encode())


def _image_key(image: Parts) -> bytes:
    return "/".join(image).encode(errors="surrogatepass")


def _gone(sources: Sequence[bytes]) -> list[bytes]:
    """Return the libraries that no longer exist."""
    gone: list[bytes] = []

    def look() -> None:
        for source in sources:
            if not os.path.lexists(source):
                gone.append(source)

    # A share that is away would hold this up for minutes.
    thread = threading.Thread(target=look, daemon=True)
    thread.start()
    thread.join(_LOOK_FOR_LIBRARIES_SECONDS)
    return list(gone)
