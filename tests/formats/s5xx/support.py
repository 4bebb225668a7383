import numpy as np

from tests.builders import s5xx, sounds
from tests.builders.s5xx import FORWARD, Area, Patch, Tone
from tests.support import load


def hiss(frames, seed=0):
    return s5xx.twelve_bit(sounds.noise(frames, seed))


def sine(name="Sine", period_frames=100, **fields):
    """Looped, and 300 Hz at its root key unless its period is given."""
    audio = s5xx.twelve_bit(sounds.sine(period_frames, 20 * period_frames + 1))
    return Tone(name, audio, **{"mode": FORWARD, "loop": 10 * period_frames} | fields)


def small_area(name="Sounds", seed=0, **fields):
    """Its second wave lies in bank B."""
    tones = [Tone("Long", hiss(18 * s5xx.SEGMENT_FRAMES, seed)), Tone("Short", hiss(999, seed + 1))]
    return Area(tones, [Patch("Split", [(12, 59, 0), (60, 120, 1)])], (name,), **fields)


def records(folder):
    return load(folder / "Samples/samples.json")["samples"]


def patch(folder, stem):
    return load(folder / "Patches" / stem / f"{stem}.json")


def zones(document):
    keys = ("layer", "low_key", "high_key", "low_velocity", "high_velocity")
    return [(*(zone[key] for key in keys), zone["sample"]["number"]) for zone in document["zones"]]


def same(wav, audio):
    return np.array_equal(wav.frames, audio)
