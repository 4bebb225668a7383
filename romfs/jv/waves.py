"""The samples and multisamples of a wave ROM, as items."""

from __future__ import annotations

from collections.abc import Sequence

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

# A bare multisample has no envelope. This one only keeps note-off from clicking.
_GATE = Envelope((Stage(0, 1),), release_seconds=0.1)


def label_of(number: int, count: int) -> str:
    return str(number).zfill(max(3, len(str(count))))


class Waves:
    """Indexes count from 0, as the ROM's do. The numbers that users see count from 1."""

    def __init__(
        self,
        rom: Source,
        records: Sequence[SampleRecord],
        multisamples: Sequence[Multisample],
        cache: BlockCache,
        options: Options,
    ) -> None:
        self.rom = rom
        self.cache = cache
        self.options = options
        self.multisamples = [
            Wave(self, multisample, number, len(multisamples))
            for number, multisample in enumerate(multisamples, 1)
        ]
        users: list[list[Wave]] = [[] for _ in records]
        for wave in self.multisamples:
            for index in wave.sample_indexes():
                users[index].append(wave)
        self.samples = [
            RomSample(self, record, index + 1, users[index]) for index, record in enumerate(records)
        ]


class RomSample(SampleItem):
    """Named after the first multisample that plays it, and its root."""

    def __init__(
        self, waves: Waves, record: SampleRecord, number: int, users: Sequence[Wave]
    ) -> None:
        self._waves = waves
        self._users = users
        self.record = record
        self.number = number
        self.label = f"{number:04}"
        self.name = f"{users[0].name if users else 'Unused'} {note_name(record.root_key)}"

    def sample(self) -> Sample:
        return self._sample

    def parameters(self, warnings: list[str]) -> Document:
        warnings += self._sample.warnings
        users = [user.link() for user in self._users]
        return {**self._sample.summary(), **self.record.fields(), "multisamples": users}

    def zone(self, low_key: int, high_key: int) -> Zone:
        return Zone(
            self,
            self._sample,
            low_key,
            high_key,
            gain=laws.BY_MODEL["JV-80"].level_gain(self.record.played_level),
            envelope=_GATE,
        )

    @lazy
    def _sample(self) -> Sample:
        waves = self._waves
        as_stored = waves.options.as_stored
        return self.record.sample(self.name, waves.rom, waves.cache, as_stored=as_stored)


class Wave(Item):
    """A multisample, which is what a tone plays."""

    kind = "multisample"
    is_composite = True

    def __init__(self, waves: Waves, multisample: Multisample, number: int, count: int) -> None:
        self._waves = waves
        self.name, self.splits, self._warnings = multisample
        self.number = number
        self.label = label_of(number, count)

    def sample_indexes(self) -> list[int]:
        return sorted({split.sample for split in self.splits if split.sample is not None})

    def sample_at(self, index: int) -> RomSample:
        return self._waves.samples[index]

    def samples(self) -> Sequence[SampleItem]:
        return [self.sample_at(index) for index in self.sample_indexes()]

    def can_sound(self) -> bool:
        return any(item.sample().frames for item in self.samples())

    def parameters(self, warnings: list[str]) -> Document:
        warnings += self._warnings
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
        return Instrument(self.name, zones, self._warnings)
