"""A disk or floppy as the model: each record is one item."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial as bind
from typing import TYPE_CHECKING

from romfs.formats.base import Context
from romfs.formats.s7xx import stereo
from romfs.formats.s7xx.medium import NO_LINK, Kind, Medium, Record
from romfs.formats.s7xx.samples import SampleRecord, make_sample
from romfs.lazy import lazy
from romfs.model import Document, Image, Item, SampleItem, Section
from romfs.model.document import stored_name
from romfs.model.sample import Sample

if TYPE_CHECKING:
    from romfs.formats.s7xx.instruments import Instruments
    from romfs.model.instrument import Instrument


def image_of(medium: Medium, context: Context) -> Image:
    sounds = _Sounds(medium, context)
    counts = {kind.plural: len(medium.items[kind]) for kind in Kind}
    counts["stereo_pairs"] = len(sounds.pairs)
    return Image(
        "s7xx", medium.name, counts, sounds.details, lambda: medium.warnings, sounds.sections()
    )


class _Sounds:
    """The items of one medium. dict.setdefault makes threads agree on one object for each."""

    def __init__(self, medium: Medium, context: Context) -> None:
        self.medium = medium
        self.options = context.options
        self.points = {
            slot: SampleRecord(record.record, record.clusters)
            for slot, record in medium.items[Kind.SAMPLE].items()
            if record.record
        }
        self.pairs = stereo.find_pairs(medium, self.points)
        self._items: dict[Kind, dict[int, _Linking]] = {}
        self._sub_samples: dict[tuple[int, int], _Sample] = {}

    def details(self) -> Document:
        medium = self.medium
        seconds = sum(points.frames / points.rate_hz for points in self.points.values())
        return {
            "description": medium.description,
            "system": medium.system,
            **medium.details,
            "audio_seconds": round(seconds, 3),
            "volumes": [
                {**volume.link(), "performances": len(medium.children(volume))}
                for volume in medium.items[Kind.VOLUME].values()
            ],
        }

    def sections(self) -> list[Section]:
        sections = []
        if self.medium.items[Kind.SAMPLE]:
            sections.append(Section("sample", lambda: list(self.samples.values())))
        if self.pairs:
            sections.append(Section("stereo", lambda: self._joined))
        for kind in _CLASSES:
            if self.medium.items[kind]:
                sections.append(Section(kind.word, bind(self._listed, kind)))
        return sections

    @lazy
    def samples(self) -> dict[int, _Sample]:
        records, points = self.medium.items[Kind.SAMPLE], self.points
        return {slot: _Sample(self, record, points.get(slot)) for slot, record in records.items()}

    @lazy
    def partners(self) -> dict[int, Record]:
        return {one.slot: other for pair in self.pairs for one, other in (pair, pair[::-1])}

    @lazy
    def instruments(self) -> Instruments:
        from romfs.formats.s7xx.instruments import Instruments

        return Instruments(self.medium, self.layer_sample, lambda r: self.of(r.kind)[r.slot])

    def of(self, kind: Kind) -> dict[int, _Linking]:
        if kind not in self._items:
            make, records = _CLASSES[kind], self.medium.items[kind]
            self._items.setdefault(kind, {slot: make(self, r) for slot, r in records.items()})
        return self._items[kind]

    def layer_sample(self, partial: Record, place: int) -> _Sample | None:
        shared = self.samples.get(partial.links[place])
        own = self.medium.sub_sample(partial, place)
        if shared is None or own is None:
            return shared
        # Other points and another loop mode can mean other audio, so it is an item of its own.
        points = SampleRecord(own, shared.record.clusters) if own else None
        sample = _Sample(self, shared.record, points)
        sample.qualifier = f"partial {partial.number} layer {place + 1}"
        return self._sub_samples.setdefault((partial.slot, place), sample)

    def _listed(self, kind: Kind) -> list[_Linking]:
        return list(self.of(kind).values())

    @lazy
    def _joined(self) -> list[_Stereo]:
        return [_Stereo(self, pair) for pair in self.pairs]


class _Stored(Item):
    def __init__(self, sounds: _Sounds, record: Record) -> None:
        self._sounds = sounds
        self.record = record
        self.number = number = record.slot + 1
        self.label = str(number).zfill(record.kind.digits)
        self.name = stored_name(record.raw_name)

    @property
    def category(self) -> str:
        """The panel keeps three letters and a colon before every name."""
        return self.name[:3].strip() if self.name[3:4] == ":" else ""


class _Sample(_Stored, SampleItem):
    _made: Sample | None = None

    def __init__(self, sounds: _Sounds, record: Record, points: SampleRecord | None) -> None:
        _Stored.__init__(self, sounds, record)
        self._points = points

    def sample(self) -> Sample:
        if made := self._made:
            return made
        allocation = self._sounds.medium.allocation(self.record)
        made = make_sample(self.name, self._points, allocation, self._sounds.options.as_stored)
        self._made = self._made or made
        return self._made

    def parameters(self, warnings: list[str]) -> Document:
        sample = self.sample()
        warnings += sample.warnings
        fields = sample.summary() | self._points.describe() if self._points else {}
        if partner := self._sounds.partners.get(self.record.slot):
            fields["stereo_partner"] = partner.link()
        return fields


class _Stereo(_Stored, SampleItem):
    kind = "stereo"

    def __init__(self, sounds: _Sounds, pair: stereo.Pair) -> None:
        super().__init__(sounds, pair.joined)
        self._pair = pair

    def sample(self) -> Sample:
        return self._joined

    def parameters(self, warnings: list[str]) -> Document:
        warnings += self._joined.warnings
        left, right = self._pair
        return {**self._joined.summary(), "left": left.link(), "right": right.link()}

    @lazy
    def _joined(self) -> Sample:
        left, right = (self._sounds.samples[half.slot].sample() for half in self._pair)
        return stereo.join(self._pair, left, right)


class _Linking(_Stored):
    def parameters(self, warnings: list[str]) -> Document:
        from romfs.formats.s7xx.documents import parameters_of

        return parameters_of(self._sounds.medium, self.record, warnings)


class _Partial(_Linking):
    kind = "partial"


class _Patch(_Linking):
    kind = "patch"
    is_composite = True

    def can_sound(self) -> bool:
        return self._sounds.instruments.can_sound(self.record)

    def instrument(self, channel: int | None = None) -> Instrument:
        return self._sounds.instruments.patch(self.record)

    def samples(self) -> Sequence[SampleItem]:
        played = (
            self._sounds.layer_sample(partial, place)
            for partial in self._sounds.medium.children(self.record)
            for place, slot in enumerate(partial.links)
            if slot != NO_LINK
        )
        return list(dict.fromkeys(filter(None, played)))


class _Volume(_Linking):
    kind = "volume"
    is_composite = True

    def children(self) -> Sequence[Item]:
        items = self._sounds.of(self.record.kind.child)
        return [items[child.slot] for child in self._sounds.medium.children(self.record)]


class _Performance(_Volume):
    kind = "performance"

    def can_sound(self) -> bool:
        return bool(self.channels())

    def channels(self) -> Sequence[int]:
        parts = self._sounds.instruments.sounding_parts(self.record)
        return sorted({part.channel + 1 for part in parts})

    def instrument(self, channel: int | None = None) -> Instrument:
        return self._sounds.instruments.performance(self.record, channel)


_CLASSES: dict[Kind, type[_Linking]] = {
    Kind.PARTIAL: _Partial,
    Kind.PATCH: _Patch,
    Kind.PERFORMANCE: _Performance,
    Kind.VOLUME: _Volume,
}
