"""The instrument and bank files of items, which carry the damage of what they are made from."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache, partial
from typing import TYPE_CHECKING, TypeAlias

from romfs.errors import UsageError
from romfs.layout import banks, names
from romfs.media.cache import BlockCache
from romfs.media.waiting import before_slow_work
from romfs.model import Image, Item, Section, losses
from romfs.model.sample import LoopType
from romfs.options import DEFAULT_INSTRUMENTS, Options
from romfs.outputs import (
    INSTRUMENTS,
    AudioPath,
    Preset,
    bank_output,
    check_options,
    instrument_output,
)
from romfs.problems import Problem
from romfs.tree import File

if TYPE_CHECKING:
    from romfs.model.instrument import Instrument

NamedFiles: TypeAlias = Iterator[tuple[str, File]]
_Damage: TypeAlias = Callable[[], Sequence[Problem]]


class MadeFrom(File):
    """A file whose warnings include the damage of the items that it is made from."""

    def __init__(self, file: File, damage: _Damage) -> None:
        self.is_quick = file.is_quick
        self._file = file
        self._damage = damage

    @property
    def size(self) -> int:
        return self._file.size

    @property
    def known_size(self) -> int | None:
        return self._file.known_size

    @property
    def rough_size(self) -> int:
        return self._file.rough_size

    def read(self, offset: int, length: int) -> bytes:
        return self._file.read(offset, length)

    def warnings(self) -> Sequence[Problem]:
        return [*self._file.warnings(), *self._damage()]


class InstrumentFiles:
    """Makes the files of one image in any instrument format, each of which is named by a suffix."""

    def __init__(
        self, image: Image, options: Options, cache: BlockCache, audio_path: AudioPath
    ) -> None:
        self._image = image
        self._options = options
        self._cache = cache
        self._audio_path = audio_path
        # An item's instrument files are mostly read one after another.
        self._instrument: Callable[[Item, int | None], Instrument]
        self._instrument = lru_cache(maxsize=1)(banks.instrument_of)

    def of_item(self, item: Item, stem: str, suffixes: Sequence[str]) -> NamedFiles:
        """Yield the files that stand in an item's own folder."""
        channels = item.channels()
        if channels or item.can_sound():
            for suffix in suffixes:
                yield from self._instruments(item, stem, channels, suffix)
        if len(channels) > 1:
            presets = partial(banks.channel_presets, item, channels)
            yield from self._banks(stem, presets, suffixes, partial(_damage_with_audio, item))
        if item.kind == "volume":
            before_slow_work()
            presets = partial(banks.volume_presets, item)
            yield from self._banks(stem, presets, suffixes, partial(_damage_with_audio, item))

    def of_section(self, section: Section, suffixes: Sequence[str]) -> NamedFiles:
        """Yield the files that hold all the instruments of a section, if it is a bank."""
        if banks.is_bank(section, self._image):
            stem = names.bank_stem(self._image, section)
            presets = partial(banks.section_presets, section)
            yield from self._banks(stem, presets, suffixes, partial(_damage_of_bank, section))

    def is_unlisted(self, suffix: str) -> bool:
        """Return whether a suffix is that of an instrument format which was not chosen."""
        return suffix in INSTRUMENTS and suffix not in self._options.instruments

    def can_play(self, suffix: str, items: Iterable[Item]) -> bool:
        """Return whether a format can play the audio of some items as it is served.

        With --as-stored, some formats can play only samples that run and loop forwards.
        """
        try:
            if suffix not in DEFAULT_INSTRUMENTS:
                check_options(self._options._replace(instruments=(suffix,)))
        except UsageError:
            samples = [item.sample() for item in losses.samples_in(items)]
            loop_types = {sample.loop.type for sample in samples if sample.loop}
            return loop_types <= {LoopType.FORWARD} and not any(each.reverse for each in samples)
        return True

    def _instruments(
        self, item: Item, stem: str, channels: Sequence[int], suffix: str
    ) -> NamedFiles:
        output, holds_audio = instrument_output(suffix), bool(bank_output(suffix))
        if channels and not output.TAKES_PERFORMANCES:
            return
        choices: dict[str, int | None] = {}
        if len(channels) < 2 or output.HAS_CHANNELS:
            choices[stem] = None
        if len(channels) > 1 and not holds_audio:
            # Some players sound every zone on every channel, so each channel stands alone too.
            choices |= {f"{stem} (channel {channel:02})": channel for channel in channels}
        damage = partial(_damage_with_audio, item) if holds_audio else item.damage
        for name, channel in choices.items():
            build = partial(self._instrument, item, channel)
            file = output.instrument_file(build, self._audio_path, self._cache)
            yield f"{name}.{suffix}", MadeFrom(file, damage)

    def _banks(
        self,
        stem: str,
        presets: Callable[[], Iterable[Preset]],
        suffixes: Sequence[str],
        damage: _Damage,
    ) -> NamedFiles:
        for suffix in suffixes:
            if output := bank_output(suffix):
                files = list(output.bank_files(stem, presets(), self._cache))
                for part, file in enumerate(files, 1):
                    name = f"{names.part_stem(stem, part, len(files))}.{suffix}"
                    yield name, MadeFrom(file, damage)


def _damage_with_audio(item: Item) -> Sequence[Problem]:
    """Return the damage of a file that holds an item's audio, with what reading that has met."""
    return [*item.damage(), *losses.filled_among([item])]


def _damage_of_bank(section: Section) -> Sequence[Problem]:
    items = section.items()
    return [*losses.damage_among(items), *losses.filled_among(items)]
