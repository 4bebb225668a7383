"""The registry of formats. Each is a package with the two functions of `base.Format`."""

from importlib import import_module
from typing import cast

from romfs.formats.base import Format, Match
from romfs.media.source import Source
from romfs.releases import Release

# Those with the firmest signatures come first. Each has the release that added it.
PACKAGES = {
    "s5xx": Release.V0_2,
    "s7xx": Release.V0_1,
    "jv_rom": Release.V0_2,
    "srjv80": Release.V0_1,
    "sysex": Release.V0_1,
    "jch": Release.V0_1,
}


def recognise(source: Source) -> tuple[Format, Match] | None:
    """Return the format that claims these bytes. One that knows and refuses them raises."""
    for package, since in PACKAGES.items():
        format = cast(Format, import_module(f"romfs.formats.{package}"))
        if match := format.probe(source):
            return format, match._replace(since=max(since, match.since))
    return None
