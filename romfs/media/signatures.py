"""Telling wrappers and foreign media by a few bytes, before any code for them is imported."""

from romfs.media.source import Source

HEAD_BYTES = 512
SECTOR_SYNC = b"\x00" + b"\xff" * 10 + b"\x00"
# Only a container can tell of sectors with no sync pattern. By their size, where the data begins.
DECLARED_DATA_AT = {2056: 8, 2144: 0, 2336: 8}

# Kind, offset, bytes.
_WRAPPERS = (
    ("zip", 0, b"PK\x03\x04"),
    ("zip", 0, b"PK\x05\x06"),
    ("zip", 0, b"PK00PK\x03\x04"),
    ("7z", 0, b"7z\xbc\xaf\x27\x1c"),
    ("gzip", 0, b"\x1f\x8b\x08"),
    ("xz", 0, b"\xfd7zXZ\x00"),
    *(("bzip2", 0, b"BZh%d" % level) for level in range(1, 10)),
    ("MDS", 0, b"MEDIA DESCRIPTOR\x01"),
    ("MDX", 0, b"MEDIA DESCRIPTOR\x02"),
    ("HFE", 0, b"HXCPICFE"),
    ("tar", 257, b"ustar"),
)
ARCHIVES = ("zip", "7z", "tar")
COMPRESSORS = ("gzip", "xz", "bzip2")

_UNPACK = "which romfs does not read; unpack it first"
_NOT_ROLAND = "not a Roland one; romfs does not read it"
_FOREIGN = (
    (f"a RAR archive, {_UNPACK}", 0, b"Rar!\x1a\x07"),
    (f"a StuffIt archive, {_UNPACK}", 0, b"SIT!"),
    (f"a StuffIt archive, {_UNPACK}", 0, b"StuffIt"),
    (f"a Zstandard file, {_UNPACK}", 0, b"\x28\xb5\x2f\xfd"),
    (f"a CHD image, {_UNPACK}", 0, b"MComprHD"),
    (f"part of a split zip archive, {_UNPACK}", 0, b"PK\x07\x08"),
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


def wrapper_kind(head: bytes) -> str | None:
    return next((kind for kind, at, magic in _WRAPPERS if head.startswith(magic, at)), None)


def foreign_medium(source: Source) -> str | None:
    """What to tell the user about bytes that no format has claimed, if they are known."""
    return next(
        (text for text, at, magic in _FOREIGN if source.read(at, len(magic)) == magic), None
    )
