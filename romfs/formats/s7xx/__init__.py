"""Roland S-770, S-750, S-760, SP-700 and DJ-70 disks and floppies."""

from romfs.errors import UnsupportedError
from romfs.formats.base import Context, Match
from romfs.formats.s7xx import floppy
from romfs.formats.s7xx.disk import FAT_MARK, Disk
from romfs.formats.s7xx.fat import FAT_OFFSET
from romfs.media.source import Source
from romfs.model import Image

_SIGNATURE = b"\0\0\0\0S770 MR25A\0"
_DISK_KINDS = b"\0 @"
_SOUNDLESS_FLOPPIES = {
    b":;": "an empty S-7xx floppy",
    b"01": "an S-770 system floppy",
    b"PQ": "an S-760 system floppy",
    b"<=": "an S-7xx volume dump floppy",
}
# The 12-bit samplers before the S-770, by the four bytes where its signature would begin.
_OLDER_SAMPLERS = {
    b"S-50": "S-50",
    b"S-51": "S-50",
    b"S550": "S-550",
    b"S500": "S-550",
    b"S330": "S-330",
    b"S300": "S-330",
    b"W-30": "W-30",
}
_S550_CD = b"* ROLAND S-550 *"


def probe(source: Source) -> Match | None:
    head = source.read(0, 16)
    if len(head) < 16 or not head.startswith(_SIGNATURE):
        _refuse_older_media(source, head)
        return None
    kind = head[floppy.KIND_OFFSET]
    if kind in floppy.SOUND_DISK_SEGMENTS:
        disk = floppy.Floppy(source)
        return Match(disk.set_id(), floppy.disk_number(source)) if disk.in_set else Match()
    for kinds, description in _SOUNDLESS_FLOPPIES.items():
        if kind in kinds:
            raise UnsupportedError(f"{source.name}: {description}, which holds no sounds")
    if kind in _DISK_KINDS or source.read(FAT_OFFSET, 2) == FAT_MARK:
        return Match()
    raise UnsupportedError(f"{source.name}: an S-7xx medium of an unknown kind ({kind:#04x})")


def open_image(source: Source, context: Context) -> Image:
    from romfs.formats.s7xx.items import image_of

    if source.read(floppy.KIND_OFFSET, 1)[0] in floppy.SOUND_DISK_SEGMENTS:
        return image_of(floppy.Floppy(source, context.other_disks), context)
    return image_of(Disk(source), context)


def _refuse_older_media(source: Source, head: bytes) -> None:
    model = _OLDER_SAMPLERS.get(head[4:8])
    if head == _S550_CD:
        medium = "S-550 or W-30 CD-ROM"
    elif model and b"\0" in head:  # not a text that happens to name the model
        medium = f"{model} disk"
    else:
        return
    raise UnsupportedError(
        f"{source.name}: a Roland {medium}; romfs reads the S-770, S-750 and S-760, not this family"
    )
