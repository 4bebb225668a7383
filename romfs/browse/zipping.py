"""A folder as a zip that is sent while it is made."""

import zipfile
from collections.abc import Iterable, Iterator
from typing import IO, cast

from romfs.tree import File, Node
from romfs.tree.paths import Parts


class _Pipe:
    """It cannot seek, so zipfile writes each member's size after its data."""

    def __init__(self) -> None:
        self._pieces: list[bytes] = []

    def write(self, data: bytes) -> int:
        self._pieces.append(bytes(data))
        return len(data)

    def flush(self) -> None:
        pass

    def drain(self) -> bytes:
        pieces, self._pieces = self._pieces, []
        return b"".join(pieces)


def files_below(node: Node, parts: Parts) -> Iterator[tuple[Parts, File]]:
    if isinstance(node, File):
        yield parts, node
    else:
        for name, child in node.listing():
            yield from files_below(child, (*parts, name))


def zipped(files: Iterable[tuple[Parts, File]]) -> Iterator[bytes]:
    pipe = _Pipe()
    # Deflate at level 0: as quick as storing, and some readers refuse a stored member whose size
    # comes after it.
    archive = zipfile.ZipFile(cast(IO[bytes], pipe), "w", zipfile.ZIP_DEFLATED, compresslevel=0)
    with archive:
        for parts, file in files:
            is_huge = file.size > zipfile.ZIP64_LIMIT // 2
            with archive.open("/".join(parts), "w", force_zip64=is_huge) as member:
                for piece in file.pieces():
                    member.write(piece)
                    yield pipe.drain()
    yield pipe.drain()
