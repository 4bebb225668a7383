"""The header of an .SVD file, which lists its chunks."""

import re
import struct
from typing import NamedTuple

from romfs.errors import SourceError, UnsupportedError
from romfs.media.source import Source

_SIGNATURE = re.compile(rb"..SVD[0-9]\0{10}", re.S)
_HEADER_BYTES = 16
_ENTRY = struct.Struct(">4s4sII")

# The names of the models that are read, by their codes. The first Fantom has the XV's sounds.
XP_MODELS = {"XP50": "XP-50", "XP80": "XP-80"}
XV_MODELS = {"XV88": "XV", "NEXY": "XV"}
_OTHER_MODELS = {"FANS": "a Fantom-S or Fantom-X", "MI69": "an INTEGRA-7", "MI73": "an FA"}
_OTHER_SIGNATURES = {b"SVD5": "an SH-4d or a relative"}


class Chunk(NamedTuple):
    """One entry of the directory."""

    tag: str  # what it holds, such as PATa for patches
    model: str  # a code. It decides how the records are packed, and may differ within a file
    offset: int
    size: int

    @property
    def is_of_known_model(self) -> bool:
        return self.model in XP_MODELS or self.model in XV_MODELS


def is_backup(source: Source) -> bool:
    """Return whether a file begins as an .SVD of any model does."""
    return bool(_SIGNATURE.match(source.read(0, _HEADER_BYTES)))


def read_directory(source: Source) -> list[Chunk]:
    """Return the chunks of a file that has the signature. Other models are refused by name."""
    header = source.read(0, _HEADER_BYTES)
    count = max(0, int.from_bytes(header[:2]) + 2 - _HEADER_BYTES) // _ENTRY.size
    entries = source.read(_HEADER_BYTES, count * _ENTRY.size)
    if len(entries) < count * _ENTRY.size:
        raise SourceError(f"{source.name}: an .SVD backup that ends inside its list of chunks")
    chunks = [
        Chunk(_code(tag), _code(model), offset, size)
        for tag, model, offset, size in _ENTRY.iter_unpack(entries)
    ]
    if not any(chunk.is_of_known_model for chunk in chunks):
        raise UnsupportedError(
            f"{source.name}: an .SVD backup {_origin(header[2:6], chunks)}; romfs reads those of"
            " the XP-50, XP-60, XP-80 and the XV series"
        )
    return chunks


def _code(raw: bytes) -> str:
    return re.sub(rb"[^0-9A-Za-z]", b"?", raw).decode()


def _origin(signature: bytes, chunks: list[Chunk]) -> str:
    known = (_OTHER_MODELS[chunk.model] for chunk in chunks if chunk.model in _OTHER_MODELS)
    if name := next(known, _OTHER_SIGNATURES.get(signature)):
        return f"of {name}"
    return f"of the unknown model {chunks[0].model}" if chunks else "with no chunks"
