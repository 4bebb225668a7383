"""Images and collections as folders of the tree."""

from __future__ import annotations

import gc
import os
from collections.abc import Iterator, Sequence

from romfs.errors import Damage, SourceError
from romfs.formats.base import Context
from romfs.layout import ImageFolder, ImageTree
from romfs.library.found import Claim, Collection, FoundImage
from romfs.library.naming import stem
from romfs.media.cache import Cache, new_token
from romfs.media.waiting import slow_work
from romfs.model import Image
from romfs.tree import Folder, Node
from romfs.tree.names import host_name, printable

OPEN_IMAGES_BYTES = 48 << 20
# Estimates of what an image holds once all its folders have been listed.
_BYTES_PER_ITEM = 3 << 10
_MAX_TABLE_BYTES = 2 << 20


def open_image(found: FoundImage, context: Context) -> Image:
    claims = [claim.settle() if claim.settle else claim for claim in found.claims]
    first, *others = (claim.payload.source for claim in claims)
    damage = [Damage(cause) for claim in claims for cause in _damage(claim, named=bool(others))]
    file_stem = printable(stem(os.path.basename(first.name)))
    context = context._replace(other_disks=others, file_stem=file_stem)
    try:
        image = claims[0].format.open_image(first, context)
    except SourceError as error:
        raise type(error)("; ".join([str(error), *damage])) from error
    return image._replace(
        details=lambda: {**image.details(), "container": claims[0].payload.container},
        warnings=lambda: [*damage, *image.warnings()],
    )


def _damage(claim: Claim, *, named: bool) -> list[str]:
    prefix = f"disk {claim.match.disk_number + 1}: " if named else ""
    return [prefix + cause for cause in claim.payload.damage()]


class OpenImages:
    """The images of a collection that were entered last."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self._cache = Cache[tuple[ImageTree, int]](OPEN_IMAGES_BYTES, lambda weighed: weighed[1])
        self._uncollected_bytes = 0

    def tree(self, token: int, found: FoundImage) -> ImageTree:
        return self._cache.get(token, lambda: self._load(found))[0]

    def clear(self) -> None:
        self._cache.clear()

    def _load(self, found: FoundImage) -> tuple[ImageTree, int]:
        # An image is full of cycles, and the collector, which counts objects, knows nothing of
        # the large tables that they hold.
        if self._uncollected_bytes > OPEN_IMAGES_BYTES // 2:
            self._uncollected_bytes = 0
            gc.collect()
        image = open_image(found, self.context)
        table_bytes = min(found.claims[0].payload.source.size, _MAX_TABLE_BYTES)
        weight_bytes = sum(image.counts.values()) * _BYTES_PER_ITEM + table_bytes
        self._uncollected_bytes += weight_bytes
        return _laid_out(image, self.context), weight_bytes


def _laid_out(image: Image, context: Context) -> ImageTree:
    return ImageTree(image, context.options, context.cache)


class SingleImage(ImageFolder):
    """A source that is one image. It is opened at once, so that any error is told at once."""

    def __init__(self, found: FoundImage, context: Context) -> None:
        tree = _laid_out(open_image(found, context), context)
        super().__init__(lambda: tree)
        self.mtime_ns = found.claims[0].payload.mtime_ns
        self._skipped = _as_warnings(found.skipped)

    def warnings(self) -> Sequence[str]:
        return self._skipped


class CollectedImage(ImageFolder):
    """An image of a collection: opened when entered, and again if it has been let go since."""

    def __init__(self, found: FoundImage, images: OpenImages) -> None:
        super().__init__(self._tree)
        self.mtime_ns = found.claims[0].payload.mtime_ns
        self._found = found
        self._images = images
        self._token = new_token()
        self._has_opened = False
        self._failed: ImageTree | None = None

    def warnings(self) -> Sequence[str]:
        return _as_warnings(self._found.skipped)

    def _tree(self) -> ImageTree:
        if self._failed:
            return self._failed
        try:
            tree = self._images.tree(self._token, self._found)
        except SourceError as error:
            # A listing never changes, so an image that has been shown can only fail.
            if self._has_opened:
                raise
            self._failed = self._failed or self._failure(Damage(printable(str(error))))
            return self._failed
        self._has_opened = True
        return self._failed or tree

    def _failure(self, cause: str) -> ImageTree:
        details = {"container": self._found.claims[0].payload.container}
        image = Image(None, "", {}, lambda: details, lambda: [cause])
        return _laid_out(image, self._images.context)


class CollectionFolder(Folder):
    def __init__(self, collection: Collection, images: OpenImages) -> None:
        super().__init__(self._entries)
        self.mtime_ns = collection.mtime_ns
        self._collection = collection
        self._images = images

    def warnings(self) -> Sequence[str]:
        slow_work()
        return _as_warnings(self._collection.skipped())

    def _entries(self) -> Iterator[tuple[str, Node]]:
        for name, item in self._collection.shown():
            if isinstance(item, FoundImage):
                yield host_name(name), CollectedImage(item, self._images)
            else:
                yield host_name(name), CollectionFolder(item, self._images)


def _as_warnings(skipped: Sequence[SourceError]) -> list[str]:
    return [Damage(f"skipped {printable(str(error))}") for error in skipped]
