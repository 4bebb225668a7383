"""Writers that turn the model into files.

An instrument format is one module, and one line in `INSTRUMENTS`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple, Protocol, TypeAlias, cast

from romfs.errors import UsageError
from romfs.options import DEFAULT_INSTRUMENTS, Options

if TYPE_CHECKING:
    from romfs.media.cache import BlockCache
    from romfs.model.instrument import Instrument, Zone
    from romfs.tree import File

# The name, which is also the suffix, and the module.
INSTRUMENTS = {
    "sfz": "sfz",
    "dspreset": "decent_sampler",
    "sf2": "soundfont",
    "adv": "live",
}
# These hold or play audio only forwards.
_NEED_RENDERED_AUDIO = ("dspreset", "sf2", "adv")

# Where a zone's audio file is, relative to the instrument file and with forward slashes.
AudioPath: TypeAlias = Callable[["Zone"], str]


class Preset(NamedTuple):
    """An instrument in a bank."""

    number: int  # from 0
    instrument: Callable[[], Instrument]


class InstrumentOutput(Protocol):
    """What the module of an instrument format provides."""

    TAKES_PERFORMANCES: bool
    HAS_CHANNELS: bool  # whether zones can answer on MIDI channels of their own

    def instrument_file(
        self, instrument: Callable[[], Instrument], audio_path: AudioPath, cache: BlockCache
    ) -> File:
        """Return the instrument as a file, which does no work until its size or bytes are read."""


class BankOutput(Protocol):
    """What an instrument output also has if one of its files can hold many instruments."""

    def bank_files(self, name: str, presets: Iterable[Preset], cache: BlockCache) -> Iterable[File]:
        """Return the bank as one file, or as several where the format's limits demand it."""


def bank_output(name: str) -> BankOutput | None:
    """Return the writer of a format's banks, or None if it has none."""
    output = instrument_output(name)
    return cast(BankOutput, output) if hasattr(output, "bank_files") else None


@cache
def instrument_output(name: str) -> InstrumentOutput:
    """Import and return the module that writes a format."""
    return cast(InstrumentOutput, import_module(f"romfs.outputs.{INSTRUMENTS[name]}"))


def instrument_names(names: Iterable[str]) -> tuple[str, ...]:
    """Return the chosen formats, or raise UsageError for one that is unknown.

    They come in a fixed order, so that a tree does not depend on how they were asked for.
    """
    wanted = {name.strip().lower().removeprefix(".") for name in names} - {""}
    if unknown := sorted(wanted - set(INSTRUMENTS)):
        choices = ", ".join(INSTRUMENTS)
        raise UsageError(f"{unknown[0]}: no such instrument format; choose from {choices}")
    return tuple(name for name in INSTRUMENTS if name in wanted)


def check_options(options: Options) -> None:
    """Raise UsageError for choices that together would give files that sound wrong."""
    refused = [name for name in options.instruments if name in _NEED_RENDERED_AUDIO]
    # The default tree has always had its presets. Those that sound wrong say so in a comment.
    if options.as_stored and refused and options.instruments != DEFAULT_INSTRUMENTS:
        raise UsageError(
            f"--as-stored does not go with --instruments {refused[-1]}, which cannot play stored "
            "reverse samples or alternating loops; leave out one of the two"
        )
