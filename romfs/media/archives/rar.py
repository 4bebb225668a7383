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
    reading,
    split,
)
from romfs.media.archives.rar_comments import WithoutComments
from romfs.media.archives.streams import fails_checksum
from romfs.media.source import Source
from romfs.media.spool import Spool
from romfs.media.window import Window

_SPLIT = rarfile.RAR_FILE_SPLIT_BEFORE | rarfile.RAR_FILE_SPLIT_AFTER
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
        and files[-1].extract_version < 29
        and headers[-1].data_offset + headers[-1].add_size == source.size
    )
    if archive.strerror() or not is_whole:
        if not files:
            raise SourceError(f"{source.name}: {_CUT_SHORT}")
        yield _CUT_SHORT
    # A program writes nothing for a link, or for a file whose password it lacks.
    files = [file for file in archive.infolist() if file.is_file()]
    sizes = [(file.filename, _written_bytes(file)) for file in files]
    is_solid = any(file.flags & rarfile.RAR_FILE_SOLID for file in files)
    outputs = programs.outputs(source, "RAR", sizes, spool, is_solid=is_solid)
    for file, output in zip(files, outputs, strict=True):
        start = partial(_open, source, file, output)
        stream = None if file.compress_type == rarfile.RAR_M0 else output.run
        yield Member(file.filename, file.file_size, start, stream, output.offset)


def _written_bytes(file: Any) -> int:
    """Return how many bytes a program writes for this file."""
    return 0 if file.needs_password() or file.file_redir else int(file.file_size)


def _open(source: Source, file: Any, output: programs.Output, name: str) -> Content:
    if file.needs_password():
        raise encrypted(name)
    if file.file_redir:
        raise SourceError(f"{name}: stored as a reference to another file; unpack it first")
    if file.compress_type == rarfile.RAR_M0 or not file.file_size:
        stored = Window(source, file.data_offset, file.data_offset + file.file_size, name)
        return Content(stored, damage=stored.damage)
    if file.file_size > limits.MAX_UNPACKED_BYTES:
        raise limits.too_large(name, limits.MAX_UNPACKED_BYTES)
    programs.require(name, "RAR", "RAR")
    content = output.open(name)
    return Content(content, True, cache(partial(_damage, content, file)))


def _damage(content: Source, file: Any) -> list[str]:
    """Return how an unpacked file differs from its stored size, CRC or BLAKE2 hash."""
    if damage := checked(content, "RAR", file.file_size, file.CRC):
        return [cause + programs.unrar_advice() for cause in damage]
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
