"""A disk or a set of floppies as an image of the model."""

from romfs.formats.s7xx import FORMAT
from romfs.formats.s7xx.items import Sounds
from romfs.formats.s7xx.medium import Medium
from romfs.model import Image
from romfs.options import Options


def image_of(medium: Medium, options: Options, *, is_size_known: bool) -> Image:
    """Return a medium as an image. Without a known size, its warnings may mean unpacking it."""
    sounds = Sounds(medium, options)
    counts = {kind.plural: len(catalog.names) for kind, catalog in medium.catalogs.items()}
    counts["stereo_pairs"] = len(sounds.pairs)
    return Image(
        FORMAT,
        medium.name,
        counts,
        sounds.details,
        medium.warnings,
        sounds.sections(),
        quick_warnings=medium.warnings if is_size_known else tuple,
    )
