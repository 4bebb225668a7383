"""The ROM sets of the JV-880 and the JV-1080: a program ROM with the tables, and wave chips."""

from romfs.formats.base import Context, Match
from romfs.formats.jv_rom.signature import identify
from romfs.media.source import Source
from romfs.model import Image


def probe(source: Source) -> Match | None:
    """Claim one file of a set, and offer the set's waves to the patches of other images."""
    part = identify(source)
    if part is None:
        return None
    name = part.model.name
    # Chips of different sets begin alike. Only a program ROM's tables tell which are its own.
    return Match(name.encode(), is_shared=part.is_chip, title=name, offers=(name,))


def open_image(source: Source, context: Context) -> Image:
    """Open the set that a file belongs to, with the files beside it."""
    from romfs.formats.jv_rom.image import image_of
    from romfs.formats.jv_rom.rom_set import assemble

    return image_of(assemble([source, *context.other_disks], context.cache), context)
