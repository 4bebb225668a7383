"""The registry of formats. Each is a package with the two functions of `base.Format`."""

from importlib import import_module
from typing import cast

from romfs.formats.base import Format, Match
from romfs.media.source import Source

# Those with the firmest signatures come first.
PACKAGES = ("s5xx", "s7xx", "jv_rom", "srjv80", "sysex", "jch")


def recognise(source: Source) -> tuple[Format, Match] | None:
    """The format that claims these bytes. One that knows and refuses them raises instead."""
    for package in PACKAGES:
        format = cast(Format, import_module(f"romfs.formats.{package}"))
        if match := format.probe(source):
            return format, match
    return None
