"""A found image as a folder of the tree, which is opened when it is entered."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import TYPE_CHECKING

from romfs.errors import PassingError, SourceError
from romfs.formats.base import Context
from romfs.layout import ImageFolder, ImageTree
from romfs.library.found import FoundImage, detached
from romfs.library.interval import Interval
from romfs.library.naming import stem
from romfs.library.open_images import OpenImage, OpenImages
from romfs.library.trust import TrustedSource, can_be_trusted
from romfs.media.cache import new_token
from romfs.media.waiting import before_slow_work
from romfs.model import Image
from romfs.problems import Problem, damage
from romfs.tree.names import one_line, printable

if TYPE_CHECKING:
    from romfs.library.lending import Borrowing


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


def _is_damaged(image: Image) -> bool:
    samples = (item for s in image.sections if s.kind == "sample" for item in s.items())
    warnings = chain(image.warnings(), *(sample.warnings() for sample in samples))
    return any(warning.is_damage for warning in warnings)


class FoundFolder(ImageFolder):
    """The top folder of an image. It opens the image when entered, and again after a closing.

    Its `key` changes when it gets another tree: if a packed disk turns out to be damaged, or the
    waves that its patches borrow change.
    """

    def __init__(
        self,
        found: FoundImage,
        images: OpenImages,
        context: Context,
        borrowing: Borrowing,
        follows: bool,
    ) -> None:
        self._open_image = OpenImage(self._load)
        super().__init__(self._current_tree)
        self.found = found
        self._files = found.files
        self.key = new_token()
        payload = found.claims[0].payload
        self.mtime_ns = payload.mtime_ns
        self.is_packed = any(claim.payload.packed for claim in found.claims)
        self._images = images
        self._borrowing = borrowing
        self._context = context._replace(find_lender=borrowing.find_lender)
        self._follows = follows
        self._interval = Interval(follows)
        self._interval.restart()
        self._trusted: TrustedSource | None = None
        if len(found.claims) == 1 and can_be_trusted(payload):
            self._trusted = TrustedSource(payload, self._distrust)
        self._has_opened = False
        self.failure: SourceError | None = None  # why it cannot be opened

    def warnings(self) -> Sequence[Problem]:
        """Return the damage that shows at once, such as a missing end. This opens the image."""
        name = printable(self.found.claims[0].payload.source.name)
        own = [w.prefixed(f"{name}: ") for w in self.tree().image.quick_warnings() if w.is_damage]
        return [*self.skipped_beside(), *own]

    def skipped_beside(self) -> list[Problem]:
        """Return the files of its archive that are left out, though they may hold sounds."""
        return [file.problem() for file in self.found.skipped if file.may_hold_sounds]

    @property
    def has_borrowed(self) -> bool:
        """Return whether what has been read of it depends on the waves of other images."""
        return self._borrowing.has_asked

    def note_borrowing(self) -> None:
        """Follow the lenders as if it had borrowed. The index knows so without opening it."""
        self._borrowing.find_lender()

    def is_current(self) -> bool:
        """Return whether its files are unchanged, as far as it is time to check."""
        if not self._follows:
            return True
        for file in self._files:
            if not file.seems_current():
                return False
        if self._interval.has_passed:
            before_slow_work()
            if not all(file.is_current() for file in self._files):
                return False
            self.follow_lenders()
            self._interval.restart()
        return True

    def follow_lenders(self) -> None:
        """Load the image again if the waves that it has borrowed have come or gone."""
        if self._borrowing.forget_if_outdated():
            self._reload()

    def verify(self) -> None:
        """Unpack a packed disk to its end, so that the tree shows any damage."""
        if self._trusted:
            self._trusted.verify()

    def release(self) -> None:
        """Close the image if memory is getting full. Call it after a look at its names alone."""
        self._images.release(self._open_image)

    def _distrust(self) -> None:
        self._trusted = None
        self._reload()

    def _reload(self) -> None:
        self._has_opened = False
        self.key = new_token()
        self._images.close(self._open_image)

    def _current_tree(self) -> ImageTree:
        # Another thread may have given it a new key while it was being loaded.
        while (tree := self._images.tree(self._open_image)).key != self.key:
            self._images.close(self._open_image)
        return tree

    def _load(self) -> ImageTree:
        key, self.failure = self.key, None
        try:
            image = open_image(self.found, self._context, self._trusted)
        except SourceError as error:
            if key != self.key:  # opening it has shown that it cannot be trusted
                return self._load()
            # A listing never changes, so an image that has been shown can only fail.
            if self._has_opened or isinstance(error, PassingError):
                raise
            self.failure, cause = detached(error), damage(one_line(error))
            container = self.found.claims[0].payload.container
            image = Image(None, "", {}, lambda: {"container": container}, lambda: [cause])
        if self.found.unread_part and _is_damaged(image):
            raise detached(self.found.unread_part)
        self._has_opened = self.failure is None
        return ImageTree(image, self._context.options, self._context.cache, key)
