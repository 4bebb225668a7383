"""Chooses a driver, or says what to install."""

import os
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Protocol, cast

from romfs.errors import MountError
from romfs.mount.filesystem import Filesystem
from romfs.systems import system


class Driver(Protocol):
    """What each driver's module offers."""

    def serve(
        self,
        filesystem: Filesystem,
        mount_point: str,
        options: Sequence[str],
        started: Callable[[], None],
    ) -> None:
        """Mount, and answer until unmounted. The volume may appear a while after `started`."""


def check_system(source: str) -> None:
    """Raise MountError if nothing can be mounted on this system."""
    if obstacle := system.fuse_obstacle():
        raise _no_fuse(source, *obstacle)


def load(name: str | None, source: str) -> Driver:
    """Import a driver. With no name it is pyfuse3, the faster, wherever that is installed."""
    if name != "mfusepy":
        try:
            return cast(Driver, import_module("romfs.mount.pyfuse3_driver"))
        except ImportError as error:
            if name:
                remedy = "install romfs with its [pyfuse3] extra, or use --driver mfusepy"
                raise MountError(f"{source}: cannot mount: {error}\n{remedy}") from None
    for variable, value in system.fuse_environment.items():
        os.environ.setdefault(variable, value)
    try:
        return cast(Driver, import_module("romfs.mount.mfusepy_driver"))
    except OSError:
        cause = "no FUSE library is installed"
    except AttributeError as error:  # how mfusepy refuses a library
        cause = f"the FUSE library does not suit: {error}"
    raise _no_fuse(source, cause, f"install {system.fuse_package}")


def _no_fuse(source: str, cause: str, remedy: str) -> MountError:
    without = "`romfs extract` works without it, and so does `romfs browse`"
    return MountError(f"{source}: cannot mount: {cause}\n{remedy}; {without}")
