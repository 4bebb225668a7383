"""What the folder of an image is called."""

import re

_COMPRESSOR = re.compile(r"(?is)(?<=.)\.(gz|xz|bz2|zst)$")
# With a letter in it, so that "Strings Vol.2" keeps its number.
_SUFFIX = re.compile(r"(?is)(?<=.)\.(?=\d*[a-z])[a-z0-9]{1,4}$")


def stem(name: str) -> str:
    """`disk.img.xz` gives `disk`."""
    return _SUFFIX.sub("", _COMPRESSOR.sub("", name))
