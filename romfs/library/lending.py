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
from romfs.library.collection import Collection, Contents, Entry
from romfs.library.found import Candidate, FoundImage, Skipped
from romfs.library.images import open_image
from romfs.library.scanner import Scanner, collection_of
from romfs.media.cache import Cache
from romfs.media.descriptors import FilePool
from romfs.media.spool import Spool
from romfs.model.lending import Lender, Loan
from romfs.problems import Problem, damage, remark
from romfs.tree.names import one_line, printable

_ALL_KEPT = 1 << 62  # other images hold on to their samples, so letting one go would free nothing


class _WavePath(NamedTuple):
    path: str
    folder: str  # that the names of its files start from
    collection: Collection


def lender_of(context: Context, pool: FilePool, spool: Spool, mount_point: str | None) -> Lender:
    """Return the lender for --waves. Raises SourceError for a path that cannot be read."""
    paths = []
    for path in dict.fromkeys(context.options.waves):
        try:
            (os.listdir if os.path.isdir(path) else os.stat)(path)
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", error)
            raise SourceError(f"--waves {printable(path)}: cannot read: {cause}") from None
        if os.path.isdir(path):
            directory = host.walk(path, pool, mount_point)
            paths.append(_WavePath(path, path, collection_of(directory, spool)))
        else:
            paths.append(_WavePath(path, "", _of_file(path, pool, spool, mount_point)))
    return _Lender(paths, context._replace(lender=None, is_lent=True))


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
            return Contents((), [Skipped(found)])
        if isinstance(found, FoundImage) and sets.is_loose_disk(found):
            found = sets.with_other_parts(found, scanner.identify, neighbours)
        return Contents([Entry(name, found)])

    return Collection(scan)


class _Lender:
    def __init__(self, paths: Sequence[_WavePath], context: Context) -> None:
        self._paths = paths
        self._context = context
        self._loans = Cache[Loan](_ALL_KEPT, lambda _: 0)

    def loans(self, offer: str) -> Iterator[Loan]:
        for path in self._paths:
            for found in path.collection.images():
                if offer in found.claims[0].match.offers:
                    # A collection keeps what it has found, so the identity lasts.
                    yield self._loans.get(id(found), partial(self._open, path, found))

    def warnings(self) -> Sequence[Problem]:
        warnings = []
        for path, _, collection in self._paths:
            notable = (file.error for _, file in collection.skipped() if file.may_hold_sounds)
            warnings += [f"--waves: skipped {error}" for error in notable]
            if not any(found.claims[0].match.offers for found in collection.images()):
                warnings.append(f"--waves {path}: holds no ROM set or board")
        return [remark(printable(warning)) for warning in warnings]

    def _open(self, path: _WavePath, found: FoundImage) -> Loan:
        file = printable(os.path.join(path.folder, found.claims[0].payload.source.name))
        try:
            image = open_image(found, self._context)
            return Loan(file, image.waves, [w for w in image.warnings() if w.is_damage])
        except PassingError:
            raise
        except SourceError as error:
            return Loan(file, None, [damage(one_line(error))])
