"""Zones made straight in the model, so that each output is tested apart from any format."""

import numpy as np

from romfs.media.source import MemorySource
from romfs.model.instrument import Envelope, Stage, Zone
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
