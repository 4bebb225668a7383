"""SysEx dumps: raw, in a Standard MIDI File, or as hex text.

`containers` turns a file into a stream, `dump` sorts its messages, and `assembler` gathers their
data into items. A new family needs an `addresses` module, listed in `dump`, a `documents` module,
chosen in `image`, and its row in `edit_buffers`.
"""

from romfs.formats.base import Context, Match
from romfs.formats.sysex.containers import sniff
from romfs.media.source import Source
from romfs.model import Image


def probe(source: Source) -> Match | None:
    wrapping = sniff(source)
    if wrapping is None:
        return None
    from romfs.formats.sysex.reading import require_items

    require_items(source, wrapping)
    return Match()


def open_image(source: Source, context: Context) -> Image:
    from romfs.formats.sysex.image import build_image

    return build_image(source, context)
