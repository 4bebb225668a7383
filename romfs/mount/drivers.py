"""Chooses a driver, or says what to install."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType
from typing import Protocol, cast

from romfs.errors import MountError
from romfs.mount.filesystem import Filesystem
from romfs.systems import system


class Driver(Protocol):
    def serve(
        self,
        filesystem: Filesystem,
        mount_point: str,
        options: Sequence[str],
        started: Callable[[], None],
    ) -> None:
        """Mount, and answer until unmounted. The volume may appear a while after `started`."""


def check_system(source: str) -> None:
    if obstacle := system.fuse_obstacle():
        raise _no_fuse(source, *obstacle)


def load(name: str | None, source: str) -> Driver:
    """pyfuse3 is the faster, so it is the choice wherever it is installed."""
    if name != "mfusepy":
        try:
            with _without_trio():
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


@contextmanager
def _without_trio() -> Iterator[None]:
    """The request loop takes trio's place, and importing it would be a third of mounting's time."""
    blank = ModuleType("trio")
    sys.modules.setdefault("trio", blank)
    try:
        yield
    finally:
        if sys.modules["trio"] is blank:
            del sys.modules["trio"]


def _no_fuse(source: str, cause: str, remedy: str) -> MountError:
    return MountError(
        f"{source}: cannot mount: {cause}\n{remedy}; `romfs extract` works without it"
    )
