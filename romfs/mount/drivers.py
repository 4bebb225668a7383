"""Chooses a driver, or says what to install."""

import os
import shutil
import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Protocol, cast

from romfs.errors import MountError
from romfs.mount.filesystem import Filesystem

FUSE_DEVICE = "/dev/fuse"
_WITHOUT_FUSE = "`romfs extract` works without it"
_WHAT_TO_INSTALL = {
    "linux": "the fuse3 package (Debian and Ubuntu: sudo apt install fuse3)",
    "darwin": "FUSE-T (https://www.fuse-t.org) or macFUSE (https://macfuse.github.io)",
    "win32": "WinFsp (https://winfsp.dev)",
}


class Driver(Protocol):
    def serve(
        self,
        filesystem: Filesystem,
        mount_point: str,
        options: Sequence[str],
        ready: Callable[[], None],
    ) -> None:
        """Mount, call `ready`, and answer until unmounted. Raises if it cannot mount."""


def check_system(source: str) -> None:
    if sys.platform != "linux":
        return
    if not os.path.exists(FUSE_DEVICE):
        remedy = "load the fuse module (sudo modprobe fuse), or give the container that device"
        raise MountError(f"{source}: cannot mount: {FUSE_DEVICE} is missing\n{_hint(remedy)}")
    if not os.access(FUSE_DEVICE, os.R_OK | os.W_OK):
        remedy = f"give it its usual mode (sudo chmod 666 {FUSE_DEVICE})"
        raise MountError(f"{source}: cannot mount: no access to {FUSE_DEVICE}\n{_hint(remedy)}")
    if not shutil.which("fusermount3"):
        raise MountError(f"{source}: cannot mount: fusermount3 is missing\n{_install_hint()}")


def load(name: str | None, source: str) -> Driver:
    """pyfuse3 is the faster, so it is the choice wherever it is installed."""
    if name != "mfusepy":
        try:
            return cast(Driver, import_module("romfs.mount.pyfuse3_driver"))
        except ImportError as error:
            if name:
                remedy = "install romfs with its [pyfuse3] extra, or use --driver mfusepy"
                raise MountError(f"{source}: cannot mount: {error}\n{remedy}") from None
    if sys.platform == "linux":
        os.environ.setdefault("FUSE_LIBRARY_NAME", "fuse3")  # mfusepy would prefer version 2
    try:
        return cast(Driver, import_module("romfs.mount.mfusepy_driver"))
    except OSError:
        message = f"{source}: cannot mount: no FUSE library is installed\n{_install_hint()}"
        raise MountError(message) from None


def _install_hint() -> str:
    return _hint(f"install {_WHAT_TO_INSTALL.get(sys.platform, 'libfuse')}")


def _hint(remedy: str) -> str:
    return f"{remedy}; {_WITHOUT_FUSE}"
