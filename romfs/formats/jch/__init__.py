"""Reads Commodore 64 songs from the JCH editor: bare, behind a PSID header, or on a D64."""

from functools import partial

from romfs.errors import UnsupportedError
from romfs.formats.base import Context, Match
from romfs.formats.jch.d64 import LARGEST_BYTES, Disk, has_disk_header, has_disk_size
from romfs.formats.jch.signature import Signature, identify
from romfs.media.source import Source
from romfs.model import Image
from romfs.releases import Release


def probe(source: Source) -> Match | None:
    """Claim a JCH song, or a D64 that holds one. A relative that is not read is refused by name."""
    if signature := _lone_song(source):
        if not signature.is_read:
            raise UnsupportedError(f"{source.name}: {signature.refusal}")
        return _match([signature])
    is_formatted = has_disk_header(source)
    if not (is_formatted or has_disk_size(source)):
        return None
    data = source.read(0, LARGEST_BYTES + 1)
    if len(data) > LARGEST_BYTES:
        raise UnsupportedError(
            f"{source.name}: a Commodore disk image of more than 40 tracks, such as a D71; "
            "romfs reads D64 images of 35 or 40"
        )
    disk = Disk(data)
    files = (partial(disk.head, entry) for entry in disk.entries if entry.has_contents)
    signatures = [signature for file in files if (signature := identify(file))]
    if songs := [signature for signature in signatures if signature.is_read]:
        return _match(songs)
    # The size alone proves nothing.
    if not (is_formatted or signatures):
        return None
    reasons = (
        [f"it holds {signatures[0].refusal}"] if signatures else [w.text for w in disk.warnings[:1]]
    )
    what = "a Commodore D64 disk image with no JCH song that romfs reads"
    raise UnsupportedError(": ".join([source.name, what, *reasons]))


def open_image(source: Source, context: Context) -> Image:
    """Open a song, or a D64 as the songs on it."""
    from romfs.formats.jch.disk_image import open_disk
    from romfs.formats.jch.song_image import open_song

    if signature := _lone_song(source):
        return open_song(source, signature, context)
    return open_disk(source, context)


def _match(songs: list[Signature]) -> Match:
    return Match(since=Release.V0_3) if all(song.is_packed for song in songs) else Match()


def _lone_song(source: Source) -> Signature | None:
    return identify(partial(source.read, 0))
