"""A packed disk, taken to be sound and as long as it says, which only unpacking it can prove.

A sample's name tells whether it is cut short, and the size of info.json whether all is well.
"""

from collections.abc import Callable

from romfs.library.found import FoundImage, Payload
from romfs.library.skipped import is_notable
from romfs.media import limits
from romfs.media.source import Source
from romfs.model import Document, Image

_FIRST_BYTES = 4 << 20
_QUICKLY_UNPACKED_BYTES = 16 << 20


class _Trusted(Source):
    size = 0

    def __init__(self, source: Source, size: int) -> None:
        self._source = source
        self.name = source.name
        self.size = size

    @property
    def stated_size(self) -> int | None:
        return self._source.stated_size

    def read(self, offset: int, length: int) -> bytes:
        return self._source.read(offset, length)


def taken_as_whole(found: FoundImage, image: Image) -> FoundImage:
    """The same object if it is small, or shows a sign of being a cut-short download."""
    claim, *others = found.claims
    if others or any(map(is_notable, found.skipped)):
        return found
    if (size := _trusted_size(claim.payload, image)) <= _FIRST_BYTES:
        return found
    payload = claim.payload._replace(source=_Trusted(claim.payload.source, size))
    return found._replace(claims=[claim._replace(payload=payload)])


def foreseen(found: FoundImage, image: Image, describe: Callable[[], Document]) -> Document:
    """`image` is as its format gave it. `describe` is asked if that is cheap, or damage likely."""
    claim, warnings = found.claims[0], image.early_warnings
    if not warnings or _trusted_size(claim.payload, image) <= _QUICKLY_UNPACKED_BYTES:
        return describe()
    layers = list(claim.payload.layers)
    if claim.likely_layer:  # whose table of tracks accounts for a lead-in
        layers = [*(layer for layer in layers if layer != "lead-in"), claim.likely_layer]
    details = {**image.details(), "container": ", ".join(layers)}
    return image._replace(details=lambda: details, warnings=warnings).describe()


def _trusted_size(payload: Payload, image: Image) -> int:
    source = payload.source
    # bzip2 never states a size. Too large a one does no harm to a disk's directories.
    is_unstated = source.stated_size is None and "bzip2" in payload.layers
    if is_unstated and image.early_warnings and source.read(_FIRST_BYTES, 1):
        return limits.MAX_UNPACKED_BYTES
    return source.stated_size or 0
