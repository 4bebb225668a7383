"""Makes a zip that is sent while it is written."""

import zipfile
from collections.abc import Iterable, Iterator
from typing import IO, TypeAlias, cast

from romfs.media.source import Source
from romfs.tree import File, Node
from romfs.tree.paths import Parts

# A file of a zip, with its path there.
Member: TypeAlias = tuple[Parts, Source]


class _UnseekableBuffer:
    """Collects what zipfile writes. As it cannot seek, each size comes after its data."""

    def __init__(self) -> None:
        self._pieces: list[bytes] = []

    def write(self, data: bytes) -> int:
        self._pieces.append(bytes(data))
        return len(data)

    def flush(self) -> None:
        pass

    def drain(self) -> bytes:
        """Return what was written since the last call."""
        pieces, self._pieces = self._pieces, []
        return b"".join(pieces)


def files_below(node: Node, parts: Parts) -> Iterator[Member]:
    """Yield every file at or below a node, with its path. `parts` is the node's own."""
    if isinstance(node, File):
        yield parts, node
    else:
        for name, child in node.listing():
            yield from files_below(child, (*parts, name))


def zipped(files: Iterable[Member]) -> Iterator[bytes]:
    """Yield the bytes of a zip of the files, in pieces."""
    buffer = _UnseekableBuffer()
    # Deflate at level 0: as quick as storing, and some readers refuse a stored member whose size
    # comes after it.
    archive = zipfile.ZipFile(cast(IO[bytes], buffer), "w", zipfile.ZIP_DEFLATED, compresslevel=0)
    with archive:
        for parts, file in files:
            is_huge = file.size > zipfile.ZIP64_LIMIT // 2
            with archive.open("/".join(parts), "w", force_zip64=is_huge) as member:
                for piece in file.pieces():
                    member.write(piece)
                    yield buffer.drain()
    yield buffer.drain()
