import itertools

import pytest

from romfs.media.cache import BlockCache
from romfs.model.instrument import Instrument
from romfs.outputs import instrument_output
from romfs.outputs.wav import WavFile


@pytest.fixture
def written(saved):
    """written(suffix, *zones) is the path of an instrument file, with its WAVs beside it."""
    numbers = itertools.count(1)

    def write(suffix, *zones, name="Test"):
        folder, names = next(numbers), {}
        for zone in zones:
            if zone.sample not in names:
                names[zone.sample] = f"{len(names) + 1}.wav"
                wav = WavFile(zone.sample)
                saved(wav.read(0, wav.size), f"{folder}/{names[zone.sample]}")
        file = instrument_output(suffix).instrument_file(
            lambda: Instrument(name, zones), lambda zone: names[zone.sample], BlockCache()
        )
        return saved(file.read(0, file.size), f"{folder}/test.{suffix}")

    return write
