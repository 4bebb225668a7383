"""Code that differs between operating systems, one module for each. `system` is the running one."""

import sys

from romfs.systems.base import System


def _current_system() -> System:
    platform: str = sys.platform
    if platform == "win32":
        from romfs.systems.windows import Windows

        return Windows()
    if platform == "darwin":
        from romfs.systems.macos import MacOS

        return MacOS()
    if platform == "linux":
        from romfs.systems.linux import Linux

        return Linux()
    from romfs.systems.posix import Posix

    return Posix()


system = _current_system()
