"""Makes text from an image safe to use as an item's name or to show in a terminal."""

import re

DAMAGED_SUFFIX = " (damaged)"
# Controls, line separators, direction overrides, and bytes that were not valid in a host name.
UNPRINTABLE = "\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff"

# Windows, exFAT and macOS forbid the first nine; SFZ reads = and $ as syntax.
_UNSAFE = b'<>"/\\|?*=$' + bytes(range(32))
_ITEM_LETTERS = bytes.maketrans(b":\x7f" + _UNSAFE, b" -" + b"_" * len(_UNSAFE))
_NOT_PRINTABLE = re.compile(f"[{UNPRINTABLE}]")


def item_name(number: str, name: str) -> str:
    """Return `<number> <name>`, safe as a file or folder name on any system and inside an SFZ."""
    text = f"{number} {name}".encode("ascii", "replace").translate(_ITEM_LETTERS)
    text = b" ".join(text.split())
    return (text[:-1] + b"_" if text.endswith(b".") else text).decode()


def printable(text: str) -> str:
    """Return the text as one line that a terminal shows and does not obey."""
    return _NOT_PRINTABLE.sub("?", text)
