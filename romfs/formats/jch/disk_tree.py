"""A D64 as one folder for each song on it."""

from collections.abc import Sequence
from functools import partial

from romfs.errors import Damage, SourceError
from romfs.formats.base import DAMAGED_SUFFIX, Context, Image
from romfs.formats.jch.d64 import LARGEST_BYTES, Disk
from romfs.formats.jch.program import MEMORY_BYTES, Program
from romfs.formats.jch.signature import HEAD_BYTES, identify
from romfs.formats.jch.song_tree import song_image
from romfs.media.source import Source
from romfs.render.json import Document
from romfs.tree import Entries, Folder, Node
from romfs.tree.names import item_name

# A disk has room for 24. More can only be entries that share their sectors.
MAX_SONGS = 32


def open_disk(source: Source, context: Context) -> Image:
    disk = Disk(source.read(0, LARGEST_BYTES))
    warnings = list(disk.warnings)
    folders: list[tuple[str, Node]] = []
    songs, files = [], []
    for entry in disk.entries:
        label = item_name(f"{entry.number:03}", entry.name)
        data, faults = disk.read(entry) if entry.has_contents else (b"", [])
        signature = identify(data[:HEAD_BYTES])
        folder_name = None
        if signature and not signature.is_read:
            faults.append(f"skipped: {signature.refusal}")
        elif signature and len(folders) == MAX_SONGS:
            faults.append(f"skipped: past the limit of {MAX_SONGS} songs on a disk")
        elif signature:
            try:
                program = Program(data[:MEMORY_BYTES], signature.version, label)
            except SourceError as error:
                warnings.append(Damage(error))
            else:
                folder_name = label + DAMAGED_SUFFIX if faults else label
                build = partial(_song, program, entry.name, faults, context)
                folders.append((folder_name, Folder(build)))
                songs.append({"number": entry.number, "name": entry.name, "folder": folder_name})
        if folder_name is None:
            warnings += [Damage(f"{label}: {fault}") for fault in faults]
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
    counts = {"songs": len(folders), "files": len(files)}
    return Image("d64", disk.name, counts, details, warnings, folders)


def _song(program: Program, name: str, faults: Sequence[str], context: Context) -> Entries:
    image = song_image(program, name, context, [Damage(fault) for fault in faults])
    return [("info.json", context.json(image.info)), *image.entries]
