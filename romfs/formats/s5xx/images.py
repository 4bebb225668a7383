"""A floppy as one area's items, and a hard disk or CD-ROM as a volume for each area."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from romfs.formats.base import Context
from romfs.formats.s5xx import FORMAT, waves
from romfs.formats.s5xx.area import WAVES_AT, Area, panel_number, text
from romfs.formats.s5xx.disk import Disk, Entry
from romfs.formats.s5xx.documents import of_tone, settings_of
from romfs.formats.s5xx.floppy import PACKED_WAVES_AT, Floppy
from romfs.formats.s5xx.items import Sounds
from romfs.lazy import lazy
from romfs.model import Document, Image, Item, Section
from romfs.model.document import item_document
from romfs.problems import Problem, damage

# The S-50 and the W-30 share only the label with them.
_MODELS_WITH_KNOWN_SETTINGS = ("S-550", "S-330")


def of_floppy(floppy: Floppy, context: Context) -> Image:
    """Return a floppy as an image, with its samples and patches at the top."""
    area, rom_tones = floppy.area, floppy.rom_tones()
    banks = partial(waves.Packed, floppy.source, PACKED_WAVES_AT, context.cache)
    sounds = Sounds(area, banks, context.options.as_stored, rom_tones)
    counts, seconds = area.counts_and_seconds()

    def settings(warnings: list[Problem]) -> Document:
        return _settings(area, warnings) if floppy.model in _MODELS_WITH_KNOWN_SETTINGS else {}

    def details() -> Document:
        return {
            "description": f"{floppy.model} floppy",
            "model": floppy.model,
            "title": floppy.title,
            "label": area.label(),
            "audio_seconds": round(seconds, 3),
            **settings([]),
        }

    def all_warnings() -> list[Problem]:
        warnings = floppy.warnings()
        settings(warnings)
        return warnings

    has_rom_tones = any(tone.is_in_rom for tone in sounds.tones.values())
    documents = [("rom_tones", lambda: {"rom_tones": _rom_tones(sounds)})] * has_rom_tones
    name = area.label()[0].lstrip() or context.file_stem
    image = Image(FORMAT, name, counts, details, all_warnings, sounds.sections(), documents)
    return image._replace(quick_warnings=floppy.warnings)


def of_disk(disk: Disk, context: Context) -> Image:
    """Return a hard disk or CD-ROM as an image, with a volume for each area."""
    volumes = _Volumes(disk, context.options.as_stored)
    sections = [Section("volume", lambda: volumes.listed)] * disk.has_sounds()
    name = disk.name or context.file_stem
    image = Image(FORMAT, name, volumes, volumes.details, disk.warnings, sections)
    return image._replace(quick_warnings=disk.cut_warnings)


class _Volumes(Mapping[str, int]):
    """The volumes of a disk, which also serve as the image's counts.

    The areas' tables lie all over the disk, so they are read on demand.
    """

    def __init__(self, disk: Disk, as_stored: bool) -> None:
        self._disk = disk
        self._as_stored = as_stored

    def __getitem__(self, key: str) -> int:
        if key == "volumes":
            return len(self.listed)
        return sum(volume.counts_and_seconds[0][key] for volume in self.listed)

    def __iter__(self) -> Iterator[str]:
        return iter(("volumes", "patches", "samples"))

    def __len__(self) -> int:
        return len([*iter(self)])

    @lazy
    def listed(self) -> list[_Volume]:
        return [_Volume(self._disk, *found, self._as_stored) for found in self._disk.areas]

    def details(self) -> Document:
        disk, volumes = self._disk, self.listed
        details: Document = {
            "description": f"S-550 or W-30 {disk.medium}",
            "audio_seconds": round(sum(volume.counts_and_seconds[1] for volume in volumes), 3),
            "volumes": [
                {**volume.link(), "group": volume.category or None, **volume.counts_and_seconds[0]}
                for volume in volumes
            ],
        }
        if disk.is_cd:
            details["title"] = disk.text[0]
            details["text"] = list(filter(None, disk.text))
            details["groups"] = [
                {
                    "number": index + 1,
                    "name": name,
                    "volumes": [volume.number for volume in volumes if volume.group == index],
                }
                for index, name in enumerate(disk.groups)
            ]
        return details


class _Volume(Item):
    """One area of a disk."""

    kind = "volume"
    is_composite = True

    def __init__(self, disk: Disk, entry: Entry, area: Area, as_stored: bool) -> None:
        self.number = entry.slot + 1
        self.label = f"{entry.slot + 1:03}"
        self.name, self._source_floppy = disk.names(entry, area)
        self.group = entry.group
        self._disk = disk
        self._entry = entry
        banks = partial(waves.Plain, disk.source, entry.offset + WAVES_AT)
        self._sounds = Sounds(area, banks, as_stored)

    @property
    def category(self) -> str:
        groups = self._disk.groups
        return groups[self.group] if self.group < len(groups) else ""

    @lazy
    def counts_and_seconds(self) -> tuple[dict[str, int], float]:
        return self._sounds.area.counts_and_seconds()

    def sections(self) -> Sequence[Section]:
        return self._sounds.sections()

    def parameters(self, warnings: list[Problem]) -> Document:
        sounds = self._sounds
        fields: Document = {"directory_name": text(self._entry.raw_name)}
        if self._disk.is_cd:
            fields["group"] = self.category or None
            fields["source_floppy"] = self._source_floppy or None
        else:
            fields["panel_number"] = f"H{panel_number(self._entry.slot)}"
        if sounds.area.is_cut_short:
            warnings.append(damage("the image is cut short in this area's table of tones"))
        warnings += sounds.area.warnings()
        fields |= {
            "label": sounds.area.label(),
            "counts": self.counts_and_seconds[0],
            "audio_seconds": round(self.counts_and_seconds[1], 3),
            "patches": [patch.link() for patch in sounds.patches],
            **_settings(sounds.area, warnings),
        }
        if rom_tones := _rom_tones(sounds):
            fields["rom_tones"] = rom_tones
        return fields


def _settings(area: Area, warnings: list[Problem]) -> Document:
    return {"settings": settings_of(area, warnings)}


def _rom_tones(sounds: Sounds) -> list[Document]:
    documents = []
    for tone in sounds.tones.values():
        if tone.is_in_rom:
            warnings: list[Problem] = []
            fields = {"rate_hz": tone.rate_hz, **of_tone(tone, sounds.tones, False, warnings)}
            documents.append(item_document("rom_tone", tone.slot + 1, tone.name, fields, warnings))
    return documents
