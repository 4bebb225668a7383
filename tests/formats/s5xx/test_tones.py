"""Tones and patches as WAV and JSON."""

import numpy as np
import pytest

from tests.builders import s5xx
from tests.builders.s5xx import ALTER, FORWARD, ONE_SHOT, REVERSE, Area, Patch, Tone
from tests.formats.s5xx.support import hiss, patch, records, same, sine, zones
from tests.support import load, names, problems, read_wav

AUDIO = hiss(1000)
POINTS = {"start": 10, "loop": 400, "end": 900}
KEPT = AUDIO[:901]


@pytest.fixture
def wav_of(opened):
    def read(tone, **options):
        return read_wav(opened(Area([tone]).floppy(), **options) / "Samples/01 T.wav")

    return read


@pytest.mark.parametrize("rate_hz", [30000, 15000])
def test_a_loop_stops_before_the_end_point(rate_hz, wav_of):
    wav = wav_of(Tone("T", AUDIO, rate_hz, 49, FORWARD, **POINTS))
    assert (wav.rate_hz, wav.bits, wav.unity_note, wav.loop) == (rate_hz, 16, 49, (0, 400, 899))
    assert same(wav, KEPT)


@pytest.mark.parametrize(
    ("mode", "audio", "loop", "stored_loop"),
    [
        (ALTER, np.concatenate([AUDIO[:900], AUDIO[900:400:-1]]), (0, 400, 1399), (1, 400, 899)),
        (ONE_SHOT, KEPT, None, None),
        (REVERSE, KEPT[::-1], None, None),
    ],
)
def test_the_other_loop_modes(mode, audio, loop, stored_loop, wav_of):
    tone = Tone("T", AUDIO, mode=mode, **POINTS)
    played, stored = wav_of(tone), wav_of(tone, as_stored=True)
    assert (played.loop, stored.loop) == (loop, stored_loop)
    assert same(played, audio)
    assert same(stored, KEPT)


def test_a_sub_tone_may_reach_past_its_originals_end(opened):
    tones = [Tone("Whole", AUDIO, end=500), None, Tone("Sub", original=0, root_key=70)]
    root = opened(Area(tones).floppy())
    assert same(read_wav(root / "Samples/03 Sub.wav"), AUDIO)
    assert [r["sub_tone_of"] for r in records(root)] == [None, {"number": 1, "name": "Whole"}]


def test_tunings_are_in_their_own_steps(opened):
    (record,) = records(opened(Area([sine(fine_tune=-64, loop_tune=16)]).floppy()))
    assert (record["tune_cents"], record["loop_tune_cents"]) == (-50, 25)


def test_symbols_of_the_screen_are_spaces_and_a_blank_name_is_kept(opened):
    root = opened(Area([Tone("C\x087\0b5\0", AUDIO), Tone("", AUDIO)]).floppy())
    assert [record["name"] for record in records(root)] == ["C 7 b5", ""]
    assert len(names(root / "Samples")) == 3


def test_every_parameter_of_a_tone_shows(opened):
    """All but unused bytes, the screen's zooms and a copy's source."""
    unshown = {0x1B, 0x1F, 0x29, 0x30, 0x45, 0x55, 0x56, 0x57, *range(0x5A, 0x66), 0x6A, 0x7E, 0x7F}
    stored = Area([sine(), Tone("Sub", original=0)]).tables()[0x1280:0x1300]
    offsets = [at for at in range(128) if at not in unshown]
    for first in range(0, len(offsets), 30):
        batch = offsets[first : first + 30]
        changed = [Tone("Sub", original=0, raw={at: stored[at] ^ 1 or 2}) for at in batch]
        _, plain, *others = records(
            opened(Area([sine(), Tone("Sub", original=0), *changed]).floppy())
        )
        numbering = dict.fromkeys(("number", "file", "panel_number"))
        pairs = zip(batch, others, strict=True)
        assert [at for at, record in pairs if record | numbering == plain | numbering] == []


def test_an_s50s_unused_bytes_mean_nothing(opened):
    tone = sine(raw=dict.fromkeys((0x08, 0x24, 0x26, 0x31, 0x6B), 0xEE))
    root = opened(Area([tone], [Patch("P", [(12, 80, 0)])]).floppy("S-50"))
    (record,) = records(root)
    assert not any(key.startswith(("tvf", "warnings")) for key in record)
    assert "cutoff" not in (root / "Patches/01 P/01 P.sfz").read_text()


@pytest.mark.parametrize("id", ["S550", "S-50"])
@pytest.mark.parametrize(
    ("mode", "label", "expected"),
    [
        (s5xx.NORMAL, "Normal", [(1, 20, 70, 1, 127, 1)]),
        (s5xx.V_SW, "V-Sw", [(1, 20, 70, 1, 89, 1), (2, 30, 80, 90, 127, 2)]),
        (s5xx.X_FADE, "X-Fade", [(1, 20, 70, 1, 127, 1), (2, 30, 80, 1, 127, 2)]),
        (s5xx.V_MIX, "V-Mix", [(1, 20, 70, 1, 127, 1), (2, 30, 80, 1, 127, 2)]),
        (s5xx.UNISON, "Unison", [(1, 20, 70, 1, 127, 1), (2, 20, 70, 1, 127, 1)]),
    ],
)
def test_key_modes(mode, label, expected, id, opened):
    settings = {"level": 99, "detune": -32, "mix_ratio": 7, "bend_range": 12, "octave_shift": -1}
    stored = Patch("P", [(20, 70, 0)], [(30, 80, 1)], mode, 90, **settings)
    document = patch(opened(Area([sine(), sine()], [stored]).floppy(id)), "01 P")
    assert (document["key_mode"], zones(document)) == (label, expected)
    keys = ("level", "unison_detune_cents", "velocity_mix_ratio", "bend_range_semitones")
    assert [document[key] for key in (*keys, "octave_shift")] == [99, -25, 7, 12, -1]


def test_a_patch_is_listed_if_it_has_a_name_or_a_map(opened):
    patches = [Patch("", [(0, 127, 0)]), Patch("", [(0, 60, 0)]), Patch("Named", [(0, 127, 0)])]
    root = opened(Area([sine()], patches).floppy())
    assert [name[:2] for name in names(root / "Patches")] == ["02", "03"]


def test_keys_on_a_rom_tone_or_an_empty_one_are_no_damage(saved, opened):
    stored = Patch("P", [(36, 47, 32), (48, 48, 40), (49, 59, 9), (60, 80, 0)])
    data = Area([sine()], [stored]).floppy("W-30", rom_tones=["Kick"])
    root = opened(data)
    assert [
        text.partition(", which is missing")[0] for text in patch(root, "01 P")["warnings"]
    ] == [
        'keys C2-B2 play tone 33 "Kick"',
        "key C3 plays tone 41",
    ]
    assert 'tone 33 "Kick"' in (root / "Patches/01 P/01 P.sfz").read_text()
    assert [tone["name"] for tone in load(root / "rom_tones.json")["rom_tones"]] == ["Kick"]
    assert problems(saved(data)) == (0, [])


@pytest.mark.parametrize(
    ("raw", "cause"),
    [
        ({0x0D: 5}, "outside the wave banks"),
        ({0x0E: 17, 0x0F: 2}, "outside the wave banks"),
        ({0x0B: 2}, "rate code 2"),
        ({0x19: 4}, "loop mode 4"),
        ({0x0A: 2}, "sub-tone flag"),
    ],
)
def test_a_bad_tone_spoils_only_itself(raw, cause, saved, opened):
    patches = [Patch("P", [(12, 59, 0), (60, 80, 1)])]
    data = Area([Tone("Bad", AUDIO, raw=raw), Tone("Good", AUDIO)], patches).floppy()
    root = opened(data)
    bad, good = records(root)
    assert cause in bad["warnings"][0]
    assert "warnings" not in good
    assert same(read_wav(root / "Patches/01 P/02 Good.wav"), AUDIO)
    assert problems(saved(data))[0] == 1


def test_an_impossible_loop_is_left_out(wav_of):
    assert wav_of(Tone("T", AUDIO, mode=FORWARD, loop=900, end=900)).loop is None


def test_a_value_out_of_range_is_raw_with_a_remark(saved, opened):
    data = Area([sine(fine_tune=-5, raw={0x20: 9, 0x4A: 4})]).floppy()
    (record,) = records(opened(data))
    assert (record["lfo_mode"], record["fine_tune"], record["pitch_follow"]) == (9, -5, "ON")
    assert record["warnings"] == [
        "lfo_mode is 9, outside 0..1",
        "recording pre_trigger_ms is 4, outside 0..3",
    ]
    assert problems(saved(data)) == (0, [])
