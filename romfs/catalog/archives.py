"""Archives as shelves, and compressed files as what they hold."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from importlib import import_module

from romfs.catalog.model import Candidate, Medium, Shelf, is_litter
from romfs.errors import SourceError
from romfs.media import limits
from romfs.media.archives.members import Member
from romfs.media.archives.streams import decompress
from romfs.media.archives.xz_index import declared_size
from romfs.media.spool import Spool, Unpacked
from romfs.tree.names import printable

_MODULES = {"zip": "zip", "7z": "sevenzip", "tar": "tar"}


def decompressed(medium: Medium, kind: str, spool: Spool) -> tuple[Medium, Unpacked]:
    medium = _deeper(medium, kind)
    is_indexed = kind == "xz" and not medium.packed
    if is_indexed and declared_size(medium.source) > limits.MAX_UNPACKED_BYTES:
        raise limits.too_large(medium.source.name, limits.MAX_UNPACKED_BYTES)
    unpacked = Unpacked(spool, medium.source.name, partial(decompress, medium.source, kind))
    return medium.unpacked_to(unpacked), unpacked


def shelf_of(medium: Medium, kind: str, spool: Spool, allowance: limits.Allowance) -> Shelf:
    """Members' paths are only ever keys of shelves; nothing on the host is named by them."""
    medium, label = _deeper(medium, kind), medium.source.name
    reader = import_module(f"romfs.media.archives.{_MODULES[kind]}")
    members: Iterator[Member | str] = reader.members(medium.source, spool)
    top = Shelf(medium.mtime_ns)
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
        shelf = top
        for part in parts[:-1]:
            if part not in shelf.shelves:
                allowance.spend(0)
                shelf.shelves[part] = Shelf()
            shelf = shelf.shelves[part]
        start = partial(_open_member, medium, member, member_label)
        shelf.files.append(Candidate(parts[-1], member_label, member.size, start))
    top.skipped += [SourceError(f"{label}: {cause}") for cause in medium.damage()]
    return top


def _open_member(archive: Medium, member: Member, label: str) -> Medium:
    source, packed, damage = member.open(label)
    return archive._replace(source=source, checks=(damage,), packed=packed or archive.packed)


def _deeper(medium: Medium, kind: str) -> Medium:
    if medium.nesting >= limits.MAX_NESTING:
        what = f"archives are nested more than {limits.MAX_NESTING} deep"
        raise limits.past_limit(medium.source.name, what)
    return medium._replace(layers=(*medium.layers, kind), nesting=medium.nesting + 1)
