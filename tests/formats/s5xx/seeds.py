import numpy as np

from tests.builders import s5xx, sounds


def _area():
    def tone(mode):
        audio = np.repeat(s5xx.twelve_bit(sounds.noise(3, mode)), 40)
        moving = ([(127, 90), (20, 50), (70, 60)], [(40, 80), (0, 70)])
        fields = {"start": 5, "loop": 20, "tva": moving, "tvf": moving, "filter": (20, 9, 127)}
        return s5xx.Tone(f"Mode {mode}", audio, mode=mode, loop_tune=mode, **fields)

    tones = [*map(tone, range(4)), s5xx.Tone("Sub", original=0, end=50)]
    first, second = [(30, 59, 0), (60, 90, 4), (91, 99, 32)], [(30, 59, 1), (60, 70, 3)]
    patches = [s5xx.Patch(f"Mode {mode}", first, second, mode, mix_ratio=9) for mode in range(5)]
    return s5xx.Area(tones, patches)


SEEDS = {
    "s550-floppy": lambda: _area().floppy(),
    "s50-floppy": lambda: _area().floppy("S-50"),
    "w30-floppy": lambda: _area().floppy("W-30", rom_tones=["Kick"]),
    "s550-hard-disk": lambda: s5xx.hard_disk([s5xx.Area(), _area()], first_block=16),
    "s550-cd": lambda: s5xx.cd([_area()], ["Group"]),
}
