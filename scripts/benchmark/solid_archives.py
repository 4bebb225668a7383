"""Writes three solid 7z files into a folder, each of a 200 MB disk and a readme behind it."""

import sys
from pathlib import Path

from tests.builders import s7xx
from tests.builders.containers import seven_zip_of

folder = Path(sys.argv[1])
folder.mkdir()
for seed in range(3):
    files = {"disk.iso": s7xx.full_disk(2000, seed=seed).image(), "readme.txt": b"Enjoy"}
    (folder / f"Disc {seed}.7z").write_bytes(seven_zip_of(files))
