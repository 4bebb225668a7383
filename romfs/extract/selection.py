"""What is to be extracted, one image at a time, so that a collection is never all in memory."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from romfs.errors import LimitError
from romfs.layout import INFO_NAME, ImageFolder, ItemFolder
from romfs.library.walk import Visit
from romfs.outputs.daws import DAWS
from romfs.tree import File, Folder, Node
from romfs.tree.paths import Parts, find

# Real disks come to some tens of thousands. One whose items all link to each other has 90 million.
MAX_ENTRIES_PER_IMAGE = 500_000
_AUDIO_SUFFIXES = (".wav", ".flac")
_SUFFIXES_THAT_NEED_AUDIO = tuple({f".{daw.suffix}" for daw in DAWS if daw.needs_audio_files})


class Chosen(NamedTuple):
    """A file or folder, and where in the destination it goes."""

    place: Parts
    node: Node
    # The files that an instrument file plays, with their paths from the folder that it is in.
    audio: Sequence[tuple[Parts, File]] = ()


class FolderFiles(NamedTuple):
    """The chosen files of one folder."""

    parts: Parts
    files: Sequence[tuple[str, File]]


def chosen_of(image: ImageFolder, paths: Iterable[tuple[Parts, Parts]]) -> list[Chosen]:
    """Return what some pairs of a place and a path choose, less what a chosen folder holds."""
    by_place = dict(paths)
    chosen = []
    for place, path in by_place.items():
        if not any(place[:depth] in by_place for depth in range(len(place))):
            audio: Sequence[tuple[Parts, File]] = ()
            if path and path[-1].endswith(_SUFFIXES_THAT_NEED_AUDIO):
                audio = list(_audio_in(find(image, path[:-1]), ()))
            chosen.append(Chosen(place, find(image, path), audio))
    return chosen


class Selection:
    """What is chosen of one image."""

    def __init__(self, visit: Visit, image: ImageFolder, chosen: Iterable[Chosen]) -> None:
        self.image = image
        self.parts = visit.parts
        self.mtime_ns = visit.mtime_ns
        self._matches: dict[Parts, Node] = {}
        for place, node, audio in chosen:
            self._matches[place] = node
            self._matches.update((place[:-1] + path, file) for path, file in audio)

    @property
    def has_info(self) -> bool:
        """Return whether it takes the file that tells of damage to the whole image."""
        return self.parts in self._matches or (*self.parts, INFO_NAME) in self._matches

    def folders(self) -> Iterator[FolderFiles]:
        """Yield each folder that is to be made, with its chosen files."""
        loose: dict[Parts, list[tuple[str, File]]] = {}
        for place, node in self._matches.items():
            if isinstance(node, Folder):
                yield from _walk(node, place)
            else:
                loose.setdefault(place[:-1], []).append((place[-1], node))
        yield from map(FolderFiles._make, loose.items())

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


def _audio_in(folder: Node, parts: Parts) -> Iterator[tuple[Parts, File]]:
    """Yield the audio files of an item's folder, and of the patches in a performance's."""
    for name, node in folder.listing() if isinstance(folder, ItemFolder) else ():
        if isinstance(node, Folder):
            yield from _audio_in(node, (*parts, name))
        elif name.endswith(_AUDIO_SUFFIXES):
            yield (*parts, name), node


def _walk(folder: Folder, parts: Parts) -> Iterator[FolderFiles]:
    listing = folder.listing()
    yield FolderFiles(
        parts, [(name, node) for name, node in listing if not isinstance(node, Folder)]
    )
    for name, node in listing:
        if isinstance(node, Folder):
            yield from _walk(node, (*parts, name))
