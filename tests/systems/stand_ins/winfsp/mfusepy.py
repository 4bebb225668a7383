"""Stands in for mfusepy on WinFsp, which Wine cannot run.

Like WinFsp, it starts the filesystem first and makes the volume later. The folder NOTES gets what
it was asked for, and a copy of the tree as the driver's own calls gave it.
"""

import ctypes
import json
import os
import stat
import threading
import time
from pathlib import Path
from types import SimpleNamespace

fuse_version_major, fuse_version_minor = 2, 8
NOTES = Path(os.environ["NOTES"])


class FuseOSError(OSError):
    pass


def fuse_get_context():
    return -1, -1, -1


def _copy(operations, path, target):
    status = operations.getattr(path.upper())
    if stat.S_ISDIR(status["st_mode"]):
        target.mkdir()
        for name, _, _ in operations.readdir(path, 0)[2:]:
            _copy(operations, f"{path.rstrip('/')}/{name}", target / name)
    else:
        operations.open(path, handle := SimpleNamespace(flags=os.O_RDONLY))
        target.write_bytes(operations.read(path, status["st_size"], 0, handle))
        operations.release(path, handle)


def FUSE(operations, point, **options):
    operations.init_with_config(connection := SimpleNamespace(want=0), None)
    asked = {"point": point, "want": connection.want, "root": operations.getattr("/"), **options}
    (NOTES / "asked.json").write_text(json.dumps(asked))
    _copy(operations, "/", NOTES / "served")
    time.sleep(0.5)
    (NOTES / "volume").touch()
    if len(point) == 2:
        ctypes.windll.kernel32.DefineDosDeviceW(1, point, r"\Device\Null")
    else:
        os.mkdir(point)
    threading.Event().wait()
