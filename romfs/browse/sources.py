"""Names an image so that a musician can tell what it is, though its file is only `CD01`."""

from functools import lru_cache

from romfs.search.meaning import words_of
from romfs.tree.names import printable
from romfs.tree.paths import Parts

_EMPTY_WORDS = {
    "bank", "bin", "card", "cdrom", "copy", "data", "disc", "discs", "disk", "disks", "download",
    "downloads", "drive", "dsk", "dump", "file", "files", "floppies", "floppy", "image", "images",
    "img", "iso", "name", "new", "noname", "out", "part", "roland", "rom", "samples", "scsi",
    "side", "sound", "sounds", "track", "unnamed", "untitled", "vol", "volume",
}  # fmt: skip


@lru_cache(maxsize=1 << 10)
def source_name(names: Parts, label: str) -> str:
    """Return an image's name, after its nearest telling folder or its label if it needs one."""
    if _is_telling(names[-1]):
        return printable(names[-1])
    for depth in reversed(range(len(names) - 1)):
        if _is_telling(names[depth]):
            return printable(" / ".join(names[depth:]))
    return printable(" / ".join((label.strip(), names[-1]) if _is_telling(label) else names))


def _is_telling(name: str) -> bool:
    words = (word for word in words_of(name) if word not in _EMPTY_WORDS and not word.isdigit())
    return any(len(word) > 2 or not word.isascii() for word in words)
