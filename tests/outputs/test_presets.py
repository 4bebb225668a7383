"""DecentSampler and Live, which are not at hand: their files are read back and worked out."""

from xml.etree import ElementTree

import numpy as np
import pytest

from romfs.model.instrument import Envelope, Filter, Lfo, Stage
from tests.outputs.readers import MAPPERS, live, live_sampler, value
from tests.outputs.support import busy_zone, hi_hats, tone, zone

approx = pytest.approx
both = pytest.mark.parametrize("suffix", MAPPERS)


@both
@pytest.mark.parametrize("follow", [100, 0, 37.5, -100, 200])
@pytest.mark.parametrize("tune_cents", [0, 731, -1249])
def test_every_held_note_is_in_tune(written, suffix, follow, tune_cents):
    sample = tone(root_key=57, tune_cents=-13.4, loop_cents=31)
    fields = {"low_key": 36, "high_key": 84, "tune_cents": tune_cents, "key_follow_cents": follow}
    path = written(suffix, zone(sample, **fields))
    for key in (35, 36, 47, 57, 70, 84, 85):
        wanted = [tune_cents - 13.4 + 31 + (key - 57) * follow] * (36 <= key <= 84)
        played = MAPPERS[suffix](path, key)
        assert [m.cents + m.loop_cents for m in played] == approx(wanted, abs=1)
        assert all(m.loop == (900, 999) for m in played)


@pytest.mark.parametrize(("cycles", "cents"), [(221, (-40, 0)), (222, (0, -40))])
def test_live_changes_pitch_at_the_loop_after_half_a_second(written, cycles, cents):
    (played,) = live(written("adv", zone(tone(cycles=cycles, loop_cents=-40))), 60)
    assert (played.cents, played.loop_cents) == cents


@both
def test_a_pitch_envelope_that_holds_off_pitch(written, suffix):
    envelope = Envelope((Stage(0, 1), Stage(0.3, -0.5)))
    path = written(suffix, zone(pitch_envelope=envelope, pitch_envelope_cents=240))
    assert [m.cents for m in MAPPERS[suffix](path, 60)] == approx([-120])


@both
def test_layers_levels_and_pans(written, suffix):
    soft = zone(high_velocity=63, gain=0.5, pan=-0.25, envelope=Envelope((Stage(0, 0.5),)))
    sloped = zone(low_velocity=64, gain_db_per_key=-0.25, pan_per_key=0.02)
    path = written(suffix, soft, sloped)
    assert [m[3:5] for m in MAPPERS[suffix](path, 84, 63)] == [(0.25, -0.25)]
    (loud,) = MAPPERS[suffix](path, 84, 64)
    assert (loud.gain, loud.pan) == (approx(0.5, rel=0.07), approx(0.48, abs=0.1))


@both
def test_names_stay_text(written, suffix):
    name = '"/><x a="&\x1b'
    path = written(suffix, zone(tone(name=name)), name=name)
    root = live_sampler(path) if suffix == "adv" else ElementTree.parse(path).getroot()
    assert root.find(".//x") is None
    assert any(name[:-1] + "?" in member.attrib.values() for member in root.iter())


def test_decent_samplers_attack_is_linear(written):
    envelope = Envelope((Stage(0.3, 1), Stage(2, 0.25)), 0.5)
    sample = ElementTree.parse(written("dspreset", zone(envelope=envelope))).find(".//sample")
    names = ("attack", "attackCurve", "decay", "sustain", "release")
    assert [float(sample.get(name)) for name in names] == [0.3, 0, 2, 0.25, 0.5]


def test_decent_samplers_layers_choke_other_notes_and_not_each_other(written):
    samples = list(ElementTree.parse(written("dspreset", *hi_hats())).iter("sample"))
    closed, opened = ([s for s in samples if s.get("loNote") == key] for key in ("42", "46"))
    left, right = opened
    assert left.get("silencedByTags") != right.get("tags")
    assert right.get("silencedByTags") != left.get("tags")
    assert {s.get("silencedByTags") for s in opened} == {s.get("tags") for s in closed}
    assert sorted(float(s.get("volume")) for s in closed) == [0, 1]


def test_decent_samplers_modulators_reach_their_own_group(written):
    moving = zone(low_key=61, lfos=(Lfo(5, "sine", 0.4, pitch_cents=80),))
    root = ElementTree.parse(written("dspreset", zone(high_key=60), moving))
    (lfo,) = root.find("modulators")
    (binding,) = lfo
    assert (lfo.tag, lfo.get("frequency"), lfo.get("delayTime")) == ("lfo", "5", "0.4")
    ends = [binding.get(f"translationOutput{end}") for end in ("Min", "Max")]
    assert (binding.get("parameter"), ends) == ("GROUP_TUNING", ["-0.8", "0.8"])
    assert root.find("groups")[int(binding.get("groupIndex"))][0].get("loNote") == "61"


def test_lives_envelope_and_filter(written):
    envelope = Envelope((Stage(0.2, 1, "linear"), Stage(0.5, 0.1, "decibels")), 0.78)
    sweep = Envelope((Stage(0, 1), Stage(0.4, 0.5, "linear")), 1)
    filter = Filter("highpass", 400, key_follow_cents=50, envelope=sweep, envelope_cents=2400)
    sampler = live_sampler(written("adv", zone(envelope=envelope, filter=filter)))
    names = ("AttackTime", "AttackSlope", "DecayTime", "SustainLevel", "ReleaseTime")
    found = [value(sampler, f"VolumeAndPan/Envelope/{name}") for name in names]
    assert found == approx([200, 0, 2100, 0.1, 840])  # Live falls 84 dB in a stage's time
    names = ("Type", "Freq", "ModByPitch", "Envelope/Amount", "Envelope/SustainLevel")
    assert [value(sampler, f".//SimplerFilter/{name}") for name in names] == [1, 400, 0.5, 24, 0.5]


@pytest.mark.parametrize("cutoff_hz", [20, 57, 300])
def test_in_live_a_wide_sweep_keeps_its_peak_and_its_speed(written, cutoff_hz):
    cents = 1200 * np.log2(19500 / cutoff_hz)
    falling = Envelope((Stage(0, 1), Stage(cents / 5000, 0, "linear")))
    filter = Filter("lowpass", cutoff_hz, envelope=falling, envelope_cents=cents)
    sampler = live_sampler(written("adv", zone(filter=filter)))
    names = ("Freq", "Envelope/Amount", "Envelope/DecayTime", "Envelope/SustainLevel")
    hertz, semitones, decay_ms, sustain = (value(sampler, f".//SimplerFilter/{n}") for n in names)
    assert (hertz * 2 ** (semitones / 12), semitones, sustain) == approx((19500, 72, 0))
    assert semitones / decay_ms == approx(0.05, rel=0.01)


def test_decent_samplers_velocity_response_is_on_the_group(written):
    root = ElementTree.parse(written("dspreset", zone(), zone(velocity_tracking=0)))
    assert [group.get("ampVelTrack") for group in root.iter("group")] == ["1", "0"]


def test_lives_bend_range_is_the_upward_one(written):
    sampler = live_sampler(written("adv", zone(bend_up_cents=700, bend_down_cents=1200)))
    assert value(sampler, "Globals/PitchBendRange") == 7


def test_in_live_no_layer_is_muted_by_anothers_filter(written):
    dark, bright = (zone(filter=Filter("lowpass", hertz)) for hertz in (100, 5000))
    assert value(live_sampler(written("adv", dark, dark, bright)), ".//Freq") == 5000
    assert not value(live_sampler(written("adv", dark, dark, zone())), "Filter/IsOn")


def test_every_element_is_in_a_file_that_live_saved(written, unpacked):
    saved = ElementTree.parse(unpacked("daw/live12-sampler-rack.xml.xz")).find(".//MultiSampler")
    checked = []

    def check(ours, theirs):
        tags = [member.tag for member in theirs]
        places = [tags.index(member.tag) for member in ours]
        assert places == sorted(places), ours.tag
        assert set(ours.attrib) <= set(theirs.attrib), ours.tag
        if text := theirs.get("Value"):
            is_switch = ours.get("Value") in ("true", "false")
            assert is_switch == (text in ("true", "false")), ours.tag
        if (limits := theirs.find("MidiControllerRange")) is not None:
            low, high = (float(limit.get("Value")) for limit in limits)
            assert low - 1e-6 <= value(ours, ".") <= high + 1e-6, ours.tag
        checked.append(ours.tag)
        for member in ours:
            check(member, theirs.find(member.tag))

    extreme = Envelope((Stage(90, 1), Stage(900, 0)), 900)
    wild = Filter("lowpass", 2, 60, 900, 60, extreme, 20000)
    check(live_sampler(written("adv", busy_zone())), saved)
    fields = {"envelope": extreme, "pitch_envelope": extreme, "pitch_envelope_cents": 9000}
    check(live_sampler(written("adv", zone(filter=wild, **fields))), saved)
    assert {"SimplerFilter", "SimplerPitchEnvelope", "RelativePath"} <= set(checked)


def test_lives_parts_are_numbered_and_the_bytes_never_change(written):
    first, second = (written("adv", *hi_hats()) for _ in range(2))
    assert [part.get("Id") for part in live_sampler(first).iter("MultiSamplePart")] == [*"012"]
    assert first.read_bytes() == second.read_bytes()
    assert first.read_bytes()[4:8] == bytes(4)  # gzip's time
