"""Previews of JP patches and performances: a short phrase, played by a sketch of the JP's voice.

`parts` reads an item, `phrase` chooses its notes and length, and `caveats` says what is doubtful.
None of those needs numpy, so a preview's size and header cost no audio. `mix` renders it, from
`voice` and `effects`, by the measured `laws`.
"""

from romfs.formats.sysex.dumped import DumpedItem
from romfs.formats.sysex.jp8080.preview.caveats import comment
from romfs.formats.sysex.jp8080.preview.parts import Part, has_sound, parts_of
from romfs.formats.sysex.jp8080.preview.phrase import RATE_HZ, Phrase, phrase_for
from romfs.media.cache import BlockCache
from romfs.media.source import BlockSource
from romfs.model import Attachment
from romfs.model.sample import Sample

_CHANNELS, _BITS = 2, 16


def previews(item: DumpedItem, cache: BlockCache) -> list[Attachment]:
    """Return the item's preview, or nothing if it holds no patch that could be played."""
    if not has_sound(item):
        return []
    return [Attachment(" (preview).wav", _sample(item, cache))]


def _sample(item: DumpedItem, cache: BlockCache) -> Sample:
    parts = parts_of(item)
    audio = _Audio(parts, phrase_for(parts), cache)
    text = comment(item, parts)
    return Sample(
        item.name, audio, RATE_HZ, _BITS, channels=_CHANNELS, comment=text, has_pitch=False
    )


class _Audio(BlockSource):
    """A preview's PCM. It is one block, because normalising it takes all of it."""

    def __init__(self, parts: list[Part], phrase: Phrase, cache: BlockCache) -> None:
        self._parts = parts
        self._phrase = phrase
        super().__init__(cache, self.size)

    @property
    def size(self) -> int:
        return self._phrase.frames * _CHANNELS * _BITS // 8

    def load_block(self, index: int) -> bytes:
        from romfs.formats.sysex.jp8080.preview.mix import mastered, play

        return mastered(play(self._parts, self._phrase))
