"""Names from an image stay text: these functions make them fit for files and terminals."""

import re

from romfs.text import DAMAGED_SUFFIX as DAMAGED_SUFFIX
from romfs.text import UNPRINTABLE
from romfs.text import item_name as item_name
from romfs.text import printable as printable

_UNSAFE_IN_HOST_NAME = re.compile(f'[{UNPRINTABLE}<>:"/\\\\|?*]')
_WINDOWS_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com[1-9]|lpt[1-9])(?= *(\.|$))")
_MAX_HOST_NAME_BYTES = 240


def host_name(name: str) -> str:
    """Return a name from a folder or an archive as one safe path component. Accents survive."""
    text = _UNSAFE_IN_HOST_NAME.sub("_", name)
    text = text.encode()[:_MAX_HOST_NAME_BYTES].decode(errors="ignore").strip(" ")
    text = re.sub(r"^\.|\.$", "_", text) or "_"
    device = _WINDOWS_DEVICE.match(text)
    return f"{device[0]}_{text[device.end() :]}" if device else text


def folded(name: str) -> str:
    """Return a key that is equal for any two names that macOS or Windows cannot tell apart."""
    if name.isascii():
        return name.lower()
    from unicodedata import normalize

    return normalize("NFC", normalize("NFD", name).casefold())


def numbered_copy(name: str, copy: int, *, keep_suffix: bool) -> str:
    """Return `name (2)` for copy 2. With `keep_suffix`, the number goes before the suffix."""
    stem, dot, suffix = name.rpartition(".")
    return f"{stem} ({copy}).{suffix}" if keep_suffix and dot else f"{name} ({copy})"


def one_line(error: object) -> str:
    """Return an error's message, which may have two lines, as one line of printable text."""
    return printable(str(error).replace("\n", "; "))
