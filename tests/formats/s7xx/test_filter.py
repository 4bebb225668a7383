"""The filter as players play it, held against a model of the sampler's own."""

import numpy as np
import pytest

import romfs
from tests.builders import s7xx, sounds
from tests.builders.s7xx import Disk, Layer, Partial, Patch, Sample
from tests.players import Note, level_db, play, play_each, spectrum_db
from tests.support import load

approx = pytest.approx
LOWPASS, BANDPASS, HIGHPASS = range(3)
FULL_SWEEP = {0x53: b"\x7f\x7f\x7f", 0x5A: 63}
CURVE_RATIO, KEY_FOLLOW, AMPLIFIER_CURVE, CONTROLLER_TO_CUTOFF = 0x4F, 0x5F, 0x60, 0xF3
HERTZ = np.array([1000, 2000, 4000, 7000, 10000, 15000])


def sampler_db(cutoff, resonance=0):
    """Return the response at HERTZ of a state variable low-pass at 44.1 kHz."""
    tuning, damping = 2 ** ((cutoff - 127) / 12), 2 ** (-resonance / 11.45)
    delay = np.exp(-2j * np.pi * HERTZ / 44100)
    poles = 1 - (2 - tuning * damping - tuning**2) * delay + (1 - tuning * damping) * delay**2
    return 20 * np.log10(np.abs(tuning**2 / poles))


@pytest.fixture
def folder_of(opened, tmp_path_factory):
    """folder_of(...) is a copy of the folder of a patch that plays noise through one partial."""

    def copy(filter=(-1, 127, 0), raw=(), patch=()):
        noise = sounds.quantize(0.1 * sounds.noise(30000, 1))
        disk = Disk(
            [Sample("Noise", noise, mode=s7xx.FORWARD, loop=(0, 29999))],
            [Partial("P", [Layer(0)], filter=filter, raw=dict(raw))],
            [Patch("P", [(21, 108, 0)], raw=dict(patch))],
        )
        folder = tmp_path_factory.mktemp("patch")
        for file in (opened(disk.image(), instruments="sfz,sf2") / "Patches/0001 P").iterdir():
            (folder / file.name).write_bytes(file.read_bytes())
        return folder

    return copy


@pytest.fixture
def response_db(folder_of):
    def measure(*settings, suffix="sfz", times=(0.2, 0.6)):
        filtered, plain = (
            spectrum_db(play(folder / f"0001 P.{suffix}", held_seconds=times[1]), HERTZ, *times)
            for folder in (folder_of(*settings), folder_of())
        )
        return filtered - plain

    return measure


@pytest.mark.parametrize("suffix", ["sfz", "sf2"])
@pytest.mark.parametrize(
    ("cutoff", "resonance", "error_db"),
    [(96, 0, 2.5), (104, 0, 3), (112, 0, 11), (120, 0, 8), (124, 0, 6), (126, 0, 2), (127, 1, 3)],
)
def test_a_high_cutoff_keeps_its_treble(response_db, suffix, cutoff, resonance, error_db):
    wanted = sampler_db(cutoff, resonance)
    found = response_db((LOWPASS, cutoff, resonance), suffix=suffix)
    assert found[wanted > -24] == approx(wanted[wanted > -24], abs=error_db)


@pytest.mark.parametrize("filter", [(HIGHPASS, 80, 0), (BANDPASS, 80, 0), (LOWPASS, 80, 32)])
def test_a_sweep_stops_at_the_highest_cutoff(response_db, filter):
    found = response_db(filter, FULL_SWEEP)
    assert found == approx(response_db((filter[0], 127, filter[2])), abs=0.3)
    assert HERTZ[found.argmax()] in (7000, 10000)
    assert found.max() > -1


def test_a_sweep_that_passes_the_top_waits_there(response_db):
    """From step 186 to 60 in 1.3 s, it comes back to 127 after 0.61 s, and is at 96 after 0.93."""
    falling = {0x53: b"\x7f\0\0", 0x56: b"\0\x38\0\0", 0x5A: 63}
    assert response_db((LOWPASS, 60, 0), falling, times=(0.4, 0.6)) == approx([0] * 6, abs=1)
    later = response_db((LOWPASS, 60, 0), falling, times=(0.91, 0.95))
    assert later[:3] == approx(sampler_db(96)[:3], abs=2.5)


@pytest.mark.parametrize(
    ("filter", "raw", "patch", "is_left_out"),
    [
        ((LOWPASS, 40, 0), {CURVE_RATIO: 63}, {}, True),
        ((BANDPASS, 40, 0), {KEY_FOLLOW: 20}, {}, True),
        ((LOWPASS, 65, 0), {}, {CONTROLLER_TO_CUTOFF: 63}, True),
        ((LOWPASS, 66, 0), {}, {CONTROLLER_TO_CUTOFF: 63}, False),
        ((LOWPASS, 40, 0), {}, {}, False),
        ((LOWPASS, 10, 0), {CURVE_RATIO: 63, **FULL_SWEEP}, {}, False),
        ((HIGHPASS, 40, 0), {CURVE_RATIO: 63}, {}, False),
    ],
)
def test_a_filter_that_only_an_unknown_law_opens_is_left_out(
    folder_of, filter, raw, patch, is_left_out
):
    folder = folder_of(filter, raw, patch)
    text = (folder / "0001 P.sfz").read_text()
    assert len(load(folder / "0001 P.json").get("warnings", [])) == is_left_out
    assert ("cutoff=" not in text, "leave out the filter of partial 1" in text) == (
        is_left_out,
    ) * 2


@pytest.mark.parametrize("suffix", ["sfz", "sf2"])
@pytest.mark.parametrize(("curve", "soft_db"), [(0, 0), (1, -11.9), (3, -11.9)])
def test_amplifier_curve_0_ignores_velocity(folder_of, suffix, curve, soft_db):
    path = folder_of(raw={AMPLIFIER_CURVE: curve}) / f"0001 P.{suffix}"
    soft, loud = map(level_db, play_each(path, [Note(60, 64), Note(60, 127)]))
    assert soft - loud == approx(soft_db, abs=0.3)


def test_the_filters_of_the_corpus(corpus, tmp_path):
    with romfs.open(corpus / "cases/filters.iso.xz") as root:
        for file in root.glob("Patches/*/*"):
            (tmp_path / file.name).write_bytes(file.read_bytes())
    found = {
        path.stem[9:]: spectrum_db(play(path), HERTZ)
        for path in tmp_path.glob("*SYN [OLHBVW]*.sfz")
    }
    passed = {name: spectrum - found["Open"] for name, spectrum in found.items()}
    for name in ("LP 126", "LP 127", "LP 127 R1", "Vel opens", "Wheel opens"):
        assert passed[name] == approx([0] * 6, abs=1), name
    assert passed["LP 120"][4] == approx(sampler_db(120)[4], abs=4)
    assert passed["LP env R32"][3] == approx(sampler_db(127, 32)[3], abs=3)
    assert min(passed["HP env"][3], passed["BP env"][3]) > -2
