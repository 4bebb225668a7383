"""What is to be extracted. Walked afresh each time, so a collection is never all in memory."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple
from weakref import WeakKeyDictionary

from romfs.errors import LimitError, MissingPathError
from romfs.layout import INFO_NAME, ImageFolder
from romfs.tree import File, Folder, Node
from romfs.tree.paths import Parts, find, find_folder, glob, split

# Real disks come to some tens of thousands. One whose items all link to each other has 90 million.
MAX_ENTRIES_PER_IMAGE = 500_000


class Batch(NamedTuple):
    """The chosen files of one folder."""

    parts: Parts
    mtime_ns: int
    files: Sequence[tuple[str, File]]
    warnings: Sequence[str] = ()


class Selection:
    def __init__(self, root: Folder, patterns: Sequence[str], source_name: str) -> None:
        self._root = root
        self._source_name = source_name
        self._patterns = [split(pattern) for pattern in patterns] or [()]
        for pattern in self._patterns:
            if next(glob(root, pattern), None) is None:
                raise MissingPathError(
                    f"{source_name}: nothing matches {'/'.join(pattern)}; `romfs ls` shows the tree"
                )

    def batches(self) -> Iterator[Batch]:
        for parts, matches in groupby(self._matches(), key=lambda match: match[0][:-1]):
            mtime_ns = 0
            for folder in self._above(parts):
                mtime_ns = folder.time_ns(mtime_ns)
            files = []
            for path, node in matches:
                if isinstance(node, Folder):
                    yield from _walk(node, path, mtime_ns)
                else:
                    files.append((path[-1], node))
            if files:
                yield Batch(parts, mtime_ns, files)

    def count_files(self) -> int:
        """Raises LimitError. A shared folder is counted once and multiplied, so this is quick."""
        counted: WeakKeyDictionary[Folder, tuple[int, int]] = WeakKeyDictionary()

        def count(node: Node, in_image: bool) -> tuple[int, int]:
            """Files, and folders."""
            if not isinstance(node, Folder):
                return 1, 0
            if node not in counted:
                in_image, nodes = in_image or _is_image(node), node.listing().nodes
                subfolders = [child for child in nodes if isinstance(child, Folder)]
                files, folders = len(nodes) - len(subfolders), 1
                for subfolder in subfolders:
                    more_files, more_folders = count(subfolder, in_image)
                    files, folders = files + more_files, folders + more_folders
                    if in_image:
                        self._refuse_past_limit(files + folders)
                counted[node] = files, folders
            return counted[node]

        total = 0
        by_image: Counter[Parts] = Counter()
        for parts, node in self._matches():
            image = self._image_around(parts)
            files, folders = count(node, image is not None)
            total += files
            if image is not None:
                by_image[image] += files + folders
                self._refuse_past_limit(by_image[image])
        return total

    def warnings_around(self) -> Iterator[tuple[Parts, Sequence[str]]]:
        """Those of each image that is taken only in part: a bad checksum may touch any file."""
        matches = [(parts, self._image_around(parts)) for parts, _ in self._matches()]
        chosen = {parts for parts, _ in matches}
        for image in dict.fromkeys(image for _, image in matches if image is not None):
            if (info := (*image, INFO_NAME)) not in chosen:
                yield info, find(self._root, info).warnings()

    def _image_around(self, parts: Parts) -> Parts | None:
        above = self._above(parts[:-1]) if parts else []
        return next((parts[:n] for n, folder in enumerate(above) if _is_image(folder)), None)

    def _refuse_past_limit(self, entries: int) -> None:
        if entries > MAX_ENTRIES_PER_IMAGE:
            raise LimitError(
                f"{self._source_name}: an image would make more than {MAX_ENTRIES_PER_IMAGE:,}"
                " files and folders, which is the limit\nname a part of it, such as Samples"
            )

    def _matches(self) -> Iterator[tuple[Parts, Node]]:
        """Less what an earlier match covers."""
        taken: set[Parts] = set()
        for pattern in self._patterns:
            for parts, node in glob(self._root, pattern):
                if not any(parts[:depth] in taken for depth in range(len(parts) + 1)):
                    taken.add(parts)
                    yield parts, node

    def _above(self, parts: Parts) -> list[Folder]:
        """The root and each folder down to this one."""
        return [find_folder(self._root, parts[:depth]) for depth in range(len(parts) + 1)]


def _is_image(folder: Folder) -> bool:
    return isinstance(folder, ImageFolder)


def _walk(folder: Folder, parts: Parts, mtime_ns: int) -> Iterator[Batch]:
    mtime_ns = folder.time_ns(mtime_ns)
    listing = folder.listing()
    files = [(name, node) for name, node in listing if not isinstance(node, Folder)]
    yield Batch(parts, mtime_ns, files, folder.warnings())
    for name, node in listing:
        if isinstance(node, Folder):
            yield from _walk(node, (*parts, name), mtime_ns)
