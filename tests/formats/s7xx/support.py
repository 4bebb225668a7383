"""Looking at a disk through the model, to see what it costs."""

from romfs.formats import s7xx
from romfs.formats.base import Context
from romfs.library.drives import claim_at_start
from romfs.library.found import Payload
from romfs.media.cache import BlockCache
from romfs.media.source import MemorySource
from romfs.options import Options


class Packed(MemorySource):
    """Notes how far it would have had to be unpacked."""

    def __init__(self, data, stated_size):
        super().__init__(bytes(data), "packed")
        self._stated_size = stated_size
        self.reached_bytes = self.read_bytes = 0

    @property
    def stated_size(self):
        return self._stated_size

    @property
    def size(self):
        self.reached_bytes = super().size
        return self.reached_bytes

    def read(self, offset, length):
        data = super().read(offset, length)
        self.reached_bytes = max(self.reached_bytes, min(offset + length, super().size))
        self.read_bytes += len(data)
        return data


def image_in(source, is_packed=True, **options):
    claim = claim_at_start(Payload(source, 0, packed=is_packed), s7xx, s7xx.probe(source))
    return claim.format.open_image(
        source, Context(BlockCache(), Options(**options), is_packed=is_packed)
    )


def items_of(image):
    return {section.kind: section.items() for section in image.sections}
