"""A floppy: a title, the system program or songs, and one area with its waves packed."""

from romfs.errors import NoSoundsError, SourceError
from romfs.formats.s5xx.area import WAVES_AT, Area, Tone, text, tones_in
from romfs.media.filled import Sectors
from romfs.media.source import Source
from romfs.media.text_mode import text_mode_damage
from romfs.problems import Problem, damage, remark

FLOPPY_BYTES = 737_280
_TRACK_BYTES = 9 * 512
AREA_AT = 0xFC00
PACKED_WAVES_AT = AREA_AT + WAVES_AT

_TITLE = slice(0x20, 0x3F)
_ROM_TONES_AT, _ROM_TONES_BYTES = 0xD800, 0x2000
_FIRST_ROM_SLOT = 32


class Floppy:
    """One floppy. `model` is the sampler that wrote it."""

    def __init__(self, source: Source, model: str) -> None:
        self.source = Sectors(source)
        self.model = model
        self.title = text(source.read(0, _TITLE.stop)[_TITLE]).lstrip()
        self.area = Area(self.source, AREA_AT, is_s50=model == "S-50")

    def require_sounds(self) -> None:
        """Raise an error that names the disk, unless it holds sounds.

        A title with "System" in it says nothing: most sound disks carry the system too.
        """
        if self.area.has_sounds:
            return
        title = f' ("{" ".join(self.title.split())}")' if self.title else ""
        what = f"{self.source.name}: a Roland {self.model} disk{title}"
        if self.area.is_cut_short:
            raise SourceError(f"{what} that is cut short before its sounds")
        if causes := text_mode_damage(self.source, FLOPPY_BYTES) or self.area.warnings():
            raise SourceError(f"{what} in which no sounds can be found; {causes[0]}")
        in_rom = "; its tones play the W-30's own waves, which are on no disk"
        raise NoSoundsError(f"{what}, which holds no sounds{in_rom * bool(self.rom_tones())}")

    def rom_tones(self) -> list[Tone]:
        """Return the settings of tones 33 to 96, which a W-30 floppy may hold."""
        table = self.source.read(_ROM_TONES_AT, _ROM_TONES_BYTES) if self.model == "W-30" else b""
        return [tone for tone in tones_in(table, _FIRST_ROM_SLOT) if tone.is_in_rom]

    def warnings(self) -> list[Problem]:
        """Return what is wrong with the image's length, and what its tables have lost."""
        return [*self._length_warnings(), *self.area.warnings()]

    def _length_warnings(self) -> list[Problem]:
        if as_text := text_mode_damage(self.source, FLOPPY_BYTES):
            return as_text
        size = self.source.size
        if size < FLOPPY_BYTES:
            return [damage(f"the image is cut short: {size:,} of {FLOPPY_BYTES:,} bytes are there")]
        if size % _TRACK_BYTES:  # whole tracks are spare cylinders, which many images have
            return [remark(f"the image is {size - FLOPPY_BYTES:,} bytes longer than a floppy")]
        return []
