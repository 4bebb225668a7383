"""SysEx dumps: raw, in a Standard MIDI File, or as hex text."""

from romfs.formats.base import Context, Match
from romfs.formats.sysex.containers import sniff, unwrap
from romfs.media.source import Source
from romfs.model import Image

_FIRST_BYTES = 4096


def probe(source: Source) -> Match | None:
    wrapping = sniff(source)
    if wrapping is None:
        return None
    from romfs.formats.sysex.dump import read_dump, refusal

    # A dump nearly always shows an item in its first messages. Only a refusal needs all of them.
    if not read_dump(wrapping.first_messages, source.name).is_empty:
        return Match()
    stream = unwrap(source, wrapping)
    first_messages = stream.data[: stream.data.rfind(b"\xf7", 0, _FIRST_BYTES) + 1]
    dump = read_dump(first_messages, source.name)
    if dump.is_empty and first_messages != stream.data:
        dump = read_dump(stream.data, source.name)
    if dump.is_empty:
        raise refusal(dump, wrapping.container, source.name, stream.warnings)
    return Match()


def open_image(source: Source, context: Context) -> Image:
    from romfs.formats.sysex.image import build_image

    return build_image(source, context)
