"""A SoundFont's structure, laziness and limits."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from romfs.media.cache import BlockCache
from romfs.media.source import Source
from romfs.model.instrument import Instrument
from romfs.model.sample import Loop, Sample
from romfs.outputs import Preset
from romfs.outputs.soundfont import bank_files
from tests.builders import sounds
from tests.outputs.readers import SoundFont
from tests.outputs.support import busy_zone, cents, pcm, tone, zone
from tests.players import play
from tests.support import pitch_hz


def bank(*instruments, cache=None, numbers=None):
    """Each instrument is a list of zones."""
    presets = [
        Preset(number, lambda zones=zones, number=number: Instrument(f"Sound {number}", zones))
        for number, zones in zip(numbers or range(len(instruments)), instruments, strict=True)
    ]
    return list(bank_files("Bank", presets, cache or BlockCache()))


def whole(file):
    return file.read(0, file.size)


class Unread(Source):
    size = 0

    def __init__(self, size):
        self.size = size

    def read(self, offset, length):
        raise AssertionError("the audio was read")


def unread(frames):
    return zone(Sample("Long", Unread(2 * frames), 44100, 16))


def test_the_audio_is_exact_and_each_sample_is_stored_once():
    noise = sounds.noise(301, 1)
    deep, plain = pcm(noise, 24), pcm(noise[::-1], loop=Loop(100, 300))
    (file,) = bank([zone(deep), zone(plain), zone(deep, pan=1)], [zone(plain, gain=0.5)])
    font = SoundFont(whole(file))
    first, second = font.samples
    assert np.array_equal(first, sounds.quantize(noise, 24))
    looped = 256 * sounds.quantize(noise[::-1]).astype(int)
    assert np.array_equal(second, [*looped, *looped[100:108]])
    assert font.chunks["ifil"] == b"\2\0\4\0"
    assert "sm24" not in SoundFont(whole(bank([zone(plain)])[0])).chunks


def test_the_sides_of_a_stereo_sample_link_to_each_other():
    stereo = pcm(np.stack([sounds.noise(99, 1), sounds.noise(99, 2)], axis=1))
    (file,) = bank([zone()], [zone(stereo)], [zone(stereo)])
    assert [h[-2:] for h in SoundFont(whole(file)).tables["shdr"][:-1]] == [(0, 1), (2, 4), (1, 2)]


_MIXED = [
    zone(pcm(sounds.noise(frames, bits), bits, loop=Loop(1, frames - 1)))
    for frames, bits in ((3, 16), (77, 24), (50, 8))
]


@given(st.integers(0, 2200), st.integers(0, 900))
def test_any_range_is_a_slice_of_the_whole(offset, length):
    (file,) = bank(_MIXED)
    assert file.read(offset, length) == whole(file)[offset : offset + length]


def test_size_head_and_tables_need_no_audio():
    (file,) = bank([unread(1_000_000)])
    assert 2_000_000 < file.size < 2_001_000
    assert file.read(0, 64)[8:12] == b"sfbk"
    assert b"pdta" in file.read(file.size - 450, 999)


def test_tables_that_the_cache_let_go_come_back_the_same():
    cache = BlockCache()
    (file,) = bank([busy_zone()], [zone()], cache=cache)
    before = whole(file)
    cache.clear()
    assert whole(file) == before


def test_programs_go_on_in_the_next_bank_and_skip_the_drum_bank(saved):
    numbers = (0, 127, 128, 128 * 128)
    (file,) = bank(*([zone(tune_cents=100 * n)] for n in range(4)), numbers=numbers)
    assert list(SoundFont(whole(file)).presets) == [(0, 0), (0, 127), (1, 0), (129, 0)]
    sound = play(saved(whole(file), "bank.sf2"), bank=1)
    assert cents(pitch_hz(sound)) == pytest.approx(200, abs=2)


def test_long_and_equal_names_are_told_apart():
    name = "A name that is far too long \xe9\x1b"
    presets = [Preset(n, lambda: Instrument(name, [zone(tone(name=name))])) for n in range(3)]
    font = SoundFont(whole(next(bank_files(name, presets, BlockCache()))))
    assert list(font.presets.values()) == [name[:19], f"{name[:17]} 2", f"{name[:17]} 3"]
    assert len({header[0] for header in font.tables["shdr"]}) == 4


def keyboard(count):
    """Zones that are alike take five generators each, and one more for all of them."""
    sample = tone()
    return [zone(sample, low_key=n % 128, high_key=n % 128) for n in range(count)]


def test_a_bank_is_split_one_step_past_the_last_generator(saved):
    presets = [keyboard(128)] * 4 + [keyboard(12594)]
    (file,) = bank(*presets)
    assert len(SoundFont(whole(file)).tables["igen"]) - 1 == 0xFFFF
    assert cents(pitch_hz(play(saved(whole(file), "1.sf2"), program=3))) == pytest.approx(0, abs=2)
    first, second = bank(*presets[:-1], keyboard(12595), [zone()])
    assert list(SoundFont(whole(first)).presets) == [(0, n) for n in range(4)]
    assert list(SoundFont(whole(second)).presets) == [(0, 4), (0, 5)]
    assert [*first.warnings(), *second.warnings()] == []


def test_a_bank_is_split_at_the_last_modulator():
    files = bank(*[[busy_zone()._replace(gain=1 / n) for n in (1, 2)] + [zone()]] * 400)
    fonts = [SoundFont(whole(file)) for file in files]
    assert len(fonts[0].tables["imod"]) > 65000
    assert len(fonts) > 1
    assert [number for font in fonts for number in font.presets] == [
        divmod(n, 128) for n in range(400)
    ]


@pytest.mark.parametrize(("more", "parts"), [(0, 1), (1, 2)])
def test_a_bank_is_split_before_it_reaches_2_gib(more, parts):
    most_frames = 0x7F00_0000 // 3
    files = bank([unread(1000 - 46)], [unread(most_frames - 1000 - 46 + more)])
    assert len(files) == parts
    assert max(file.size for file in files) < 2**31


def test_an_instrument_too_big_for_any_soundfont_says_what_is_left_out():
    (file,) = bank(keyboard(13107))
    (warning,) = map(str, file.warnings())
    assert warning == "Sound 0: a SoundFont holds only 13106 of its 13107 zones"
    assert warning.encode() in SoundFont(whole(file)).chunks["ICMT"]
