"""Makes every romfs process take Linux for macOS, and libfuse 2 for FUSE-T.

The folder NOTES gets what the library was asked for, and holds the switches.
"""

import json
import os
import sys
from pathlib import Path

import mfusepy

from romfs import systems
from romfs.systems.macos import MacOS

NOTES = Path(os.environ["NOTES"])
systems.system = MacOS()
sys.modules["pyfuse3"] = None
os.fork = lambda: os._exit(99)


class FuseT(mfusepy.FUSE):
    def __init__(self, operations, point, *, volname, **options):
        if (NOTES / "give offsets").exists():
            operations.readdir_with_offset = lambda path, skip, handle: [
                (name, status, offset)
                for offset, (name, status, _) in enumerate(operations.readdir(path, handle), 1)
            ][skip:]
        super().__init__(operations, point, **options | {"fsname": f"fuse-t:/{volname}"})

    def init_fuse_2(self, connection):
        super().init_fuse_2(connection)
        asked = {"want": connection.contents.want, "root": self.operations.getattr("/")}
        (NOTES / "part").write_text(json.dumps(asked))
        (NOTES / "part").rename(NOTES / "asked.json")


mfusepy.FUSE = FuseT
