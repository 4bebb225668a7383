"""Zones made straight in the model, so that each output is tested apart from any format."""

import numpy as np

from romfs.media.source import MemorySource
from romfs.model.instrument import Envelope, Filter, Lfo, Stage, Zone
from romfs.model.sample import Loop, Sample
from tests.builders import sounds

RATE_HZ, PERIOD = 44100, 100
HZ = RATE_HZ / PERIOD
GATE = Envelope((Stage(0, 1),), release_seconds=0.01)


def pcm(sound, bits=16, **fields):
    """`sound` has a row for each frame."""
    words = sounds.quantize(np.asarray(sound), bits).astype("<i4") + (128 if bits == 8 else 0)
    audio = words.reshape(-1, 1).view("u1")[:, : bits // 8].tobytes()
    fields = {"name": "Tone", "rate_hz": RATE_HZ, "channels": np.ndim(sound)} | fields
    return Sample(audio=MemorySource(audio), bits=bits, **fields)


def tone(period=PERIOD, cycles=10, loop_cents=0, **fields):
    """A sine whose loop is its last cycle, so that a frame too many is 17 cents."""
    loop = Loop((cycles - 1) * period, cycles * period - 1, tune_cents=loop_cents)
    return pcm(sounds.sine(period, cycles * period), **{"loop": loop} | fields)


def zone(sample=None, **fields):
    return Zone(None, sample or tone(), **{"envelope": GATE} | fields)


def cents(hertz, from_hz=HZ):
    return 1200 * np.log2(hertz / from_hz)


def hi_hats():
    """An open stereo pair on key 46, and on key 42 a lone closed one that cuts it off."""
    ringing = Envelope((Stage(0, 1),), release_stages=(Stage(5, 0, "quadratic"),))
    pair = [zone(low_key=46, high_key=46, pan=pan, envelope=ringing) for pan in (-1, 1)]
    closed = zone(tone(loop=None), low_key=42, high_key=42)
    return [z._replace(choke_group=3, key_follow_cents=0) for z in (*pair, closed)]


def busy_zone():
    """With every kind of movement."""
    stages = (Stage(0.1, 1, "decibels", 0.3, 0.004), Stage(1, 0.5, "exponential"))
    envelope = Envelope(stages, 1, (), 0.5)
    return zone(
        tone(cycles=301, loop_cents=20),
        low_key=60,
        high_key=66,
        envelope=envelope,
        filter=Filter("lowpass", 500, 3, -30, 60, envelope, 3000, 1000, 500),
        lfos=(Lfo(5, "square", 1, 1, 0.5, 1, 2, 3, 4, 0.5, 6, 7, 8, 9),),
        pitch_envelope=envelope,
        pitch_envelope_cents=100,
        velocity_curve=((1, 0.01), (48, 0.15), (80, 0.86), (127, 1)),
        **dict.fromkeys(("gain_db_per_key", "pan_per_key", "random_pan", "alternate_pan"), 0.1),
        **dict.fromkeys(("random_cents", "wheel_gain_db"), 3),
    )
