"""SR-JV80 expansion boards and SO-PCM1 cards."""

from romfs.formats.base import Context, Image, Match
from romfs.formats.srjv80.wiring import identify
from romfs.media.source import Source


def probe(source: Source) -> Match | None:
    return Match() if identify(source) else None


def open_image(source: Source, context: Context) -> Image:
    from romfs.formats.srjv80.card import Card
    from romfs.formats.srjv80.folders import Folders

    return Folders(Card(source, context.cache), context).image()
