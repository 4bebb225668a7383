"""Reads RAR archives: rarfile reads the directory, and a program unpacks compressed files."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from functools import cache, partial
from typing import Any

import rarfile  # type: ignore[import-untyped,unused-ignore]

from romfs.errors import SourceError
from romfs.media import limits
from romfs.media.archives import programs
from romfs.media.archives.members import (
    Content,
    Member,
    SourceIO,
    checked,
    encrypted,
    link_to,
    reading,
    split,
)
from romfs.media.archives.rar_comments import WithoutComments
from romfs.media.archives.streams import fails_checksum
from romfs.media.source import Source
from romfs.media.spool import Spool
from romfs.media.window import Window

_SPLIT = rarfile.RAR_FILE_SPLIT_BEFORE | rarfile.RAR_FILE_SPLIT_AFTER
_RAR3 = 29  # the version that RAR 3 needs to unpack a file
_HASH_LANES = 8
_CUT_SHORT = "the RAR archive is damaged or cut short: files may be missing from it"


def members(source: Source, spool: Spool) -> Iterator[Member | str]:
    """Yield the archive's files, and a warning if the archive as a whole is damaged."""
    headers: list[Any] = []
    with reading(source, "RAR"):
        directory = SourceIO(WithoutComments(source))
        archive = rarfile.RarFile(
            directory, charset="cp437", info_callback=headers.append, part_only=True
        )
    mains = [header for header in headers if header.type == rarfile.RAR_BLOCK_MAIN]
    files = [header for header in headers if header.type == rarfile.RAR_BLOCK_FILE]
    if any(main.flags & rarfile.RAR_MAIN_VOLUME for main in mains) or any(
        file.flags & _SPLIT for file in files
    ):
        raise split(source.name, "RAR")
    if archive.needs_password() and not files:
        raise encrypted(source.name)
    # Only the oldest versions leave out the block that ends an archive.
    is_whole = any(header.type == rarfile.RAR_BLOCK_ENDARC for header in headers) or bool(
        files
        and files[-1].extract_version < _RAR3
        and headers[-1].data_offset + headers[-1].add_size == source.size
    )
    is_whole = is_whole and not archive.strerror()
    if not is_whole:
        if not files:
            raise SourceError(f"{source.name}: {_CUT_SHORT}")
        yield _CUT_SHORT
    current = [file for file in archive.infolist() if file.is_file()]
    readable = [file for file in current if not (file.needs_password() or file.file_redir)]
    is_old = any(file.extract_version < _RAR3 for file in files)
    advised = [programs.UNRAR] if is_old else [programs.UNRAR, programs.BSDTAR]
    job = programs.Job(source, "RAR", advised, _left_out(files, readable), is_whole)
    sizes = [(file.filename, file.file_size) for file in readable]
    is_solid = any(file.flags & rarfile.RAR_FILE_SOLID for file in files)
    outputs = dict(
        zip(readable, programs.outputs(job, sizes, spool, is_solid=is_solid), strict=True)
    )
    earlier: dict[str, Member] = {}
    for file in current:
        if output := outputs.get(file):
            stream = None if file.compress_type == rarfile.RAR_M0 else output.run
            start = partial(_open, job, file, output)
            member = Member(file.filename, file.file_size, start, stream, output.offset)
        elif file.needs_password():
            member = Member(file.filename, file.file_size, _refuse_encrypted)
        else:  # a hard link, or a file that RAR found to be the same as another
            member = link_to(earlier.get(file.file_redir[2]), file.filename)
        earlier[member.path] = member
        yield member


def _left_out(files: list[Any], readable: list[Any]) -> list[str]:
    """Return the paths by which programs know the files that are not to be unpacked."""
    paths, wanted = [], set(readable)
    for file in files:
        if version := getattr(file, "file_version", None):  # as bsdtar and 7-Zip name it
            paths += [f"{file.filename};{version[1]}", f"[VER]/{version[1]}/{file.filename}"]
        elif file not in wanted and not file.is_dir():
            paths.append(file.filename)
    return paths


def _refuse_encrypted(name: str) -> Content:
    raise encrypted(name)


def _open(job: programs.Job, file: Any, output: programs.Output, name: str) -> Content:
    if file.compress_type == rarfile.RAR_M0 or not file.file_size:
        stored = Window(job.archive, file.data_offset, file.data_offset + file.file_size, name)
        return Content(stored, damage=stored.damage)
    if file.file_size > limits.MAX_UNPACKED_BYTES:
        raise limits.too_large(name, limits.MAX_UNPACKED_BYTES)
    is_old = file.extract_version < _RAR3
    programs.require(job, name, f"RAR {file.extract_version / 10:g}" if is_old else "RAR")
    content = output.open(name)
    return Content(content, True, cache(partial(_damage, job, content, file)))


def _damage(job: programs.Job, content: Source, file: Any) -> list[str]:
    """Return how an unpacked file differs from its stored size, CRC or BLAKE2 hash."""
    if damage := checked(content, "RAR", file.file_size, file.CRC):
        return programs.with_advice(job, damage)
    if file.blake2sp_hash and _blake2sp(content) != file.blake2sp_hash:
        return [fails_checksum("RAR")]
    return []


def _blake2sp(content: Source) -> bytes:
    """Return the BLAKE2sp hash: eight BLAKE2s hashes share the blocks, and a ninth joins them."""
    node = partial(hashlib.blake2s, fanout=_HASH_LANES, depth=2, inner_size=32)
    lanes = [node(node_offset=n, last_node=n == _HASH_LANES - 1) for n in range(_HASH_LANES)]
    for piece in content.pieces():  # each but the last is a whole number of turns
        blocks = [piece[at : at + 64] for at in range(0, len(piece), 64)]
        for number, lane in enumerate(lanes):
            lane.update(b"".join(blocks[number::_HASH_LANES]))
    return node(b"".join(lane.digest() for lane in lanes), node_depth=1, last_node=True).digest()
