"""A packed disk, taken to be as long as it says.

A sample's name tells whether it is cut short, which only unpacking the disk to its end can prove.
"""

from romfs.library.found import FoundImage, Payload
from romfs.media import limits
from romfs.media.source import Source

_SMALL_BYTES = 4 << 20
# Above this there are only disks, whose readers do not mind being told of too many bytes.
_LARGEST_CARD_BYTES = 16 << 20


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


def taken_as_whole(found: FoundImage) -> FoundImage:
    """The same object if it is small, or lacks a stated size as a cut-short download does."""
    claim, *others = found.claims
    if others or (size := _trusted_size(claim.payload)) <= _SMALL_BYTES:
        return found
    payload = claim.payload._replace(source=_Trusted(claim.payload.source, size))
    return found._replace(claims=[claim._replace(payload=payload)])


def _trusted_size(payload: Payload) -> int:
    source = payload.source
    never_states = "bzip2" in payload.layers
    if source.stated_size is None and never_states and source.read(_LARGEST_CARD_BYTES, 1):
        return limits.MAX_UNPACKED_BYTES
    return source.stated_size or 0
