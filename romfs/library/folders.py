"""A collection as a folder of the tree."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from romfs.errors import SourceError
from romfs.library import sets
from romfs.library.collection import Collection
from romfs.library.found import FoundImage, detached
from romfs.library.naming import stems_of
from romfs.problems import Problem, remark
from romfs.tree import Folder, Listing, Node
from romfs.tree.names import host_name, one_line, printable


class CollectionFolder(Folder):
    """Shows each image, and each folder with an image below it, as a folder."""

    is_live = True  # an image is replaced when it turns out to be damaged

    def __init__(self, collection: Collection, folder_of: Callable[[FoundImage], Folder]) -> None:
        super().__init__(self._entries)
        self.collection = collection
        self.mtime_ns = collection.mtime_ns
        self._folder_of = folder_of
        self._wanted_names: list[tuple[str, str]] = []

    def warnings(self) -> Sequence[Problem]:
        return [file.problem() for _, file in self.collection.skipped()]

    def notices(self, prefix: str = "") -> Iterator[Problem]:
        """Yield what a file manager will not tell: damage, and folders that had to be numbered.

        It looks no deeper than a listing of this folder does.
        """
        listing = self.listing()
        yield from (warning for warning in self.warnings() if warning.is_damage)
        for unread in self.collection.contents().unread:
            yield remark(f"{one_line(unread.error)}; it is tried again when its folder is entered")
        first_files: dict[str, str] = {}
        for (name, folder), (wanted, file) in zip(listing, self._wanted_names, strict=True):
            first = first_files.setdefault(wanted.casefold(), file)
            if name != wanted:
                clash = f"{prefix}{file} and {first} would have the same folder"
                ending = f"so that of {file} ends in {name.rpartition(' ')[2]}"
                yield remark(
                    printable(f"{clash}, {ending}; rename one to keep its path from changing")
                )
            if isinstance(folder, CollectionFolder):
                if folder.collection.is_scanned:
                    yield from folder.notices(f"{prefix}{name}/")
            else:
                yield from folder.warnings()

    def _entries(self) -> Iterator[tuple[str, Node]]:
        contents = self.collection.contents()
        folders = [entry for entry in contents.entries if entry.is_folder]
        files = {entry.file_name: entry.item for entry in contents.entries if not entry.is_folder}
        names = sorted([*files, *(file.file_name for file in contents.unread)])
        stems = stems_of(names, [entry.file_name for entry in folders])
        rows: list[tuple[str, str, FoundImage | Collection | None]] = [
            (name, f"{name}/", item) for name, item, _ in folders
        ]
        rows += [
            (sets.title_of(files.get(n)) or s, n, files.get(n))
            for s, n in zip(stems, names, strict=True)
        ]
        # The sort is stable, so a folder keeps its name against a file of that stem.
        rows.sort(key=lambda row: row[0].casefold())
        rows = [row for row in rows if not isinstance(row[2], Collection) or row[2].has_images()]
        self._wanted_names = [(host_name(name), file) for name, file, _ in rows]
        for name, file, item in rows:
            yield (
                host_name(name),
                self._node(item) if item else UnreadFolder(partial(self._again, file)),
            )

    def _node(self, item: FoundImage | Collection) -> Folder:
        if isinstance(item, Collection):
            return CollectionFolder(item, self._folder_of)
        return self._folder_of(item)

    def _again(self, file_name: str) -> Folder:
        entries, skipped = self.collection.scan()
        for entry in entries:
            if entry.file_name == file_name:
                return self._node(entry.item)
        for file in skipped:
            if file.file_name == file_name:
                raise detached(file.error)
        raise SourceError(
            f"{printable(file_name)}: could not be read when its folder was listed, and belongs"
            " with other files there; open the source again"
        )


class UnreadFolder(Folder):
    """Fails for as long as its file cannot be read, and then is what that file holds."""

    is_live = True

    def __init__(self, identify: Callable[[], Folder]) -> None:
        self._identify = identify
        self._folder: Folder | None = None

    @property
    def folder(self) -> Folder:
        self._folder = self._folder or self._identify()
        return self._folder

    def listing(self) -> Listing:
        return self.folder.listing()
