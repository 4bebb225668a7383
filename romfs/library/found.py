"""The library's nouns, from a file to the image that it holds.

A Directory of the host or of an archive holds Candidates. With its wrappings taken off, a
candidate is a Payload, on which a format may make a Claim. One claim, or those on the disks of
a set, is a FoundImage. Any other file is Skipped.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

from romfs.errors import NoSoundsError, NotAnImageError, SourceError
from romfs.formats.base import Format, Match
from romfs.media.files import HostFile, Stamp
from romfs.media.limits import MAX_UNPACKED_BYTES
from romfs.media.source import Source
from romfs.media.spool import Unpacked
from romfs.problems import Problem, Severity
from romfs.releases import Release
from romfs.tree.names import one_line

_LITTER = {".ds_store", "thumbs.db", "ehthumbs.db", "desktop.ini", "icon\r", ".directory"}
_LITTER |= {"__macosx", ".appledouble", ".fseventsd", ".spotlight-v100", ".temporaryitems"}
_LITTER |= {".trashes", "$recycle.bin", "system volume information", "lost+found", "@eadir"}


def is_litter(name: str) -> bool:
    """Return whether this is one of the names that desktops and file servers leave everywhere."""
    return name.casefold() in _LITTER or name.startswith(("._", ".Trash-"))


class Check(NamedTuple):
    """How to verify packed bytes against their container."""

    damage: Callable[[], Sequence[str]]  # unpacks them to the end
    pending_bytes: Callable[[], int]  # how many of them that would still have to unpack


class Payload(NamedTuple):
    """Bytes, and what was taken off to reach them."""

    source: Source
    mtime_ns: int
    layers: tuple[str, ...] = ()  # the outermost first
    checks: tuple[Check, ...] = ()
    packed: bool = False  # so reading at an offset may mean unpacking all before it
    nesting: int = 0
    since: Release = Release.V0_1  # the first that could take these wrappings off
    files: tuple[HostFile, ...] = ()  # those of the host that it depends on
    unread_sheet: str = ""  # "CUE" or "MDS", if its archive lists one that lies behind it

    @property
    def container(self) -> str | None:
        """Return the layers as info.json gives them."""
        return ", ".join(self.layers) or None

    def unpacked_to(self, stream: Unpacked) -> Payload:
        """Return the payload that a stream unpacks from this one."""

        def pending_bytes() -> int:
            return stream.pending_bytes(stream.stated_size or MAX_UNPACKED_BYTES)

        checks = (*self.checks, Check(stream.damage, pending_bytes))
        return self._replace(source=stream, checks=checks, packed=True)

    def damage(self) -> list[str]:
        """Return what is wrong with its containers, which takes unpacking them to the end."""
        return [cause for check in self.checks for cause in check.damage()]


class Candidate(NamedTuple):
    """A file of the host or of an archive. `label` is how messages refer to it."""

    name: str
    label: str
    size: int
    open: Callable[[], Payload]
    stamp: Stamp | None = None  # of a file of the host


class Skipped(NamedTuple):
    """A file that a collection leaves out, and why."""

    error: SourceError
    file_name: str = ""  # empty if anything in its folder may be missing
    size: int = 0  # where it is known
    # Set if it was judged by its name, to spare unpacking a disk. It gives the true judgement.
    verify: Callable[[], Sequence[Skipped]] | None = None

    @property
    def may_hold_sounds(self) -> bool:
        return not isinstance(self.error, NoSoundsError | NotAnImageError)

    def problem(self) -> Problem:
        severity = Severity.DAMAGE if self.may_hold_sounds else Severity.REMARK
        return Problem(severity, f"skipped {one_line(self.error)}", is_skipped_file=True)


class Directory:
    """A folder of the host or of an archive, before any of its files is looked at."""

    def __init__(
        self,
        mtime_ns: int | None = None,
        read: Callable[[], Directory] | None = None,
        path: str = "",
        is_there: Callable[[], bool] | None = None,
    ) -> None:
        """Make an empty one. For the host, `read` gives what lies at the real `path` just then."""
        self.mtime_ns = mtime_ns
        self.read = read
        self.path = path
        self.is_there = is_there
        self.files: list[Candidate] = []
        self.directories: dict[str, Directory] = {}
        self.skipped: list[Skipped] = []


class Claim(NamedTuple):
    """Flat bytes that a format has claimed."""

    payload: Payload
    format: Format
    match: Match


class FoundImage(NamedTuple):
    """One image: a disk, or the disks of a set in order. `skipped` lay beside it in an archive."""

    claims: Sequence[Claim]
    skipped: Sequence[Skipped] = ()
    # The fault of a file beside it that could not be read, and may be a part that it lacks.
    unread_part: SourceError | None = None

    @property
    def is_set(self) -> bool:
        return self.claims[0].match.set_id is not None

    @property
    def may_gain_files(self) -> bool:
        """Return whether a new file beside it could belong to it: a disk of its set, or a sheet."""
        return self.is_set or self.claims[0].payload.source.name.lower().endswith((".bin", ".mdf"))

    @property
    def since(self) -> Release:
        """Return the first release that read it."""
        return max(self.claims[0].match.since, self.claims[0].payload.since)

    @property
    def files(self) -> list[HostFile]:
        return [file for claim in self.claims for file in claim.payload.files]

    @property
    def identity(self) -> Hashable:
        """Return plain values that are equal, in any process, for as long as its bytes are."""
        places = [(claim.payload.source.name, claim.payload.layers) for claim in self.claims]
        stamps = [(file.path, tuple(file.stamp)) for file in self.files]
        return (*places, *stamps, str(self.unread_part or ""))


def detached(error: SourceError) -> SourceError:
    """Return a copy for keeping. A traceback would hold on to all that was being read."""
    return type(error)(str(error))
