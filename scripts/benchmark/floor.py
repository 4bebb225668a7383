"""The least that a pyfuse3 filesystem can do: files of given sizes, one pread a read.

Arguments: IMAGE LISTING MOUNTPOINT, where LISTING is the output of `romfs ls -l`.
"""

import os
import stat
import sys
from itertools import accumulate
from pathlib import Path

import pyfuse3
import trio

image, listing, point = sys.argv[1:]
FILES = [line.split(maxsplit=1) for line in Path(listing).read_bytes().splitlines()]
SIZES = [int(size) for size, _ in FILES]
FIRST_FILE = 3  # after the root and Samples
INODES = {name: inode for inode, (_, name) in enumerate([(0, b"Samples"), *FILES], 2)}
NAMES = list(INODES)
SOURCE = os.open(image, os.O_RDONLY)
IMAGE_BYTES = os.fstat(SOURCE).st_size
STARTS = [min(at, IMAGE_BYTES - size) for at, size in zip(accumulate(SIZES), SIZES, strict=True)]


def attributes(inode):
    answer = pyfuse3.EntryAttributes()
    answer.st_ino = inode
    if inode >= FIRST_FILE:
        answer.st_mode = stat.S_IFREG | 0o644
        answer.st_size = SIZES[inode - FIRST_FILE]
        answer.st_blocks = -(-answer.st_size // 512)
    else:
        answer.st_mode = stat.S_IFDIR | 0o755
    return answer


class Floor(pyfuse3.Operations):
    async def getattr(self, inode, ctx=None):
        return attributes(inode)

    async def lookup(self, parent_inode, name, ctx=None):
        return attributes(INODES.get(name, 0))

    async def opendir(self, inode, ctx):
        return inode

    async def readdir(self, fh, start_id, token):
        first, stop = (0, 1) if fh == pyfuse3.ROOT_INODE else (1, len(NAMES))
        for index in range(max(first, start_id), stop):
            if not pyfuse3.readdir_reply(token, NAMES[index], attributes(index + 2), index + 1):
                return

    async def open(self, inode, flags, ctx):
        return pyfuse3.FileInfo(fh=inode - FIRST_FILE)

    async def read(self, fh, off, size):
        return os.pread(SOURCE, min(size, SIZES[fh] - off), STARTS[fh] + off)

    async def release(self, fh):
        pass


pyfuse3.init(Floor(), point, {"ro", "default_permissions"})
trio.run(pyfuse3.main)
pyfuse3.close(unmount=False)
