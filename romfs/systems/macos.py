"""macOS, with macFUSE or FUSE-T. It never forks: macFUSE aborts in a threaded parent's child."""

import os
import stat
import sys
import unicodedata
from collections.abc import Sequence

from romfs.systems.base import CASE_INSENSITIVE, NAME, volume_label
from romfs.systems.posix import Posix

# From <sys/disk.h>.
_DKIOCGETBLOCKSIZE, _DKIOCGETBLOCKCOUNT = 0x40046418, 0x40086419
# FUSE-T drops fsname, and the mount table shows only the volume's name.
_VOLUME_SUFFIX = f"-{NAME}"
_MAX_LABEL_BYTES = 48


class MacOS(Posix):
    tar_is_bsdtar = True
    utf8_locale = "en_US.UTF-8"
    opener = "open"
    has_desktop_entries = False
    fuse_package = "FUSE-T (https://www.fuse-t.org) or macFUSE (https://macfuse.github.io)"
    fuse_wants = CASE_INSENSITIVE
    folds_names = True

    def is_disk(self, status: os.stat_result) -> bool:
        return stat.S_ISBLK(status.st_mode) or stat.S_ISCHR(status.st_mode)  # /dev/rdiskN

    def disk_size(self, descriptor: int) -> tuple[int, int]:
        """Ask the driver for the size, because seeking to the end of a disk gives 0."""
        import fcntl

        block_bytes, blocks = (
            int.from_bytes(fcntl.ioctl(descriptor, request, bytes(width)), sys.byteorder)
            for request, width in ((_DKIOCGETBLOCKSIZE, 4), (_DKIOCGETBLOCKCOUNT, 8))
        )
        return blocks * block_bytes, block_bytes

    def listed_name(self, name: str) -> str:
        return unicodedata.normalize("NFD", name)  # Finder cannot open any other

    def mount_options(self, source: str, label: str) -> Sequence[str]:
        volume = volume_label(label, _MAX_LABEL_BYTES) + _VOLUME_SUFFIX
        return [*super().mount_options(source, label), f"volname={volume}"]

    def comparable(self, path: str) -> str:
        return unicodedata.normalize("NFD", path).casefold()

    def is_our_source(self, source: str) -> bool:
        """Return whether a source in the mount table is a mount of romfs.

        macFUSE gives `romfs`. FUSE-T gives `fuse-t:/VOLUME`, or `//HOST/VOLUME` through SMB.
        """
        is_share = ":/" in source or source.startswith("//")
        return source == NAME or (is_share and source.endswith(_VOLUME_SUFFIX))
