"""Writes a full disk whose audio packs like real audio: PATH SAMPLES.

Each sample is a decaying tone over a little noise, and no two are alike.
"""

import sys
from pathlib import Path

import numpy as np

from tests.builders import s7xx

disk = s7xx.full_disk(int(sys.argv[2]))
chance = np.random.default_rng(0)
for sample in disk.samples:
    seconds = np.arange(len(sample.audio), dtype=np.float32) / 44_100
    phase = 2 * np.pi * chance.uniform(50, 1000) * seconds
    tone = sum(np.sin(harmonic * phase) / harmonic for harmonic in (1, 2, 3))
    loudness = 12_000 * np.exp(-chance.uniform(1, 6) * seconds)
    noise = chance.standard_normal(len(seconds), dtype=np.float32)
    sample.audio = (loudness * (tone + 0.01 * noise) + 4 * noise).astype("<i2")
with Path(sys.argv[1]).open("wb") as stream:
    disk.write(stream)
