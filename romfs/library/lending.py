"""Lends the waves of the images that --waves names to the images that ask for them.

Only names are read before mounting. A folder's files are identified when a patch first asks for
something that no earlier path has, and an image is opened when it is the one asked for.
"""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from romfs.errors import PassingError, SourceError
from romfs.formats.base import Context
from romfs.library import host, sets
from romfs.library.folders import open_image
from romfs.library.found import Candidate, Collection, Contents, FoundImage
from romfs.library.scanner import Scanner, collection_of, is_notable
from romfs.media.cache import Cache
from romfs.media.descriptors import FilePool
from romfs.media.spool import Spool
from romfs.model.lending import Lender, Loan
from romfs.problems import Problem, damage, remark
from romfs.tree.names import one_line, printable

_ALL_KEPT = 1 << 62  # other images hold on to their samples, so letting one go would free nothing


class _Shelf(NamedTuple):
    path: str
    folder: str  # that the names of its files start from
    collection: Collection


def lender_of(context: Context, pool: FilePool, spool: Spool, mount_point: str | None) -> Lender:
    """Raises SourceError for a path that cannot be read."""
    shelves = []
    for path in dict.fromkeys(context.options.waves):
        try:
            (os.listdir if os.path.isdir(path) else os.stat)(path)
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", error)
            raise SourceError(f"--waves {printable(path)}: cannot read: {cause}") from None
        if os.path.isdir(path):
            directory = host.walk(path, pool, mount_point)
            shelves.append(_Shelf(path, path, collection_of(directory, spool)))
        else:
            shelves.append(_Shelf(path, "", _of_file(path, pool, spool, mount_point)))
    return _Lender(shelves, context._replace(lender=None, is_lent=True))


def _of_file(path: str, pool: FilePool, spool: Spool, mount_point: str | None) -> Collection:
    folder, name = os.path.split(path)
    neighbours = [file for file in host.files_in(folder, pool, mount_point) if file.name != name]
    payload = host.open_file(path, pool)

    def scan() -> Contents:
        scanner = Scanner(lambda: neighbours, spool)
        found = scanner.identify(Candidate(name, path, 0, lambda: payload))
        if isinstance(found, PassingError):
            raise found
        if isinstance(found, SourceError):
            return (), [found]
        if isinstance(found, FoundImage) and sets.is_loose_disk(found):
            found = sets.with_other_parts(found, scanner.identify, neighbours)
        return [(name, found)], ()

    return Collection(scan)


class _Lender:
    def __init__(self, shelves: Sequence[_Shelf], context: Context) -> None:
        self._shelves = shelves
        self._context = context
        self._loans = Cache[Loan](_ALL_KEPT, lambda _: 0)

    def loans(self, offer: str) -> Iterator[Loan]:
        for shelf in self._shelves:
            for found in _images_in(shelf.collection):
                if offer in found.claims[0].match.offers:
                    # A collection keeps what it has found, so the identity lasts.
                    yield self._loans.get(id(found), partial(self._open, shelf, found))

    def warnings(self) -> Sequence[Problem]:
        warnings = []
        for path, _, collection in self._shelves:
            notable = filter(is_notable, collection.skipped())
            warnings += [f"--waves: skipped {error}" for error in notable]
            if not any(found.claims[0].match.offers for found in _images_in(collection)):
                warnings.append(f"--waves {path}: holds no ROM set or board")
        return [remark(printable(warning)) for warning in warnings]

    def _open(self, shelf: _Shelf, found: FoundImage) -> Loan:
        file = printable(os.path.join(shelf.folder, found.claims[0].payload.source.name))
        try:
            image = open_image(found, self._context)
            return Loan(file, image.waves, [w for w in image.warnings() if w.is_damage])
        except PassingError:
            raise
        except SourceError as error:
            return Loan(file, None, [damage(one_line(error))])


def _images_in(collection: Collection) -> Iterator[FoundImage]:
    """A folder's own before those below it, which may then never be looked at."""
    items = [item for _, item in collection.contents()[0]]
    yield from (item for item in items if isinstance(item, FoundImage))
    for item in items:
        if isinstance(item, Collection):
            yield from _images_in(item)
