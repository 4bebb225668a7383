"""Instruments as SoundFont 2, alone or as the presets of a bank."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from romfs.media.cache import BlockCache
from romfs.model.instrument import Instrument
from romfs.outputs import AudioPath, Preset
from romfs.outputs.soundfont.file import SoundFontFile
from romfs.outputs.soundfont.tables import Tables
from romfs.tree import File

TAKES_PERFORMANCES = True
HAS_CHANNELS = False


def instrument_file(
    instrument: Callable[[], Instrument], audio_path: AudioPath, cache: BlockCache
) -> File:
    return SoundFontFile(cache, partial(_tables, "", [Preset(0, instrument)]))


def bank_files(name: str, presets: Sequence[Preset], cache: BlockCache) -> Iterator[File]:
    """As few as the format's limits allow. This builds every instrument, and reads no audio."""
    first = 0
    while first < len(presets):
        tables = _tables(name, presets[first:])
        taken = presets[first : first + tables.preset_count]
        yield SoundFontFile(cache, partial(_tables, name, taken), tables)
        first += len(taken)


def _tables(name: str, presets: Sequence[Preset]) -> Tables:
    """With as many of the presets as fit, and at least one."""
    tables = Tables(name)
    for number, instrument in presets:
        if not tables.add(number, instrument()):
            break
    return tables
