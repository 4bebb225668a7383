"""A medium as an image of the model, with the other disks of an SD card inside it."""

from collections.abc import Callable, Sequence
from typing import Any

from romfs.errors import PassingError, SourceError
from romfs.formats.base import Context
from romfs.formats.s7xx import fat
from romfs.formats.s7xx.disk import Disk
from romfs.formats.s7xx.drives import Drives
from romfs.formats.s7xx.items import Sounds
from romfs.formats.s7xx.medium import Medium
from romfs.lazy import lazy
from romfs.media.source import Source
from romfs.media.window import Window
from romfs.model import Document, Image, Section
from romfs.model.item import ImageItem
from romfs.options import Options
from romfs.problems import damage


def image_of(medium: Medium, options: Options) -> Image:
    sounds = Sounds(medium, options)
    counts = {kind.plural: len(catalog.names) for kind, catalog in medium.catalogs.items()}
    counts["stereo_pairs"] = len(sounds.pairs)
    return Image("s7xx", medium.name, counts, sounds.details, medium.warnings, sounds.sections())


def image_of_disks(source: Source, context: Context) -> Image:
    options = context.options
    disk = Disk(source)
    first = image_of(disk, options)
    drives = Drives(source, disk.capacity_bytes, is_packed=context.is_packed)

    def sections() -> list[Section]:
        others = [
            _OtherDisk(number, source, extent.start, options)
            for number, extent in enumerate(drives.shown, 2)
        ]
        return [*first.sections, *[Section("disk", lambda: others)] * bool(others)]

    def details() -> Document:
        others = [
            {"number": number, "name": extent.name, "offset_bytes": extent.start}
            for number, extent in enumerate(drives.shown, 2)
        ]
        return first.details() | ({"other_disks": others} if others else {})

    return first._replace(
        details=details,
        warnings=lambda: [*first.warnings(), *(() if context.is_trusted else drives.warnings())],
        sections=_LateSections(sections),
        search_deeply=drives.search_deeply,
    )


class _LateSections(Sequence[Section]):
    """Looking for other disks waits until the top folder is listed."""

    def __init__(self, find: Callable[[], list[Section]]) -> None:
        self._find = find

    @lazy
    def _sections(self) -> list[Section]:
        return self._find()

    def __getitem__(self, index: Any) -> Any:
        return self._sections[index]

    def __len__(self) -> int:
        return len(self._sections)


class _OtherDisk(ImageItem):
    kind = "disk"
    name = ""

    def __init__(self, number: int, card: Source, start: int, options: Options) -> None:
        self.number = number
        self.label = f"Disk {number}"
        self._source = Window(card, start, name=f"{card.name}, disk {number}")
        self._options = options
        self.is_damaged = not fat.is_marked(self._source)

    def image(self) -> Image:
        return self._image

    @lazy
    def _image(self) -> Image:
        try:
            return image_of(Disk(self._source), self._options)
        except PassingError:
            raise
        except SourceError as error:
            cause = damage(error)
            return Image(None, "", {}, dict, lambda: [cause])
