"""Tells what each file of a directory is: an image, a collection of them, part of one, or none."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, TypeAlias

from romfs.errors import PassingError, SourceError
from romfs.library import discs, sets
from romfs.library.collection import Collection, Contents, Entry
from romfs.library.found import Candidate, Claim, FoundImage, Payload, Skipped, detached
from romfs.library.naming import stem
from romfs.media import file_types, signatures
from romfs.media.files import Stamp
from romfs.media.limits import Allowance
from romfs.media.scratch import is_passing, is_unmapped_module
from romfs.media.spool import Spool, Unpacked
from romfs.media.waiting import stop_if_abandoned

if TYPE_CHECKING:
    from romfs.library.sheets import Neighbours

Outcome: TypeAlias = FoundImage | Collection | SourceError
# What each file of a folder of the host was found to be, with its stamp at that time.
Outcomes: TypeAlias = dict[str, tuple[Stamp, Outcome]]


class Scanner:
    """Identifies the files of one folder. Inside an archive, all folders share an `allowance`."""

    def __init__(
        self,
        files: Callable[[], Sequence[Candidate]],
        spool: Spool,
        allowance: Allowance | None = None,
        outcomes: Outcomes | None = None,
    ) -> None:
        self._outcomes = {} if outcomes is None else outcomes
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
        if (known := self._outcomes.get(file.name)) and known[0] == file.stamp:
            return known[1]
        outcome: Outcome
        try:
            outcome = self._identify(file)
        except PassingError:
            raise
        except SourceError as error:
            outcome = detached(error)
        except (OSError, ImportError) as error:
            if is_passing(error):
                cause = "out of memory" if is_unmapped_module(error) else error
                raise PassingError(f"{file.label}: cannot read just now: {cause}") from error
            raise
        finally:
            unpacked_bytes = sum(stream.reached_bytes for stream in self._streams)
            self._streams.clear()
        if self._allowance:  # once that is spent, the whole archive is refused
            self._allowance.spend(unpacked_bytes, files=0)
        if file.stamp and file.name not in self._sheets:  # a sheet depends on other files too
            self._outcomes[file.name] = file.stamp, outcome
        return outcome

    def contents(self) -> Contents:
        """Identify every file. In a folder of the host, one with a passing fault is left unread."""
        outcomes = [(file, self._outcome(file)) for file in self._files()]
        unread = [
            Skipped(outcome, file.name, file.size)
            for file, outcome in outcomes
            if isinstance(outcome, PassingError)
        ]
        # A disc is not shown without a sheet that may be its own.
        waiting = {
            stem(f.file_name) for f in unread if file_types.suffix(f.file_name) in file_types.SHEETS
        }
        entries, loose, skipped = [], [], []
        for (name, *_), outcome in outcomes:
            if isinstance(outcome, PassingError) or (waiting and stem(name) in waiting):
                continue
            if isinstance(outcome, SourceError):
                if name in self._sheets or name not in self._described:
                    skipped.append(Skipped(outcome, name))
            elif self._described.get(name):
                continue
            elif isinstance(outcome, FoundImage) and sets.is_loose_disk(outcome):
                loose.append((name, outcome))
            else:
                entries.append(Entry(name, outcome))
        part = next((file.error for file in unread if file.size <= sets.LARGEST_PART_BYTES), None)
        for names, image in sets.gather(sorted(loose, key=lambda item: item[0])):
            entries.append(Entry(names[0], image._replace(unread_part=part)))
        return Contents(sorted(entries, key=lambda entry: entry.file_name), skipped, unread)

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
        if not claims and payload.source.read(0, 4).startswith(signatures.PROGRAMS):
            from romfs.library.archives import in_self_extractor

            if archive := in_self_extractor(payload):
                return self._in_archive(file.name, *archive)
        if not claims:
            raise discs.unrecognised(file.name, payload, kind and f"{kind} file")
        if len(claims) == 1:
            return FoundImage(claims)
        tracks = [Entry(f"Data track {n}", FoundImage([c])) for n, c in enumerate(claims, 1)]
        disc = Collection(lambda: Contents(tracks), payload.mtime_ns)
        disc.files = FoundImage(claims).files
        return disc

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

        def open_data(file: Candidate) -> Payload:
            data = self._open(file)[0]
            return data._replace(files=tuple(dict.fromkeys(data.files + payload.files)))

        claims = sheet.claims(open_data)
        self._described |= dict.fromkeys(names, True)
        return claims

    def _in_archive(self, name: str, payload: Payload, kind: str) -> FoundImage | Collection:
        from romfs.library.archives import Archive
        from romfs.library.folder_scan import collection_of

        allowance = self._allowance or Allowance(payload.source.name)
        scan = partial(collection_of, spool=self._spool, allowance=allowance)
        found = Archive(payload, kind, self._spool, allowance, scan).contents(name)
        if isinstance(found, Collection):
            found.files, found.is_archive = payload.files, True
        return found
