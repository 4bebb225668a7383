"""A SoundFont as a lazy file: a head, the audio where it lies, and the tables."""

import struct
from collections.abc import Callable, Sequence
from typing import NamedTuple

from romfs.media.cache import BlockCache, new_token
from romfs.media.source import Joined, MemorySource, Source
from romfs.outputs.soundfont.audio import SampleData
from romfs.outputs.soundfont.tables import Tables, ascii_text, chunk
from romfs.problems import Problem
from romfs.tree import File

_ROUGH_BYTES = 1 << 20
_LONGEST_NAME, _LONGEST_COMMENT = 254, 65534


class _Layout(NamedTuple):
    content: Source
    warnings: Sequence[Problem]


class SoundFontFile(File):
    """A SoundFont whose size is arithmetic once its zones are known.

    Only reads that reach the audio touch the samples.
    """

    def __init__(
        self, cache: BlockCache, build: Callable[[], Tables], built: Tables | None = None
    ) -> None:
        self._cache = cache
        self._build = build
        self._layout = self._laid_out(built) if built else None

    @property
    def size(self) -> int:
        return self._ready().content.size

    @property
    def known_size(self) -> int | None:
        return self._layout.content.size if self._layout else None

    @property
    def rough_size(self) -> int:
        return self.known_size or _ROUGH_BYTES

    def read(self, offset: int, length: int) -> bytes:
        return self._ready().content.read(offset, length)

    def warnings(self) -> Sequence[Problem]:
        return self._ready().warnings

    def _ready(self) -> _Layout:
        if self._layout is None:
            self._layout = self._laid_out(self._build())
        return self._layout

    def _laid_out(self, tables: Tables) -> _Layout:
        build, tracks = self._build, tables.tracks
        is_24_bit = any(track.sample.bits > 16 for track in tracks)
        audio = _lazy_chunk(b"smpl", SampleData(tracks, 2))
        if is_24_bit:
            audio += _lazy_chunk(b"sm24", SampleData(tracks, 1))
        parts = [
            MemorySource(b"sfbk" + _info(tables, is_24_bit)),
            *_lazy_chunk(b"LIST", MemorySource(b"sdta"), *audio),
            _CachedBytes(self._cache, tables.packed(), lambda: build().packed()),
        ]
        return _Layout(Joined(_lazy_chunk(b"RIFF", *parts)), tables.warnings)


class _CachedBytes(Source):
    """Bytes that are at hand now, and are made again if the cache lets them go."""

    size = 0

    def __init__(self, cache: BlockCache, data: bytes, make: Callable[[], bytes]) -> None:
        self._cache = cache
        self._make = make
        self._token = new_token()
        self.size = len(cache.get(self._token, lambda: data))

    def read(self, offset: int, length: int) -> bytes:
        return self._cache.get(self._token, self._make)[offset : offset + length]


def _lazy_chunk(name: bytes, *body: Source) -> list[Source]:
    """Return the parts of a chunk. Its size counts the pad byte: players refuse an odd `sm24`."""
    size = sum(part.size for part in body)
    head = MemorySource(name + struct.pack("<I", size + size % 2))
    return [head, *body, MemorySource(b"\0")] if size % 2 else [head, *body]


def _info(tables: Tables, is_24_bit: bool) -> bytes:
    def text(name: bytes, value: bytes) -> bytes:
        return chunk(name, value + bytes(2 - len(value) % 2))

    comment = b"\n".join(map(ascii_text, [*map(str, tables.warnings), *tables.remarks]))
    parts = [
        chunk(b"ifil", struct.pack("<HH", 2, 4 if is_24_bit else 1)),
        text(b"isng", b"EMU8000"),
        text(b"INAM", ascii_text(tables.name or "Untitled")[:_LONGEST_NAME]),
        text(b"ICMT", comment[:_LONGEST_COMMENT]) if comment else b"",
        text(b"ISFT", b"romfs"),
    ]
    return chunk(b"LIST", b"".join([b"INFO", *parts]))
