"""A found image as a folder of the tree, which is opened when it is entered."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence

from romfs.errors import PassingError, SourceError
from romfs.formats.base import Context
from romfs.layout import ImageFolder, ImageTree
from romfs.library.found import FoundImage
from romfs.library.naming import stem
from romfs.library.open_images import OpenImage, OpenImages
from romfs.library.trust import TrustedSource, can_be_trusted
from romfs.media.cache import new_token
from romfs.model import Image
from romfs.problems import Problem, damage
from romfs.tree.names import one_line, printable


def open_image(found: FoundImage, context: Context, trusted: TrustedSource | None = None) -> Image:
    """Open an image, with what its containers have to say. `trusted` stands in for its disk."""
    payload = found.claims[0].payload
    context = context._replace(
        other_disks=[claim.payload.source for claim in found.claims[1:]],
        file_stem=printable(stem(os.path.basename(payload.source.name))),
        is_packed=payload.packed,
        is_trusted=trusted is not None,
    )
    try:
        image = found.claims[0].format.open_image(trusted or payload.source, context)
    except PassingError:
        raise
    except SourceError as error:
        raise type(error)("; ".join(map(str, [error, *_container_damage(found)]))) from error
    return image._replace(
        details=lambda: {**image.details(), "container": payload.container},
        warnings=lambda: [*(() if trusted else _container_damage(found)), *image.warnings()],
    )


def _container_damage(found: FoundImage) -> Iterator[Problem]:
    for claim in found.claims:
        prefix = ""
        if len(found.claims) > 1:
            file_name = printable(os.path.basename(claim.payload.source.name))
            disk = f"disk {claim.match.disk_number + 1}"
            prefix = f"{file_name if claim.match.title else disk}: "
        yield from (damage(prefix + cause) for cause in claim.payload.damage())


class FoundFolder(ImageFolder):
    """The top folder of an image. It opens the image when entered, and again after a closing.

    Its `key` changes if a packed disk turns out to be damaged, as it then has another tree.
    """

    def __init__(self, found: FoundImage, images: OpenImages, context: Context) -> None:
        self._open_image = OpenImage(self._load)
        super().__init__(lambda: images.tree(self._open_image))
        self.found = found
        self.key = new_token()
        payload = found.claims[0].payload
        self.mtime_ns = payload.mtime_ns
        self.is_packed = any(claim.payload.packed for claim in found.claims)
        self._images = images
        self._context = context
        self._trusted: TrustedSource | None = None
        if len(found.claims) == 1 and can_be_trusted(payload):
            self._trusted = TrustedSource(payload, self._distrust)
        self._has_opened = False
        self.failure: SourceError | None = None  # why it cannot be opened

    def warnings(self) -> Sequence[Problem]:
        return [file.problem() for file in self.found.skipped if file.may_hold_sounds]

    def verify(self) -> None:
        """Unpack a packed disk to its end, so that the tree shows any damage."""
        if self._trusted:
            self._trusted.verify()

    def release(self) -> None:
        """Close the image if memory is getting full. Call it after a look at its names alone."""
        self._images.release(self._open_image)

    def _distrust(self) -> None:
        self._trusted, self._has_opened = None, False
        self.key = new_token()
        self._images.close(self._open_image)

    def _load(self) -> ImageTree:
        key = self.key
        try:
            image = open_image(self.found, self._context, self._trusted)
        except SourceError as error:
            if key != self.key:  # opening it has shown that it cannot be trusted
                return self._load()
            # A listing never changes, so an image that has been shown can only fail.
            if self._has_opened or isinstance(error, PassingError):
                raise
            self.failure, cause = type(error)(str(error)), damage(one_line(error))
            container = self.found.claims[0].payload.container
            image = Image(None, "", {}, lambda: {"container": container}, lambda: [cause])
        self._has_opened = self.failure is None
        return ImageTree(image, self._context.options, self._context.cache, key)
