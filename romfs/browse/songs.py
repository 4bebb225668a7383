"""Gives the page a song's rows, and its audio a piece at a time."""

import time

from romfs.browse.addresses import Location, address_of
from romfs.errors import MissingPathError
from romfs.layout.places import places_in, section_folders
from romfs.media import waiting
from romfs.model import Document
from romfs.model.song import SongItem
from romfs.text import printable

# Half a second is a whole number of frames at any sound card's rate, so the pieces join cleanly.
_PIECES_PER_SECOND = 2
_PATIENCE_SECONDS = 2


def song_view(location: Location) -> Document | None:
    """Return the page's `Song` for a subtune, or for a song's first subtune, or else None."""
    found = _song_at(location)
    if found is None:
        return None
    address, item = found
    song, voices = item.song(), item.voices()
    if not song.rows:
        return None
    return {
        "address": address,
        "voices": len(voices),
        "rate_hz": voices[0].rate_hz,
        "frames": voices[0].frames,
        "piece_frames": voices[0].rate_hz // _PIECES_PER_SECOND,
        "loop_frame": song.loop_frame,
        "comment": voices[0].comment,
        "rows": [[row.number, row.start_frame, *map(list, row.cells)] for row in song.rows],
    }


def song_piece(location: Location, index: int) -> bytes:
    """Return one piece of each voice, one after another, as 16-bit PCM.

    A piece far into a song needs all before it to be made first. If that takes long, the result is
    empty and the page asks again. So no thread works on for a listener who has gone elsewhere.
    """
    voices = _song_item(location).voices()
    length = voices[0].rate_hz // _PIECES_PER_SECOND * voices[0].frame_bytes
    if index * length >= voices[0].audio.size:
        raise MissingPathError(f"{'/'.join(location.parts)}: the song has no piece {index}")
    deadline = time.monotonic() + _PATIENCE_SECONDS
    waiting.watch(lambda: time.monotonic() > deadline)
    try:
        return b"".join([voice.audio.read(index * length, length) for voice in voices])
    except waiting.Abandoned:
        return b""
    finally:
        waiting.watch(None)


def song_warnings(location: Location) -> list[str]:
    """Return what goes wrong while a song plays. Finding out takes playing it to its end."""
    return [printable(warning.text) for warning in _song_item(location).voices()[0].warnings]


def _song_item(location: Location) -> SongItem:
    if location.place and isinstance(location.place.item, SongItem):
        return location.place.item
    raise MissingPathError(f"{'/'.join(location.parts)}: not a song")


def _song_at(location: Location) -> tuple[str, SongItem] | None:
    if location.place:
        item = location.place.item
        return ("/".join(location.parts), item) if isinstance(item, SongItem) else None
    if location.tree and location.parts == location.image_parts:
        for folder, section in section_folders(location.tree.image.sections, location.parts):
            if section.kind == "subtune":
                first = next(iter(places_in(location.tree, folder, section)))
                return (address_of(first), first.item) if isinstance(first.item, SongItem) else None
    return None
