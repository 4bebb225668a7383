"""CUE and MDS files, which describe the tracks of other files beside them."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Sequence
from typing import NamedTuple

from romfs.errors import PassingError, SourceError, UnsupportedError
from romfs.library import discs
from romfs.library.found import Candidate, Claim, Payload
from romfs.library.naming import stem
from romfs.media.containers import cue, mds
from romfs.media.containers.sectors import Track
from romfs.tree.names import printable

_DATA_SUFFIXES = (".bin", ".img", ".iso", ".mdf")
_SMALLEST_DATA_BYTES = 64 << 10
_MAX_NAMESAKES = 32


class Neighbours:
    """The files of one folder, found as loosely as sheets name them."""

    def __init__(self, files: Sequence[Candidate]) -> None:
        self._by_name = {file.name: file for file in files}
        self._by_folded_name = {_folded(file.name): file for file in reversed(files)}
        self._by_stem: dict[str, list[Candidate]] = {}
        for file in files:
            self._by_stem.setdefault(_folded(stem(file.name)), []).append(file)

    def named(self, spellings: Sequence[str]) -> Candidate | None:
        found = (self._by_name.get(s) or self._by_folded_name.get(_folded(s)) for s in spellings)
        return next(filter(None, found), None)

    def data_for(self, sheet_name: str) -> Candidate | None:
        """Return the data file with the sheet's stem. People rename both, and not the FILE line."""
        files = self._by_stem.get(_folded(stem(sheet_name)), [])[:_MAX_NAMESAKES]
        others = [file for file in files if file.name != sheet_name]
        for suffix in _DATA_SUFFIXES:
            for file in others:
                if suffix in file.name[len(stem(file.name)) :].lower():
                    return file
        return next((file for file in others if file.size >= _SMALLEST_DATA_BYTES), None)


class _Part(NamedTuple):
    name: str
    file: Candidate | None
    tracks: Sequence[Track]


class Sheet(NamedTuple):
    """A CUE or MDS file, with the files that it names."""

    kind: str
    label: str
    parts: Sequence[_Part]

    def file_names(self) -> set[str]:
        return {part.file.name for part in self.parts if part.file}

    def claims(self, open_file: Callable[[Candidate], Payload]) -> list[Claim]:
        discs.refuse_audio(self.label, [track for part in self.parts for track in part.tracks])
        claims: list[Claim] = []
        errors: list[SourceError] = []
        for name, file, tracks in self.parts:
            if all(track.is_audio for track in tracks):
                continue
            try:
                if file is None:
                    raise SourceError(f"{self.label}: its data file, {printable(name)}, is missing")
                claims += discs.in_tracks(open_file(file), tracks, self.kind)
            except PassingError:
                raise
            except SourceError as error:
                errors.append(error)
        if claims:
            return claims
        errors.append(
            UnsupportedError(f"{self.label}: no track holds a disk that romfs recognises")
        )
        raise errors[0]


def read_sheet(
    name: str, payload: Payload, kind: str | None, neighbours: Callable[[], Neighbours]
) -> Sheet | None:
    """Return a file as a sheet, or None if it is not one."""
    source = payload.source
    if kind == "MDS":
        data_name = f"{stem(name)}.mdf"
        file = neighbours().named([data_name]) or neighbours().data_for(name)
        return Sheet(kind, source.name, [_Part(data_name, file, mds.tracks(source))])
    parts = []
    for spellings, tracks in cue.parse(source):
        parts.append(_Part(spellings[0], neighbours().named(spellings), tracks))
    data = [n for n, part in enumerate(parts) if not all(t.is_audio for t in part.tracks)]
    if (len(data) == 1 or len(parts) == 1) and not parts[index := min(data, default=0)].file:
        parts[index] = parts[index]._replace(file=neighbours().data_for(name))
    return Sheet("CUE", source.name, parts) if parts else None


def _folded(name: str) -> str:
    # macOS takes accents apart, and Windows ignores case.
    return unicodedata.normalize("NFC", name).casefold()
