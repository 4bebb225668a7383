"""A disk or floppy as the model: each listed slot is one item."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING, TypeAlias, TypeVar

from romfs.formats.s7xx import stereo
from romfs.formats.s7xx.medium import Catalog, Kind, Medium
from romfs.formats.s7xx.samples import SampleRecord, describe_record, make_sample
from romfs.lazy import lazy
from romfs.model import Document, Item, SampleItem, Section
from romfs.model.sample import Sample
from romfs.options import Options
from romfs.problems import Problem, remark

if TYPE_CHECKING:
    from romfs.formats.s7xx.documents import Writer
    from romfs.formats.s7xx.instruments import Instruments
    from romfs.model.instrument import Instrument

T = TypeVar("T", bound="_Stored")
_Layers: TypeAlias = tuple[tuple[int, SampleItem], ...]


class Sounds:
    """The items of one medium.

    Threads that race get the same object for an item, by way of dict.setdefault.
    """

    def __init__(self, medium: Medium, options: Options) -> None:
        self.medium = medium
        self.options = options
        self.pairs = stereo.find_pairs(medium)
        self._sub_samples: dict[tuple[int, int], _Sample] = {}
        self._layers: dict[int, _Layers] = {}

    def details(self) -> Document:
        """Return what info.json says about the medium."""
        medium, volumes = self.medium, self.medium.volumes
        records = [
            SampleRecord(record, medium.sample_clusters[slot])
            for slot in medium.samples.names
            if (record := medium.samples.record(slot))
        ]
        return {
            "description": medium.description,
            "system": medium.system,
            **medium.details,
            "audio_seconds": round(sum(record.frames / record.rate_hz for record in records), 3),
            "volumes": [
                volumes.link(slot)
                | {"performances": len(medium.performances.among(volumes.links(slot)))}
                for slot in volumes.names
            ],
        }

    def sections(self) -> list[Section]:
        """Return a section for each kind of item that the medium holds."""
        medium = self.medium
        return [
            Section(kind, items)
            for kind, slots, items in (
                ("sample", medium.samples.names, lambda: list(self.samples.values())),
                ("stereo", self.pairs, lambda: self._joined),
                ("partial", medium.partials.names, lambda: list(self._partials.values())),
                ("patch", medium.patches.names, lambda: list(self.patches.values())),
                ("performance", medium.performances.names, lambda: [*self.performances.values()]),
                ("volume", medium.volumes.names, lambda: list(self._volumes.values())),
            )
            if slots
        ]

    @lazy
    def samples(self) -> dict[int, _Sample]:
        return self._items(_Sample, self.medium.samples)

    @lazy
    def _joined(self) -> list[_Stereo]:
        names, digits = self.medium.samples.names, Kind.SAMPLE.digits
        return [
            _Stereo(self, *_numbering(left, digits), stereo.joined_name(names[left]))
            for left, _ in self.pairs
        ]

    @lazy
    def _partials(self) -> dict[int, _Partial]:
        return self._items(_Partial, self.medium.partials)

    @lazy
    def patches(self) -> dict[int, _Patch]:
        return self._items(_Patch, self.medium.patches)

    @lazy
    def performances(self) -> dict[int, _Performance]:
        return self._items(_Performance, self.medium.performances)

    @lazy
    def _volumes(self) -> dict[int, _Volume]:
        return self._items(_Volume, self.medium.volumes)

    @lazy
    def partners(self) -> dict[int, int]:
        """Return the slot of the other half, for each half of a stereo pair."""
        return {one: other for pair in self.pairs for one, other in (pair, pair[::-1])}

    @lazy
    def writer(self) -> Writer:
        from romfs.formats.s7xx.documents import Writer

        return Writer(self.medium)

    @lazy
    def instruments(self) -> Instruments:
        from romfs.formats.s7xx.instruments import Instruments

        return Instruments(self.medium, self.layer_samples, lambda slot: self.patches[slot])

    def layer_samples(self, partial_slot: int) -> _Layers:
        """Return the index and the sample of each layer of a partial whose sample exists."""
        layers = self._layers.get(partial_slot)
        if layers is None:  # kept, as listing, playing and looking for damage all ask
            layers = self._layers[partial_slot] = self._find_layers(partial_slot)
        return layers

    def _find_layers(self, partial_slot: int) -> _Layers:
        medium, samples = self.medium, self.samples
        record = medium.partials.record(partial_slot)
        played: list[tuple[int, SampleItem]] = []
        for layer_index, slot in enumerate(Kind.PARTIAL.links(record)):
            if sample := samples.get(slot):
                if medium.wants_sub_sample(record, layer_index):
                    sample = self._sub_sample(sample, partial_slot, layer_index)
                played.append((layer_index, sample))
        return tuple(played)

    def _sub_sample(self, shared: _Sample, partial_slot: int, layer_index: int) -> _Sample:
        """Return the sample as a layer with points of its own plays it.

        Other points and another loop mode can mean other audio, so it is an item of its own.
        """
        if known := self._sub_samples.get((partial_slot, layer_index)):
            return known
        record = self.medium.sub_sample(partial_slot, layer_index)
        if record is None:
            return shared
        sample = _Sample(self, shared.number, shared.label, shared.name)
        sample.own_record = record
        sample.qualifier = f"partial {partial_slot + 1} layer {layer_index + 1}"
        return self._sub_samples.setdefault((partial_slot, layer_index), sample)

    def _items(self, make: type[T], catalog: Catalog) -> dict[int, T]:
        digits = catalog.kind.digits
        return {
            slot: make(self, *_numbering(slot, digits), name)
            for slot, name in catalog.names.items()
        }


@cache
def _numbering(slot: int, digits: int) -> tuple[int, str]:
    """Return a slot's number and label. They are cached, as each disk has up to 14,000 items."""
    return slot + 1, str(slot + 1).zfill(digits)


class _Stored(Item):
    """An item that has a slot on the medium."""

    number: int

    def __init__(self, sounds: Sounds, number: int, label: str, name: str) -> None:
        self._sounds = sounds
        self.number = number
        self.label = label
        self.name = name

    @property
    def category(self) -> str:
        """Return the three letters before the colon, which the panel keeps for a category."""
        name = self.name
        return name[:3].strip() if name[3:4] == ":" else ""


class _Sample(_Stored, SampleItem):
    own_record: bytes | None = None
    _made: Sample | None = None

    def sample(self) -> Sample:
        if self._made is None:
            sounds = self._sounds
            made = make_sample(sounds.medium, self.number - 1, self._record(), sounds.options)
            self._made = self._made or made
        return self._made

    def parameters(self, warnings: list[Problem]) -> Document:
        sample, record, sounds = self.sample(), self._record(), self._sounds
        warnings += sample.warnings
        fields: Document = {}
        if record:
            fields = sample.summary()
            fields |= describe_record(record)
        if (partner := sounds.partners.get(self.number - 1)) is not None:
            fields["stereo_partner"] = sounds.medium.samples.link(partner)
        return fields

    def has_lost_frames(self) -> bool:
        is_whole = self.own_record is None and self._sounds.medium.is_whole(self.number - 1)
        return not is_whole and self.sample().has_lost_frames

    def _record(self) -> bytes:
        own = self.own_record
        return self._sounds.medium.samples.record(self.number - 1) if own is None else own


class _Stereo(_Stored, SampleItem):
    """Two halves, joined. It has the number of the left one."""

    kind = "stereo"

    def sample(self) -> Sample:
        return self._joined

    def parameters(self, warnings: list[Problem]) -> Document:
        warnings += self._joined.warnings
        left, right = self._halves()
        return {**self._joined.summary(), "left": left.link(), "right": right.link()}

    def has_lost_frames(self) -> bool:
        left, right = self._halves()
        return left.has_lost_frames() or right.has_lost_frames()

    @lazy
    def _joined(self) -> Sample:
        left, right = self._halves()
        return stereo.join(self.name, left.sample(), right.sample())

    def _halves(self) -> tuple[_Sample, _Sample]:
        sounds, slot = self._sounds, self.number - 1
        return sounds.samples[slot], sounds.samples[sounds.partners[slot]]


class _Partial(_Stored):
    kind = "partial"

    def parameters(self, warnings: list[Problem]) -> Document:
        return self._sounds.writer.parameters(Kind.PARTIAL, self.number - 1, warnings)

    def uses(self) -> Sequence[Item]:
        return list({item: 0 for _, item in self._sounds.layer_samples(self.number - 1)})


class _Patch(_Stored):
    kind = "patch"
    is_composite = True

    def parameters(self, warnings: list[Problem]) -> Document:
        fields = self._sounds.writer.parameters(Kind.PATCH, self.number - 1, warnings)
        warnings += map(remark, self._sounds.instruments.remarks(self.number - 1))
        return fields

    def can_sound(self) -> bool:
        return self._sounds.instruments.can_sound(self.number - 1)

    def instrument(self, channel: int | None = None) -> Instrument:
        return self._sounds.instruments.patch(self.number - 1)

    def samples(self) -> Sequence[SampleItem]:
        sounds, medium = self._sounds, self._sounds.medium
        partials = medium.partials.among(medium.patches.links(self.number - 1))
        return list({item: 0 for slot in partials for _, item in sounds.layer_samples(slot)})


class _Performance(_Stored):
    kind = "performance"
    is_composite = True

    def parameters(self, warnings: list[Problem]) -> Document:
        return self._sounds.writer.parameters(Kind.PERFORMANCE, self.number - 1, warnings)

    def children(self) -> Sequence[Item]:
        sounds, medium = self._sounds, self._sounds.medium
        slots = medium.patches.among(medium.performances.links(self.number - 1))
        return [sounds.patches[slot] for slot in slots]

    def can_sound(self) -> bool:
        return bool(self.channels())

    def channels(self) -> Sequence[int]:
        parts = self._sounds.instruments.sounding_parts(self.number - 1)
        return sorted({part.channel + 1 for part in parts})

    def instrument(self, channel: int | None = None) -> Instrument:
        return self._sounds.instruments.performance(self.number - 1, channel)


class _Volume(_Stored):
    kind = "volume"
    is_composite = True

    def parameters(self, warnings: list[Problem]) -> Document:
        return self._sounds.writer.parameters(Kind.VOLUME, self.number - 1, warnings)

    def children(self) -> Sequence[Item]:
        sounds, medium = self._sounds, self._sounds.medium
        slots = medium.performances.among(medium.volumes.links(self.number - 1))
        return [sounds.performances[slot] for slot in slots]
