"""One decoder interface for every compression method. Libraries are imported on first use."""

from __future__ import annotations

import sys
from typing import Protocol, TypeAlias

from romfs.errors import LimitError
from romfs.media import limits

# zlib's codes for a window of 32 KiB, with no header and with that of gzip.
_RAW_DEFLATE, _GZIP = -15, 31
_OVERHEAD_BYTES = 1 << 20
# Deflate64 takes no limit on its output, of which this much input can make 15 MB.
_DEFLATE64_STEP_BYTES = 512
_LZMA2_CHUNK_BYTES = 1 << 16
_LZMA2_UNCOMPRESSED = b"\x01"

Filter: TypeAlias = dict[str, int]


class Decoder(Protocol):
    """An incremental decoder, with the interface of the standard library's bzip2 and LZMA ones."""

    @property
    def eof(self) -> bool: ...
    @property
    def needs_input(self) -> bool: ...
    @property
    def unused_data(self) -> bytes: ...
    def decompress(self, data: bytes, max_length: int) -> bytes: ...


class Deflate:
    """A Decoder for Deflate, raw unless `window_bits` asks for a gzip header."""

    def __init__(self, window_bits: int = _RAW_DEFLATE) -> None:
        from zlib_ng import zlib_ng  # a third faster than zlib

        self._zlib = zlib_ng.decompressobj(window_bits)
        self.eof = False
        self.needs_input = True
        self.unused_data = b""

    def decompress(self, data: bytes, max_length: int) -> bytes:
        output = self._zlib.decompress(self._zlib.unconsumed_tail + data, max_length)
        self.eof, self.unused_data = self._zlib.eof, self._zlib.unused_data
        self.needs_input = len(output) < max_length
        return output


class Deflate64:
    """A Decoder for Deflate64, which Windows uses for large zip files."""

    unused_data = b""

    def __init__(self) -> None:
        import inflate64

        self._inflater = inflate64.Inflater()
        self._input = b""
        # The library never lets go of an object that it is given, so it is given the same one.
        self._step = bytearray(_DEFLATE64_STEP_BYTES)
        self.eof = False
        self.needs_input = True

    def decompress(self, data: bytes, max_length: int) -> bytes:
        data, output, at = self._input + data, bytearray(), 0
        while at < len(data) and len(output) < max_length and not self.eof:
            step = data[at : at + _DEFLATE64_STEP_BYTES]
            if is_whole := len(step) == len(self._step):
                self._step[:] = step
            output += self._inflater.inflate(self._step if is_whole else step)
            at += _DEFLATE64_STEP_BYTES
            self.eof = self._inflater.eof
        self._input = data[at:]
        self.needs_input = not self._input
        return bytes(output)


class Brotli:
    """A Decoder for Brotli, which some builds of 7-Zip write."""

    unused_data = b""

    def __init__(self) -> None:
        import brotli  # type: ignore[import-untyped,unused-ignore]

        self._brotli = brotli.Decompressor()
        self.eof = False
        self.needs_input = True

    def decompress(self, data: bytes, max_length: int) -> bytes:
        output: bytes = self._brotli.process(data, output_buffer_limit=max_length)
        self.eof = self._brotli.is_finished()
        self.needs_input = not output and self._brotli.can_accept_more_data()
        return output


class Unfilter:
    """A decoder for 7z's Delta and branch filters.

    liblzma offers these only behind LZMA, so the data is wrapped in uncompressed LZMA2 chunks. They
    cannot be chained behind plain LZMA: it has no end mark in a 7z, so a branch filter would hold
    the last bytes back for ever.
    """

    def __init__(self, filters: list[Filter]) -> None:
        import lzma

        self._lzma = raw_lzma([*filters, {"id": lzma.FILTER_LZMA2, "dict_size": 1 << 16}])

    def feed(self, data: bytes) -> bytes:
        """Return the unfiltered bytes that are ready. The last few may be held back."""
        framed = []
        for at in range(0, len(data), _LZMA2_CHUNK_BYTES):
            chunk = data[at : at + _LZMA2_CHUNK_BYTES]
            framed += [_LZMA2_UNCOMPRESSED, (len(chunk) - 1).to_bytes(2), chunk]
        return self._lzma.decompress(b"".join(framed), -1)

    def finish(self) -> bytes:
        """Return the bytes that were held back."""
        return self._lzma.decompress(b"\0", -1)


def gzip() -> Decoder:
    return Deflate(_GZIP)


def bzip2() -> Decoder:
    import bz2

    return bz2.BZ2Decompressor()


def xz() -> Decoder:
    import lzma

    memory_bytes = limits.MAX_DICTIONARY_BYTES + _OVERHEAD_BYTES
    return lzma.LZMADecompressor(lzma.FORMAT_XZ, memlimit=memory_bytes)


def zstd() -> Decoder:
    if sys.version_info >= (3, 14):
        from compression import zstd as library
    else:
        from backports import zstd as library

    window_bits = limits.MAX_DICTIONARY_BYTES.bit_length() - 1
    options: dict[int, int] = {library.DecompressionParameter.window_log_max: window_bits}
    return library.ZstdDecompressor(options=options)


def raw_lzma(filters: list[Filter]) -> Decoder:
    """Return a decoder for LZMA or LZMA2 data that has no header."""
    import lzma

    return lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=filters)


def lzma_filter(name: str, properties: bytes, size: int, *, version: int) -> Filter:
    """Return liblzma's options for the properties that a zip or 7z stores.

    The dictionary is made no larger than `size`, the length of the unpacked stream.
    """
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
        raise needs_memory(name)
    return options | {"dict_size": dictionary_bytes}


def needs_memory(name: str) -> LimitError:
    """Return the error for a file whose dictionary is past the limit."""
    megabytes = limits.MAX_DICTIONARY_BYTES >> 20
    return limits.past_limit(name, f"needs more than {megabytes} MiB of memory to unpack")
