"""A hard disk or CD-ROM: sections named in block 0, a directory, and the areas that it lists."""

import struct
from collections.abc import Iterator
from typing import NamedTuple

from romfs.errors import NoSoundsError, PassingError, SourceError
from romfs.formats.s5xx.area import TABLES_BYTES, Area, text
from romfs.lazy import lazy
from romfs.media.extent import Extent
from romfs.media.filled import UNREAD, Sectors
from romfs.media.source import Source
from romfs.media.text_mode import text_mode_damage
from romfs.problems import Problem, damage, remark

BLOCK_BYTES = 512
AREA_BYTES = 1746 * BLOCK_BYTES
MAX_AREAS = 999  # an 80-minute CD has room for 823

_SECTION = struct.Struct(">16sIIBH5x")
_ENTRY = struct.Struct(">48sI4xBB6x")
_SOUNDS, _AREA, _GROUPS = 0x40, 0x41, 0x48
_LINE_BYTES = 32
_CD_SECTIONS_AT = 0x100
_MAX_GROUPS = 256
_SYSTEM_BYTES = 0x14F8 * BLOCK_BYTES  # before a hard disk's first area
_SPARE_BYTES = 2 * BLOCK_BYTES  # after each area of a CD


class _Section(NamedTuple):
    """A run of blocks that block 0 names, such as the directory of sounds."""

    name: bytes
    first_block: int
    blocks: int
    type: int
    entries: int  # 0xFFFF on a hard disk

    def read(self, source: Source, entry_bytes: int, most: int) -> bytes:
        return source.read(
            self.first_block * BLOCK_BYTES, self.listed(entry_bytes, most) * entry_bytes
        )

    def listed(self, entry_bytes: int, most: int) -> int:
        """Return how many entries the section holds, up to `most`."""
        return min(self.entries, self.blocks * BLOCK_BYTES // entry_bytes, most)


class Entry(NamedTuple):
    """One area in the directory."""

    slot: int
    raw_name: bytes
    offset: int
    group: int


class Disk:
    """A hard disk or CD-ROM. Opening reads its directory, and none of its areas."""

    def __init__(self, source: Source) -> None:
        self.source = source = Sectors(source)
        head = source.read(0, BLOCK_BYTES)
        sections = {
            at: _Section(*_SECTION.unpack_from(head, at))
            for at in range(_SECTION.size, len(head) - _SECTION.size + 1, _SECTION.size)
        }
        found = (at for at, s in sections.items() if s.type == _SOUNDS and s.name[:5] == b"Sound")
        if (sounds_at := next(found, None)) is None:
            cause = "is cut short before its" if len(head) < BLOCK_BYTES else "has no"
            raise SourceError(f"{source.name}: an S-550 disk that {cause} sound directory")
        self._sounds = sections[sounds_at]
        self.is_cd = sounds_at >= _CD_SECTIONS_AT
        self.medium = "CD-ROM" if self.is_cd else "hard disk"
        lines = range(_LINE_BYTES, _CD_SECTIONS_AT, _LINE_BYTES) if self.is_cd else ()
        self.text = [text(head[at : at + _LINE_BYTES]) for at in lines]
        of_cd = (section for at, section in sections.items() if at >= _CD_SECTIONS_AT)
        self._groups = next((s for s in of_cd if s.type == _GROUPS), None) if self.is_cd else None
        self._directory = self._sounds.read(source, _ENTRY.size, MAX_AREAS)
        self._listed = self._sounds.listed(_ENTRY.size, MAX_AREAS)

    def require_sounds(self) -> None:
        """Raise NoSoundsError if no area has sounds.

        A damaged disk opens all the same, to say what it has lost.
        """
        if not self.has_sounds() and not any(warning.is_damage for warning in self.warnings()):
            raise NoSoundsError(
                f"{self.source.name}: a Roland S-550 {self.medium}, which holds no sounds"
            )

    def has_sounds(self) -> bool:
        return any(area.has_sounds for _, area in self._read_areas())

    @lazy
    def entries(self) -> list[Entry]:
        """Return the areas that the directory lists."""
        whole = self._directory[: len(self._directory) // _ENTRY.size * _ENTRY.size]
        return [
            Entry(slot, name, block * BLOCK_BYTES, group)
            for slot, (name, block, type, group) in enumerate(_ENTRY.iter_unpack(whole))
            if type == _AREA
        ]

    @lazy
    def areas(self) -> list[tuple[Entry, Area]]:
        """Return the areas that hold sounds. The directory also lists those never saved to."""
        return [(entry, area) for entry, area in self._all_areas if area.has_sounds]

    @lazy
    def _all_areas(self) -> list[tuple[Entry, Area]]:
        return list(self._read_areas())

    @property
    def name(self) -> str:
        """Return a CD's title. A hard disk has none."""
        return " ".join(self.text[0].split()) if self.text else ""

    def cut_warnings(self) -> list[Problem]:
        """Return its warnings if the image is plainly too short, and else none, to read nothing."""
        stated_bytes = self.source.stated_size
        return self.warnings() if stated_bytes and stated_bytes < self.length_bytes else []

    @property
    def length_bytes(self) -> int:
        """Return where its last area ends. A disk states no size of its own."""
        return max((entry.offset + AREA_BYTES for entry in self.entries), default=BLOCK_BYTES)

    @lazy
    def groups(self) -> list[str]:
        """Return the names of the groups into which a CD sorts its areas."""
        names = self._groups.read(self.source, _LINE_BYTES, _MAX_GROUPS) if self._groups else b""
        return [text(names[at : at + _LINE_BYTES]) for at in range(0, len(names), _LINE_BYTES)]

    def names(self, entry: Entry, area: Area) -> tuple[str, str]:
        """Return an area's name, and on Roland's own CDs that of the floppy that it came from."""
        label = area.label()
        if text(entry.raw_name) == "".join(row.ljust(12) for row in label[:4]).rstrip():
            return label[0] or text(entry.raw_name).lstrip(), ""
        # Home-made CDs spell the section without the space, and fill all 48 bytes as they like.
        if self.is_cd and self._sounds.name.startswith(b"Sound "):
            return text(entry.raw_name[:32]) or label[0], text(entry.raw_name[32:]).lstrip()
        return text(entry.raw_name) or label[0], ""

    def warnings(self) -> list[Problem]:
        """Return what is wrong with the directory, and which areas are missing or damaged."""
        warnings: list[Problem] = []
        if self._sounds.listed(_ENTRY.size, MAX_AREAS + 1) > MAX_AREAS:
            warnings.append(damage(f"only the first {MAX_AREAS} areas of its directory are read"))
        if unread := self._listed - len(self._directory) // _ENTRY.size:
            warnings.append(
                damage(
                    f"the image is cut short: {unread} of its {self._listed} areas are not listed"
                )
            )
        warnings += self._lost_entries()
        for entry, area in self._all_areas:
            name = " ".join(text(entry.raw_name).split())
            title = f'area {entry.slot + 1} "{name}"' if name else f"area {entry.slot + 1}"
            warnings += [problem.prefixed(title) for problem in self._faults(entry, area)]
        return [*text_mode_damage(self.source), *warnings]

    def _lost_entries(self) -> list[Problem]:
        """Return the damage if a part of the directory is filler, or on a CD is blank."""
        directory, size = self._directory, _ENTRY.size
        is_blank = self.is_cd and any(
            directory.startswith(bytes(size), at) for at in range(0, len(directory), size)
        )
        offset = self._sounds.first_block * BLOCK_BYTES
        if self.source.count_filled([(offset, len(directory))]) or is_blank:
            return [damage(f"areas may be missing: a part of the directory {UNREAD}")]
        return []

    def _faults(self, entry: Entry, area: Area) -> Iterator[Problem]:
        """Yield what is wrong with an area, in words that follow its name."""
        size, lost = self.source.size, area.warnings()
        yield from (problem.prefixed(": ") for problem in lost)
        if area.has_sounds:
            if size < entry.offset + AREA_BYTES:
                yield damage(f" is cut short at byte {size:,} of the image")
        elif size < entry.offset + TABLES_BYTES:
            yield damage(" is missing: the image is cut short before it")
        elif self.is_cd and not lost:  # unlike a hard disk, it has no spare areas
            if area.is_blank:
                yield damage(f" is listed, but its tables are blank: they probably {UNREAD}")
            else:
                yield remark(" holds no sounds, and is left out")

    def _read_areas(self) -> Iterator[tuple[Entry, Area]]:
        for entry in self.entries:
            yield entry, Area(self.source, entry.offset)


def disk_extent(source: Source) -> Extent:
    """Return a disk's name and length. A damaged directory may put an area anywhere."""
    try:
        disk = Disk(source)
    except PassingError:
        raise
    except SourceError:
        return Extent("", BLOCK_BYTES, BLOCK_BYTES, is_broken=True)
    most_bytes = _SYSTEM_BYTES + len(disk.entries) * (AREA_BYTES + _SPARE_BYTES)
    return Extent(disk.name, disk.length_bytes, min(disk.length_bytes, most_bytes))
