"""images/demo-card.bin: a small card of synthesized instruments.

A 1 MiB card has one header, and so the patches of one model.
"""

from romfs.jv.tables import jv1080
from tests.builders import sounds
from tests.builders.srjv80 import RATE_HZ, REVERSE, CardBuilder, patch, rhythm_set

PAD, PLUCK, BELL, KICK, SNARE, CLOSED_HAT, OPEN_HAT, REVERSE_BELL = range(1, 9)


def build():
    card = CardBuilder(1, "romfs demo card", "2026-01-01")
    _add_waves(card)
    card.bank(jv1080.PATCH, _patches())
    card.bank(jv1080.RHYTHM_SET, [rhythm_set(jv1080.RHYTHM_SET, "Demo Kit", _kit())])
    return card.dump()


def _add_waves(card):
    def across_keys(name, roots, add):
        tops = [root + 5 for root in roots[:-1]] + [127]
        card.multisample(name, [(top, add(root)) for top, root in zip(tops, roots, strict=True)])

    across_keys(
        "Warm Saws",
        (36, 48, 60, 72, 84),
        lambda key: card.sample(*sounds.pad(key, RATE_HZ, seed=key, loop_seconds=1), root=key),
    )
    across_keys(
        "Pluck", (40, 52, 64, 76), lambda key: card.sample(sounds.pluck(key, RATE_HZ), root=key)
    )
    across_keys("Bell", (60, 72, 84), lambda key: card.sample(sounds.bell(key, RATE_HZ), root=key))
    _, start, loop, end, _, root, *_ = card.records[-2]
    for name, sound in (
        ("Kick", sounds.kick(RATE_HZ)),
        ("Snare", sounds.snare(RATE_HZ)),
        ("Closed Hat", sounds.hi_hat(RATE_HZ, 0.07)),
        ("Open Hat", sounds.hi_hat(RATE_HZ, 0.45)),
    ):
        card.multisample(name, [(127, card.sample(sound))])
    card.multisample("REV Bell", [(127, card.record(start, loop, end, REVERSE, root))])


def _tone(wave, **settings):
    return {"wave_number": wave, "aenv_velocity": 40, "aenv_time_4": 30, **settings}


def _patches():
    def new(name, category, *tones, **common):
        return patch(jv1080.PATCH, name, *tones, category=category, **common)

    wheel_vibrato = {"lfo1_rate": 96, "control1_dest_1": "PITCH-LFO1", "control1_depth_1": 9}
    swell = {"aenv_time_1": 30, "aenv_time_4": 48, "cutoff": 94, "level": 110, **wheel_vibrato}
    sweep = {"cutoff": 70, "resonance": 30, "fenv_depth": 13, "fenv_level_1": 127}
    return [
        new(  # the two sides open and close in turn
            "Wide Pad",
            "SOFT PAD",
            _tone(PAD, fine_tune=-6, pan=-40, lfo2_rate=36, lfo2_tvf_depth=26, **swell),
            _tone(PAD, fine_tune=6, pan=40, lfo2_rate=36, lfo2_tvf_depth=-26, **swell),
        ),
        new(  # a hard note bends down into tune
            "Two Plucks",
            "PLUCKED",
            _tone(PLUCK, velocity_upper=89, cutoff=90, cutoff_keyfollow=100),
            _tone(PLUCK, velocity_lower=90, penv_depth=1, penv_level_1=30, penv_time_2=14),
            velocity_range_switch="ON",
        ),
        new(  # bells from side to side, and a vibrato that fades in
            "Bell Pad",
            "BELL",
            _tone(BELL, aenv_time_4=50, alternate_pan=30),
            _tone(
                PAD,
                **swell | {"coarse_tune": -12, "level": 80},
                lfo1_pitch_depth=6,
                lfo1_delay=36,
                lfo1_fade_time=56,
            ),
        ),
        new(  # the harder, the brighter
            "Bass & Bell",
            "COMBINATION",
            _tone(
                PLUCK, key_upper="B3", coarse_tune=-12, fenv_time_2=28, fenv_velocity=70, **sweep
            ),
            _tone(BELL, key_lower="C4", pan_keyfollow=30),
        ),
        new("Rewind", "SOUND FX", _tone(REVERSE_BELL)),
    ]


def _kit():
    """On the General MIDI keys."""

    def drum(wave, **settings):
        return _tone(wave, aenv_time_3=100, **settings)

    drop = {"penv_depth": 4, "penv_level_1": 63, "penv_time_2": 18}
    return {
        35: drum(KICK, source_key="A3"),
        36: drum(KICK),
        38: drum(SNARE),
        40: drum(SNARE, source_key="D#4"),
        42: drum(CLOSED_HAT, mute_group=1, pan=24),
        44: drum(CLOSED_HAT, mute_group=1, pan=24, source_key="A3"),
        45: drum(KICK, source_key="C5", pan=-24, **drop),
        46: drum(OPEN_HAT, mute_group=1, pan=24),
        48: drum(KICK, source_key="F5", pan=-8, **drop),
        53: drum(BELL, source_key="F6", level=96),
    }
