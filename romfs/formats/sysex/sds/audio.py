"""Sample words to PCM, a few packets at a time."""

from romfs.formats.sysex.sds.transfer import PACKET_DATA_BYTES, Transfer
from romfs.media.cache import BlockCache
from romfs.media.source import BlockSource, Source

_BLOCK_PACKETS = 2048


class DumpedAudio(BlockSource):
    """The audio of a transfer as PCM.

    Words are shifted up to fill whole bytes, and what was lost on the way is silence.
    """

    def __init__(self, cache: BlockCache, stream: Source, transfer: Transfer) -> None:
        header = self._header = transfer.header
        self._stream = stream
        self._packets = packets = transfer.packets
        self.frame_bytes = -(-header.bits // 8)
        last_words = packets[-1].length // header.word_bytes if packets and packets[-1] else 0
        arrived = max(0, len(packets) - 1) * header.packet_words + last_words
        # The last packet is padded, and not with silence.
        self.frames = min(arrived, header.words * header.channels)
        super().__init__(cache, _BLOCK_PACKETS * header.packet_words * self.frame_bytes)

    @property
    def size(self) -> int:
        return self.frames * self.frame_bytes

    def load_block(self, index: int) -> bytes:
        import numpy as np

        header, first = self._header, index * _BLOCK_PACKETS
        sent = np.frombuffer(self._sent_words(first), np.uint8).reshape(-1, header.word_bytes)
        sent = sent[: self.frames - first * header.packet_words]
        words = np.zeros(len(sent), "<u4")
        for place in range(header.word_bytes):
            words |= sent[:, place].astype("<u4") << (25 - 7 * place)
        # Some senders leave noise in the bits below the word.
        words &= 0xFFFFFFFF << (32 - header.bits) & 0xFFFFFFFF
        if self.frame_bytes > 1:
            words ^= 1 << 31
        return words.view(np.uint8).reshape(-1, 4)[:, 4 - self.frame_bytes :].tobytes()

    def _sent_words(self, first: int) -> bytes:
        word_bytes = self._header.word_bytes
        silence = b"\x40".ljust(word_bytes, b"\0") * (PACKET_DATA_BYTES // word_bytes)
        packets = self._packets[first : first + _BLOCK_PACKETS]
        offsets = [packet.offset for packet in packets if packet]
        start = min(offsets, default=0)
        stream = self._stream.read(start, max(offsets, default=0) + PACKET_DATA_BYTES - start)
        parts = []
        for packet in packets:
            at, length = (packet.offset - start, packet.length) if packet else (0, 0)
            length -= length % word_bytes
            parts.append(stream[at : at + length] + silence[length:])
        return b"".join(parts)
