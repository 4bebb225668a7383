"""Shows a D64 as the songs on it."""

from collections import Counter
from collections.abc import Sequence
from functools import partial

from romfs.errors import SourceError
from romfs.formats.base import Context
from romfs.formats.jch.d64 import LARGEST_BYTES, Disk, Entry
from romfs.formats.jch.memory_map import MEMORY_BYTES
from romfs.formats.jch.program import Program
from romfs.formats.jch.signature import identify
from romfs.formats.jch.song_image import song_image
from romfs.media.source import Source
from romfs.model import Document, Image, Section
from romfs.model.item import ImageItem
from romfs.problems import damage
from romfs.text import DAMAGED_SUFFIX, item_name

# A disk has room for 24 editor files or about 90 packed tunes. More can only be entries that share
# their sectors. The two are counted apart, so that packed tunes never push out an editor file.
_LIMITS = {"songs": 32, "packed tunes": 96}


def open_disk(source: Source, context: Context) -> Image:
    """Return an image with one item for each song, and a record of every file."""
    disk = Disk(source.read(0, LARGEST_BYTES))
    warnings = list(disk.warnings)
    items: list[_Song] = []
    shown: Counter[str] = Counter()
    songs, files = [], []
    for entry in disk.entries:
        label = item_name(f"{entry.number:03}", entry.name)
        data, faults = disk.read(entry) if entry.has_contents else (b"", [])
        signature = identify(partial(disk.head, entry)) if data else None
        kind = "packed tunes" if signature and signature.is_packed else "songs"
        folder_name = None
        if signature and not signature.is_read:
            faults.append(f"skipped: {signature.refusal}")
        elif signature and shown[kind] == _LIMITS[kind]:
            faults.append(f"skipped: past the limit of {_LIMITS[kind]} {kind} on a disk")
        elif signature:
            try:
                program = Program(data[:MEMORY_BYTES], signature, label)
            except SourceError as error:
                warnings.append(damage(error))
            else:
                folder_name = label + DAMAGED_SUFFIX if faults else label
                shown[kind] += 1
                items.append(_Song(entry, program, faults, context))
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

    def __init__(
        self, entry: Entry, program: Program, faults: Sequence[str], context: Context
    ) -> None:
        self._program = program
        self._faults = faults
        self._context = context
        self.number = entry.number
        self.label = f"{entry.number:03}"
        self.name = entry.name
        self.is_damaged = bool(faults)

    def image(self) -> Image:
        faults = [damage(fault) for fault in self._faults]
        return song_image(self._program, self.name, self._context, faults)
