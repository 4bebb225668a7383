"""What differs between operating systems, in one module for each. `system` is the one at hand."""

import sys

from romfs.systems.base import System


def _at_hand() -> System:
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


system = _at_hand()
