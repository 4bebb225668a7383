"""Parses CUE sheets. It works on bytes, because a sheet does not declare its code page."""

from __future__ import annotations

import codecs
import re
import sys
from contextlib import suppress
from typing import NamedTuple

from romfs.errors import SourceError
from romfs.media.code_pages import likeliest
from romfs.media.containers.sectors import MAX_TRACKS, RAW_BYTES, SUBCHANNEL_BYTES, Track
from romfs.media.source import Source

_MAX_SHEET_BYTES = 64 << 10
_SECTORS_PER_SECOND = 75
_DETECTED = ("cp1252", "cp1251", "cp866", "cp932", "euc_jp", "cp949", "gbk", "big5")
_CODE_PAGES = (*_DETECTED, "cp437", "cp850", "cp1250", "koi8_r", "mac_roman")

_FILE = re.compile(
    rb'FILE\s*"(.*)"|FILE\s+(.*\S)\s+(?:BINARY|MOTOROLA|WAVE|AIFF|MP3)$|FILE\s+(.+)', re.I
)
_TRACK = re.compile(rb"TRACK\s+\d+\s+(AUDIO|CDG|(?:MODE[12]|CDI)(?:/(\d{4}))?)", re.I)
_INDEX = re.compile(rb"INDEX\s+(\d{1,2})\s+(\d{1,3}):(\d\d?):(\d\d?)$", re.I)


class CueFile(NamedTuple):
    """A data file and its tracks. `spellings` are its possible names, the likeliest first."""

    spellings: list[str]
    tracks: list[Track]


class _Entry(NamedTuple):
    """A track as the sheet gives it, in sectors."""

    sector_bytes: int
    is_audio: bool
    indexes: dict[int, int]  # to sectors from the start of the file


def parse(source: Source) -> list[CueFile]:
    """Return the files that a sheet names, or an empty list if this is no CUE sheet."""
    text = _as_bytes(source.read(0, _MAX_SHEET_BYTES))
    if b"\0" in text or b"TRACK" not in text.upper():
        return []
    files: list[tuple[bytes, list[_Entry]]] = []
    entry, count = None, 0
    for number, spaced in enumerate(text.splitlines(), 1):
        line = b" ".join(spaced.split(None, 1)).strip()
        if match := _FILE.match(line):
            files.append((match[match.lastindex or 0], []))
        elif files and (match := _TRACK.match(line)):
            mode = match[1].upper()
            size = RAW_BYTES + SUBCHANNEL_BYTES if mode == b"CDG" else int(match[2] or RAW_BYTES)
            entry, count = _Entry(size, mode in (b"AUDIO", b"CDG"), {}), count + 1
            files[-1][1].append(entry)
        elif entry and line.upper().startswith(b"INDEX"):
            if not (match := _INDEX.match(line)):
                raise SourceError(f"{source.name}: line {number} is not INDEX nn mm:ss:ff")
            if not files[-1][1]:  # the track's gap was in the file before
                entry = entry._replace(indexes={})
                files[-1][1].append(entry)
            index, minutes, seconds, sectors = map(int, match.groups())
            entry.indexes[index] = (minutes * 60 + seconds) * _SECTORS_PER_SECOND + sectors
    if count and max(count, len(files)) > MAX_TRACKS:
        raise SourceError(f"{source.name}: a CUE sheet with more than {MAX_TRACKS} tracks")
    return [CueFile(_spellings(name), _tracks(entries)) for name, entries in files if count]


def _as_bytes(data: bytes) -> bytes:
    """Return the text without a byte order mark, and as UTF-8 if it was UTF-16."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        data = data.decode("utf-16", "replace").encode()
    elif b"\0" in data[:2] and any(data[:2]):
        data = data.decode("utf-16-le" if data[0] else "utf-16-be", "replace").encode()
    return data.replace(codecs.BOM_UTF8, b"").rstrip(b"\0\x1a")


def _spellings(path: bytes) -> list[str]:
    """Return a file's name, less its folders, in each code page that can decode it."""
    # Decoding comes first: in Shift JIS a backslash can be half of a character.
    names = []
    others = () if path.isascii() else (likeliest([path], _DETECTED), *_CODE_PAGES)
    for encoding in ("utf-8", *others):
        with suppress(UnicodeDecodeError):
            names.append(path.decode(encoding))
    names.append(path.decode(sys.getfilesystemencoding(), "surrogateescape"))
    return [re.split(r"[/\\]|^[A-Za-z]:", name)[-1] for name in names]


def _tracks(entries: list[_Entry]) -> list[Track]:
    """Return the tracks with byte offsets. The sector size may change from track to track."""
    tracks: list[Track] = []
    offset = sector = 0
    for entry in entries:
        first = max(sector, min(entry.indexes.values(), default=sector))
        offset += (first - sector) * (tracks[-1] if tracks else entry).sector_bytes
        sector = first
        if tracks:
            tracks[-1] = tracks[-1]._replace(end=offset)
        gap_bytes = max(0, entry.indexes.get(1, first) - first) * entry.sector_bytes
        tracks.append(Track(offset + gap_bytes, None, entry.sector_bytes, entry.is_audio))
    return tracks
