"""Panel values to the model's units. The figures are those published for each instrument."""

import math
import random
from itertools import accumulate, pairwise

import numpy as np
import pytest
from pytest import approx

from romfs.jv.tables import LAYOUTS, Sound, jd990, jv80, jv1080
from romfs.jv.tones import sounding_tones
from romfs.jv.zones import zones_of
from tests.builders.srjv80 import patch, rhythm_set
from tests.formats.srjv80.support import only
from tests.jv.support import (
    add_sine,
    cutoff_hz,
    decibels,
    instruments,
    level_db,
    sine_card,
    zones_at,
)
from tests.support import load

JV80, JV1080 = jv80.PATCH, jv1080.PATCH


def cases(names, *rows):
    def name(value):
        return value.model.name if hasattr(value, "model") else None

    return pytest.mark.parametrize(names, rows, ids=name)


BOTH = cases("layout", JV80, JV1080)


def zones(layout, common=(), **tone):
    card = sine_card()
    if layout.kind == "patch":
        card.bank(layout, [patch(layout, "Patch", tone, **dict(common))])
    else:
        card.bank(layout, [rhythm_set(layout, "Kit", {60: tone})])
    return only(instruments(card, layout.kind)).zones


def zone(layout, common=(), **tone):
    return only(zones(layout, common, **tone))


@cases(("level", "db"), (120, -1.6), (110, -3.8), (100, -6.1), (90, -8.4), (64, -14.8), (8, -36.9))
def test_a_samples_own_level(level, db):
    card = sine_card()
    card.multisample("Quiet", [(127, add_sine(card, level=level))])
    assert level_db(only(instruments(card, "multisample")[2].zones)) == approx(db, abs=0.1)


@cases(
    ("layout", "tone", "common", "db"),
    (JV80, {"level": 100}, {}, -6.1),
    (JV80, {}, {"level": 64}, -14.8),
    (JV80, {"level": 32}, {"level": 96}, -24.4 - 7),
    (JV80, {"level": 61, "wave_number": 2}, {}, -19.2),  # one look-up, of 61 x 100 / 127
    (JV80, {"dry_level": 64, "reverb_send": 127}, {}, -6),
    (JV80, {"dry_level": 0, "chorus_send": 127}, {}, -6),
    (jv80.RHYTHM_SET, {"level": 100}, {}, -6.1),
    (JV1080, {"level": 100}, {}, -4.15),
    (JV1080, {"level": 64, "wave_number": 2}, {"level": 64}, -11.9 - 4.15 - 11.9),
    (JV1080, {"output_level": 64, "wave_gain": 6}, {}, -5.9),
    (jv1080.RHYTHM_SET, {"level": 64}, {}, -11.9),
    (jd990.PATCH, {"level": 50}, {}, -14.9),
)
def test_levels(layout, tone, common, db):
    assert level_db(zones(layout, common, **tone)[-1]) == approx(db, abs=0.1)


@cases(
    ("layout", "curve", "sensitivity", "velocity", "db"),
    (JV80, 1, 0, 1, 0),
    (JV80, 1, 32, 64, -14.8),
    (JV80, 1, 32, 8, -36.9),
    (JV80, 1, 16, 1, -14.8),
    (JV80, 1, 48, 85, -14.8),
    (JV80, 1, -32, 63, -14.8),
    (JV80, 1, -48, 42, -14.8),
    (JV80, 3, 32, 96, -24.4),
    (JV80, 7, 32, 64, -14.9),
    (JV1080, 1, 100, 64, -11.9),
    (JV1080, 1, 100, 16, -36),
    (JV1080, 1, 150, 96, -11.6),
    (JV1080, 1, -100, 96, -23.9),
    (JV1080, 2, 100, 64, -24.8),
    (JV1080, 4, 100, 32, -11.4),
    (JV1080, 5, 100, 16, -7.8),
    (JV1080, 6, 100, 80, -2.6),
)
def test_velocity_to_level(layout, curve, sensitivity, velocity, db):
    found = zone(layout, aenv_velocity_curve=curve, aenv_velocity=sensitivity)
    assert level_db(found, 60, velocity) == approx(db, abs=0.4)


@cases(("layout", "sensitivity"), (JV80, 63), (JV1080, 150))
def test_the_highest_sensitivity_silences_soft_notes(layout, sensitivity):
    found = zone(layout, aenv_velocity=sensitivity)
    assert (found.velocity_gain(60), found.velocity_gain(127)) == (0, 1)


@cases(("key", "db"), (24, -60), (33, -31.5), (42, -24.4), (60, -14.8), (78, -7), (96, 0), (127, 0))
def test_level_follows_the_key(key, db):
    found = zones(JV80, level=64, level_keyfollow=100)
    assert level_db(only(zones_at(found, key, 127)), key) == approx(db, abs=0.55)
    assert max(zone.gain for zone in found) < 1.1


@BOTH
@cases(("time", "ms"), (8, 43), (16, 106), (32, 322), (64, 1677), (96, 7380), (127, 30000))
def test_a_stage_lasts_its_time_however_far_it_goes(layout, time, ms):
    for level in (32, 120):
        stages = zone(
            layout, aenv_time_1=time, aenv_time_2=time, aenv_level_2=level
        ).envelope.stages
        assert [1000 * stage.seconds for stage in stages[:2]] == approx([ms, ms], rel=0.01)


def envelope_db(stages, seconds):
    """Part of the way through stages that are straight in dB or in amplitude."""
    ends = list(accumulate(stage.seconds for stage in stages))
    index = int(np.searchsorted(ends, seconds))
    start, stage = stages[index - 1].level, stages[index]
    done = 1 - (ends[index] - seconds) / stage.seconds
    if stage.shape == "linear":
        return decibels(start + done * (stage.level - start))
    return np.interp(done, [0, 1], [max(-60, decibels(level)) for level in (start, stage.level)])


@cases(("layout", "dbs"), (JV80, [-9, -18.7, -29.7]), (JV1080, [-12.1, -24.9, -39.2]))
def test_falls_and_rises_are_straight_in_level_steps(layout, dbs):
    levels = [zone(layout, aenv_level_3=level).envelope.stages[2].level for level in (96, 64, 32)]
    assert [decibels(level) for level in levels] == approx(dbs, abs=0.05)

    times = {f"aenv_time_{stage}": 64 for stage in (2, 3, 4)}
    dip = zone(layout, aenv_level_2=0, **times).envelope
    decay = zone(layout, aenv_level_2=0, aenv_level_3=0, **times).envelope
    for stages, quarters in (
        (dip.stages, (1, 2, 3)),
        (dip.stages, (7, 6, 5)),
        (decay.stages, (1, 2, 3)),
        ((dip.stages[0], *dip.release), (1, 2, 3)),
    ):
        assert [envelope_db(stages, 1.677 * n / 4) for n in quarters] == approx(dbs, abs=1.5)


@cases(("layout", "added_ms"), (JV80, 984), (JV1080, -984))
@cases("name", "aenv", "fenv", "penv")
def test_key_and_velocity_to_times(layout, added_ms, name):
    settings = {"time_1": 64, "time_2": 64, "time_4": 64, "velocity_t1": 100, "time_keyfollow": 50}
    settings = {f"{name}_{key}": value for key, value in settings.items()}
    depths = {
        "cutoff": 50,
        "fenv_depth": 5,
        "fenv_level_1": 127,
        "penv_depth": 1,
        "penv_level_1": 9,
    }
    found = zone(layout, **settings, **depths)
    envelope = {"aenv": found.envelope, "fenv": found.filter.envelope, "penv": found.pitch_envelope}
    first, second, *_ = envelope[name].stages
    assert 1000 * first.seconds_at(84, 127) == approx(1677 + added_ms, abs=5)
    assert [1000 * second.seconds_at(key, 127) for key in (36, 84)] == approx([3354, 838], abs=5)
    (release,) = envelope[name].release
    assert release.seconds_at(84) == approx(release.seconds / 2)


@cases(("cutoff", "hz"), (32, 39), (48, 104), (64, 290), (80, 842), (96, 2589))
def test_the_jv_1080s_cutoff(cutoff, hz):
    assert zone(JV1080, cutoff=cutoff).filter.cutoff_hz == approx(hz, rel=0.01)
    assert zone(jv1080.RHYTHM_SET, cutoff=cutoff).filter.cutoff_hz == approx(hz, rel=0.01)


@cases(
    ("layout", "tone", "hz", "db"),
    (JV80, {"cutoff": 64, "resonance": 127}, 4900 / 1.27, 12),
    (JV80, {"resonance": 127, "resonance_mode": "HARD"}, 8000, 24),
    (JV1080, {"cutoff": 120, "resonance": 50}, 7800, 14),
    (JV1080, {"filter_mode": "HPF"}, 7800, 0),
)
def test_resonance_and_the_highest_peak(layout, tone, hz, db):
    found = zone(layout, **tone).filter
    assert (found.cutoff_hz, found.resonance_db) == approx((hz, db), rel=0.01)


def test_an_open_filter_is_left_out_unless_something_closes_it():
    assert zone(JV1080, cutoff=112, fenv_depth=20, fenv_level_1=127).filter is None
    assert zone(JV80, cutoff=100).filter is None
    closing = zone(JV1080, fenv_depth=-23, fenv_level_3=127)
    assert cutoff_hz(closing, 1) == approx(290, rel=0.06)
    following = zone(JV1080, cutoff=120, cutoff_keyfollow=-100)
    assert cutoff_hz(following, 0, key=72) == approx(20000 * 2**-0.2, rel=0.01)


@cases(
    ("layout", "cutoff", "depth", "hz"),
    (JV80, 15, 16, 640 * 2 ** (152 * 16 / 1200)),
    (JV80, 15, -8, 640 / 2 ** (152 * 8 / 1200)),
    (JV1080, 52, 16, 2650),
    (JV1080, 2, 28, 820),
)
def test_the_filter_envelopes_depth(layout, cutoff, depth, hz):
    found = zone(layout, cutoff=cutoff, fenv_depth=depth, fenv_level_1=127)
    assert cutoff_hz(found, 1) == approx(hz, rel=0.01)


def test_a_sweep_waits_at_the_highest_peak():
    tone = {"cutoff": 64, "resonance": 40, "fenv_depth": 31, "fenv_level_1": 127, "fenv_time_2": 64}
    found = zone(JV1080, **tone)
    _, wait, fall, _ = found.filter.envelope.stages
    assert (cutoff_hz(found, wait.level), fall.level) == approx((7800, 0))
    assert (wait.seconds, fall.seconds) == approx((1.677 / 2, 1.677 / 2), rel=0.1)


@cases(
    ("layout", "curve", "sensitivity", "shares"),
    (JV80, 1, 32, [0.25, 0.51, 0.76, 1]),
    (JV80, 1, -16, [0.87, 0.75, 0.62, 0.5]),
    (JV80, 3, 32, [0.01, 0.06, 0.25, 1]),
    (JV1080, 1, 150, [0, 0, 0.51, 1]),
    (JV1080, 6, 100, [0.05, 0.52, 0.95, 1]),
)
def test_velocity_to_the_filter_envelope(layout, curve, sensitivity, shares):
    settings = {"fenv_velocity_curve": curve, "fenv_velocity": sensitivity, "fenv_level_1": 127}
    found = zones(layout, cutoff=32, fenv_depth=20, **settings)
    full_cents = 3040 if layout is JV80 else 6170
    for velocity, share in zip((32, 64, 96, 127), shares, strict=True):
        band = only(zones_at(found, 60, velocity))
        cents = 1200 * math.log2(cutoff_hz(band, 1, 60, velocity) / band.filter.cutoff_hz)
        assert cents / full_cents == approx(share, abs=0.08)
    assert len(found) == 1 or curve > 1 or sensitivity > 100


def test_bands_of_velocity_keep_a_tones_range_and_fades():
    ranges = {"velocity_lower": 40, "velocity_upper": 110, "velocity_fade": 12}
    sweep = {"cutoff": 40, "fenv_depth": 30, "fenv_level_1": 127, "fenv_velocity": 100}
    found = zones(JV1080, {"velocity_range_switch": "ON"}, fenv_velocity_curve=6, **ranges, **sweep)
    assert (found[0].low_velocity, found[0].low_velocity_fade) == (28, 12)
    assert (found[-1].high_velocity, found[-1].high_velocity_fade) == (122, 12)
    assert len(found) > 1
    for low, high in pairwise(found):
        assert 40 <= low.high_velocity == high.low_velocity - 1 < 110
        assert low.high_velocity_fade == high.low_velocity_fade == 0


@BOTH
def test_the_pitch_envelope(layout):
    levels = {f"penv_level_{n}": level for n, level in enumerate((21, -63, 0, 42), 1)}
    found = zone(layout, penv_depth=6, **levels)
    stages = (*found.pitch_envelope.stages, *found.pitch_envelope.release)
    assert [found.pitch_envelope_cents * s.level for s in stages] == approx([200, -600, 0, 400])
    assert zone(layout, penv_depth=6).pitch_envelope is None


@cases(
    ("layout", "tone", "wanted"),
    (JV80, {"lfo1_rate": 91, "lfo1_pitch_depth": 8}, {"rate_hz": 3.9, "pitch_cents": 18}),
    (JV80, {"lfo1_pitch_depth": -32}, {"pitch_cents": -175}),
    (JV80, {"lfo2_pitch_depth": 48, "lfo2_offset": -50}, {"pitch_cents": 364, "offset": -0.5}),
    (JV80, {"lfo1_tvf_depth": 20, "lfo1_tva_depth": -20}, {"cutoff_cents": 770, "dip_db": -6}),
    (JV80, {"lfo1_tva_depth": 9, "lfo1_delay": 64}, {"delay_seconds": 1.677}),
    (JV80, {"lfo1_tva_depth": 9, "lfo1_fade_time": 48}, {"fade_seconds": 0.766}),
    (
        JV80,
        {"modulation_dest_1": "PITCH-LFO1", "modulation_sense_1": 63},
        {"wheel_pitch_cents": 604},
    ),
    (JV1080, {"lfo1_rate": 127, "lfo1_pitch_depth": 16}, {"rate_hz": 25, "pitch_cents": 116.5}),
    (JV1080, {"lfo1_tvf_depth": -32, "lfo1_tva_depth": 50}, {"cutoff_cents": -1536, "dip_db": 4}),
    (JV1080, {"lfo2_pan_depth": 63, "lfo2_fade_time": 96}, {"pan": 1, "fade_seconds": 6.4}),
    (
        JV1080,
        {"lfo1_pan_depth": 9, "lfo1_rate": 48, "lfo1_external_sync": "CLOCK"},
        {"rate_hz": 1.92},
    ),
    (JV1080, {"control1_dest_4": "PITCH-LFO2", "control1_depth_4": 8}, {"wheel_pitch_cents": 29}),
)
def test_lfos(layout, tone, wanted):
    lfo = only(zone(layout, cutoff=64, **tone).lfos)
    assert {key: getattr(lfo, key) for key in wanted} == approx(wanted, rel=0.03)


@cases(
    ("layout", "tone", "is_heard"),
    (JV80, {"lfo1_delay": "KEY-OFF"}, False),
    (JV80, {"lfo1_fade_polarity": "OUT", "lfo1_fade_time": 30}, False),
    (JV80, {"lfo1_fade_polarity": "OUT", "lfo1_delay": "KEY-OFF"}, True),
    (JV1080, {"lfo1_fade_mode": "OFF-IN"}, False),
    (JV1080, {"lfo1_fade_mode": "OFF-OUT", "lfo1_delay": 64}, True),
    (JV1080, {"lfo1_fade_mode": "ON-OUT", "lfo1_delay": 90}, True),
)
def test_an_lfo_that_players_cannot_fade_is_steady_or_absent(layout, tone, is_heard):
    lfos = zone(layout, lfo1_pitch_depth=20, **tone).lfos
    assert [(lfo.delay_seconds, lfo.fade_seconds) for lfo in lfos] == [(0, 0)] * is_heard


def wheel(layout, destination, depth):
    """Return the settings that send the mod wheel to a destination."""
    if layout is JV80:
        return {"modulation_dest_2": destination, "modulation_sense_2": depth}
    return {"control1_dest_2": destination, "control1_depth_2": depth}


@cases(
    ("layout", "destination", "depth", "wanted"),
    (JV1080, "LFO1-RATE", 63, {"wheel_rate_hz": 12.5}),
    (JV1080, "LFO1-RATE", -10, {"wheel_rate_hz": -1.98}),
    (JV1080, "LFO1-RATE", -63, {"rate_hz": 4.29, "wheel_rate_hz": -4.29}),  # it stops
    (JV1080, "LFO2-RATE", 63, {"wheel_rate_hz": 0}),
    (JV1080, "PITCH-LFO1", -20, {"wheel_pitch_cents": -182}),
    (JV1080, "TVF-LFO1", 10, {"wheel_cutoff_cents": 2760}),
    (JV1080, "TVF-LFO1", -63, {"wheel_cutoff_cents": -9600}),
    (JV1080, "TVA-LFO1", 63, {"wheel_level_db": 0}),
    (JV80, "LFO1-RATE", 9, {"rate_hz": 3.9, "wheel_rate_hz": 3.9}),  # 18 steps double it
    (JV80, "LFO1-RATE", 63, {"wheel_rate_hz": 15.4 - 3.9}),  # up to the highest rate
    (JV80, "LFO1-RATE", -63, {"wheel_rate_hz": 0.122 - 3.9}),
    (JV80, "PITCH-LFO1", -21, {"wheel_pitch_cents": -201}),
    (JV80, "TVF-LFO1", 20, {"wheel_cutoff_cents": 770}),
    (JV80, "TVA-LFO1", 40, {"wheel_level_db": 6}),
)
def test_the_wheel_to_an_lfo(layout, destination, depth, wanted):
    tone = {"cutoff": 64, "lfo1_rate": 91, "lfo1_pitch_depth": 5}
    lfo = only(zone(layout, **tone, **wheel(layout, destination, depth)).lfos)
    assert {key: getattr(lfo, key) for key in wanted} == approx(wanted, rel=0.01)


@cases(("layout", "depth", "hz"), (JV80, 8, 7760), (JV80, -8, 2220), (JV1080, -7, 104))
def test_the_wheel_to_the_cutoff(layout, depth, hz):
    found = zone(layout, cutoff=64, **wheel(layout, "CUTOFF", depth)).filter
    assert found.cutoff_hz * 2 ** (found.wheel_cents / 1200) == approx(hz, rel=0.02)


@cases(("layout", "depth", "db"), (JV80, 16, 7.8), (JV80, -16, -9.6), (JV1080, -8, -6))
def test_the_wheel_to_the_level(layout, depth, db):
    found = zone(layout, level=64, **wheel(layout, "LEVEL", depth))
    assert found.wheel_gain_db == approx(db, abs=0.15)


@cases(
    ("layout", "common", "cents"),
    (JV80, {"bend_up": 3, "bend_down": -24}, (300, 2400)),
    (JV1080, {"bend_up": 12, "bend_down": -5}, (1200, 500)),
    (jd990.PATCH, {"bend_up": 0, "bend_down": -48}, (0, 4800)),
)
def test_bend_ranges_are_distances(layout, common, cents):
    found = zone(layout, common, **({} if layout is JV80 else {"bender_switch": "ON"}))
    assert (found.bend_up_cents, found.bend_down_cents) == cents


def test_the_wheel_counts_as_any_control_that_it_drives():
    slots = {"control2_dest_1": "CUTOFF", "control2_depth_1": 7, "cutoff": 64, "level": 90}
    slots |= {"control1_dest_1": "LEVEL", "control1_depth_1": 32}
    assert zone(JV1080, {"control_source_2": "BREATH"}, **slots).filter.wheel_cents == 0
    found = zone(JV1080, {"control_source_2": "MODULATION"}, **slots)
    assert 290 * 2 ** (found.filter.wheel_cents / 1200) == approx(842, rel=0.02)
    assert found.wheel_gain_db == approx(6, abs=0.1)


@cases(
    ("layout", "tone", "wanted"),
    (JV80, {"pan": "RANDOM", "random_pitch": 50}, {"random_pan": 1, "random_cents": 50}),
    (jv80.RHYTHM_SET, {"pan": "RANDOM"}, {"random_pan": 1, "pan": 0}),
    (JV1080, {"random_pan": 16, "random_pitch": 50}, {"random_pan": 0.566, "random_cents": 25}),
    (jv1080.RHYTHM_SET, {"alternate_pan": -63}, {"alternate_pan": -1}),
    (JV80, {"pan_keyfollow": -50}, {"pan_per_key": -1.8 * 0.566 / 32}),
)
def test_what_differs_from_note_to_note(layout, tone, wanted):
    found = zone(layout, **tone)
    assert {key: getattr(found, key) for key in wanted} == approx(wanted, rel=0.01)


@cases(
    ("mode", "time", "seconds"),
    ("NORMAL", 24, 0.384),
    ("CLOCK-SYNC", 0, 0),
    ("CLOCK-SYNC", 24, 0.5),  # an eighth note
    ("TAP-SYNC", 120, 8),
    ("PLAYMATE", 24, 0),
)
def test_tone_delays(mode, time, seconds):
    found = zone(JV1080, {"tempo": 60}, delay_mode=mode, delay_time=time)
    assert found.delay_seconds == approx(seconds)


def test_a_patch_reports_the_damage_of_a_multisample_that_it_plays(opened):
    card = sine_card()
    card.multisample("Broken", [(60, 0), (127, 99)])
    card.bank(JV80, [patch(JV80, "P", {"wave_number": 1}, {"wave_number": 3})])
    (warning,) = load(opened(card.descrambled()) / "Patches/JV-80/001 P/001 P.json")["warnings"]
    assert warning.startswith("tone 2 plays EXP wave 3: zone 2 plays sample 100")


def test_a_jd_990_tone_has_no_movement_since_none_is_measured():
    tone = {"lfo1_pitch_depth": 30, "penv_depth": 12, "penv_level_1": 50, "random_pitch": 50}
    found = zone(jd990.PATCH, pan_keyfollow=100, **tone)
    assert not any((found.lfos, found.pitch_envelope, found.random_cents, found.pan_per_key))


@cases("layout", *LAYOUTS.values())
def test_any_record_gives_one_zone_for_each_note_of_a_tone(layout):
    card, chance = sine_card(), random.Random(80)
    count = 60 if layout.kind == "patch" else 3
    sounds = [
        Sound.from_record(layout, chance.randbytes(layout.record_bytes)) for _ in range(count)
    ]
    sample = instruments(card, "multisample")[0].zones[0].item
    tones = [tone for sound in sounds for tone in sounding_tones(sound)]
    assert len(tones) > 60
    for tone in tones:
        low, high, *_ = tone.velocities
        found = zones_of([(tone, sample, 0, 127)] if low <= high else [])
        notes = [
            (zone.high_key + 1 - zone.low_key) * (zone.high_velocity + 1 - zone.low_velocity)
            for zone in found
        ]
        assert sum(notes) == 128 * max(0, high + 1 - low)
        assert all(0 <= zone.peak_gain < 2.001 for zone in found)
