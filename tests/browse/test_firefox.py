"""The page's LFOs in Firefox, which interpolates a buffer in another way than Chromium does."""

import pytest

from romfs.model.instrument import Lfo
from tests.browse.firefox import firefox
from tests.browse.serving import serving
from tests.browse.test_sound import TONE_HZ, Studio, design
from tests.players import cycles
from tests.support import COMMAND, cents_between


@pytest.fixture(scope="module")
def studio(tmp_path_factory):
    disk = tmp_path_factory.mktemp("sound") / "disk.img"
    disk.write_bytes(design().image())
    with serving(COMMAND, disk) as server, firefox(tmp_path_factory.mktemp("profile")) as tab:
        yield Studio(tab, server)


def vibrato_cents(studio, wave, rate_hz, seconds):
    _, hertz, _ = cycles(studio.play(held=seconds, lfos=(Lfo(rate_hz, wave, pitch_cents=50),)))
    return cents_between(hertz, TONE_HZ)[3:-1]


@pytest.mark.parametrize("wave", ["sine", "triangle", "square", "saw_up", "saw_down"])
@pytest.mark.parametrize("rate_hz", [0.3, 5])
def test_a_vibrato_has_no_spikes(studio, wave, rate_hz):
    cents = vibrato_cents(studio, wave, rate_hz, 1 + 1 / rate_hz)
    assert [cents.min(), cents.max()] == pytest.approx([-50, 50], abs=2.5)
