"""Recognises containers and foreign media by a few bytes, without importing their readers."""

import re

from romfs.media.source import Source

HEAD_BYTES = 512
SECTOR_SYNC = b"\x00" + b"\xff" * 10 + b"\x00"
# Only a container can tell of sectors with no sync pattern. By their size, where the data begins.
DECLARED_DATA_AT = {2056: 8, 2144: 0, 2336: 8}
# Frames of other data, which may come anywhere in a zstd file.
ZSTD_SKIPPABLE = tuple(b"%c\x2a\x4d\x18" % first for first in range(0x50, 0x60))

# Kind, offset, bytes.
_WRAPPERS = (
    ("zip", 0, b"PK\x03\x04"),
    ("zip", 0, b"PK\x05\x06"),
    ("zip", 0, b"PK00PK\x03\x04"),
    ("7z", 0, b"7z\xbc\xaf\x27\x1c"),
    ("RAR", 0, b"Rar!\x1a\x07"),
    ("zstd", 0, b"\x28\xb5\x2f\xfd"),
    *(("zstd", 0, magic) for magic in ZSTD_SKIPPABLE),
    ("gzip", 0, b"\x1f\x8b\x08"),
    ("xz", 0, b"\xfd7zXZ\x00"),
    *(("bzip2", 0, b"BZh%d" % level) for level in range(1, 10)),
    ("MDS", 0, b"MEDIA DESCRIPTOR\x01"),
    ("MDX", 0, b"MEDIA DESCRIPTOR\x02"),
    ("HFE", 0, b"HXCPICFE"),
    ("tar", 257, b"ustar"),
)
ARCHIVES = ("zip", "7z", "tar", "RAR")
# Programs for Windows and DOS, Linux and macOS, and shell scripts: any may end in an archive.
PROGRAMS = (b"MZ", b"\x7fELF", b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe", b"#!")
COMPRESSORS = ("gzip", "xz", "bzip2", "zstd")
# An MDX has none, where a version 2 MDS has the offset of its key.
_MDS_KEY = slice(0x2C, 0x30)

_UNPACK = "which romfs does not read; unpack it first"
LHA = f"an LHA archive, {_UNPACK}"
_NOT_ROLAND = "not a Roland one; romfs does not read it"
_CONVERT = "which romfs does not read; convert it with"
_TO_FLOPPY = f"{_CONVERT} Greaseweazle's `gw convert` or the HxC software to a flat .img"
_TO_DISK = f"{_CONVERT} `qemu-img convert -O raw` to a flat .img"
_AS_SYSEX = "which romfs does not read; load it into the instrument and record a SysEx dump"


def split_archive(kind: str = "") -> str:
    """Return the words that refuse one part of a split archive."""
    what = f"{kind} archive" if kind else "archive or image"
    return f"part of a split {what}, which romfs does not read; join or unpack the parts first"


_FOREIGN = (
    (f"a StuffIt archive, {_UNPACK}", 0, b"SIT!"),
    (f"a StuffIt archive, {_UNPACK}", 0, b"StuffIt"),
    *((LHA, 2, b"-lh%d-" % method) for method in range(8)),
    (split_archive("zip"), 0, b"PK\x07\x08"),
    (f"a CHD image, {_CONVERT} `chdman extractcd` (a hard disk: `extracthd`)", 0, b"MComprHD"),
    (f"an ECM image, {_CONVERT} `unecm` or `ecm2bin` to a .bin", 0, b"ECM\0"),
    (f"an ImageDisk floppy image, {_TO_FLOPPY}", 0, b"IMD 1."),
    (f"an EDSK floppy image, {_TO_FLOPPY}", 0, b"EXTENDED CPC DSK"),
    (f"a CPC DSK floppy image, {_TO_FLOPPY}", 0, b"MV - CPC"),
    (f"a Teledisk floppy image, {_TO_FLOPPY}", 0, b"TD\0"),
    (f"a Teledisk floppy image, {_TO_FLOPPY}", 0, b"td\0"),
    # A fixed VHD has this only at its end, and is read as a flat image.
    (f"a dynamic VHD, {_TO_DISK}", 0, b"conectix"),
    (f"a VHDX disk image, {_TO_DISK}", 0, b"vhdxfile"),
    (f"a QCOW disk image, {_TO_DISK}", 0, b"QFI\xfb"),
    (f"a VMDK disk image, {_TO_DISK}", 0, b"KDMV"),
    *(
        (f"a Roland .SVD file of an unknown kind, {_AS_SYSEX}", 2, b"SVD%d\0" % version)
        for version in range(10)
    ),
    ("an HFE version 3 image, which romfs does not read; convert it to .img", 0, b"HXCHFEV3"),
    # A partition header counts up in steps of 3333.
    (f"an Akai S1000 or S3000 disk, {_NOT_ROLAND}", 2, bytes.fromhex("0000 050d 0a1a 0f27")),
    # The FAT begins by reserving the blocks of the header.
    (f"an Akai S1000 or S3000 floppy, {_NOT_ROLAND}", 0x600, b"\x00\x40" * 4),
    (f"an E-mu disk, {_NOT_ROLAND}", 0, b"EMU3"),
    (
        "an ISO 9660 disc, not a sampler's; mount it with the system and give romfs its files",
        0x8001,
        b"CD001",
    ),
)
# Images of a floppy's flux or raw bits. The shortest magic numbers need the bytes behind them too.
_FLUX = (
    # Then come a version and a kind of disk, the revolutions, and the first and last tracks.
    ("a SuperCard Pro flux image", rb"SCP..[\0-\x1f][\0-\xa7]{2}"),
    ("a KryoFlux flux image of one track", rb"\x0d\x04.[\0-\x03]\w+="),
    ("an Applesauce flux image", rb"A2R[1-3]\xff\n\r\n"),
    ("a DiscFerret flux image", rb"DFE[2R]\0"),
    ("a MAME flux image", rb"M(AME|ESS)FLOPPYIMAGE\0"),
    ("an HxC flux image", rb"HxC_Stream_Image"),
    ("an HxC MFM floppy image", rb"HXCMFM\0"),
    ("an IPF floppy image", rb"CAPS\0\0\0\x0c"),
)
_FOREIGN_BYTES = max(at + len(magic) for _, at, magic in _FOREIGN)


def wrapper_kind(head: bytes) -> str | None:
    """Return the kind of archive, compressor or container that begins with these bytes, if any."""
    kind = next((kind for kind, at, magic in _WRAPPERS if head.startswith(magic, at)), None)
    return "MDS" if kind == "MDX" and head[_MDS_KEY].strip(b"\0\xff") else kind


def foreign_medium(source: Source) -> str | None:
    """Return the name and remedy of a medium that romfs knows but does not read, or None."""
    head = source.read(0, _FOREIGN_BYTES)
    if flux := next((name for name, magic in _FLUX if re.match(magic, head, re.DOTALL)), None):
        return f"{flux}, {_TO_FLOPPY}"
    return next((text for text, at, magic in _FOREIGN if head.startswith(magic, at)), None)
