"""The romfs command, printing at its end how many frames of a card it decoded or summed."""

import sys

from romfs import cli
from romfs.jv import dpcm

counts, steps = [], dpcm.steps


def counted_steps(rom, address, count):
    counts.append(count)
    return steps(rom, address, count)


dpcm.steps = counted_steps
cli.run(sys.argv[1:])
print(sum(counts))
