"""Decodes compressed bytes as a stream, which gives all that precedes a fault."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator

from romfs.errors import PassingError, UnsupportedError
from romfs.media.archives import decoders
from romfs.media.archives.decoders import Decoder
from romfs.media.scratch import out_of_memory
from romfs.media.signatures import ZSTD_SKIPPABLE
from romfs.media.source import Source
from romfs.media.spool import Stream

STEP_BYTES = 64 << 10
# No encoder spends this much on nothing, so input that does is there to waste time.
_MAX_OVERHEAD_BYTES = 4 << 20
# How zstd, zlib and the loader of a compiled module say that memory has run out.
_NO_MEMORY = re.compile("not enough memory|Error -4 |failed to map segment")
# For each kind of file, its decoder and the bytes with which another stream may begin.
_FILES: dict[str, tuple[Callable[[], Decoder], tuple[bytes, ...]]] = {
    "gzip": (decoders.gzip, (b"\x1f\x8b",)),
    "xz": (decoders.xz, (b"\xfd7zXZ",)),
    "bzip2": (decoders.bzip2, (b"BZh",)),
    "zstd": (decoders.zstd, (b"\x28\xb5\x2f\xfd", *ZSTD_SKIPPABLE)),
}


def corrupt(kind: str, given_bytes: int) -> str:
    """Return the warning for a stream that could not be decoded to its end."""
    return (
        f"the {kind} data is corrupt: {given_bytes:,} bytes could be unpacked,"
        " and some of those may be wrong"
    )


def fails_checksum(kind: str) -> str:
    """Return the warning for a file that unpacks to other bytes than were packed."""
    return f"the {kind} data fails its checksum: some of it is wrong"


def decompress(source: Source, kind: str, skipped_bytes: int = 0) -> Stream:
    """Return the stream of a gzip, xz, bzip2 or zstd file, which may be several files joined.

    Anything else at the end, such as a mail signature or a server's footer, is ignored.
    """
    decoder, magics = _FILES[kind]
    return decode(source, kind, decoder, repeat=True, magics=magics, skipped_bytes=skipped_bytes)


def decode(
    source: Source,
    kind: str,
    new_decoder: Callable[[], Decoder],
    size: int | None = None,
    *,
    repeat: bool = False,
    magics: tuple[bytes, ...] = (b"",),
    skipped_bytes: int = 0,
) -> Stream:
    """Yield the decoded bytes, up to `size` if that is known, and then a warning if they break off.

    With `repeat`, each further stream that begins with one of `magics` is decoded too. A
    source that begins at a restart point has `skipped_bytes` before it, which count towards `size`.
    """
    given, bytewise_from = skipped_bytes, None
    while True:
        position = skipped_bytes
        try:
            for data in _outputs(source, new_decoder, bytewise_from, magics if repeat else ()):
                fresh = data[given - position : None if size is None else size - position]
                position += len(data)
                given += len(fresh)
                yield fresh
                if given == size:
                    return
            if size is None:
                return
        except EOFError:
            pass
        except _CorruptError as error:
            if bytewise_from is None:
                # A decoder drops the output of the call that fails, so creep up on the fault again.
                bytewise_from = error.offset
                continue
            yield corrupt(kind, given)
            return
        yield f"the {kind} data is cut short: {given:,} bytes could be unpacked"
        return


class _CorruptError(Exception):
    """The decoder refused the piece of input that begins at `offset`."""

    def __init__(self, offset: int) -> None:
        self.offset = offset


def _outputs(
    source: Source,
    new_decoder: Callable[[], Decoder],
    bytewise_from: int | None,
    magics: tuple[bytes, ...],
) -> Iterator[bytes]:
    """Yield what the decoder gives. Raise EOFError if the input ends before the stream does."""
    decoder: Decoder | None = None
    produced = 0
    for offset, data in _inputs(source, bytewise_from):
        if offset > 2 * produced + _MAX_OVERHEAD_BYTES and data.strip(b"\0"):
            raise _CorruptError(offset)
        while True:
            if decoder and decoder.eof:
                if magics and not (data := data.lstrip(b"\0")):  # padding between streams
                    break
                if not any(data.startswith(magic[: len(data)]) for magic in magics):
                    return
                decoder = None
            try:
                decoder = decoder or new_decoder()
                output = decoder.decompress(data, STEP_BYTES)
            except Exception as error:
                raise _classified(source.name, error, offset) from error
            produced += len(output)
            yield output
            data = decoder.unused_data if decoder.eof else b""
            if decoder.needs_input and not decoder.eof:
                break
    if not (decoder and decoder.eof):
        raise EOFError


def _classified(name: str, error: Exception, offset: int) -> Exception:
    """Return what a decoder's exception means: bad data, a limit, or a passing fault.

    Each library has its own class for bad data; that of bz2 is an OSError with no number.
    """
    if isinstance(error, ModuleNotFoundError):
        return UnsupportedError(f"{name}: needs the Python module {error.name}; install it")
    if isinstance(error, MemoryError) or _NO_MEMORY.search(str(error)):
        return out_of_memory(name)
    if isinstance(error, ImportError) or getattr(error, "errno", None):
        return PassingError(f"{name}: cannot unpack just now: {error}")
    if "Memory usage limit" in str(error) or "too much memory" in str(error):
        return decoders.needs_memory(name)
    return _CorruptError(offset)


def _inputs(source: Source, bytewise_from: int | None) -> Iterator[tuple[int, bytes]]:
    """Yield pieces of input with their offsets. The one at `bytewise_from` comes byte by byte."""
    offset = 0
    while data := source.read(offset, STEP_BYTES):
        if offset == bytewise_from:
            yield from ((offset, data[at : at + 1]) for at in range(len(data)))
        else:
            yield offset, data
        offset += len(data)
