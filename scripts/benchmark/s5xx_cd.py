"""Writes an S-550 CD-ROM of 165 full areas, as many as Roland's has: PATH."""

import sys

from tests.builders import s5xx

with open(sys.argv[1], "wb") as stream:
    s5xx.write_cd(stream, list(s5xx.full_cd_areas()), [f"Group {n + 1}" for n in range(35)])
