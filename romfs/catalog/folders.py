"""Images and groups as folders of the tree."""

from __future__ import annotations

import gc
import os
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from romfs.catalog.model import Disk, Find, Group
from romfs.catalog.naming import stem
from romfs.errors import Damage, SourceError
from romfs.formats.base import Context, Image
from romfs.media.cache import Cache, new_token
from romfs.media.waiting import slow_work
from romfs.render.json import Document
from romfs.tree import Folder, Listing, Node
from romfs.tree.names import host_name, printable

OPEN_IMAGES_BYTES = 48 << 20
# Estimates of what an image holds once all its folders have been listed.
_BYTES_PER_ITEM = 3 << 10
_MAX_TABLE_BYTES = 2 << 20


class Opened(NamedTuple):
    listing: Listing
    weight_bytes: int


def open_image(find: Find, context: Context) -> Opened:
    disks = [disk.settle() if disk.settle else disk for disk in find.disks]
    first, *others = (disk.medium.source for disk in disks)
    damage = [Damage(cause) for disk in disks for cause in _damage(disk, named=bool(others))]
    file_stem = printable(stem(os.path.basename(first.name)))
    context = context._replace(other_disks=others, file_stem=file_stem)
    try:
        image = disks[0].format.open_image(first, context)
    except SourceError as error:
        raise type(error)("; ".join([str(error), *damage])) from error

    def info() -> Document:
        details = {**image.details, "container": disks[0].medium.container}
        return image._replace(details=details, warnings=[*damage, *image.warnings]).info()

    weight_bytes = sum(image.counts.values()) * _BYTES_PER_ITEM + min(first.size, _MAX_TABLE_BYTES)
    return Opened(Listing([("info.json", context.json(info)), *image.entries]), weight_bytes)


def _damage(disk: Disk, *, named: bool) -> list[str]:
    prefix = f"disk {disk.match.disk_number + 1}: " if named else ""
    return [prefix + cause for cause in disk.medium.damage()]


class OpenImages:
    """The images of a collection that were entered last."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self._cache = Cache[Opened](OPEN_IMAGES_BYTES, lambda opened: opened.weight_bytes)
        self._uncollected_bytes = 0

    def listing(self, token: int, load: Callable[[], Opened]) -> Listing:
        return self._cache.get(token, lambda: self._load(load)).listing

    def clear(self) -> None:
        self._cache.clear()

    def _load(self, load: Callable[[], Opened]) -> Opened:
        # An image is full of cycles, and the collector, which counts objects, knows nothing of
        # the large tables that they hold.
        if self._uncollected_bytes > OPEN_IMAGES_BYTES // 2:
            self._uncollected_bytes = 0
            gc.collect()
        opened = load()
        self._uncollected_bytes += opened.weight_bytes
        return opened


class SingleImage(Folder):
    """A source that is one image. It is opened at once, so that any error is told at once."""

    def __init__(self, find: Find, context: Context) -> None:
        listing = open_image(find, context).listing
        super().__init__(lambda: listing)
        self.mtime_ns = find.disks[0].medium.mtime_ns
        self._skipped = _as_warnings(find.skipped)

    def warnings(self) -> Sequence[str]:
        return self._skipped


class ImageFolder(Folder):
    """An image of a collection: opened when entered, and again if it has been let go since."""

    def __init__(self, find: Find, images: OpenImages) -> None:
        super().__init__(self._failure_entries)
        self.mtime_ns = find.disks[0].medium.mtime_ns
        self._find = find
        self._images = images
        self._token = new_token()
        self._has_opened = False
        self._failure = ""

    def listing(self) -> Listing:
        if not self._failure:
            try:
                return self._images.listing(self._token, self._open)
            except SourceError as error:
                # A listing never changes, so an image that has been shown can only fail.
                if self._has_opened:
                    raise
                self._failure = printable(str(error))
        return super().listing()

    def warnings(self) -> Sequence[str]:
        return _as_warnings(self._find.skipped)

    def _open(self) -> Opened:
        if self._failure:  # found by another thread while this one waited
            raise SourceError(self._failure)
        opened = open_image(self._find, self._images.context)
        self._has_opened = True
        return opened

    def _failure_entries(self) -> Iterator[tuple[str, Node]]:
        details = {"container": self._find.disks[0].medium.container}
        info = Image("", "", {}, details, [Damage(self._failure)], ()).info()
        yield "info.json", self._images.context.json(lambda: info | {"format": None})


class GroupFolder(Folder):
    def __init__(self, group: Group, images: OpenImages) -> None:
        super().__init__(self._entries)
        self.mtime_ns = group.mtime_ns
        self._group = group
        self._images = images

    def warnings(self) -> Sequence[str]:
        slow_work()
        return _as_warnings(self._group.skipped())

    def _entries(self) -> Iterator[tuple[str, Node]]:
        for name, item in self._group.shown():
            if isinstance(item, Find):
                yield host_name(name), ImageFolder(item, self._images)
            else:
                yield host_name(name), GroupFolder(item, self._images)


def _as_warnings(skipped: Sequence[SourceError]) -> list[str]:
    return [Damage(f"skipped {printable(str(error))}") for error in skipped]
