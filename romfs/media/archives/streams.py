"""DEFLATE, bzip2 and LZMA as streams that give all they can before they break."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Iterator
from functools import partial
from typing import Protocol, TypeAlias

from romfs.media import limits
from romfs.media.source import Source
from romfs.media.spool import Stream

STEP_BYTES = 64 << 10
# No encoder spends this much on nothing, so input that does is there to waste time.
_MAX_OVERHEAD_BYTES = 4 << 20
_DECODER_OVERHEAD_BYTES = 1 << 20

Filter: TypeAlias = dict[str, int]


class Decoder(Protocol):
    """The shape of the standard library's bzip2 and LZMA decompressors."""

    @property
    def eof(self) -> bool: ...
    @property
    def needs_input(self) -> bool: ...
    @property
    def unused_data(self) -> bytes: ...
    def decompress(self, data: bytes, max_length: int) -> bytes: ...


class Inflater:
    """zlib in that shape."""

    def __init__(self, window_bits: int = -zlib.MAX_WBITS) -> None:
        self._zlib = zlib.decompressobj(window_bits)
        self.eof = False
        self.needs_input = True
        self.unused_data = b""

    def decompress(self, data: bytes, max_length: int) -> bytes:
        output = self._zlib.decompress(self._zlib.unconsumed_tail + data, max_length)
        self.eof, self.unused_data = self._zlib.eof, self._zlib.unused_data
        self.needs_input = len(output) < max_length
        return output


def bzip2_decoder() -> Decoder:
    import bz2

    return bz2.BZ2Decompressor()


def lzma_decoder(filters: list[Filter]) -> Decoder:
    import lzma

    return lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=filters)


def _xz_decoder() -> Decoder:
    import lzma

    memory_bytes = limits.MAX_DICTIONARY_BYTES + _DECODER_OVERHEAD_BYTES
    return lzma.LZMADecompressor(lzma.FORMAT_XZ, memlimit=memory_bytes)


def lzma_filter(name: str, properties: bytes, size: int, *, version: int) -> Filter:
    """From the properties that zip and 7z store, for a stream of `size` bytes."""
    import lzma

    first = properties[0] if properties else 0
    if version == 2:
        options = {"id": lzma.FILTER_LZMA2}
        dictionary_bytes = (2 | first & 1) << (first // 2 + 11)
    else:
        options = {
            "id": lzma.FILTER_LZMA1,
            "lc": first % 9,
            "lp": first // 9 % 5,
            "pb": first // 45,
        }
        dictionary_bytes = int.from_bytes(properties[1:5], "little")
    dictionary_bytes = max(4096, min(dictionary_bytes, size))
    if dictionary_bytes > limits.MAX_DICTIONARY_BYTES:
        raise _needs_memory(name)
    return options | {"dict_size": dictionary_bytes}


def _needs_memory(name: str) -> Exception:
    megabytes = limits.MAX_DICTIONARY_BYTES >> 20
    return limits.past_limit(name, f"needs more than {megabytes} MiB of memory to unpack")


def decompress(source: Source, kind: str) -> Stream:
    """A whole gzip, xz or bzip2 file, which may be several streams end to end."""
    decoders: dict[str, Callable[[], Decoder]] = {
        "gzip": partial(Inflater, zlib.MAX_WBITS + 16),
        "xz": _xz_decoder,
        "bzip2": bzip2_decoder,
    }
    return decode(source, kind, decoders[kind])


def decode(
    source: Source, kind: str, new_decoder: Callable[[], Decoder], size: int | None = None
) -> Stream:
    """With a `size`, one stream of just that length; without, streams to the end of the source."""
    given, bytewise_from = 0, None
    while True:
        position = 0
        try:
            for data in _outputs(source, new_decoder, bytewise_from, repeat=size is None):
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
            yield (
                f"the {kind} data is corrupt: {given:,} bytes could be unpacked,"
                " and some of those may be wrong"
            )
            return
        yield f"the {kind} data is cut short: {given:,} bytes could be unpacked"
        return


class _CorruptError(Exception):
    def __init__(self, offset: int) -> None:
        self.offset = offset


def _outputs(
    source: Source, new_decoder: Callable[[], Decoder], bytewise_from: int | None, *, repeat: bool
) -> Iterator[bytes]:
    decoder: Decoder | None = None
    produced = 0
    for offset, data in _inputs(source, bytewise_from):
        if offset > 2 * produced + _MAX_OVERHEAD_BYTES and data.strip(b"\0"):
            raise _CorruptError(offset)
        while True:
            if decoder and decoder.eof:
                if not repeat:
                    return
                if not (data := data.lstrip(b"\0")):  # padding between streams
                    break
                decoder = None
            try:
                decoder = decoder or new_decoder()
                output = decoder.decompress(data, STEP_BYTES)
            except MemoryError:
                raise _needs_memory(source.name) from None
            except Exception as error:  # zlib.error, LZMAError, and OSError from bz2
                if "Memory usage limit" in str(error):
                    raise _needs_memory(source.name) from None
                raise _CorruptError(offset) from error
            produced += len(output)
            yield output
            data = decoder.unused_data if decoder.eof else b""
            if decoder.needs_input and not decoder.eof:
                break
    if not (decoder and decoder.eof):
        raise EOFError


def _inputs(source: Source, bytewise_from: int | None) -> Iterator[tuple[int, bytes]]:
    offset = 0
    while data := source.read(offset, STEP_BYTES):
        if offset == bytewise_from:
            yield from ((offset, data[at : at + 1]) for at in range(len(data)))
        else:
            yield offset, data
        offset += len(data)
