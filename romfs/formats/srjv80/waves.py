"""A card's samples as files and its multisamples as instruments."""

from collections.abc import Iterable, Iterator

from romfs.formats.base import AudioEntry, Context
from romfs.formats.srjv80.card import Card
from romfs.render.instrument import Envelope, Instrument, Stage, Zone
from romfs.render.json import Document, item
from romfs.render.sample import note_name
from romfs.tree import File
from romfs.tree.names import item_name

# A bare multisample has no envelope. This one only keeps note-off from clicking.
_GATE = Envelope((Stage(0, 1),), release_seconds=0.1)


class Waves:
    """Indexes count from 0, as the card's do. The numbers that users see count from 1."""

    def __init__(self, card: Card, context: Context) -> None:
        self.card = card
        self.multisamples = card.read_multisamples()
        self._users: list[list[int]] = [[] for _ in card.samples]
        for index in range(len(self.multisamples)):
            for sample in self.samples_of(index):
                self._users[sample].append(index)
        self.audio = [self._audio(index, context) for index in range(len(card.samples))]

    def samples_of(self, multisample: int) -> set[int]:
        splits = self.multisamples[multisample].splits
        return {split.sample for split in splits if split.sample is not None}

    def any_sounds(self, samples: Iterable[int]) -> bool:
        return any(self.audio[index].sample.frames for index in samples)

    def files(self, samples: Iterable[int]) -> Iterator[tuple[str, File]]:
        for index in sorted(set(samples)):
            yield self.audio[index].name, self.audio[index].file

    def link(self, sample: int | None) -> Document | None:
        if sample is None:
            return None
        return {"number": sample + 1, "name": self.audio[sample].sample.name}

    def zone(self, sample: int, low_key: int, high_key: int) -> Zone:
        entry, record = self.audio[sample], self.card.samples[sample]
        return Zone(
            entry.name,
            entry.sample,
            low_key,
            high_key,
            tune_cents=record.steady_tune_cents,
            gain=record.gain,
            envelope=_GATE,
        )

    def sample_records(self) -> Iterator[Document]:
        for index, (file_name, _, sample) in enumerate(self.audio):
            users = [
                {"number": user + 1, "name": self.multisamples[user].name}
                for user in self._users[index]
            ]
            stored = self.card.samples[index].fields()
            fields = {"file": file_name, **sample.summary(), **stored, "multisamples": users}
            yield item("sample", index + 1, sample.name, fields, sample.warnings)

    def describe(self, multisample: int) -> Document:
        name, splits, warnings = self.multisamples[multisample]
        zones = [
            {"low_key": low_key, "high_key": high_key, "sample": self.link(sample)}
            for low_key, high_key, sample in splits
        ]
        return item("multisample", multisample + 1, name, {"zones": zones}, warnings)

    def instrument(self, multisample: int) -> Instrument:
        name, splits, warnings = self.multisamples[multisample]
        zones = [self.zone(sample, low, high) for low, high, sample in splits if sample is not None]
        return Instrument(name, zones, warnings)

    def _audio(self, index: int, context: Context) -> AudioEntry:
        record, users, rom = self.card.samples[index], self._users[index], self.card.rom
        owner = self.multisamples[users[0]].name if users else "Unused"
        name = f"{owner} {note_name(record.root_key)}"
        sample = record.sample(name, rom, context.cache, as_stored=context.as_stored)
        stem = item_name(f"{index + 1:04}", name)
        return context.audio(stem, sample, damaged=not record.is_whole(rom.size))
