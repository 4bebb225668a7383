"""SysEx dumps: raw, in a Standard MIDI File or as hex text; and .SVD backups, which hold the same.

`containers` turns a file into a stream, `dump` sorts its messages, and `assembler` gathers their
data into items. A new family needs an `addresses` module, listed in `dump`, a `documents` module,
chosen in `image`, and its row in `edit_buffers`.
"""

from romfs.formats.base import Context, Match
from romfs.formats.sysex.containers import sniff
from romfs.formats.sysex.svd.directory import is_backup, read_directory
from romfs.media.source import Source
from romfs.model import Image
from romfs.releases import Release


def probe(source: Source) -> Match | None:
    if is_backup(source):
        read_directory(source)  # which refuses those of other models
        return Match(since=Release.V0_3)
    wrapping = sniff(source)
    if wrapping is None:
        return None
    from romfs.formats.sysex.reading import require_items

    require_items(source, wrapping)
    return Match()


def open_image(source: Source, context: Context) -> Image:
    from romfs.formats.sysex.image import build_backup_image, build_image

    return (build_backup_image if is_backup(source) else build_image)(source, context)
