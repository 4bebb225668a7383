"""Which instruments belong together, for the formats that keep many in one file."""

from collections.abc import Iterator, Sequence
from functools import partial

from romfs.model import Image, Item, Section
from romfs.model.instrument import Instrument
from romfs.outputs import Preset

_BANK_KINDS = ("patch", "rhythm_set", "multisample", "instrument")


def instrument_of(item: Item, channel: int | None = None) -> Instrument:
    """Return an item's instrument, with remarks that say which keys its damaged samples cost."""
    instrument = item.instrument(channel)
    if lost := _damage_remarks(item):
        return instrument._replace(remarks=[*instrument.remarks, *lost])
    return instrument


def is_bank(section: Section, image: Image) -> bool:
    """Return whether a section's instruments make one bank.

    A disk that has volumes is loaded a volume at a time, so those are its banks.
    """
    return section.kind in _BANK_KINDS and all(other.kind != "volume" for other in image.sections)


def section_presets(section: Section) -> Iterator[Preset]:
    """Yield a preset for each item of a section that can sound.

    Program numbers follow the items' order, so an item that cannot sound leaves a gap.
    """
    # One at a time: an item that has just been asked has its record at hand.
    for program, item in enumerate(section.items()):
        if item.can_sound():
            yield Preset(program, partial(instrument_of, item))


def volume_presets(volume: Item) -> list[Preset]:
    """Return a preset for each patch of a volume that can sound."""
    patches = [item for item in dict.fromkeys(_patches(volume)) if item.can_sound()]
    return [Preset(program, partial(instrument_of, patch)) for program, patch in enumerate(patches)]


def channel_presets(performance: Item, channels: Sequence[int]) -> list[Preset]:
    """Return a preset for each MIDI channel of a performance."""

    def on_channel(channel: int) -> Instrument:
        instrument = performance.instrument(channel)
        lost = _damage_remarks(performance) if channel == channels[0] else ()
        return instrument._replace(name=f"{channel:02} {instrument.name}", remarks=lost)

    return [
        Preset(program, partial(on_channel, channel)) for program, channel in enumerate(channels)
    ]


def _damage_remarks(item: Item) -> list[str]:
    return [f"Damaged: {problem}" for problem in item.loss().problems]


def _patches(item: Item) -> Iterator[Item]:
    """Yield the patches in an item and in everything below it."""
    if item.kind in _BANK_KINDS:
        yield item
        return
    for child in item.children():
        yield from _patches(child)
    for section in item.sections():
        if section.kind in _BANK_KINDS:
            yield from section.items()
