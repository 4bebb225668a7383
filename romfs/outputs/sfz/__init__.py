"""Instruments as SFZ. What SFZ 1 can say is said in SFZ 1; later opcodes only add to it."""

import re
from collections.abc import Callable

from romfs.media.cache import BlockCache
from romfs.model.instrument import Instrument
from romfs.outputs import AudioPath
from romfs.outputs.sfz.regions import regions
from romfs.outputs.zones import with_layers_apart
from romfs.tree import File, RenderedFile

TAKES_PERFORMANCES = True
HAS_CHANNELS = True

# Some parsers find headers, opcodes and macros even inside a comment.
_UNSAFE_IN_COMMENT = re.compile(r"[^ -~]|[<>=$#*\\]")


def instrument_file(
    instrument: Callable[[], Instrument], audio_path: AudioPath, cache: BlockCache
) -> File:
    return RenderedFile(cache, lambda: to_sfz(instrument(), audio_path))


def to_sfz(instrument: Instrument, audio_path: AudioPath) -> bytes:
    comments = (instrument.name, *instrument.remarks)
    lines = [f"// {_UNSAFE_IN_COMMENT.sub('_', comment)}".rstrip() for comment in comments]
    zones = [zone for zone in instrument.zones if zone.can_sound]
    # A file of one channel names none, so that it plays on whichever the track sends.
    if len(channels := {zone.midi_channel for zone in zones}) == 1 and any(channels):
        zones = [zone._replace(midi_channel=None) for zone in zones]
    apart = with_layers_apart(zones)
    for place, zone in enumerate(apart):
        lines += regions(zone, audio_path(zone), only_chokes=place >= len(zones))
    return "\n".join([*lines, ""]).encode()
