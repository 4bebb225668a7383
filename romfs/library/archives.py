"""Archives as directories, and compressed files as what they hold."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from functools import partial
from importlib import import_module

from romfs.errors import SourceError
from romfs.library.found import Candidate, Directory, Payload, is_litter
from romfs.library.naming import stem
from romfs.media import file_types, limits
from romfs.media.archives.members import Member
from romfs.media.archives.stated import stated_size
from romfs.media.archives.streams import decompress
from romfs.media.spool import Spool, Unpacked
from romfs.tree.names import printable

_MODULES = {"zip": "zip", "7z": "sevenzip", "tar": "tar", "RAR": "rar"}
_WINDOW_BYTES = {"gzip": 64 << 10, "bzip2": 4 << 20}
# A listing does not unpack a file of this size just to see the documents behind it.
DISK_BYTES = 4 << 20
# A tar has no directory, so only its size tells what may follow a disk: in this, no floppy or card.
_DOCUMENTS_BYTES = 64 << 10
_DESCRIBED = ("bin", "mdf", "img", "iso")
_USUAL_SHEETS = {"bin": "CUE", "mdf": "MDS"}


def decompressed(payload: Payload, kind: str, spool: Spool) -> tuple[Payload, Unpacked]:
    payload = _deeper(payload, kind)
    source = payload.source
    size = None if payload.packed else stated_size(source, kind)
    if size and size > limits.MAX_UNPACKED_BYTES:
        raise limits.too_large(source.name, limits.MAX_UNPACKED_BYTES)
    window_bytes = _WINDOW_BYTES.get(kind, limits.MAX_DICTIONARY_BYTES)
    start = partial(decompress, source, kind)
    unpacked = Unpacked(spool, source.name, start, stated_size=size, window_bytes=window_bytes)
    return payload.unpacked_to(unpacked), unpacked


class Archive:
    """Members' paths are only ever keys of directories; nothing on the host is named by them.

    `passed_over` are the files that a quick look leaves out, because a disk lies before them.
    """

    def __init__(self, payload: Payload, kind: str, spool: Spool) -> None:
        self._payload = _deeper(payload, kind)
        self.label = payload.source.name
        reader = import_module(f"romfs.media.archives.{_MODULES[kind]}")
        self._read = partial(reader.members, payload.source, spool)
        self._is_stream = kind == "tar" and payload.packed
        self._members: list[Member | str] | None = None
        self.passed_over: list[str] = []
        self.may_hide_a_sheet = False
        self.may_hide_a_name = False  # a disc is called after its sheet
        self.likely_sheets: dict[str, str] = {}  # "CUE" or "MDS", by the stem of a disc

    def directory(self, allowance: limits.Allowance, *, quick: bool) -> Directory:
        members = self._listed(allowance, quick=quick)
        hidden = self._hidden([m for m in members if isinstance(m, Member)]) if quick else set()
        top = Directory(self._payload.mtime_ns)
        # What wraps the archive is checked at its end, which a quick look at a tar may not reach.
        is_checked_later = self._is_stream and bool(self.passed_over)
        outer = self._payload if is_checked_later else self._payload._replace(checks=())
        for member in members:
            if isinstance(member, str):
                top.skipped.append(SourceError(f"{self.label}: {member}"))
            elif member not in hidden:
                self._place(top, member, outer, allowance)
        if not is_checked_later:
            top.skipped += [SourceError(f"{self.label}: {c}") for c in self._payload.damage()]
        return top

    def _listed(self, allowance: limits.Allowance, *, quick: bool) -> list[Member | str]:
        members: list[Member | str] = []
        found: Iterator[Member | str] = iter(self._members) if self._members else self._read()
        for member in found:
            members.append(member)
            if isinstance(member, Member):
                allowance.spend(member.size)
                if quick and self._ends_with(member):
                    self.passed_over = ["whatever follows"]
                    self.may_hide_a_sheet = file_types.suffix(member.path) in _DESCRIBED
                    self.may_hide_a_name = self.may_hide_a_sheet
                    if sheet := _USUAL_SHEETS.get(file_types.suffix(member.path)):
                        self.likely_sheets[stem(_parts(member)[-1])] = sheet
                    return members
        self._members = members  # so that a second look shares the streams of the first
        return members

    def _ends_with(self, member: Member) -> bool:
        if not self._is_stream or member.size < DISK_BYTES or _is_aside(member):
            return False
        rest = (self._payload.source.stated_size or 0) - member.offset - member.size
        return 0 < rest <= _DOCUMENTS_BYTES

    def _hidden(self, members: Sequence[Member]) -> set[Member]:
        """The documents and sheets that lie far behind the start of their stream's last image."""
        last: dict[Hashable, Member] = {}
        for member in members:
            if member.stream is not None and not _is_aside(member):
                last[member.stream] = member
        hidden = [
            member
            for member in members
            if (disk := last.get(member.stream))
            and member.offset - disk.offset >= DISK_BYTES
            and _parts(member)
        ]
        stems = {stem(member.path) for member in members if not _is_aside(member)}
        for member in hidden:
            self.passed_over.append(printable(_parts(member)[-1]))
            if (suffix := file_types.suffix(member.path)) in file_types.SHEETS:
                self.may_hide_a_sheet = True
                self.may_hide_a_name |= stem(member.path) not in stems
                self.likely_sheets[stem(_parts(member)[-1])] = suffix.upper()
        return set(hidden)

    def _place(
        self, top: Directory, member: Member, outer: Payload, allowance: limits.Allowance
    ) -> None:
        if not (parts := _parts(member)):
            return
        label = f"{self.label}/{printable('/'.join(parts))}"
        if len(parts) > limits.MAX_FOLDER_DEPTH:
            top.skipped.append(limits.too_deep(label))
            return
        directory = top
        for part in parts[:-1]:
            if part not in directory.directories:
                allowance.spend(0)
                directory.directories[part] = Directory()
            directory = directory.directories[part]
        start = partial(_open_member, outer, member, label)
        directory.files.append(Candidate(parts[-1], label, member.size, start))


def _parts(member: Member) -> list[str]:
    """Empty for what is never shown."""
    parts = [part for part in member.path.replace("\\", "/").split("/") if part.strip(".")]
    return [] if any(map(is_litter, parts)) else parts


def _is_aside(member: Member) -> bool:
    """Whether, by its name, it is no image of its own."""
    name = "".join(_parts(member)[-1:])
    is_sheet = file_types.suffix(name) in file_types.SHEETS
    return not name or is_sheet or file_types.is_named_as_document(name)


def _open_member(archive: Payload, member: Member, label: str) -> Payload:
    source, packed, damage = member.open(label)
    checks = (*archive.checks, damage)
    return archive._replace(source=source, checks=checks, packed=packed or archive.packed)


def _deeper(payload: Payload, kind: str) -> Payload:
    if payload.nesting >= limits.MAX_NESTING:
        what = f"archives are nested more than {limits.MAX_NESTING} deep"
        raise limits.past_limit(payload.source.name, what)
    return payload._replace(layers=(*payload.layers, kind), nesting=payload.nesting + 1)
