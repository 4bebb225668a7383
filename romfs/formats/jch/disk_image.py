"""Shows a D64 as the songs on it."""

from collections.abc import Sequence

from romfs.errors import SourceError
from romfs.formats.jch.d64 import LARGEST_BYTES, Disk
from romfs.formats.jch.program import MEMORY_BYTES, Program
from romfs.formats.jch.signature import HEAD_BYTES, identify
from romfs.formats.jch.song_image import song_image
from romfs.media.source import Source
from romfs.model import Document, Image, Section
from romfs.model.item import ImageItem
from romfs.problems import damage
from romfs.text import DAMAGED_SUFFIX, item_name

# A disk has room for 24. More can only be entries that share their sectors.
MAX_SONGS = 32


def open_disk(source: Source) -> Image:
    """Return an image with one item for each song, and a record of every file."""
    disk = Disk(source.read(0, LARGEST_BYTES))
    warnings = list(disk.warnings)
    items: list[_Song] = []
    songs, files = [], []
    for entry in disk.entries:
        label = item_name(f"{entry.number:03}", entry.name)
        data, faults = disk.read(entry) if entry.has_contents else (b"", [])
        signature = identify(data[:HEAD_BYTES])
        folder_name = None
        if signature and not signature.is_read:
            faults.append(f"skipped: {signature.refusal}")
        elif signature and len(items) == MAX_SONGS:
            faults.append(f"skipped: past the limit of {MAX_SONGS} songs on a disk")
        elif signature:
            try:
                program = Program(data[:MEMORY_BYTES], signature.version, label)
            except SourceError as error:
                warnings.append(damage(error))
            else:
                folder_name = label + DAMAGED_SUFFIX if faults else label
                items.append(_Song(entry.number, entry.name, program, faults))
                songs.append({"number": entry.number, "name": entry.name, "folder": folder_name})
        if folder_name is None:
            warnings += [damage(f"{label}: {fault}") for fault in faults]
        files.append(
            {
                "number": entry.number,
                "name": entry.name,
                "type": entry.type,
                "size_bytes": len(data),
                "description": signature.description if signature else None,
            }
        )
    details: Document = {
        "description": f"Commodore 1541 disk, {disk.tracks} tracks",
        "id": disk.id,
        "tracks": disk.tracks,
        "songs": songs,
        "files": files,
    }
    counts = {"songs": len(items), "files": len(files)}
    sections = [Section("song", lambda: items)] if items else []
    return Image("d64", disk.name, counts, lambda: details, lambda: warnings, sections)


class _Song(ImageItem):
    kind = "song"

    def __init__(self, number: int, name: str, program: Program, faults: Sequence[str]) -> None:
        self._program = program
        self._faults = faults
        self.number = number
        self.label = f"{number:03}"
        self.name = name
        self.is_damaged = bool(faults)

    def image(self) -> Image:
        return song_image(self._program, self.name, [damage(fault) for fault in self._faults])
