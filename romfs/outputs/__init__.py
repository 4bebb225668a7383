"""The model as files. An instrument output is one module, and one line in `INSTRUMENTS`."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from importlib import import_module
from typing import TYPE_CHECKING, Protocol, TypeAlias, cast

from romfs.errors import UsageError

if TYPE_CHECKING:
    from romfs.media.cache import BlockCache
    from romfs.model.instrument import Instrument, Zone
    from romfs.tree import File

# The name, which is also the suffix, and the module.
INSTRUMENTS = {
    "sfz": "sfz",
    "dspreset": "decent_sampler",
}

# Where a zone's audio file is, relative to the instrument file and with forward slashes.
AudioPath: TypeAlias = Callable[["Zone"], str]


class InstrumentOutput(Protocol):
    TAKES_PERFORMANCES: bool  # whose zones answer on MIDI channels of their own

    def instrument_file(
        self, instrument: Callable[[], Instrument], audio_path: AudioPath, cache: BlockCache
    ) -> File:
        """Does no work until the file's size or bytes are asked for."""


def instrument_output(name: str) -> InstrumentOutput:
    return cast(InstrumentOutput, import_module(f"romfs.outputs.{INSTRUMENTS[name]}"))


def instrument_names(names: Iterable[str]) -> tuple[str, ...]:
    """In the registry's order, so that a tree does not depend on how they were asked for."""
    wanted = {name.strip().lower().removeprefix(".") for name in names} - {""}
    if unknown := sorted(wanted - set(INSTRUMENTS)):
        choices = ", ".join(INSTRUMENTS)
        raise UsageError(f"{unknown[0]}: no such instrument format; choose from {choices}")
    return tuple(name for name in INSTRUMENTS if name in wanted)
