"""Tells what each file of a directory is: an image, a collection of them, part of one, or none."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, TypeAlias

from romfs.errors import PassingError, SourceError
from romfs.library import discs, sets
from romfs.library.collection import Collection, Contents, Entry
from romfs.library.found import Candidate, Claim, Directory, FoundImage, Payload, Skipped, detached
from romfs.media import signatures
from romfs.media.limits import Allowance
from romfs.media.scratch import is_passing
from romfs.media.spool import Spool, Unpacked
from romfs.media.waiting import stop_if_abandoned

if TYPE_CHECKING:
    from romfs.library.sheets import Neighbours

Outcome: TypeAlias = FoundImage | Collection | SourceError


class Scanner:
    """Identifies the files of one folder. Inside an archive, all folders share an `allowance`."""

    def __init__(
        self,
        files: Callable[[], Sequence[Candidate]],
        spool: Spool,
        allowance: Allowance | None = None,
    ) -> None:
        self._files = files
        self._spool = spool
        self._allowance = allowance
        self._neighbours: Neighbours | None = None
        # The names of files that a sheet describes, and whether that gave an image.
        self._described: dict[str, bool] = {}
        self._sheets: set[str] = set()
        # Compressed files declare no size, so they are charged for what identifying them unpacks.
        self._streams: list[Unpacked] = []

    def identify(self, file: Candidate) -> Outcome:
        """Return what a file is. A PassingError is raised, since it tells nothing of the file."""
        outcome: Outcome
        try:
            outcome = self._identify(file)
        except PassingError:
            raise
        except SourceError as error:
            outcome = detached(error)
        except (OSError, ImportError) as error:
            if is_passing(error):
                raise PassingError(f"{file.label}: cannot read just now: {error}") from error
            raise
        finally:
            unpacked_bytes = sum(stream.reached_bytes for stream in self._streams)
            self._streams.clear()
        if self._allowance:  # once that is spent, the whole archive is refused
            self._allowance.spend(unpacked_bytes, files=0)
        return outcome

    def contents(self) -> Contents:
        """Identify every file. In a folder of the host, one with a passing fault is skipped."""
        outcomes = [(file.name, self._outcome(file)) for file in self._files()]
        entries, loose, skipped = [], [], []
        for name, outcome in outcomes:
            if isinstance(outcome, SourceError):
                is_its_own = name in self._sheets or name not in self._described
                if is_its_own or isinstance(outcome, PassingError):
                    skipped.append(Skipped(outcome, name))
            elif self._described.get(name):
                continue
            elif isinstance(outcome, FoundImage) and sets.is_loose_disk(outcome):
                loose.append((name, outcome))
            else:
                entries.append(Entry(name, outcome))
        loose.sort(key=lambda item: item[0])
        entries += [Entry(names[0], image) for names, image in sets.gather(loose)]
        return Contents(sorted(entries, key=lambda entry: entry.file_name), skipped)

    def describes(self, name: str) -> bool:
        """Return whether a sheet that has been identified names this file."""
        return name in self._described

    def _outcome(self, file: Candidate) -> Outcome:
        stop_if_abandoned()
        try:
            return self.identify(file)
        except PassingError as error:
            if self._allowance:
                raise
            return detached(error)

    def _identify(self, file: Candidate) -> FoundImage | Collection:
        payload, kind = self._open(file)
        if kind in signatures.ARCHIVES:
            return self._in_archive(file.name, payload, kind)
        claims = [] if kind == "MDS" else discs.claims_on(payload, kind, self._spool)
        if not claims and kind in (None, "MDS"):
            claims = self._through_sheet(file.name, payload, kind)
        if not claims:
            raise discs.unrecognised(file.name, payload, kind and f"{kind} file")
        if len(claims) == 1:
            return FoundImage(claims)
        tracks = [Entry(f"Data track {n}", FoundImage([c])) for n, c in enumerate(claims, 1)]
        return Collection(lambda: Contents(tracks), payload.mtime_ns)

    def _open(self, file: Candidate) -> tuple[Payload, str | None]:
        """Return a file with any compression taken off, and the kind of container that is left."""
        payload = file.open()
        while True:
            kind = signatures.wrapper_kind(payload.source.read(0, signatures.HEAD_BYTES))
            if kind not in signatures.COMPRESSORS:
                return payload, kind
            from romfs.library.archives import decompressed

            payload, stream = decompressed(payload, kind, self._spool)
            self._streams.append(stream)

    def _through_sheet(self, name: str, payload: Payload, kind: str | None) -> list[Claim]:
        from romfs.library.sheets import Neighbours, read_sheet

        def neighbours() -> Neighbours:
            self._neighbours = self._neighbours or Neighbours(self._files())
            return self._neighbours

        sheet = read_sheet(name, payload, kind, neighbours)
        if sheet is None:
            return []
        self._sheets.add(name)
        names = sheet.file_names() - {name}
        self._described |= {described: self._described.get(described, False) for described in names}
        claims = sheet.claims(lambda file: self._open(file)[0])
        self._described |= dict.fromkeys(names, True)
        return claims

    def _in_archive(self, name: str, payload: Payload, kind: str) -> FoundImage | Collection:
        from romfs.library.archives import Archive

        allowance = self._allowance or Allowance(payload.source.name)
        scan = partial(collection_of, spool=self._spool, allowance=allowance)
        return Archive(payload, kind, self._spool, allowance, scan).contents(name)


def collection_of(
    directory: Directory, spool: Spool, allowance: Allowance | None = None
) -> Collection:
    """Return a directory as a collection, without looking at its files yet."""

    def scan() -> Contents:
        entries, skipped = Scanner(lambda: directory.files, spool, allowance).contents()
        below = [
            Entry(name, collection_of(subdirectory, spool, allowance), is_folder=True)
            for name, subdirectory in directory.directories.items()
        ]
        return Contents([*below, *entries], [*directory.skipped, *skipped])

    return Collection(scan, directory.mtime_ns)
