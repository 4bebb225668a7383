"""A card's or a chip's bytes at the addresses that its tables use."""

from romfs.jv.wiring import PAGE_BYTES, PIECE_BYTES, Wiring
from romfs.media.cache import BlockCache
from romfs.media.source import BlockSource, Source

BLOCK_BYTES = 1 << 20
FIRST_DELTA = 0x8000  # of a block; its header and exponents come before
_ADDRESSABLE_BYTES = 1 << 24


class Rom(BlockSource):
    """The descrambled bytes of a wave ROM.

    It ends with the last whole piece, as the bytes of a partial one would have gaps between them.
    """

    def __init__(
        self,
        source: Source,
        wiring: Wiring,
        cache: BlockCache,
        most_bytes: int = _ADDRESSABLE_BYTES,
    ) -> None:
        super().__init__(cache, PIECE_BYTES)
        self.name = source.name
        self._source = source
        self._wiring = wiring
        # Of a long packed file, the size would cost more than all that is used.
        size = most_bytes if source.read(most_bytes - 1, 1) else source.size
        self._size = size - size % (PIECE_BYTES if wiring.scrambled else PAGE_BYTES)

    @property
    def size(self) -> int:
        return self._size

    def load_block(self, index: int) -> bytes:
        from romfs.jv.descramble import descramble

        start = index * PIECE_BYTES
        stored = self._source.read(start, min(PIECE_BYTES, self._size - start))
        return descramble(stored, self._wiring)

    def read_records(self, address: int, length: int) -> bytes:
        """Read a short range, for which a whole piece and importing numpy would be too slow."""
        if not (self._wiring.scrambled or self._wiring.byte_swapped):
            return self._source.read(address, length).ljust(length, b"\0")
        first, skip = divmod(address, PAGE_BYTES)
        pages = range(first, (address + length - 1) // PAGE_BYTES + 1)
        data = b"".join([self._wiring.read_page(self._source, page) for page in pages])
        return data[skip : skip + length]
