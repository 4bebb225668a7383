"""What is to be extracted, one image at a time, so that a collection is never all in memory."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from romfs.errors import LimitError
from romfs.layout import INFO_NAME, ImageFolder
from romfs.library.walk import Visit
from romfs.tree import File, Folder, Node
from romfs.tree.paths import Parts, glob

# Real disks come to some tens of thousands. One whose items all link to each other has 90 million.
MAX_ENTRIES_PER_IMAGE = 500_000


class FolderFiles(NamedTuple):
    """The chosen files of one folder."""

    parts: Parts
    files: Sequence[tuple[str, File]]


class Selection:
    """What the patterns choose of one image."""

    def __init__(self, visit: Visit, image: ImageFolder) -> None:
        self.image = image
        self.parts = visit.parts
        self.mtime_ns = visit.mtime_ns
        self._matches: dict[Parts, Node] = {}
        for pattern in visit.patterns:
            self._matches.update(glob(image, pattern))
        for parts in list(self._matches):
            if any(parts[:depth] in self._matches for depth in range(len(parts))):
                del self._matches[parts]

    @property
    def has_info(self) -> bool:
        """Return whether it takes the file that tells of damage to the whole image."""
        return () in self._matches or (INFO_NAME,) in self._matches

    def folders(self) -> Iterator[FolderFiles]:
        """Yield each folder that is to be made, with its chosen files."""
        for parts, matches in groupby(self._matches.items(), key=lambda match: match[0][:-1]):
            files = []
            for path, node in matches:
                if isinstance(node, Folder):
                    yield from _walk(node, (*self.parts, *path))
                else:
                    files.append((path[-1], node))
            if files:
                yield FolderFiles((*self.parts, *parts), files)

    def count_files(self, source_name: str) -> int:
        """Return the number of files, or raise LimitError. A shared folder is walked only once."""
        counted: dict[Folder, tuple[int, int]] = {}

        def count(nodes: Sequence[Node]) -> tuple[int, int]:
            """Return the numbers of files and of folders."""
            subfolders = [node for node in nodes if isinstance(node, Folder)]
            files, folders = len(nodes) - len(subfolders), len(subfolders)
            for subfolder in subfolders:
                if subfolder not in counted:
                    counted[subfolder] = count(subfolder.listing().nodes)
                files, folders = files + counted[subfolder][0], folders + counted[subfolder][1]
                if files + folders > MAX_ENTRIES_PER_IMAGE:
                    raise LimitError(
                        f"{'/'.join((source_name, *self.parts))}: an image would make more than"
                        f" {MAX_ENTRIES_PER_IMAGE:,} files and folders, which is the limit\n"
                        "name a part of it, such as Samples"
                    )
            return files, folders

        return count(list(self._matches.values()))[0]


def _walk(folder: Folder, parts: Parts) -> Iterator[FolderFiles]:
    listing = folder.listing()
    yield FolderFiles(
        parts, [(name, node) for name, node in listing if not isinstance(node, Folder)]
    )
    for name, node in listing:
        if isinstance(node, Folder):
            yield from _walk(node, (*parts, name))
