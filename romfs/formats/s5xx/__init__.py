"""Roland S-50, S-330, S-550 and W-30 floppies, hard disks and CD-ROMs."""

from romfs.formats.base import Context, Match
from romfs.media.extent import Extent
from romfs.media.source import Source
from romfs.model import Image

_DISK_MARK = b"* ROLAND S-550 *"
_FLOPPY_MODELS = {
    b"\0\0\0\0S-50": "S-50",
    b"\0\0\0\0S-51": "S-50",  # converted from an S-550 disk
    b"\0\0\0\0S550": "S-550",
    b"\0\0\0\0S500": "S-550",
    b"\0\0\0\0S330": "S-330",
    b"\0\0\0\0S300": "S-330",
    b"\0\0\0\0W-30": "W-30",
}

FORMAT, FAMILY = "s5xx", "S-5xx"
DRIVE_MARKS, FLOPPY_MARKS = (_DISK_MARK,), tuple(_FLOPPY_MODELS)


def probe(source: Source) -> Match | None:
    """Claim an S-5xx floppy or disk. One that holds no sounds is refused by name."""
    head = source.read(0, len(_DISK_MARK))
    if head == _DISK_MARK:
        from romfs.formats.s5xx.disk import Disk

        Disk(source).require_sounds()
    elif model := _FLOPPY_MODELS.get(head[:8]):
        from romfs.formats.s5xx.floppy import Floppy

        Floppy(source, model).require_sounds()
    else:
        return None
    return Match()


def open_image(source: Source, context: Context) -> Image:
    """Open a floppy as one area, or a hard disk or CD-ROM as a volume for each area."""
    from romfs.formats.s5xx import images
    from romfs.formats.s5xx.disk import Disk
    from romfs.formats.s5xx.floppy import Floppy

    if model := _FLOPPY_MODELS.get(source.read(0, 8)):
        return images.of_floppy(Floppy(source, model), context)
    return images.of_disk(Disk(source), context)


def extent_of(source: Source) -> Extent:
    """Return the name and length of a floppy or a disk."""
    from romfs.formats.s5xx.disk import disk_extent
    from romfs.formats.s5xx.floppy import FLOPPY_BYTES, Floppy

    if model := _FLOPPY_MODELS.get(source.read(0, 8)):
        name = Floppy(source, model).area.label()[0].lstrip()
        return Extent(name, FLOPPY_BYTES, FLOPPY_BYTES)
    return disk_extent(source)
