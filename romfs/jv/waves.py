"""The samples and multisamples of a wave ROM, as items."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import NamedTuple

from romfs.jv import laws
from romfs.jv.multisamples import Multisample
from romfs.jv.samples import SampleRecord
from romfs.lazy import lazy
from romfs.media.cache import BlockCache
from romfs.media.source import Source
from romfs.model import Document, Item, SampleItem
from romfs.model.instrument import Envelope, Instrument, Stage, Zone
from romfs.model.sample import Sample, note_name
from romfs.options import Options
from romfs.problems import Problem

# A bare multisample has no envelope. This one only keeps note-off from clicking.
_GATE = Envelope((Stage(0, 1),), release_seconds=0.1)


def label_of(number: int, count: int) -> str:
    """Return a number padded so that `count` of them sort, with at least three digits."""
    return str(number).zfill(max(3, len(str(count))))


class MissingWave(NamedTuple):
    """The reason why a tone's wave is not at hand."""

    reason: str  # a clause, which follows the name of the wave
    is_damage: bool = False  # whether the image itself should have had it
    is_foreign: bool = False  # whether another image was asked for it


class Memory:
    """The ROM that holds the audio of some samples."""

    def __init__(self, rom: Source, cache: BlockCache, options: Options) -> None:
        self._rom = rom
        self._cache = cache
        self._options = options

    def sample(self, record: SampleRecord, name: str) -> Sample:
        return record.sample(name, self._rom, self._cache, as_stored=self._options.as_stored)

    def fields(self) -> Document:
        """Return what a sample's JSON says about where it is stored."""
        return {}


class Waves:
    """All the samples and multisamples of a card or a ROM set.

    Indexes count from 0, as the ROM's do. The numbers that users see count from 1.
    """

    def __init__(
        self,
        records: Sequence[tuple[SampleRecord, Memory]],
        lists: Mapping[str, Sequence[Multisample]],
        *,
        model: str = "JV-80",
        lent_as: str = "",
    ) -> None:
        """Make the items. `lists` has the multisamples by wave group; a single list has no name.

        `lent_as` qualifies the names of samples that will stand among another image's.
        """
        self.model = model
        self.lent_as = lent_as
        self.lists = {
            name: [
                Wave(self, wave, name, number, len(waves)) for number, wave in enumerate(waves, 1)
            ]
            for name, waves in lists.items()
        }
        users: list[list[Wave]] = [[] for _ in records]
        for wave in chain.from_iterable(self.lists.values()):
            for index in wave.sample_indexes():
                users[index].append(wave)
        self.samples = [
            RomSample(self, record, memory, index + 1, users[index])
            for index, (record, memory) in enumerate(records)
        ]


class RomSample(SampleItem):
    """A sample of a wave ROM, named after the first multisample that plays it and its root."""

    def __init__(
        self, waves: Waves, record: SampleRecord, memory: Memory, number: int, users: Sequence[Wave]
    ) -> None:
        self._waves = waves
        self._memory = memory
        self._users = users
        self.qualifier = waves.lent_as
        self.record = record
        self.number = number
        self.label = f"{number:04}"
        self.name = f"{users[0].name if users else 'Unused'} {note_name(record.root_key)}"

    def sample(self) -> Sample:
        return self._sample

    def parameters(self, warnings: list[Problem]) -> Document:
        warnings += self._sample.warnings
        users = [user.link() for user in self._users]
        stored = self.record.fields() | self._memory.fields()
        return {**self._sample.summary(), **stored, "multisamples": users}

    def link(self) -> Document:
        return super().link() | ({"from": self.qualifier} if self.qualifier else {})

    def zone(self, low_key: int, high_key: int) -> Zone:
        """Return a zone that plays the sample at its own level, with no tone to shape it."""
        return Zone(
            self,
            self._sample,
            low_key,
            high_key,
            gain=laws.BY_MODEL[self._waves.model].level_gain(self.record.played_level),
            envelope=_GATE,
        )

    @lazy
    def _sample(self) -> Sample:
        return self._memory.sample(self.record, self.name)


class Wave(Item):
    """A multisample, which is what a tone plays."""

    kind = "multisample"
    is_composite = True

    def __init__(
        self, waves: Waves, multisample: Multisample, group: str, number: int, count: int
    ) -> None:
        self._group = group
        self._waves = waves
        self.name, self.splits, self.record_warnings = multisample
        self.number = number
        self.label = label_of(number, count)

    def link(self) -> Document:
        return ({"group": self._group} if self._group else {}) | super().link()

    def sample_indexes(self) -> list[int]:
        return sorted({split.sample for split in self.splits if split.sample is not None})

    def sample_at(self, index: int) -> RomSample:
        return self._waves.samples[index]

    def samples(self) -> Sequence[SampleItem]:
        return [self.sample_at(index) for index in self.sample_indexes()]

    def can_sound(self) -> bool:
        return any(item.sample().frames for item in self.samples())

    def parameters(self, warnings: list[Problem]) -> Document:
        warnings += self.record_warnings
        zones = [
            {
                "low_key": low_key,
                "high_key": high_key,
                "sample": None if index is None else self.sample_at(index).link(),
            }
            for low_key, high_key, index in self.splits
        ]
        return {"zones": zones}

    def instrument(self, channel: int | None = None) -> Instrument:
        zones = [
            self.sample_at(index).zone(low_key, high_key)
            for low_key, high_key, index in self.splits
            if index is not None
        ]
        return Instrument(self.name, zones, [warning.text for warning in self.record_warnings])
