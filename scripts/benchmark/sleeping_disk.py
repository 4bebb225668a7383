"""A filesystem of one file that falls asleep like a disk: IMAGE SECONDS SWITCH MOUNTPOINT.

Once the file SWITCH exists, the next read wakes the disk, and every read waits for that.
"""

import errno
import os
import stat
import sys
import threading
import time

os.environ.setdefault("FUSE_LIBRARY_NAME", "fuse3")
import mfusepy

image, seconds, switch, point = sys.argv[1:]
SOURCE = os.open(image, os.O_RDONLY)
WAKING = threading.Lock()


class Disk:
    use_ns = True

    def getattr(self, path, file_info=None):
        if path == "/":
            return {"st_mode": stat.S_IFDIR | 0o755}
        if path != "/disk.img":
            raise mfusepy.FuseOSError(errno.ENOENT)
        return {"st_mode": stat.S_IFREG | 0o644, "st_size": os.fstat(SOURCE).st_size}

    def read(self, path, size, offset, handle):
        with WAKING:
            if os.path.exists(switch):
                time.sleep(float(seconds))
                os.unlink(switch)
        return os.pread(SOURCE, size, offset)


mfusepy.FUSE(Disk(), point, foreground=True, ro=True, max_idle_threads=10)
