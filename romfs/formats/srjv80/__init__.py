"""SR-JV80 expansion boards and SO-PCM1 cards."""

from romfs.formats.base import Context, Match
from romfs.formats.srjv80.signature import identify
from romfs.jv import boards
from romfs.jv.lent import ANY_CARD
from romfs.media.source import Source
from romfs.model import Image
from romfs.model.document import stored_name


def probe(source: Source) -> Match | None:
    """Claim a card, and offer its waves to the patches of other images."""
    found = identify(source)
    if found is None:
        return None
    board = boards.BY_LABEL.get(stored_name(found[1]))
    return Match(offers=(ANY_CARD, board.name) if board else (ANY_CARD,))


def open_image(source: Source, context: Context) -> Image:
    """Open a card, reading its headers and its sample table."""
    from romfs.formats.srjv80.card import Card
    from romfs.formats.srjv80.image import image_of

    return image_of(Card(source, context.cache), context)
