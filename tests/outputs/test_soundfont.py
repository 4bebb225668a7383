"""A SoundFont's structure, laziness and limits."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from romfs.media.cache import BlockCache
from romfs.media.source import MemorySource, Source
from romfs.model.instrument import Filter, Instrument
from romfs.model.sample import Loop, Sample
from romfs.outputs import Preset
from romfs.outputs.soundfont import bank_files
from tests.builders import sounds
from tests.outputs.readers import SoundFont
from tests.outputs.support import busy_zone, cents, pcm, tone, zone
from tests.players import between, fluidsynth, play, timidity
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


@given(
    st.integers(0, 20), st.integers(1, 40), st.integers(0, 12), st.integers(0, 20), st.booleans()
)
def test_any_loop_obeys_the_specification_and_plays_the_same_frames(
    loop_start, cycle, tail, start, until_release
):
    end = loop_start + cycle
    start = min(start, end - 1)
    stored = np.arange(1, end + tail + 1)
    loop = Loop(loop_start, end - 1, until_release=until_release)
    sample = Sample("", MemorySource(stored.astype("<i2").tobytes()), 44100, 16, loop=loop)
    font = SoundFont(whole(bank([zone(sample._replace(start_frame=start))])[0]))
    (frames,), (_, _, _, first, after, *_) = font.samples, font.tables["shdr"][0]
    offset = dict(font.tables["igen"][:-1]).get(0, 0)
    heard = np.trim_zeros(np.r_[frames[offset:after], np.tile(frames[first:after], 9)], "f")
    wanted = np.r_[stored[start:end], np.tile(stored[loop_start:end], 200)]
    assert list(heard[:200]) == list(wanted[:200])
    if until_release and tail >= 8:
        assert list(frames[after - 1 : after + tail]) == list(stored[end - 1 :])


@pytest.mark.parametrize("engine", [fluidsynth, timidity])
@pytest.mark.parametrize(("period", "cycles", "tail"), [(10, 1, 0), (31, 3, 1), (100, 1, 2)])
def test_a_loop_at_the_edge_of_its_sample_is_clean(written, engine, period, cycles, tail):
    frames = period * cycles
    wave = np.r_[np.roll(sounds.sine(period, frames), period // 4), [-0.9] * tail]
    sample = pcm(wave, rate_hz=4410, loop=Loop(frames - period, frames - 1))
    sound = play(written("sf2", zone(sample)), 67, engine=engine)
    assert cents(pitch_hz(sound), 4410 / period) == pytest.approx(700, abs=3)
    wave = between(sound, 0.2, 0.55).sum(axis=0)
    power = np.abs(np.fft.rfft(wave * np.blackman(len(wave)))) ** 2
    overtones = power[power.argmax() + 6 :].sum() / power.sum()
    assert 10 * np.log10(overtones) < -45


def test_a_bank_gives_up_detail_before_it_is_split():
    following = zone(filter=Filter("lowpass", 500, key_follow_cents=100))
    (alone,), (full,) = bank([following]), bank(*[[following] * 20] * 100)
    assert len(SoundFont(whole(alone)).tables["ibag"]) > 20
    assert len(SoundFont(whole(full)).tables["ibag"]) == 100 * 21 + 1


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
