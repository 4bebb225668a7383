"""Parses MDS, the table of tracks that goes with an MDF file."""

import struct

from romfs.errors import SourceError
from romfs.media.containers.sectors import MAX_TRACKS, Track
from romfs.media.source import Source

_MAX_BYTES = 1 << 20
_VERSION_AT = 0x10
# The number of sessions, and where they are.
_HEADER = struct.Struct("<20xH58xI")
# The number of blocks, and where they are.
_SESSION = struct.Struct("<10xB9xI")
# Mode, track number, sector size, offset in the MDF.
_BLOCK = struct.Struct("<B3xB11xH22xQ32x")
_AUDIO_MODE = 1


def tracks(source: Source) -> list[Track]:
    """Return the tracks of the MDF file that this MDS describes."""
    data = source.read(0, _MAX_BYTES)
    if data[_VERSION_AT] != 1:  # the table of version 2 is encrypted, and its MDF is not
        return [Track(0, None, 0)]
    found: dict[int, Track] = {}
    try:
        sessions, sessions_at = _HEADER.unpack_from(data)
        for session in range(min(max(sessions, 1), MAX_TRACKS)):
            blocks, blocks_at = _SESSION.unpack_from(data, sessions_at + session * _SESSION.size)
            for at in range(blocks_at, blocks_at + blocks * _BLOCK.size, _BLOCK.size):
                mode, number, sector_bytes, start = _BLOCK.unpack_from(data, at)
                if 1 <= number <= MAX_TRACKS:
                    found[number] = Track(start, None, sector_bytes, mode & 7 == _AUDIO_MODE)
    except struct.error:
        raise SourceError(f"{source.name}: the MDS file is damaged; open its MDF instead") from None
    starts = [track.start for track in found.values()]
    return [
        track._replace(end=min((start for start in starts if start > track.start), default=None))
        for track in found.values()
    ]
