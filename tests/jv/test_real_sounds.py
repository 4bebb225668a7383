"""Real patches and a real rhythm set, moved onto a card whose wave is a saw."""

import math

import numpy as np
import pytest

import romfs
from romfs.jv.tables import jv80, jv1080
from tests.builders.srjv80 import CardBuilder, patch, rhythm_set
from tests.jv.support import instruments, zones_at
from tests.support import load, run, sfizz, sfzlint

DUMPS = ("jv1080_agsound1.syx", "jv1080_super_jv_pad.syx", "jv880_rhythm_bad_checksums.syx")


def settings(shown, block):
    return {key: value for key, value in shown.items() if key in block.table.by_key}


def on_the_card(shown, layout):
    return settings(shown, layout.blocks[-1]) | {"wave_group": "EXP", "wave_number": 1}


@pytest.fixture(scope="module")
def card(corpus):
    patches, kits = [], []
    for name in DUMPS:
        with romfs.open(corpus / "sysex" / name) as root:
            patches += [load(path) for path in root.glob("Patches/*.json")]
            kits += [load(path) for path in root.glob("Rhythm Sets/*.json")]
    card = CardBuilder(2)
    saw = 0.5 * (np.arange(1 + 122 * 8) % 122 / 61 - 1)
    card.multisample("Saw", [(127, card.sample(saw, 1 + 122))])
    layout = jv1080.PATCH
    records = [
        patch(
            layout,
            found["name"],
            *(on_the_card(tone, layout) for tone in found["tones"]),
            **settings(found["common"], layout.blocks[0]),
        )
        for found in patches
    ]
    card.bank(layout, records)
    layout = jv80.RHYTHM_SET
    keys = [{key["number"]: on_the_card(key, layout) for key in kit["keys"]} for kit in kits]
    card.bank(layout, [rhythm_set(layout, "", each) for each in keys])
    return card


@pytest.fixture(scope="module")
def extracted(card, tmp_path_factory):
    folder = tmp_path_factory.mktemp("real")
    (folder / "card.bin").write_bytes(card.dump())
    assert run("extract", folder / "card.bin", folder / "out").returncode == 0
    return folder / "out"


def test_every_number_is_one_that_a_player_takes(card):
    found = instruments(card, "patch") + instruments(card, "rhythm_set")
    assert len(found) == 48
    zones = [zone for instrument in found for zone in instrument.zones]
    for zone in zones:
        assert 0 < zone.peak_gain < 2.001
        assert max(abs(zone.pan), zone.random_pan, abs(zone.alternate_pan)) <= 1
        assert all(0 <= gain <= 1 for _, gain in zone.velocity_curve)
        assert all(0.04 < lfo.rate_hz < 25.2 for lfo in zone.lfos)
        sweeps = [(zone.envelope, 0), (zone.pitch_envelope, zone.pitch_envelope_cents)]
        if zone.filter:
            assert 20 <= zone.filter.cutoff_hz <= 20000
            sweeps.append((zone.filter.envelope, zone.filter.envelope_cents))
        for envelope, cents in sweeps:
            if envelope:
                assert abs(cents) * max(1, abs(envelope.velocity_tracking)) < 12001
                assert min(map(envelope.depth_at, (zone.low_velocity, zone.high_velocity))) > -0.001
                for stage in (*envelope.stages, *envelope.release):
                    assert abs(stage.level) <= 1
                    assert math.isfinite(stage.seconds)
                    assert stage.seconds >= 0
    assert sum(bool(zone.lfos) for zone in zones) > 50
    assert sum(bool(zone.pitch_envelope) for zone in zones) > 10


def peak(path, key, seconds):
    sound = sfizz(path).render_note(key, 110, seconds, seconds)
    assert np.isfinite(sound).all()
    return np.abs(sound).max()


def test_no_patch_is_mute(card, extracted):
    paths = sorted(extracted.glob("Patches/*/*/*.sfz"))
    peaks = {}
    for path, instrument in zip(paths, instruments(card, "patch"), strict=True):
        key = next(key for key in (60, 48, 72, 36) if zones_at(instrument.zones, key, 110))
        peaks[path.stem] = peak(path, key, 1.5)
    assert {name: level for name, level in peaks.items() if not 0.003 < level < 8} == {}


def test_no_drum_is_mute(extracted):
    (path,) = extracted.glob("Rhythm Sets/*/*/*.sfz")
    synth = sfizz(path)
    for key in range(36, 97):
        synth._synth.all_sound_off()
        assert np.abs(synth.render_note(key, 110, 0.1, 0.1)).max() > 0.003, key


def test_every_file_is_valid(extracted):
    assert sfzlint(extracted) == ""
