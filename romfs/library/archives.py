"""Archives as directories, and compressed files as what they hold."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from importlib import import_module

from romfs.errors import SourceError
from romfs.library.found import Candidate, Directory, Payload, is_litter
from romfs.media import limits
from romfs.media.archives.members import Member
from romfs.media.archives.streams import decompress
from romfs.media.archives.xz_index import declared_size
from romfs.media.spool import Spool, Unpacked
from romfs.tree.names import printable

_MODULES = {"zip": "zip", "7z": "sevenzip", "tar": "tar"}


def decompressed(payload: Payload, kind: str, spool: Spool) -> tuple[Payload, Unpacked]:
    payload = _deeper(payload, kind)
    is_indexed = kind == "xz" and not payload.packed
    if is_indexed and declared_size(payload.source) > limits.MAX_UNPACKED_BYTES:
        raise limits.too_large(payload.source.name, limits.MAX_UNPACKED_BYTES)
    unpacked = Unpacked(spool, payload.source.name, partial(decompress, payload.source, kind))
    return payload.unpacked_to(unpacked), unpacked


def directory_of(
    payload: Payload, kind: str, spool: Spool, allowance: limits.Allowance
) -> Directory:
    """Members' paths are only ever keys of directories; nothing on the host is named by them."""
    payload, label = _deeper(payload, kind), payload.source.name
    reader = import_module(f"romfs.media.archives.{_MODULES[kind]}")
    members: Iterator[Member | str] = reader.members(payload.source, spool)
    top = Directory(payload.mtime_ns)
    for member in members:
        if isinstance(member, str):
            top.skipped.append(SourceError(f"{label}: {member}"))
            continue
        allowance.spend(member.size)
        parts = [part for part in member.path.replace("\\", "/").split("/") if part.strip(".")]
        if not parts or any(map(is_litter, parts)):
            continue
        member_label = f"{label}/{printable('/'.join(parts))}"
        if len(parts) > limits.MAX_FOLDER_DEPTH:
            top.skipped.append(limits.too_deep(member_label))
            continue
        directory = top
        for part in parts[:-1]:
            if part not in directory.directories:
                allowance.spend(0)
                directory.directories[part] = Directory()
            directory = directory.directories[part]
        start = partial(_open_member, payload, member, member_label)
        directory.files.append(Candidate(parts[-1], member_label, member.size, start))
    top.skipped += [SourceError(f"{label}: {cause}") for cause in payload.damage()]
    return top


def _open_member(archive: Payload, member: Member, label: str) -> Payload:
    source, packed, damage = member.open(label)
    return archive._replace(source=source, checks=(damage,), packed=packed or archive.packed)


def _deeper(payload: Payload, kind: str) -> Payload:
    if payload.nesting >= limits.MAX_NESTING:
        what = f"archives are nested more than {limits.MAX_NESTING} deep"
        raise limits.past_limit(payload.source.name, what)
    return payload._replace(layers=(*payload.layers, kind), nesting=payload.nesting + 1)
