"""SR-JV80 expansion boards and SO-PCM1 cards."""

from romfs.formats.base import Context, Match
from romfs.formats.srjv80.signature import identify
from romfs.media.source import Source
from romfs.model import Image


def probe(source: Source) -> Match | None:
    return Match() if identify(source) else None


def open_image(source: Source, context: Context) -> Image:
    from romfs.formats.srjv80.card import Card
    from romfs.formats.srjv80.image import image_of

    return image_of(Card(source, context.cache), context)
