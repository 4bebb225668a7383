"""The demo disk: a pad, a plucked string, stereo bells and a drum kit."""

import numpy as np

from tests.builders import sounds
from tests.builders.s7xx import (
    FORWARD,
    REVERSE_ONCE,
    Disk,
    Layer,
    Part,
    Partial,
    Patch,
    Performance,
    Sample,
    Volume,
)

_NOTES = {36: "C2", 48: "C3", 60: "C4", 72: "C5", 84: "C6"}
_EXCLUSIVE_1 = 2


def _add(items, item):
    items.append(item)
    return len(items) - 1


def _sample(disk, name, sound, rate_hz, **fields):
    return _add(disk.samples, Sample(name, sounds.quantize(sound), rate_hz, **fields))


def _pad(disk):
    zones = []
    for low_key, high_key, key in ((21, 53, 48), (54, 65, 60), (66, 108, 72)):
        sound, loop_start = sounds.pad(key, 24000, seed=key)
        name = f"PAD:Warm {_NOTES[key]}"
        # The sampler stores the frame at the loop end, though it does not play it.
        stored, loop = np.append(sound, sound[loop_start]), (loop_start, len(sound))
        slot = _sample(disk, name, stored, 24000, root_key=key, mode=FORWARD, loop=loop)
        partial = Partial(name, [Layer(slot)], times=(20, 0, 0, 44), filter=(0, 116, 4))
        zones.append((low_key, high_key, _add(disk.partials, partial)))
    return Patch("PAD:Warm Pad", zones, level=100)


def _pluck(disk):
    zones = []
    for low_key, high_key, key in ((21, 59, 48), (60, 108, 72)):
        layers = []
        for touch, brightness, velocity in (("p", 0.2, (1, 89)), ("f", 1.0, (90, 127))):
            sound = sounds.pluck(key, 22050, brightness=brightness)
            slot = _sample(disk, f"GTR:Pluck {_NOTES[key]} {touch}", sound, 22050, root_key=key)
            layers.append(Layer(slot, velocity=velocity))
        partial = Partial(f"GTR:Pluck {_NOTES[key]}", layers, times=(0, 0, 0, 14))
        zones.append((low_key, high_key, _add(disk.partials, partial)))
    return Patch("GTR:Nylon Pluck", zones)


def _bells(disk):
    layers = []
    for side, pan, detune_hz in (("L", -32, -0.8), ("R", 32, 0.8)):
        sound = sounds.bell(72, 32000, detune_hz=detune_hz)
        slot = _sample(disk, f"BEL:Glass C5  \x7f{side}", sound, 32000, root_key=72)
        layers.append(Layer(slot, pan=pan))
    partial = _add(disk.partials, Partial("BEL:Glass", layers, times=(0, 0, 0, 56)))
    return Patch("BEL:Glass Bells", [(48, 108, partial)], level=110)


def _kit(disk):
    drums = (
        (36, "KIK:Round Kick", sounds.kick(44100), 0, 0, {}),
        (38, "SNR:Tight Snare", sounds.snare(44100), -3, 0, {}),
        (42, "HAT:Closed Hat", sounds.hi_hat(44100, 0.08), 10, _EXCLUSIVE_1, {}),
        (46, "HAT:Open Hat", sounds.hi_hat(44100, 0.4), 10, _EXCLUSIVE_1, {}),
        (49, "SFX:Rev Cymbal", sounds.hi_hat(44100, 0.6), -10, 0, {"mode": REVERSE_ONCE}),
    )
    zones = []
    for key, name, sound, pan, assign, fields in drums:
        layer = Layer(_sample(disk, name, sound, 44100, **fields), key_follow=0, pan=pan)
        partial = _add(disk.partials, Partial(name, [layer], times=(0, 0, 0, 64)))
        zones.append((key, key, partial, assign))
    return Patch("DRM:Studio Kit", zones)


def design():
    disk = Disk(name="ID0:romfs demo")
    disk.patches = [make(disk) for make in (_pad, _pluck, _bells, _kit)]
    disk.performances = [
        Performance("MIX:Bell Pad", [Part(0), Part(2, level=90)]),
        Performance(
            "MIX:Small Band",
            [Part(0, keys=(21, 59)), Part(1, keys=(60, 108)), Part(3, channel=9)],
        ),
    ]
    disk.volumes = [Volume("DEM:Demo Sounds", [0, 1])]
    return disk


def build():
    return bytes(design().image())
