"""Images and collections as folders of the tree."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

from romfs.errors import PassingError, SourceError
from romfs.formats.base import Context
from romfs.layout import ImageFolder, ImageTree
from romfs.lazy import lazy
from romfs.library.found import Claim, Collection, FoundImage, Unread
from romfs.library.naming import stem
from romfs.library.open_images import OpenImages, Slot
from romfs.library.skipped import is_notable
from romfs.library.trusting import foreseen, taken_as_whole
from romfs.model import Document, Image
from romfs.problems import Problem, damage, remark
from romfs.tree import Folder, Listing, Node
from romfs.tree.names import host_name, one_line, printable


def open_image(found: FoundImage, context: Context) -> Image:
    """What the containers have to say takes unpacking them to the end, so it is left for later."""
    first, *others = (claim.payload.source for claim in found.claims)
    file_stem = printable(stem(os.path.basename(first.name)))
    context = context._replace(
        other_disks=others, file_stem=file_stem, is_packed=found.claims[0].payload.packed
    )
    try:
        image = found.claims[0].format.open_image(first, context)
    except PassingError:
        raise
    except SourceError as error:
        raise type(error)("; ".join(map(str, [error, *_damage(found)]))) from error
    whole = image._replace(
        details=lambda: {**image.details(), **_container(found)},
        warnings=lambda: [*_damage(found), *image.warnings()],
    )
    if image.early_warnings and found.claims[0].payload.packed:
        return whole._replace(foresee=partial(foreseen, found, image, whole.describe))
    return whole


def as_warnings(skipped: Iterable[SourceError]) -> list[Problem]:
    return [
        (damage if is_notable(error) else remark)(f"skipped {one_line(error)}")._replace(
            is_skipped_file=True
        )
        for error in skipped
    ]


def _settled(claim: Claim) -> Claim:
    return claim.settle() if claim.settle else claim


def _container(found: FoundImage) -> Document:
    return {"container": _settled(found.claims[0]).payload.container}


def _damage(found: FoundImage) -> Iterator[Problem]:
    for claim in found.claims:
        prefix = ""
        if len(found.claims) > 1:
            file_name = printable(os.path.basename(claim.payload.source.name))
            disk = f"disk {claim.match.disk_number + 1}"
            prefix = f"{file_name if claim.match.title else disk}: "
        yield from (damage(prefix + cause) for cause in _settled(claim).payload.damage())


def _laid_out(image: Image, context: Context) -> ImageTree:
    return ImageTree(image, context.options, context.cache)


def _failure(cause: Problem, details: Document, context: Context) -> ImageTree:
    """An image that cannot be opened shows why, in its info.json."""
    return _laid_out(Image(None, "", {}, lambda: details, lambda: [cause]), context)


class FoundFolder(ImageFolder):
    """The top of an image that is a file, or a set of them."""

    found: FoundImage
    _context: Context

    def warnings(self) -> Sequence[Problem]:
        return as_warnings(filter(is_notable, self.found.skipped))


class SingleImage(FoundFolder):
    """A source that is one image. It is opened at once, so that any error is told at once."""

    def __init__(self, found: FoundImage, context: Context) -> None:
        tree = _laid_out(open_image(found, context), context)
        super().__init__(lambda: tree)
        self.found = found
        self.mtime_ns = found.claims[0].payload.mtime_ns
        self._context = context


class CollectedImage(FoundFolder):
    """An image of a collection: opened when entered, and again if it has been let go since."""

    def __init__(self, found: FoundImage, images: OpenImages, context: Context) -> None:
        slot = Slot(self._load)
        super().__init__(lambda: self._failed or images.tree(slot))
        self.found = found
        self.mtime_ns = found.claims[0].payload.mtime_ns
        self._context = context
        self._has_opened = False
        self.pass_by = partial(images.pass_by, slot)
        self._failed: ImageTree | None = None

    def _load(self) -> ImageTree:
        try:
            image = open_image(self.found, self._context)
        except SourceError as error:
            # A listing never changes, so an image that has been shown can only fail.
            if self._has_opened or isinstance(error, PassingError):
                raise
            cause = damage(one_line(error))
            self._failed = _failure(cause, _container(self.found), self._context)
            return self._failed
        self._has_opened = True
        return _laid_out(image, self._context)


class CollectionFolder(Folder):
    def __init__(self, collection: Collection, images: OpenImages, context: Context) -> None:
        super().__init__(self._entries)
        self.collection = collection
        self.mtime_ns = collection.mtime_ns
        self._images = images
        self._context = context

    def warnings(self) -> Sequence[Problem]:
        return as_warnings(self.collection.skipped())

    def _entries(self) -> Iterator[tuple[str, Node]]:
        for name, item in self.collection.shown():
            yield host_name(name), _folder_of(item, self._images, self._context)


class UnreadFolder(Folder):
    """Fails for as long as its file cannot be read, and then is what that file holds."""

    def __init__(self, unread: Unread, images: OpenImages, context: Context) -> None:
        self._unread = unread
        self._images = images
        self._context = context

    @lazy
    def folder(self) -> Folder:
        try:
            return _folder_of(self._unread.look_again(), self._images, self._context)
        except PassingError:
            raise
        except SourceError as error:
            tree = _failure(as_warnings([error])[0], {"container": None}, self._context)
            return ImageFolder(lambda: tree)

    def listing(self) -> Listing:
        return self.folder.listing()


def is_packed(folder: Folder) -> bool:
    claims = folder.found.claims if isinstance(folder, FoundFolder) else ()
    return any(claim.payload.packed for claim in claims)


def tree_for_names(folder: ImageFolder) -> ImageTree:
    """Good for its paths alone. A packed disk is taken to be whole, and so is not unpacked."""
    tree = folder.tree()
    if isinstance(folder, FoundFolder) and tree.image.format and is_packed(folder):
        whole = taken_as_whole(folder.found, tree.image)
        if whole is not folder.found:
            return _laid_out(open_image(whole, folder._context), folder._context)
    return tree


def _folder_of(
    item: FoundImage | Collection | Unread, images: OpenImages, context: Context
) -> Folder:
    if isinstance(item, FoundImage):
        return CollectedImage(item, images, context)
    if isinstance(item, Collection):
        return CollectionFolder(item, images, context)
    return UnreadFolder(item, images, context)
