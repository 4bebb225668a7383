"""Instruments as SoundFont 2, alone or as the presets of a bank."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

from romfs.media.cache import BlockCache
from romfs.model.instrument import Instrument
from romfs.outputs import AudioPath, Preset
from romfs.outputs.soundfont.file import SoundFontFile
from romfs.outputs.soundfont.regions import Detail
from romfs.outputs.soundfont.tables import Tables
from romfs.tree import File

TAKES_PERFORMANCES = True
HAS_CHANNELS = False


def instrument_file(
    instrument: Callable[[], Instrument], audio_path: AudioPath, cache: BlockCache
) -> File:
    return SoundFontFile(cache, partial(_tables, "", Detail.FULL, [Preset(0, instrument)]))


def bank_files(name: str, presets: Iterable[Preset], cache: BlockCache) -> Iterator[File]:
    """Yield as few SoundFonts as the format's limits allow.

    This builds every instrument, and reads no audio.
    """
    presets = list(presets)
    tables = Tables(name, Detail.FULL)
    if all(tables.add(number, instrument()) for number, instrument in presets):
        if presets:
            yield SoundFontFile(cache, partial(_tables, name, Detail.FULL, presets), tables)
        return
    # One file matters more than the detail that only players with no modulators need.
    build = partial(_tables, name, Detail.SPARING)
    tables, taken = build([]), list[Preset]()
    for preset in presets:
        instrument = preset.instrument()
        if not tables.add(preset.number, instrument):
            yield SoundFontFile(cache, partial(build, taken), tables)
            tables, taken = build([]), []
            tables.add(preset.number, instrument)
        taken.append(preset)
    yield SoundFontFile(cache, partial(build, taken), tables)


def _tables(name: str, detail: Detail, presets: Sequence[Preset]) -> Tables:
    """Return the tables of presets that are known to fit in one file."""
    tables = Tables(name, detail)
    for number, instrument in presets:
        tables.add(number, instrument())
    return tables
