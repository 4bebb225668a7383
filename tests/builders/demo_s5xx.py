"""The demo floppy: a plucked string in two layers, a pad with a filter sweep, and drums."""

import numpy as np

from tests.builders import sounds
from tests.builders.s5xx import FORWARD, REVERSE, UNISON, V_SW, Area, Patch, Tone, twelve_bit

_RATE_HZ = 15000
_RINGING = ([(127, 127)], [(0, 84)])


def _pluck(name, key, brightness):
    sound = sounds.pluck(key, _RATE_HZ, seconds=0.7, brightness=brightness)
    return Tone(name, twelve_bit(sound), _RATE_HZ, key, level_curve=2, tva=_RINGING)


def _drum(name, sound, **fields):
    return Tone(name, twelve_bit(sound), 30000, pitch_follow=False, level_curve=2, **fields)


def design():
    sound, loop = sounds.pad(60, _RATE_HZ, seed=5)
    # The sampler stores the frame at the end point, though it does not play it.
    pad = twelve_bit(np.append(sound, sound[loop]))
    held = {"mode": FORWARD, "loop": loop, "level": 90, "tva": ([(127, 64)], [(0, 70)])}
    sweep = {"filter": (88, 30, 40), "tvf": ([(127, 44), (30, 46)], [(0, 50)])}
    drums = {"tva": ([(127, 127)], [(0, 40)])}
    tones = [
        _pluck("Pluck3 p", 48, 0.2),
        _pluck("Pluck5 p", 72, 0.2),
        _pluck("Pluck3 f", 48, 1),
        _pluck("Pluck5 f", 72, 1),
        Tone("Pad C4", pad, _RATE_HZ, **held),
        Tone("Sweep C4", original=4, **held, **sweep),
        _drum("Kick", sounds.kick(30000), **drums),
        _drum("Snare", sounds.snare(30000), **drums),
        Tone("RevSnare", original=7, mode=REVERSE, pitch_follow=False, level_curve=2, **drums),
    ]
    patches = [
        Patch("Pluck vs", [(24, 59, 0), (60, 96, 1)], [(24, 59, 2), (60, 96, 3)], V_SW, 90),
        Patch("Unison Pad", [(24, 84, 4)], key_mode=UNISON, detune=12),
        Patch("Sweep Pad", [(24, 84, 5)]),
        Patch("12-bit Drums", [(36, 36, 6), (38, 38, 7), (40, 40, 8)]),
    ]
    return Area(tones, patches, ("romfs demo", "Plucks, pads", "and drums"))


def build():
    return design().floppy(title="S-550 sounds, no system")
