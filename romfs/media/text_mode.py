"""Recognises an image that was transferred as text, which changes its line ends and its length."""

from romfs.media.source import Source
from romfs.problems import Problem, damage

_SECTOR_BYTES = 512
_TRACK_BYTES = 9 * _SECTOR_BYTES  # that of a high-density floppy is twice this
_TESTED_BYTES, _PIECE_BYTES = 3 << 20, 64 << 10  # of a disk: its tables and its first audio
# Of a disk, whose length is not known, fewer could be chance.
_FEWEST_LINE_ENDS = 8
# Audio holds a CR LF about once in 65,536 bytes, so that dropping the CRs takes off very little.
_MOST_BYTES_DROPPED = 256
_REMEDY = "which shifts what follows; download or copy it again in binary mode"


def text_mode_damage(source: Source, floppy_bytes: int | None = None) -> list[Problem]:
    """Return the damage if an image shows the signs. `floppy_bytes` is a floppy's proper length.

    Nothing is read from an image of whole tracks, such as a floppy with 82 cylinders.
    """
    size = source.size
    if size % (_TRACK_BYTES if floppy_bytes else _SECTOR_BYTES) == 0:
        return []
    if floppy_bytes and size < floppy_bytes - _MOST_BYTES_DROPPED:
        return []
    data = source.read(0, 2 * floppy_bytes) if floppy_bytes else _start_of_disk(source)
    line_feeds, pairs = data.count(b"\n"), data.count(b"\r\n")
    enough = size % _TRACK_BYTES if floppy_bytes else _FEWEST_LINE_ENDS
    if pairs == line_feeds >= enough:
        sign = "every LF byte has a CR before it"
    elif floppy_bytes and size < floppy_bytes and not pairs and line_feeds >= _MOST_BYTES_DROPPED:
        sign = "it is a few bytes short and no LF byte has a CR before it"
    else:
        return []
    return [damage(f"the image was probably transferred as text: {sign}, {_REMEDY}")]


def _start_of_disk(source: Source) -> bytes:
    """Read a disk's first megabytes, but stop at an LF with no CR before it, which clears it."""
    pieces = []
    for offset in range(0, _TESTED_BYTES, _PIECE_BYTES):
        pieces.append(piece := source.read(offset, _PIECE_BYTES))
        if piece.count(b"\n", 1) > piece.count(b"\r\n"):
            break
    return b"".join(pieces)
