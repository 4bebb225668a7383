"""--deemphasis: the treble as the sampler plays it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.builders import s7xx
from tests.builders.s7xx import Disk, Sample
from tests.formats.s7xx.support import Packed, image_in, items_of
from tests.support import load, read_wav, snapshot

NOISE = np.random.RandomState(1).randint(-32768, 32768, 10_000)


def filtered(opened, sample, **options):
    return read_wav(
        opened(Disk([sample]).image(), deemphasis=True, **options) / "Samples/0001 A.wav"
    )


@pytest.mark.parametrize("rate_hz", [44100, 48000, 15000])
def test_the_loss_scales_with_the_rate(opened, rate_hz):
    audio = np.tile(NOISE[:441], 12)
    heard = filtered(opened, Sample("A", audio, rate_hz)).frames
    # One period of 441 frames, so that bin n is n * 100 Hz at 44.1 kHz.
    gain = np.fft.rfft(heard[441:882]) / np.fft.rfft(audio[441:882])
    assert 20 * np.log10(abs(gain[[1, 50, 100, 150]])) == pytest.approx(
        [0, -0.8, -3.1, -7.2], abs=0.15
    )
    assert abs(np.angle(gain)).max() < 0.01


def test_full_scale_neither_clips_nor_drops(opened):
    audio = np.repeat([32767, -32768] * 5, 10)
    heard = filtered(opened, Sample("A", audio)).frames
    assert np.array_equal(np.sign(heard), np.sign(audio))
    assert (heard[:9].tolist(), heard[-9:].tolist()) == ([32767] * 9, [-32768] * 9)


def held(wav, turns=3):
    """The frames that a player goes through, by the WAV's own loop."""
    loop_type, first, last = wav.loop
    cycle = wav.frames[first : last + 1]
    if loop_type == 1:
        cycle = np.concatenate([cycle, cycle[-2:0:-1]])
    return np.tile(cycle, turns), len(cycle)


@pytest.mark.parametrize("as_stored", [False, True])
@pytest.mark.parametrize("loop_frames", [1, 2, 500])
@pytest.mark.parametrize("mode", [s7xx.FORWARD, s7xx.ALTERNATE, s7xx.REVERSE])
def test_a_loop_sounds_as_if_filtered_while_it_plays(opened, mode, loop_frames, as_stored):
    points = {"loop": (4400, 4400 + loop_frames)}
    if mode == s7xx.REVERSE:
        points = {"start": 4400, "loop": (4400 + loop_frames, 9000)}
    sample = Sample("A", NOISE, mode=mode, **points)
    plain = read_wav(opened(Disk([sample]).image(), as_stored=as_stored) / "Samples/0001 A.wav")
    played, period = held(plain)
    live = filtered(opened, Sample("A", played)).frames
    looped, _ = held(filtered(opened, sample, as_stored=as_stored), turns=1)
    assert np.array_equal(looped, live[period : 2 * period])


@pytest.fixture(scope="module")
def sounds():
    samples = [Sample("A", NOISE, mode=mode, start=9, loop=(100, 9000)) for mode in range(7)]
    samples += [Sample(f"S\x7f{side}", NOISE[n:]) for n, side in enumerate("LR")]
    data = Disk(samples, fragmented=True).image()
    source = Packed(data, len(data))
    items = items_of(image_in(source, deemphasis=True))
    audios = [item.sample().audio for item in (*items["sample"], *items["stereo"])]
    return source, [(audio, audio.read(0, audio.size)) for audio in audios]


@given(
    st.sampled_from([0, 200, 17_990, 19_990, 35_790, 39_990]),
    st.integers(0, 30),
    st.integers(0, 30),
)
def test_any_range_is_a_slice_of_the_whole_and_reads_little_more(sounds, near, skip, length):
    source, audios = sounds
    for audio, whole in audios:
        before, offset = source.read_bytes, near + skip
        assert audio.read(offset, length) == whole[offset : offset + length]
        assert source.read_bytes - before <= length + 24


def test_stereo_is_the_two_filtered_halves(opened):
    disk = Disk([Sample(f"S\x7f{side}", NOISE[n::2]) for n, side in enumerate("LR")])
    root = opened(disk.image(), deemphasis=True)
    halves = [read_wav(path).frames for path in root.glob("Samples/*.wav")]
    assert np.array_equal(read_wav(root / "Stereo/0001 S.wav").frames, np.column_stack(halves))


def test_only_the_audio_changes_on_a_mount(mount, unpacked):
    image = unpacked("s7xx/synthetic-disk.img.xz")
    plain, soft = (mount(image, *flags) for flags in ((), ("--deemphasis",)))
    assert load(soft / "Samples/samples.json") == load(plain / "Samples/samples.json")
    before, after = (snapshot(point / "Patches") for point in (plain, soft))
    assert {path: len(data) for path, data in before.items()} == {
        path: len(data) for path, data in after.items()
    }
    assert all((before[path] != after[path]) == path.endswith(".wav") for path in before)
