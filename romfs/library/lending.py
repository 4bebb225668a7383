"""Lends the waves of ROM sets and boards, the source's own and those of --waves, to patches.

Nothing is looked at until a patch first asks, and an image is opened when it is the one asked for.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from romfs.errors import PassingError, SourceError
from romfs.formats.base import Context
from romfs.library import host
from romfs.library.collection import Collection
from romfs.library.file_scan import FileScan
from romfs.library.folder_scan import collection_of
from romfs.library.found import FoundImage, Skipped, detached
from romfs.library.images import open_image
from romfs.library.interval import Interval
from romfs.media import file_types
from romfs.media.cache import Cache
from romfs.media.descriptors import FilePool
from romfs.media.spool import Spool
from romfs.media.waiting import before_slow_work, holding
from romfs.model.lending import Lender, Loan
from romfs.problems import Problem, damage, remark
from romfs.tree.names import one_line, printable

_ALL_KEPT = 1 << 62  # other images hold on to their samples, so letting one go would free nothing
_PACKED_SUFFIXES = ("zip", "7z", "rar", "tar", "tgz", "gz", "xz", "bz2", "zst")


class _Place(NamedTuple):
    """Somewhere to look for waves."""

    flag_path: str  # as given to --waves; empty for the source itself
    folder: str  # that the labels of its files start from
    look: Callable[[], FoundImage | Collection]


class Lenders:
    """Finds the images that have waves to lend, and notices when they change."""

    def __init__(self, context: Context, *, follows: bool) -> None:
        self._context = context._replace(is_lent=True)
        self._follows = follows
        self._places: list[_Place] = []
        self._interval = Interval(follows)
        self._lender = WaveLender([], [], self._context)
        self._lock = threading.Lock()

    def add_path(self, path: str, pool: FilePool, spool: Spool, mount_point: str | None) -> None:
        """Add a path of --waves. Raises SourceError if it cannot be read."""
        try:
            (os.listdir if os.path.isdir(path) else os.stat)(path)
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", error)
            raise SourceError(f"--waves {printable(path)}: cannot read: {cause}") from None
        if os.path.isdir(path):
            top = host.HostFolders(path, pool, mount_point).top()
            collection = collection_of(top, spool, follows=self._follows)
            self._places.append(_Place(path, path, lambda: collection))
        else:
            self._places.append(_Place(path, "", FileScan(path, pool, spool, mount_point).look))

    def add_source(self, look: Callable[[], FoundImage | Collection]) -> None:
        """Add the source itself."""
        self._places.append(_Place("", "", look))

    def current(self) -> WaveLender:
        """Return what lends now, which is the same object until that changes.

        Raises PassingError while a file that may have waves cannot be read.
        """
        if self._interval.has_passed:
            before_slow_work()
            with holding(self._lock):
                if self._interval.has_passed:
                    lender = self._look()
                    if lender.identity != self._lender.identity:
                        self._lender = lender
                    self._interval.restart()
        return self._lender

    def _look(self) -> WaveLender:
        offering, remarks = [], []
        for flag_path, folder, look in self._places:
            try:
                found = look()
                images = list(_images_in(found, is_own=not flag_path))
                skipped = (
                    [file for _, file in found.skipped()] if isinstance(found, Collection) else []
                )
            except PassingError:
                raise
            except SourceError as error:
                images, skipped = [], [Skipped(error)]
            lending = [(folder, image) for image in images if image.claims[0].match.offers]
            offering += lending
            if flag_path:
                remarks += [f"--waves: skipped {s.error}" for s in skipped if s.may_hold_sounds]
                remarks += [f"--waves {flag_path}: holds no ROM set or board"] * (not lending)
        return WaveLender(offering, remarks, self._context)


class WaveLender:
    """The images that had waves to lend at one moment."""

    def __init__(
        self, images: Sequence[tuple[str, FoundImage]], remarks: Sequence[str], context: Context
    ) -> None:
        self.images = [image for _, image in images]
        self.identity: Hashable = (*(image.identity for image in self.images), *remarks)
        self._folders = [folder for folder, _ in images]
        self.remarks = [remark(printable(text)) for text in remarks]
        self._context = context
        self._loans = Cache[Loan](_ALL_KEPT, lambda _: 0)

    def loans(self, offer: str) -> Iterator[Loan]:
        for index, found in enumerate(self.images):
            if offer in found.claims[0].match.offers:
                yield self._loans.get(index, partial(self._open, self._folders[index], found))

    def _open(self, folder: str, found: FoundImage) -> Loan:
        file = printable(os.path.join(folder, found.claims[0].payload.source.name))
        try:
            image = open_image(found, self._context)
            return Loan(file, image.waves, [w for w in image.warnings() if w.is_damage])
        except PassingError:
            raise
        except SourceError as error:
            return Loan(file, None, [damage(one_line(error))])


class Borrowing:
    """What one image borrows from. It stays with the lender that it first met, as its tree must."""

    def __init__(self, lenders: Lenders, borrower: FoundImage, *, has_paths: bool) -> None:
        self.has_paths = has_paths
        self._lenders = lenders
        self._borrower = borrower
        self._lender: WaveLender | None = None

    @property
    def has_asked(self) -> bool:
        return self._lender is not None

    def find_lender(self) -> Lender | None:
        """Return itself, or None if there is no --waves and no other image has any to lend."""
        own = self._borrower.identity
        if self.has_paths or any(image.identity != own for image in self._kept().images):
            return self
        return None

    def loans(self, offer: str) -> Iterator[Loan]:
        return self._kept().loans(offer)

    def warnings(self) -> Sequence[Problem]:
        return self._kept().remarks

    def forget_if_outdated(self) -> bool:
        """Return whether the waves to lend have changed since it asked. If so, it asks anew."""
        with suppress(PassingError):  # what it has is good until that is known
            if self._lender and self._lenders.current() is not self._lender:
                self._lender = None
                return True
        return False

    def _kept(self) -> WaveLender:
        lender = self._lender = self._lender or self._lenders.current()
        return lender


def _images_in(found: FoundImage | Collection, *, is_own: bool) -> Iterator[FoundImage]:
    """Yield every image, a folder's own first. Raise the fault of a file that may have waves."""
    if isinstance(found, FoundImage):
        yield found
        return
    if found.contents().unread:
        found.interval.cut_short()
    contents = found.contents()
    for file in contents.unread:
        if not is_own or _may_have_waves(file):
            raise detached(file.error)
    for entry in sorted(contents.entries, key=lambda e: isinstance(e.item, Collection)):
        yield from _images_in(entry.item, is_own=is_own)


def _may_have_waves(file: Skipped) -> bool:
    """Return whether it could be a ROM, whose size is a power of two, or an archive with one."""
    return file.size.bit_count() <= 1 or file_types.suffix(file.file_name) in _PACKED_SUFFIXES
