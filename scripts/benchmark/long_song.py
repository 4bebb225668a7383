"""Writes a JCH song of at least so many seconds, by repeating a shorter one's order lists.

Usage: long_song SECONDS PATH. It prints the song's length, and then where it came from.
A real song is taken from ROMFS_CORPUS if that is set, as the demo's player does much less work.
"""

import json
import math
import os
import sys
from pathlib import Path

import romfs
from tests.builders import demo_song, jch


def seconds_of(path):
    with romfs.open(path) as root:
        return json.loads((root / "Subtunes/01.json").read_bytes())["seconds"]


def main(wanted_seconds, path):
    real = Path(os.environ.get("ROMFS_CORPUS", ""), "jch/Colgate_Title_and_Jingles.np20")
    song = real.read_bytes() if real.exists() else demo_song.build()
    path.write_bytes(song)
    turns = math.ceil(wanted_seconds / seconds_of(path))
    changes = {jch.SUBTUNES + 8: bytes(24)}  # the other subtunes' lists are written over
    for address in jch.ORDERS:
        area = song[address - jch.LOAD + 2 :]
        changes[address] = area[: area.index(jch.LOOP)] * turns + bytes([jch.LOOP, 0])
    path.write_bytes(jch.patched(song, changes))
    print(seconds_of(path), "a real song" if real.exists() else "the demo song")


if __name__ == "__main__":
    main(int(sys.argv[1]), Path(sys.argv[2]))
