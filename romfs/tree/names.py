"""Names from an image stay text: these functions make them fit for files and terminals."""

import re

DAMAGED_SUFFIX = " (damaged)"

# Windows, exFAT and macOS forbid the first nine; SFZ reads = and $ as syntax.
_UNSAFE = b'<>"/\\|?*=$' + bytes(range(32))
_ITEM_LETTERS = bytes.maketrans(b":\x7f" + _UNSAFE, b" -" + b"_" * len(_UNSAFE))
# Controls, line separators, direction overrides, and bytes that were not valid in a host name.
_UNPRINTABLE = "\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff"
_UNSAFE_IN_HOST_NAME = re.compile(f'[{_UNPRINTABLE}<>:"/\\\\|?*]')
_NOT_PRINTABLE = re.compile(f"[{_UNPRINTABLE}]")
_WINDOWS_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com[1-9]|lpt[1-9])(?= *(\.|$))")
_MAX_HOST_NAME_BYTES = 240


def item_name(number: str, name: str) -> str:
    """Return `<number> <name>`, made safe as a file name on any system and inside an SFZ."""
    text = f"{number} {name}".encode("ascii", "replace").translate(_ITEM_LETTERS)
    text = b" ".join(text.split())
    return (text[:-1] + b"_" if text.endswith(b".") else text).decode()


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


def printable(text: str) -> str:
    """Return the text with `?` for each character that a terminal would take as a command."""
    return _NOT_PRINTABLE.sub("?", text)
