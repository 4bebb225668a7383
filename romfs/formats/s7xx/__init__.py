"""Roland S-770, S-750, S-760, SP-700 and DJ-70 disks and floppies."""

from romfs.errors import NoSoundsError, UnsupportedError
from romfs.formats.base import Context, Match
from romfs.formats.s7xx import fat, floppy
from romfs.formats.s7xx.disk import DISK_KINDS, Disk, disk_extent
from romfs.formats.s7xx.medium import KIND_OFFSET, SIGNATURE
from romfs.media.extent import Extent
from romfs.media.source import Source
from romfs.model import Image

_SOUNDLESS_FLOPPIES = {
    b":;": "an empty S-7xx floppy",
    b"01": "an S-770 system floppy",
    b"PQ": "an S-760 system floppy",
    b"<=": "an S-7xx volume dump floppy",
}

FORMAT, FAMILY = "s7xx", "S-7xx"
DRIVE_MARKS = tuple(SIGNATURE + bytes([kind]) for kind in DISK_KINDS)
FLOPPY_MARKS = tuple(
    SIGNATURE + bytes([kind]) for kind in (*floppy.SOUND_KINDS, *b"".join(_SOUNDLESS_FLOPPIES))
)


def probe(source: Source) -> Match | None:
    """Claim an S-7xx disk or sound floppy. A floppy that holds no sounds is refused by name."""
    head = source.read(0, 16)
    if len(head) < 16 or not head.startswith(SIGNATURE):
        return None
    kind = head[KIND_OFFSET]
    if kind in floppy.SOUND_KINDS:
        return floppy.claim(source)
    for kinds, description in _SOUNDLESS_FLOPPIES.items():
        if kind in kinds:
            raise NoSoundsError(f"{source.name}: {description}, which holds no sounds")
    if kind in DISK_KINDS or fat.is_marked(source):
        return Match()
    raise UnsupportedError(f"{source.name}: an S-7xx medium of an unknown kind ({kind:#04x})")


def open_image(source: Source, context: Context) -> Image:
    """Open a disk, or a floppy together with the others of its set."""
    from romfs.formats.s7xx.images import image_of

    is_floppy = source.read(KIND_OFFSET, 1)[0] in floppy.SOUND_KINDS
    medium = floppy.Floppy(source, context.other_disks) if is_floppy else Disk(source)
    is_size_known = is_floppy or source.stated_size is not None
    return image_of(medium, context.options, is_size_known=is_size_known)


def extent_of(source: Source) -> Extent:
    """Return the name and length of a disk or a floppy."""
    is_disk = source.read(KIND_OFFSET, 1) in DISK_KINDS
    return disk_extent(source) if is_disk else floppy.floppy_extent(source)
