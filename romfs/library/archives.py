"""Archives as directories, and compressed files as what they hold.

Listing an archive never unpacks a disk just to reach the documents and sheets behind it. Those are
judged by their names, and looked at only when the source is verified.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import partial
from importlib import import_module

from romfs.errors import NotAnImageError, SourceError, UnrecognisedError, UnsupportedError
from romfs.library.collection import Collection
from romfs.library.found import Candidate, Check, Directory, FoundImage, Payload, Skipped, is_litter
from romfs.library.naming import stem
from romfs.media import file_types, limits, signatures
from romfs.media.archives import compressed, self_extracting
from romfs.media.archives.members import Member
from romfs.media.spool import Spool, Unpacked
from romfs.media.window import Window
from romfs.releases import Release
from romfs.tree.names import printable

_MODULES = {"zip": "zip", "7z": "sevenzip", "tar": "tar", "RAR": "rar"}
# The one skippable frame with which 0.2.0 let a zstd file begin.
_PZSTD_NOTE = b"\x50\x2a\x4d\x18\x04\0\0\0"
# A tar has no directory, so only its size tells what may follow a disk. This holds no floppy.
_DOCUMENTS_BYTES = 64 << 10
_MAY_HAVE_A_SHEET = ("bin", "mdf", "img", "iso")


def decompressed(payload: Payload, kind: str, spool: Spool) -> tuple[Payload, Unpacked]:
    """Return what a compressed file holds, and the stream that unpacks it."""
    payload = _deeper(payload, kind)
    source = payload.source
    head = source.read(0, len(_PZSTD_NOTE))
    if head.startswith(signatures.ZSTD_SKIPPABLE) and head != _PZSTD_NOTE:
        payload = payload._replace(since=Release.V0_3)
    unpacked = compressed.unpacked(source, kind, spool, is_nested=payload.packed)
    return payload.unpacked_to(unpacked), unpacked


def in_self_extractor(payload: Payload) -> tuple[Payload, str] | None:
    """Return the archive inside a program, and its kind, or None if there is none."""
    source = payload.source
    if not (found := self_extracting.find_archive(source)):
        return None
    kind, offset = found
    if kind == "LHA":
        raise UnsupportedError(f"{source.name}: a self-extractor of {signatures.LHA}")
    # A zip is read from its end, and its offsets may count the program in.
    archive = source if kind == "zip" else Window(source, offset)
    layers = (*payload.layers, "self-extractor")
    return payload._replace(source=archive, layers=layers, since=Release.V0_3), kind


class Archive:
    """An archive's members. Their paths are only keys of directories, and never reach the host."""

    def __init__(
        self,
        payload: Payload,
        kind: str,
        spool: Spool,
        allowance: limits.Allowance,
        scan: Callable[[Directory], Collection],
    ) -> None:
        self._payload = _deeper(payload, kind)
        self._label = payload.source.name
        self._allowance = allowance
        self._scan = scan
        reader = import_module(f"romfs.media.archives.{_MODULES[kind]}")
        self._unread: Iterator[Member | str] = reader.members(payload.source, spool)
        self._is_stream = kind == "tar" and payload.packed
        self._members: list[Member] = []
        self._faults: list[str] = []
        self._sheet_kinds: dict[str, str] = {}  # of the sheets not read, by their discs' stems

    def contents(self, name: str) -> FoundImage | Collection:
        """Return its only image, or else a collection. Raise SourceError if it holds no image."""
        is_listed_whole = self._list(may_stop=self._is_stream)
        behind = self._behind_a_disk()
        top = self._directory(m for m in self._members if m not in behind)
        if is_listed_whole and (self._faults or self._is_unwrapped()):
            self._faults += self._payload.damage()
            self._payload = self._payload._replace(checks=())
        top.skipped += [Skipped(SourceError(f"{self._label}: {fault}")) for fault in self._faults]
        if behind or not is_listed_whole:
            what = ", ".join(sorted(map(_name, behind))[:3]) or "whatever follows"
            cause = f"{self._label}: not looked at, since a disk lies in front: {printable(what)}"
            top.skipped.append(Skipped(NotAnImageError(cause), verify=lambda: self._missed(shown)))
        shown = self._scan(top)
        images, skipped = list(shown.images()), list(_all_skipped(shown))
        if not images:
            raise self._refusal(name, skipped)
        return shown if len(images) > 1 else images[0]._replace(skipped=skipped)

    def _list(self, *, may_stop: bool) -> bool:
        """Read on in the list of members. Return False on stopping at a compressed tar's disk."""
        for member in self._unread:
            if isinstance(member, str):
                self._faults.append(member)
                continue
            self._allowance.spend(member.size)
            self._members.append(member)
            if may_stop and self._ends_the_tar(member):
                return False
        return True

    def _is_unwrapped(self) -> bool:
        """Return whether listing has unpacked what wraps the archive, so that checking it is cheap.

        It has not if restart points let it jump over the files.
        """
        return all(check.pending_bytes() <= limits.DISK_BYTES for check in self._payload.checks)

    def _ends_the_tar(self, member: Member) -> bool:
        rest_bytes = (self._payload.source.stated_size or 0) - member.offset - member.size
        if member.size < limits.DISK_BYTES or not 0 < rest_bytes <= _DOCUMENTS_BYTES:
            return False
        # Among several images a disc is called after its sheet, which must then be read.
        may_be_renamed = file_types.suffix(member.path) in _MAY_HAVE_A_SHEET
        if may_be_renamed and any(map(self._is_image, self._members[:-1])):
            return False
        return self._is_image(member)

    def _behind_a_disk(self) -> set[Member]:
        """Return the documents and sheets that lie far behind their stream's last image."""
        last: dict[Hashable, Member] = {}
        for member in self._members:
            if member.stream is not None and not member.is_link and not _is_aside(member):
                last[member.stream] = member
        behind = {
            member
            for member in self._members
            if (disk := last.get(member.stream))
            and member.offset - disk.offset >= limits.DISK_BYTES
            and _name(member)
        }
        sheets = {stem(m.path): kind for m in behind if (kind := _sheet_kind(m))}
        discs = [m for m in self._members if stem(m.path) in sheets and not _is_aside(m)]
        disks = [last[stream] for stream in {member.stream for member in behind}]
        # A sheet is needed if its disc has another name, or cannot be recognised without it.
        if len(discs) != len(sheets) or not all(map(self._is_image, {*discs, *disks})):
            return set()
        self._sheet_kinds = sheets
        return behind

    def _is_image(self, member: Member) -> bool:
        return not _is_aside(member) and self._scan(self._directory([member])).has_images()

    def _missed(self, shown: Collection) -> list[Skipped]:
        """Unpack the disk, and return what is to be said of the files behind it."""
        known_faults = len(self._faults)
        self._list(may_stop=False)
        whole = self._scan(self._directory(self._members))
        known = {str(file.error) for file in _all_skipped(shown)}
        missed = [file for file in _all_skipped(whole) if str(file.error) not in known]
        causes = [f"{self._label}: {fault}" for fault in self._faults[known_faults:]]
        causes += [
            f"{label}: holds sounds that are not shown; unpack the archive to see them"
            for label in _labels(whole) - _labels(shown)
        ]
        return missed + [Skipped(SourceError(cause)) for cause in causes]

    def _directory(self, members: Iterable[Member]) -> Directory:
        top = Directory(self._payload.mtime_ns)
        for member in members:
            if not (parts := _parts(member)):
                continue
            label = f"{self._label}/{printable('/'.join(parts))}"
            if len(parts) > limits.MAX_FOLDER_DEPTH:
                top.skipped.append(Skipped(limits.too_deep(label)))
                continue
            directory = top
            for part in parts[:-1]:
                if part not in directory.directories:
                    self._allowance.spend(0)
                    directory.directories[part] = Directory()
                directory = directory.directories[part]
            open_member = partial(self._open, member, label)
            directory.files.append(Candidate(parts[-1], label, member.size, open_member))
        return top

    def _open(self, member: Member, label: str) -> Payload:
        source, packed, damage = member.open(label)
        check = Check(damage, partial(source.pending_bytes, member.size))
        outer = self._payload
        return outer._replace(
            source=source,
            checks=(*outer.checks, check),
            packed=packed or outer.packed,
            since=Release.V0_3 if member.is_link else outer.since,
            unread_sheet=self._sheet_kinds.get(stem(member.path), ""),
        )

    def _refusal(self, name: str, skipped: Sequence[Skipped]) -> SourceError:
        notable = [file.error for file in skipped if file.may_hold_sounds]
        named = [error for error in notable if type(error) is not UnrecognisedError]
        if named:
            more = f" (and {len(notable) - 1} more skipped)" if len(notable) > 1 else ""
            return type(named[0])(f"{named[0]}{more}")
        # A spreadsheet or an e-book is a zip too.
        is_harmless = not notable or file_types.is_named_as_document(name)
        kind = NotAnImageError if is_harmless else UnrecognisedError
        return kind(f"{self._label}: the archive holds no image that romfs recognises")


def _parts(member: Member) -> list[str]:
    """Return the parts of a member's path, or none if it is never shown."""
    parts = [part for part in member.path.replace("\\", "/").split("/") if part.strip(".")]
    return [] if any(map(is_litter, parts)) else parts


def _name(member: Member) -> str:
    return "".join(_parts(member)[-1:])


def _sheet_kind(member: Member) -> str:
    suffix = file_types.suffix(member.path)
    return suffix.upper() if suffix in file_types.SHEETS else ""


def _is_aside(member: Member) -> bool:
    """Return whether, by its name, a member is no image of its own."""
    name = _name(member)
    return not name or bool(_sheet_kind(member)) or file_types.is_named_as_document(name)


def _labels(collection: Collection) -> Counter[str]:
    claims = (claim for image in collection.images() for claim in image.claims)
    return Counter(claim.payload.source.name for claim in claims)


def _all_skipped(collection: Collection) -> Iterator[Skipped]:
    entries, skipped, *_ = collection.contents()
    yield from skipped
    for _, item, _ in entries:
        yield from item.skipped if isinstance(item, FoundImage) else _all_skipped(item)


def _deeper(payload: Payload, kind: str) -> Payload:
    if payload.nesting >= limits.MAX_NESTING:
        what = f"archives are nested more than {limits.MAX_NESTING} deep"
        raise limits.past_limit(payload.source.name, what)
    since = max(payload.since, Release.V0_2 if kind in ("RAR", "zstd") else Release.V0_1)
    return payload._replace(
        layers=(*payload.layers, kind), nesting=payload.nesting + 1, since=since
    )
